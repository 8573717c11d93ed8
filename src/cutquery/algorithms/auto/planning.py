"""Colour the components for a phase, and choose the blue cells in which the reds will look."""

from dataclasses import dataclass

import numpy as np

from cutquery.algorithms.auto.leads import Cell
from cutquery.algorithms.auto.prefixes import Prefixes
from cutquery.algorithms.auto.survey import Outlook
from cutquery.batches.arrays import Flags, Indices, Reals

# So many components stand for all when the cell is chosen. More take time, and tell little more.
_SAMPLED_GROUPS = 2000
# A second cell saves rounds but breaks up the pools. For each red it costs so many queries, and so many more
# times the share of vertices that are still components.
_SIDE_COST, _SIDE_COST_EARLY = 0.2, 5
# The side cells offered are the main one halved so many times. Each needs this share of the reds.
_SIDE_HALVINGS, _LEAST_SIDE_SHARE = np.arange(0, 10, 2), 1 / 32
# Where no red gains, those probe that lose at most so many queries more than the best.
_NEARLY_BEST = 0.5
# There is room if the blue components, counted by their edges, are this many for each red.
_ROOM = 0.3
# The largest component's members turn blue this many times as soon, and as if they had at least this share of
# its usual edges.
_LARGEST_PULL, _LEAST_EDGES = 3, 0.7
# The blues look too, where they are this share of the components.
_MANY_BLUES = 0.2


@dataclass(frozen=True)
class Hunt:
    """Red components that look for a neighbour in one cell of blue vertices."""

    cell: Cell
    #: Indices into the outlook's groups, in random order.
    reds: Indices
    #: For each red, the chance that one of its outward edges ends in the cell.
    shares: Reals
    #: Whether the blue components are so many that a red's second edge is likely to join another.
    has_room: bool


def plan_hunts(rng: np.random.Generator, outlook: Outlook, hub_pull: float, both_ways: bool) -> list[Hunt]:
    """With `both_ways`, the blues look among the reds as well. That wastes some edges, and saves phases."""
    if len(outlook.groups) < 2:
        return []
    is_idle = np.ones(len(outlook.groups), bool)
    is_idle[outlook.largest] = False
    hunts = _plan(rng, outlook, *_blue_order(rng, outlook, hub_pull, np.zeros_like(is_idle)), is_idle)
    for hunt in hunts:
        is_idle[hunt.reds] = False
    if both_ways and is_idle.mean() > _MANY_BLUES:
        hunts += _plan(rng, outlook, *_blue_order(rng, outlook, hub_pull, is_idle), is_idle)
    return hunts


def _plan(
    rng: np.random.Generator, outlook: Outlook, order: Indices, first_turns: Indices, may_look: Flags
) -> list[Hunt]:
    """The blues are the prefix of the order that promises the most leads, net of what they cost.

    A red with many edges may look in a shorter prefix, where it has about one neighbour.
    """
    groups, lookers = outlook.groups, rng.permutation(np.flatnonzero(may_look))
    prefixes = Prefixes(outlook, groups.members[order])
    sizes, side_cost = prefixes.sizes, _SIDE_COST + _SIDE_COST_EARLY * len(groups) / len(outlook.edges)

    sample = lookers[:_SAMPLED_GROUPS]
    gains = prefixes.gains(sample, np.arange(len(sizes)))
    gains = np.maximum(gains, np.maximum.accumulate(gains, axis=1) - side_cost)
    worth = np.maximum(gains, 0) + 1e-3 * np.exp(gains)  # where nothing gains, lose least
    stays_red = first_turns[sample, None] >= sizes
    best = int((worth * stays_red).sum(axis=0).argmax())

    reds = lookers[first_turns[lookers] >= sizes[best]]
    offered = np.unique(np.searchsorted(sizes, sizes[best] >> _SIDE_HALVINGS))
    gains = prefixes.gains(reds, offered) - side_cost * (offered != best)
    is_worth = gains.max(axis=1) >= min(0, gains.max(initial=-np.inf) - _NEARLY_BEST)
    reds, choices = reds[is_worth], offered[gains[is_worth].argmax(axis=1)]
    hunts = []
    for prefix in np.unique(choices).tolist():
        hunters, places = reds[choices == prefix], order[: sizes[prefix]]
        if prefix == best or len(hunters) > _LEAST_SIDE_SHARE * len(reds):
            blues = groups.members[places]
            masses = np.bincount(groups.owners[places], outlook.edges[blues])
            blue_components = masses.sum() ** 2 / (masses**2).sum()
            has_room = bool(blue_components > _ROOM * len(reds))
            hunts.append(Hunt(Cell(np.sort(blues)), hunters, prefixes.shares(hunters, prefix), has_room))
    return hunts


def _blue_order(
    rng: np.random.Generator, outlook: Outlook, hub_pull: float, goes_last: Flags
) -> tuple[Indices, Indices]:
    """The places in `groups.members`, in the order in which they turn blue, and each group's first turn.

    Components go whole, and sooner if their members have many edges. The largest never looks for a
    neighbour, so its members cost nothing as blues: they go one by one, and early.
    """
    groups, largest = outlook.groups, outlook.largest
    masses = groups.sums(outlook.edges)
    clocks = np.repeat(rng.exponential(size=len(groups)) / (masses / groups.sizes) ** hub_pull, groups.sizes)
    edges = outlook.edges[groups[largest]]
    above_mean = np.maximum(edges * len(clocks) / masses.sum(), 1)
    rates = _LARGEST_PULL * np.maximum(edges, _LEAST_EDGES * edges.mean()) ** hub_pull * above_mean
    clocks[groups.starts[largest] : groups.starts[largest + 1]] = rng.random(len(edges)) / rates
    order = np.argsort(clocks + clocks.max() * np.repeat(goes_last, groups.sizes))
    turns = np.empty_like(order)
    turns[order] = np.arange(len(order))
    return order, np.minimum.reduceat(turns, groups.starts[:-1])
