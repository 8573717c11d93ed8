"""The order in which the live vertices turn blue. A cell is a prefix of it."""

from typing import NamedTuple

import numpy as np

from cutquery.algorithms.auto.beliefs import Beliefs
from cutquery.algorithms.auto.survey import Outlook
from cutquery.batches.arrays import Flags, Indices, rough_order

# A component is large if it has this many times the mean of members, and of edges left.
_LARGE = 1.5
# A large component's members turn blue this many times as soon, and as if they had at least this share of
# the usual edges.
_LARGE_PULL, _LEAST_EDGES = 3, 0.7


class BlueOrder(NamedTuple):
    blues: Indices
    #: For each group, the place of its first member in the order. It is red for any prefix up to there.
    first_turns: Indices


def blue_order(rng: np.random.Generator, outlook: Outlook, beliefs: Beliefs, goes_last: Flags) -> BlueOrder:
    """Small components go whole, and sooner if their members have many edges.

    Large ones go early, since each keeps only one red from hunting. Their members go one by one, so that a
    red whose neighbours all lie in one of them still has few in the cell.
    """
    groups, masses = outlook.groups, outlook.masses
    clocks = np.repeat(
        rng.exponential(size=len(groups)) / (masses / groups.sizes) ** beliefs.hub_pull, groups.sizes
    )
    is_large = (masses >= _LARGE * masses.mean()) & (groups.sizes >= _LARGE * groups.sizes.mean())
    is_large &= not beliefs.are_apart
    is_large[outlook.largest] = True
    goes_alone = np.repeat(is_large & ~goes_last, groups.sizes)
    edges = outlook.edges[groups.members[goes_alone]]
    above_mean = np.maximum(edges * len(clocks) / masses.sum(), 1)
    rates = _LARGE_PULL * np.maximum(edges, _LEAST_EDGES * edges.mean()) ** beliefs.hub_pull * above_mean
    clocks[goes_alone] = rng.random(len(edges)) / rates
    order = rough_order(clocks)
    if goes_last.any():
        order = order[np.argsort(np.repeat(goes_last, groups.sizes)[order], kind="stable")]
    turns = np.empty_like(order)
    turns[order] = np.arange(len(order))
    return BlueOrder(groups.members[order], np.minimum.reduceat(turns, groups.starts[:-1]))
