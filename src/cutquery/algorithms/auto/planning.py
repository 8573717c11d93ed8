"""Colour the components for a phase, and choose the blue cells in which the reds will look."""

from dataclasses import dataclass

import numpy as np

from cutquery.algorithms.auto.beliefs import Beliefs
from cutquery.algorithms.auto.degrees import hit_chance
from cutquery.algorithms.auto.leads import Cell
from cutquery.algorithms.auto.survey import Outlook
from cutquery.batches.arrays import Indices, Reals

# In queries: what a lead is worth, and what pools take for a lead, for each bit of its address, and for
# each doubling of its neighbours. Where components are scarce, leads are worth more and pools take more.
_LEAD, _SCARCE_LEAD = 4.0, 20.0
_POOLED_LEAD, _POOLED_BIT = 0.7, 0.25
_DOUBLING, _SCARCE_DOUBLING = 2.1, 25.0
_SAMPLED_GROUPS = 2000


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


def plan_hunts(rng: np.random.Generator, outlook: Outlook, beliefs: Beliefs) -> list[Hunt]:
    """The blues are the prefix of a random order that promises the most leads, net of what they cost.

    A red with many edges may look in a shorter prefix, where it has about one neighbour.
    """
    groups = outlook.groups
    if len(groups) < 2:
        return []
    order, first_turns = _blue_order(rng, outlook, beliefs.hub_pull)
    prefixes = _Prefixes(outlook, groups.members[order], beliefs.uses_pools)
    sizes = prefixes.sizes
    # A second cell saves rounds but breaks up the pools, which matters while the components are many.
    side_cost = 0.2 + 5 * len(groups) / len(outlook.edges)

    sample = rng.permutation(len(groups))[:_SAMPLED_GROUPS]
    gains = prefixes.gains(sample, np.arange(len(sizes)))
    gains = np.maximum(gains, np.maximum.accumulate(gains, axis=1) - side_cost)
    worth = np.maximum(gains, 0) + 1e-3 * np.exp(gains)  # where nothing gains, lose least
    best = int((worth * (first_turns[sample, None] >= sizes)).sum(axis=0).argmax())

    reds = rng.permutation(np.flatnonzero(first_turns >= sizes[best]))
    offered = np.unique(np.searchsorted(sizes, sizes[best] >> np.arange(0, 10, 2)))
    gains = prefixes.gains(reds, offered) - side_cost * (offered != best)
    is_worth = gains.max(axis=1) >= min(0, gains.max(initial=-np.inf) - 0.5)
    reds, choices = reds[is_worth], offered[gains[is_worth].argmax(axis=1)]
    hunts = []
    for prefix in np.unique(choices).tolist():
        hunters, places = reds[choices == prefix], order[: sizes[prefix]]
        if prefix == best or len(hunters) > len(reds) / 32:
            blues = groups.members[places]
            masses = np.bincount(groups.owners[places], outlook.edges[blues])
            has_room = bool(masses.sum() ** 2 / (masses**2).sum() > 0.3 * len(reds))
            hunts.append(Hunt(Cell(np.sort(blues)), hunters, prefixes.shares(hunters, prefix), has_room))
    return hunts


def _blue_order(rng: np.random.Generator, outlook: Outlook, hub_pull: float) -> tuple[Indices, Indices]:
    """The places in `groups.members`, in the order in which they turn blue, and each group's first turn.

    Components go whole, and sooner if their members have many edges. The largest never looks for a
    neighbour, so its members cost nothing as blues: they go one by one, and early.
    """
    groups, largest = outlook.groups, outlook.largest
    masses = groups.sums(outlook.edges)
    clocks = np.repeat(rng.exponential(size=len(groups)) / (masses / groups.sizes) ** hub_pull, groups.sizes)
    edges = outlook.edges[groups[largest]]
    above_mean = np.maximum(edges * len(clocks) / masses.sum(), 1)
    rates = 3 * np.maximum(edges, 0.7 * edges.mean()) ** hub_pull * above_mean
    clocks[groups.starts[largest] : groups.starts[largest + 1]] = rng.random(len(edges)) / rates
    order = np.argsort(clocks)
    turns = np.empty_like(order)
    turns[order] = np.arange(len(order))
    first_turns = np.minimum.reduceat(turns, groups.starts[:-1])
    first_turns[largest] = 0
    return order, first_turns


class _Prefixes:
    """Some prefixes of the blue order, as cells. A neighbour is taken to fall in proportion to edges."""

    def __init__(self, outlook: Outlook, blues: Indices, uses_pools: bool) -> None:
        groups, self._live, self._uses_pools = outlook.groups, len(blues), uses_pools
        growing = 2 ** (np.arange(2 * self._live.bit_length()) / 2)
        sizes = np.r_[
            growing, np.linspace(0, self._live, 17), self._live - growing[growing > self._live / 300]
        ]
        self.sizes = np.unique(sizes[(sizes >= 1) & (sizes < self._live)].astype(np.int64))
        self._masses = np.cumsum(outlook.edges[blues])[self.sizes - 1]
        group_masses = groups.sums(outlook.edges)
        self._elsewhere = np.maximum(group_masses.sum() - group_masses, 1e-9)
        self._edges = np.maximum(outlook.outward[groups.members[groups.starts[:-1]]], 1)

    def shares(self, reds: Indices, prefixes: Indices | int) -> Reals:
        return np.asarray(np.minimum(self._masses[prefixes] / self._elsewhere[reds], 1))

    def gains(self, reds: Indices, prefixes: Indices) -> Reals:
        """The queries that a probe of each red (a row) into each prefix (a column) is expected to save."""
        edges, sizes = self._edges[reds, None], self.sizes[prefixes]
        shares = self.shares(reds[:, None], prefixes)
        chance = np.maximum(hit_chance(edges, shares, sizes), 1e-9)
        doublings = np.log2(np.clip(edges * shares / chance, 1, sizes))
        usual_bits = np.log2(np.maximum(self._live / np.maximum(edges, 2), 1))
        scarcity = usual_bits / 10 / np.sqrt(len(self._edges))
        splitting = (_DOUBLING + _SCARCE_DOUBLING * scarcity) * doublings
        extra = self._address_cost(np.log2(sizes), splitting) - self._address_cost(usual_bits, 0)
        # In a dense graph a miss is soon made good, so a lead is worth less.
        worth = _LEAD * np.minimum((usual_bits + 2) / 6, 1) + _SCARCE_LEAD * scarcity
        return np.asarray(chance * (worth - extra) - 1)

    def _address_cost(self, bits: Reals, splitting: Reals | int) -> Reals:
        return (
            np.minimum(bits, _POOLED_LEAD + _POOLED_BIT * np.ceil(bits) + splitting)
            if self._uses_pools
            else bits
        )
