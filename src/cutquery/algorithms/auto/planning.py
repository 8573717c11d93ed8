"""Colour the components for a phase, and choose the blue cells in which the reds will look."""

from dataclasses import dataclass

import numpy as np

from cutquery.algorithms.auto.degrees import hit_chance
from cutquery.algorithms.auto.survey import Outlook
from cutquery.algorithms.auto.tune import P
from cutquery.sets import Indices, Sets
from cutquery.weighing.subset_sums import Reals


@dataclass(frozen=True)
class Hunt:
    """Red components that look for a neighbour in one cell of blue vertices."""

    cell: Indices
    #: Indices into the outlook's groups, in random order.
    reds: Indices
    #: For each red, the chance that one of its outward edges ends in the cell.
    shares: Reals
    #: Whether the blue components are so many that a red's second edge is likely to join another.
    has_room: bool


def plan_hunt(rng: np.random.Generator, outlook: Outlook, uses_pools: bool, hub_pull: float) -> Hunt:
    """The cell is the prefix of a random order that promises the most leads, net of what they cost."""
    groups = outlook.groups
    masses = groups.sums(outlook.edges)
    order, group_turns = _blue_order(rng, groups, outlook.edges, masses, hub_pull)
    blues, sizes = groups.members[order], _prefix_sizes(len(order))
    prefix_masses = np.cumsum(outlook.edges[blues])[sizes - 1]
    elsewhere = np.maximum(masses.sum() - masses, 1e-9)
    edges = np.maximum(outlook.outward[groups.members[groups.starts[:-1]]], 1)

    sample = rng.permutation(len(groups))[:2000, None]
    shares = np.minimum(prefix_masses / elsewhere[sample], 1)
    gains = _gains(edges[sample], shares, sizes, len(order), len(groups), uses_pools)
    worth = np.maximum(gains, 0) + 1e-3 * np.exp(gains)  # where nothing gains, lose least
    best = (worth * (group_turns[sample] >= sizes)).sum(axis=0).argmax()

    size = sizes[best]
    reds = rng.permutation(np.flatnonzero(group_turns >= size))
    shares = np.minimum(prefix_masses[best] / elsewhere[reds], 1)
    gains = _gains(edges[reds], shares, size, len(order), len(groups), uses_pools)
    is_worth = gains >= min(0, gains.max(initial=-np.inf) - 0.5)
    blue_masses = np.bincount(groups.owners[order[:size]], outlook.edges[blues[:size]])
    has_room = blue_masses.sum() ** 2 / (blue_masses**2).sum() > P.room * is_worth.sum()
    return Hunt(rng.permutation(blues[:size]), reds[is_worth], shares[is_worth], bool(has_room))


def _blue_order(rng: np.random.Generator, groups: Sets, edges: Reals, masses: Reals, hub_pull: float) -> tuple[Indices, Indices]:
    """The places in `groups.members`, in the order in which they turn blue, and each group's first turn.

    Components go whole, and sooner if their members have many edges. The largest is blue from the start,
    and its members take their turns one by one.
    """
    clocks = np.repeat(rng.exponential(size=len(groups)) ** P.chance / (masses / groups.sizes) ** hub_pull, groups.sizes)
    largest = int(masses.argmax())
    giant = slice(groups.starts[largest], groups.starts[largest + 1])
    clocks[giant] = rng.exponential(size=groups.sizes[largest]) ** P.chance / edges[groups[largest]] ** hub_pull / P.giant / np.maximum(edges[groups[largest]] / edges[groups.members].mean(), 1) ** P.own
    order = np.argsort(clocks)
    turns = np.empty_like(order)
    turns[order] = np.arange(len(order))
    group_turns = np.minimum.reduceat(turns, groups.starts[:-1])
    group_turns[largest] = 0
    return order, group_turns


def _prefix_sizes(live: int) -> Indices:
    growing = 2 ** (np.arange(2 * live.bit_length()) / 2)
    sizes = np.unique(np.r_[growing, np.linspace(0, live, 17)].astype(np.int64))
    return sizes[(sizes > 0) & (sizes < live)]


def _gains(edges: Reals, shares: Reals, cell_sizes: Indices, live: int, components: int, uses_pools: bool) -> Reals:
    """What one probe is expected to save, in queries. With few components left, a lead is worth more."""
    chance = np.maximum(hit_chance(edges, shares, cell_sizes), 1e-9)
    neighbours = np.clip(edges * shares / chance, 1, cell_sizes)
    usual_bits = np.log2(np.maximum(live / np.maximum(edges, 2), 1))
    scarcity = usual_bits / 10 / np.sqrt(components)

    def address_cost(bits: Reals, neighbours: Reals | int) -> Reals:
        pooled = P.fixed + P.bit * bits + (P.multi + P.multi_tail * scarcity) * np.log2(neighbours)
        return np.minimum(bits, pooled) if uses_pools else bits

    usual = address_cost(usual_bits, 1)
    return chance * (P.value + P.tail * scarcity + usual - address_cost(np.ceil(np.log2(cell_sizes)), neighbours)) - 1
