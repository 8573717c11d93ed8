"""What it is worth to a red to look in a cell of each size."""

import numpy as np

from cutquery.algorithms.auto.degrees import hit_chance
from cutquery.algorithms.auto.survey import Outlook
from cutquery.batches.arrays import Indices, Reals

# In queries: what a lead is worth, and what pools take for a lead, for each bit of its address, and for
# each doubling of its neighbours. Where components are scarce, leads are worth more and pools take more.
_LEAD, _SCARCE_LEAD = 4.0, 2.0
_POOLED_LEAD, _POOLED_BIT = 0.7, 0.25
_DOUBLING, _SCARCE_DOUBLING = 2.1, 2.5
# In a dense graph a miss is soon made good. A lead has a third of its worth at no address bits, all at so
# many.
_DENSE_BITS = 4
# Besides sizes that grow by the root of 2, so many even steps are tried, and all vertices but this share or
# more.
_EVEN_STEPS, _LEAST_LEFT = 16, 1 / 300
_TINY = 1e-9


class Prefixes:
    """Some prefixes of the blue order, as cells. A neighbour is taken to fall in proportion to edges."""

    def __init__(self, outlook: Outlook, blues: Indices) -> None:
        groups, self._live = outlook.groups, len(blues)
        growing = 2 ** (np.arange(2 * self._live.bit_length()) / 2)
        nearly_all = self._live - growing[growing > _LEAST_LEFT * self._live]
        sizes = np.r_[growing, np.linspace(0, self._live, _EVEN_STEPS + 1), nearly_all]
        self.sizes = np.unique(sizes[(sizes >= 1) & (sizes < self._live)].astype(np.int64))
        self._masses = np.cumsum(outlook.edges[blues])[self.sizes - 1]
        group_masses = groups.sums(outlook.edges)
        self._elsewhere = np.maximum(group_masses.sum() - group_masses, _TINY)
        self._edges = np.maximum(outlook.outward[groups.members[groups.starts[:-1]]], 1)

    def shares(self, reds: Indices, prefixes: Indices | int) -> Reals:
        return np.asarray(np.minimum(self._masses[prefixes] / self._elsewhere[reds], 1))

    def gains(self, reds: Indices, prefixes: Indices) -> Reals:
        """The queries that a probe of each red (a row) into each prefix (a column) is expected to save."""
        edges, sizes = self._edges[reds, None], self.sizes[prefixes]
        shares = self.shares(reds[:, None], prefixes)
        chance = np.maximum(hit_chance(edges, shares, sizes), _TINY)
        neighbours_of_a_lead = np.clip(edges * shares / chance, 1, sizes)
        usual_bits = np.log2(np.maximum(self._live / np.maximum(edges, 2), 1))
        scarcity = usual_bits / np.sqrt(len(self._edges))
        splitting = (_DOUBLING + _SCARCE_DOUBLING * scarcity) * np.log2(neighbours_of_a_lead)
        extra = _address_cost(np.log2(sizes), splitting) - _address_cost(usual_bits, 0)
        worth = _LEAD * np.interp(usual_bits, [0, _DENSE_BITS], [1 / 3, 1]) + _SCARCE_LEAD * scarcity
        return np.asarray(chance * (worth - extra) - 1)


def _address_cost(bits: Reals, splitting: Reals | int) -> Reals:
    """By binary search or through pools, whichever is cheaper."""
    return np.minimum(bits, _POOLED_LEAD + _POOLED_BIT * np.ceil(bits) + splitting)
