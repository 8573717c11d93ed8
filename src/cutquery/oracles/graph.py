"""A graph in memory that answers a whole batch exactly, in time that follows the edges it touches."""

from collections.abc import Iterator, Sequence

import numpy as np

from cutquery.batch import Batch
from cutquery.edgelist import EdgeList
from cutquery.oracles.adjacency import Adjacency
from cutquery.oracles.graph_input import whole_weights
from cutquery.oracles.source import Source
from cutquery.sets import Amounts, Indices, segment_sums


class GraphSource(Source):
    """Cuts are linear in the weights, so weights too large for int64 are split into digits that fit."""

    batch_size = None

    def __init__(self, edges: EdgeList) -> None:
        weights, n = whole_weights(edges.weights), len(edges.vertices)
        self.unit, self.number_type = weights.unit, weights.number_type
        real = (edges.u != edges.v) & (weights.counts != 0)
        self._u, self._v, self._counts = edges.u[real], edges.v[real], weights.counts[real]
        self._digit_bits = 60 - len(self._counts).bit_length()
        shifts = range(0, int(self._counts.max(initial=1)).bit_length(), self._digit_bits)
        digits = [(self._counts >> shift & (1 << self._digit_bits) - 1).astype(np.int64) for shift in shifts]
        self._adjacency = Adjacency(n, self._u, self._v, np.stack(digits, axis=1))

    def answers(self, batch: Batch) -> Iterator[Sequence[object]]:
        *lower, total = self._adjacency.cuts(batch).T
        for digit in reversed(lower):
            total = (total.astype(object) << self._digit_bits) + digit.astype(object)
        yield total.tolist()

    def merged_edges(self) -> tuple[Indices, Indices, Amounts]:
        """Each joined pair once, with its weight as a multiple of `unit`."""
        pairs = np.minimum(self._u, self._v) * self._adjacency.n + np.maximum(self._u, self._v)
        order = np.argsort(pairs)
        firsts = np.flatnonzero(np.diff(pairs[order], prepend=-1))
        counts = (
            self._counts
            if self._counts.max(initial=0) >> self._digit_bits == 0
            else self._counts.astype(object)
        )
        u, v = np.divmod(pairs[order[firsts]], self._adjacency.n)
        return u, v, segment_sums(counts[order], np.append(firsts, len(pairs)))
