"""Colour the components for a phase, and choose the blue cells in which the reds will look."""

from dataclasses import dataclass

import numpy as np

from cutquery.algorithms.auto.degrees import hit_chance
from cutquery.algorithms.auto.leads import Cell
from cutquery.algorithms.auto.survey import Outlook
from cutquery.algorithms.auto.tune import P
from cutquery.sets import Indices, Sets
from cutquery.weighing.subset_sums import Reals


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


def plan_hunts(rng: np.random.Generator, outlook: Outlook, uses_pools: bool, hub_pull: float) -> list[Hunt]:
    """The blues are the prefix of a random order that promises the most leads, net of what they cost.

    A red with many edges looks in a shorter prefix, where it has about one neighbour.
    """
    groups = outlook.groups
    masses = groups.sums(outlook.edges)
    order, group_turns = _blue_order(rng, outlook, hub_pull)
    blues, sizes = groups.members[order], _prefix_sizes(len(order))
    prefix_masses = np.cumsum(outlook.edges[blues])[sizes - 1]
    elsewhere = np.maximum(masses.sum() - masses, 1e-9)
    edges = np.maximum(outlook.outward[groups.members[groups.starts[:-1]]], 1)

    def shares(reds: Indices, prefixes: Indices | int) -> Reals:
        return np.minimum(prefix_masses[prefixes] / elsewhere[reds], 1)

    def gains(reds: Indices, prefixes: Indices) -> Reals:
        column = reds[:, None]
        return _gains(
            edges[column], shares(column, prefixes), sizes[prefixes], len(order), len(groups), uses_pools
        )

    side = P.side + P.side_scale * len(groups) / len(outlook.edges)
    sample = rng.permutation(len(groups))[:2000]
    sample_gains = gains(sample, np.arange(len(sizes)))
    sample_gains = np.maximum(sample_gains, np.maximum.accumulate(sample_gains, axis=1) - side)
    worth = np.maximum(sample_gains, 0) + 1e-3 * np.exp(sample_gains)  # where nothing gains, lose least
    best = int((worth * (group_turns[sample, None] >= sizes)).sum(axis=0).argmax())

    reds = rng.permutation(np.flatnonzero(group_turns >= sizes[best]))
    prefixes = np.unique(np.searchsorted(sizes, sizes[best] >> np.arange(0, 10, P.side_step)))
    red_gains = gains(reds, prefixes) - side * (prefixes != best)
    choice, gain = red_gains.argmax(axis=1), red_gains.max(axis=1)
    is_worth = gain >= min(0, gain.max(initial=-np.inf) - 0.5) - P.slack / np.sqrt(len(groups))
    hunts = []
    for i, prefix in enumerate(prefixes):
        hunters, cell = reds[is_worth & (choice == i)], blues[: sizes[prefix]]
        if len(hunters) > (P.side_least * is_worth.sum() if prefix != best else 0):
            blue_masses = np.bincount(groups.owners[order[: len(cell)]], outlook.edges[cell])
            has_room = blue_masses.sum() ** 2 > P.room * is_worth.sum() * (blue_masses**2).sum()
            hunts.append(Hunt(Cell(np.sort(cell)), hunters, shares(hunters, prefix), bool(has_room)))
    return hunts


def _blue_order(rng: np.random.Generator, outlook: Outlook, hub_pull: float) -> tuple[Indices, Indices]:
    """The places in `groups.members`, in the order in which they turn blue, and each group's first turn.

    Components go whole, and sooner if their members have many edges. The largest is blue from the start,
    and its members take their turns one by one.
    """
    groups = outlook.groups
    masses = groups.sums(outlook.edges)
    clocks = np.repeat(rng.exponential(size=len(groups)) / (masses / groups.sizes) ** hub_pull, groups.sizes)
    largest = int(masses.argmax())
    own = outlook.edges[groups[largest]]
    rates = (
        P.giant
        * np.maximum(own, P.giant_floor * own.mean()) ** hub_pull
        * np.maximum(own * len(clocks) / masses.sum(), 1) ** P.own
    )
    clocks[groups.starts[largest] : groups.starts[largest + 1]] = rng.random(len(own)) / rates
    order = np.argsort(clocks)
    turns = np.empty_like(order)
    turns[order] = np.arange(len(order))
    group_turns = np.minimum.reduceat(turns, groups.starts[:-1])
    group_turns[largest] = 0
    return order, group_turns


def _prefix_sizes(live: int) -> Indices:
    growing = 2 ** (np.arange(2 * live.bit_length()) / 2)
    sizes = np.unique(
        np.r_[growing, np.linspace(0, live, 17), live - growing[growing > live / 300]].astype(np.int64)
    )
    return sizes[(sizes > 0) & (sizes < live)]


def _gains(
    edges: Reals, shares: Reals, cell_sizes: Indices, live: int, components: int, uses_pools: bool
) -> Reals:
    """What one probe is expected to save, in queries. With few components left, a lead is worth more."""
    chance = np.maximum(hit_chance(edges, shares, cell_sizes), 1e-9)
    neighbours = np.clip(edges * shares / chance, 1, cell_sizes)
    usual_bits = np.log2(np.maximum(live / np.maximum(edges, 2), 1))
    scarcity = usual_bits / 10 / np.sqrt(components)

    def address_cost(bits: Reals, neighbours: Reals | int) -> Reals:
        pooled = P.fixed + P.bit * bits + (P.multi + P.multi_tail * scarcity) * np.log2(neighbours)
        return np.minimum(bits, pooled) if uses_pools else bits

    usual = address_cost(usual_bits, 1)
    return (
        chance
        * (P.value + P.tail * scarcity + usual - address_cost(np.ceil(np.log2(cell_sizes)), neighbours))
        - 1
    )
