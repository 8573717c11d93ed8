"""`spanning_forest`, and `connected_components`, which is its other name."""

from typing import Unpack

from cutquery.oracles.oracle import Oracle
from cutquery.results import Forest
from cutquery.running.options import Options, takes_options
from cutquery.running.outcome import keeping_partial, subgraph_of
from cutquery.running.run import Run
from cutquery.running.solving import solve
from cutquery.tasks.methods import method_named


@takes_options
def spanning_forest(oracle: Oracle, method: str = "auto", **options: Unpack[Options]) -> Forest:
    """A maximal spanning forest of the hidden graph, with true weights. Chance affects only the cost.

    `method` is `"auto"` (fewest queries), `"randomized"` (the paper's Theorem 1), `"deterministic"`
    (its Theorem 2, for unit weights) or `"search"` (binary search). `rng` is a seed or a NumPy
    generator; without one a seed is drawn, and the result reports it. `progress` is called with a
    `Progress` as answers arrive.

    `max_queries` is never exceeded: a run that reaches it returns the edges proved so far, with
    `complete` False. `journal` names a file that gets every answer, and from which the same call
    resumes; the budget then counts all its runs. `executor` spreads each round over workers.

    >>> import networkx as nx
    >>> forest = spanning_forest(Oracle.from_graph(nx.Graph([("a", "b"), ("c", "d")])), rng=0)
    >>> [sorted(component) for component in forest.components]
    [['a', 'b'], ['c', 'd']]
    """
    run = Run(oracle, method, options)
    with keeping_partial(run, lambda: Forest(**subgraph_of(run))):
        solve(run, method_named(method, oracle))
    return Forest(**subgraph_of(run))


@takes_options
def connected_components(oracle: Oracle, method: str = "auto", **options: Unpack[Options]) -> Forest:
    """The components, in `.components`. The forest that proves them comes along at no extra cost."""
    return spanning_forest(oracle, method, **options)
