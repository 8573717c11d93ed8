"""What it is worth to a red to look in a cell of each size."""

import numpy as np

from cutquery.algorithms.auto.colouring import BlueOrder
from cutquery.algorithms.auto.degrees import hit_chance
from cutquery.algorithms.auto.survey import Outlook
from cutquery.batches.arrays import Indices, Reals

# In queries: what a lead is worth. Where components are scarce it is worth more, by up to the second figure.
_LEAD, _SCARCE_LEAD = 3.1, 2.0
# It is also worth so many address bits, since dear bits grow dearer in the smaller pools of later phases.
_BITS_A_LEAD = 3.5
# What a search takes beside its bits; and what pools take beside theirs, and for each bit beside reading it.
_SEARCHED_LEAD, _POOLED_LEAD, _POOLED_BIT = 1.0, 0.7, 0.03
# What pools take for each doubling of a lead's neighbours. Those that join nothing new also waste so many
# address bits, and where components are scarce pools take more.
_DOUBLING, _WASTED_BITS, _SCARCE_DOUBLING = 1.5, 8.5, 2.5
# In a dense graph a miss is soon made good. A lead has a third of its worth at no address bits, all at so
# many.
_DENSE_BITS = 4
# Besides sizes that grow by the root of 2, so many even steps are tried, and all vertices but this share or
# more.
_EVEN_STEPS, _LEAST_LEFT = 16, 1 / 300
_TINY = 1e-9


class Prefixes:
    """Some prefixes of the blue order, as cells. A neighbour is taken to fall in proportion to edges."""

    def __init__(self, outlook: Outlook, order: BlueOrder, sampled_reds: Indices, bit_cost: float) -> None:
        groups, self._live, self._bit_cost = outlook.groups, len(order.blues), bit_cost
        growing = 2 ** (np.arange(2 * self._live.bit_length()) / 2)
        nearly_all = self._live - growing[growing > _LEAST_LEFT * self._live]
        sizes = np.r_[growing, np.linspace(0, self._live, _EVEN_STEPS + 1), nearly_all]
        self.sizes = np.unique(sizes[(sizes >= 1) & (sizes < self._live)].astype(np.int64))
        self._blue_edges = outlook.edges.take(order.blues)
        self._masses = np.cumsum(self._blue_edges)[self.sizes - 1]
        self._elsewhere = np.maximum(outlook.masses.sum() - outlook.masses, _TINY)
        self._edges = np.maximum(outlook.outward[groups.members[groups.starts[:-1]]], 1)
        further_edges = self._further_edges(order, sampled_reds) * len(groups)
        #: For each prefix, about the share of the reds' further edges that would join further components.
        self.room = np.clip((self._components(outlook, order) - 1) / np.maximum(further_edges, _TINY), 0, 1)

    def shares(self, reds: Indices, prefixes: Indices | int) -> Reals:
        return np.asarray(np.minimum(self._masses[prefixes] / self._elsewhere[reds], 1))

    def gains(self, reds: Indices, prefixes: Indices) -> Reals:
        """The queries that a probe of each red (a row) into each prefix (a column) is expected to save."""
        edges, sizes = self._edges[reds, None], self.sizes[prefixes]
        shares = self.shares(reds[:, None], prefixes)
        chance = np.maximum(hit_chance(edges, shares, sizes), _TINY)
        doublings = np.log2(np.clip(edges * shares / chance, 1, sizes))
        usual_bits = np.log2(np.maximum(self._live / np.maximum(edges, 2), 1))
        scarcity = usual_bits / np.sqrt(len(self._edges))
        waste = (1 - self.room[prefixes]) * _WASTED_BITS * self._bit_cost
        splitting = (_DOUBLING + waste + _SCARCE_DOUBLING * scarcity) * doublings
        extra = self._address_cost(np.log2(sizes), splitting) - self._address_cost(usual_bits, 0)
        usual_worth = _LEAD + _BITS_A_LEAD * self._bit_cost
        worth = usual_worth * np.interp(usual_bits, [0, _DENSE_BITS], [1 / 3, 1]) + _SCARCE_LEAD * scarcity
        return np.asarray(chance * (worth - extra) - 1)

    def _address_cost(self, bits: Reals, splitting: Reals | int) -> Reals:
        """By binary search or through pools, whichever is cheaper."""
        pooled = _POOLED_LEAD + (self._bit_cost + _POOLED_BIT) * np.ceil(bits) + splitting
        return np.minimum(_SEARCHED_LEAD + bits, pooled)

    def _further_edges(self, order: BlueOrder, sample: Indices) -> Reals:
        """For each prefix, the mean of a component's edges into it beyond the first, or 0 if it is blue."""
        edges, shares = self._edges[sample, None], self.shares(sample[:, None], np.arange(len(self.sizes)))
        further = edges * shares - hit_chance(edges, shares, self.sizes)
        return np.asarray((further * (order.first_turns[sample, None] >= self.sizes)).mean(axis=0))

    def _components(self, outlook: Outlook, order: BlueOrder) -> Reals:
        """For each prefix, one over the chance that two edges into it end in the same component."""
        is_in_largest = np.zeros(len(outlook.edges), bool)
        is_in_largest[outlook.groups[outlook.largest]] = True
        largest = np.cumsum(self._blue_edges * is_in_largest.take(order.blues))[self.sizes - 1] / self._masses
        count = np.searchsorted(np.sort(order.first_turns), self.sizes)
        return np.asarray(1 / (largest**2 + (1 - largest) ** 2 / count))
