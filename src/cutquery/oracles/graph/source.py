"""A graph in memory that answers a whole batch exactly, in time that follows the edges it touches."""

from collections.abc import Iterator, Sequence

import numpy as np

from cutquery.batches.arrays import Amounts, Indices, segment_sums
from cutquery.batches.batch import Batch
from cutquery.batches.known_graph import KnownGraph
from cutquery.files.edgelist import EdgeList
from cutquery.oracles.graph.inputs import whole_weights
from cutquery.oracles.source import Source


class GraphSource(Source):
    batch_size = None

    def __init__(self, edges: EdgeList) -> None:
        weights, n = whole_weights(edges.weights), len(edges.vertices)
        self.unit, self.number_type = weights.unit, weights.number_type
        real = (edges.u != edges.v) & (weights.counts != 0)
        self._u, self._v, self._counts = edges.u[real], edges.v[real], weights.counts[real]
        self._n, self._graph = n, KnownGraph(n, self._u, self._v, self._counts)

    def answers(self, batch: Batch) -> Iterator[Sequence[object]]:
        yield self._graph.cuts(batch).tolist()

    def merged_edges(self) -> tuple[Indices, Indices, Amounts]:
        """Each joined pair once, with its weight as a multiple of `unit`."""
        pairs = np.minimum(self._u, self._v) * self._n + np.maximum(self._u, self._v)
        order = np.argsort(pairs)
        firsts = np.flatnonzero(np.diff(pairs[order], prepend=-1))
        counts = self._counts if self._graph.fits_int64 else self._counts.astype(object)
        u, v = np.divmod(pairs[order[firsts]], self._n)
        return u, v, segment_sums(counts[order], np.append(firsts, len(pairs)))
