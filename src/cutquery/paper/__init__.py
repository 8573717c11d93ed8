"""Each algorithm and subroutine of the paper, as a function of an `Oracle` and labels.

The paper is Hang Liao and Deeparnab Chakrabarty, "Learning Spanning Forests Optimally in Weighted
Undirected Graphs with CUT queries" (ALT 2024). Every function takes the options `rng`, `max_queries`,
`journal`, `executor` and `progress` of `spanning_forest`, and its result says what it cost. Coin weighing
needs no graph, and is `cutquery.weigh_coins`.
"""

from cutquery.paper.deterministic import deterministic_forest, discover_components, join_components
from cutquery.paper.randomized import (
    Phase,
    randomized_forest,
    reduce_components,
    skeleton_reduce,
    zero_error_reduce,
)
from cutquery.paper.subroutines import (
    Measurement,
    additive,
    bin_search,
    cross,
    dfs_spanning_forest,
    reconstruct_bipartite,
)

__all__ = [
    "Measurement",
    "Phase",
    "additive",
    "bin_search",
    "cross",
    "deterministic_forest",
    "dfs_spanning_forest",
    "discover_components",
    "join_components",
    "randomized_forest",
    "reconstruct_bipartite",
    "reduce_components",
    "skeleton_reduce",
    "zero_error_reduce",
]
