"""The cuts of unions of blocks, in time that follows the number of blocks and not their size."""

import numpy as np

from cutquery.batches.arrays import Amounts, Indices, indices, offsets
from cutquery.batches.batch import Batch
from cutquery.batches.blocks import BlockUnions, RangeSums, ShrinkingSet
from cutquery.batches.sets import Sets

# Pairs of blocks times sets in one vectorised step, to bound its memory.
_STEP = 1 << 20


class BlockGraph:
    """A graph without loops, whose weights add up within int64."""

    def __init__(self, n: int, u: Indices, v: Indices, weights: Amounts) -> None:
        self.u, self.v, self.weights = u, v, indices(weights)
        ends, each = np.concatenate((u, v)), np.arange(len(u))
        #: For each vertex, the numbers of its edges.
        self.edges_at = Sets.grouped(np.concatenate((each, each)), ends, n)
        self._degrees = self.edges_at.sums(self.weights)

    @staticmethod
    def suits(batch: Batch) -> bool:
        """Whether the bases are unions of blocks, and the pools single vertices."""
        bases = batch.bases
        return isinstance(bases, BlockUnions) and bases.is_current and bool((batch.pools.sizes == 1).all())

    def cuts(self, batch: Batch) -> Indices:
        bases = batch.bases
        assert isinstance(bases, BlockUnions)
        base_cuts = bases.lasting_sums(self._degrees) - 2 * self._inner_weights(bases)
        cuts: Indices = batch.combine(base_cuts, self._degrees[batch.pools.members])
        for pool, vertex in enumerate(batch.pools.members.tolist()):
            asked = (batch.pool == pool) & (batch.base >= 0)
            cuts[asked] -= 2 * self._weights_from(vertex, bases)[batch.base[asked]]
        return cuts

    def _inner_weights(self, sets: BlockUnions) -> Indices:
        """The weight inside each set: that of all the pairs of blocks that it holds."""
        if self not in sets.whole.memory:
            sets.whole.memory[self] = _EdgesByPlace(self, sets.whole)
        low, high, weights = sets.whole.memory[self].between(sets.whole, sets.blocks, sets.width)
        holders = np.zeros((len(sets.blocks), len(sets)), bool)
        holders[sets.chosen.members, sets.chosen.owners] = True
        inner, step = np.zeros(len(sets), np.int64), 1 + _STEP // len(sets)
        for first in range(0, len(weights), step):
            pairs = slice(first, first + step)
            inner += np.einsum("p,ps->s", weights[pairs], holders[low[pairs]] & holders[high[pairs]])
        return inner

    def _weights_from(self, vertex: int, sets: BlockUnions) -> Indices:
        edges = self.edges_at[vertex]
        neighbours = self.u[edges] + self.v[edges] - vertex
        block = np.where(sets.whole.holds(neighbours), sets.whole.place_of[neighbours] // sets.width, -1)
        order = np.argsort(block)
        before = offsets(self.weights[edges[order]])
        first, end = np.searchsorted(block[order], (sets.blocks, sets.blocks + 1))
        return sets.chosen.sums(before[end] - before[first])


class _EdgesByPlace:
    """The edges inside a shrinking set, sorted by the interleaved bits of their ends' places (Z-order).

    The edges between any two blocks of one width then stand together.
    """

    def __init__(self, graph: BlockGraph, whole: ShrinkingSet) -> None:
        self._graph, self._size_of_whole = graph, whole.first_size
        self._spaced = indices([0])  # each number with a 0 before each of its bits
        while len(self._spaced) < whole.places:
            self._spaced = np.append(self._spaced, self._spaced + len(self._spaced) ** 2)
        low, high = np.sort((whole.place_of[graph.u], whole.place_of[graph.v]), axis=0)
        edges = np.flatnonzero(low >= 0)
        codes = self._interleaved(low[edges], high[edges])
        order = np.argsort(codes)
        self._codes, self._weights = codes[order], RangeSums(graph.weights[edges[order]])
        self._rank = np.full(len(graph.u), -1)
        self._rank[edges[order]] = np.arange(len(edges))

    def between(self, whole: ShrinkingSet, blocks: Indices, width: int) -> tuple[Indices, Indices, Indices]:
        """The pairs i <= j for which edges may join `blocks[i]` and `blocks[j]`, and the weight of those."""
        if self._size_of_whole > whole.size:
            ranks = self._rank[self._graph.edges_at.take(whole.removed_since(self._size_of_whole)).members]
            self._weights.clear(np.unique(ranks[ranks >= 0]))
            self._size_of_whole = whole.size
        low, high = np.less_equal.outer(blocks, blocks).nonzero()
        first_code = self._interleaved(blocks[low], blocks[high]) * width**2
        first, end = np.searchsorted(self._codes, (first_code, first_code + width**2))
        joined = np.flatnonzero(first < end)
        return low[joined], high[joined], self._weights.between(first[joined], end[joined])

    def _interleaved(self, low: Indices, high: Indices) -> Indices:
        return 2 * self._spaced[low] + self._spaced[high]
