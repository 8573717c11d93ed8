"""A graph in memory that answers a whole batch exactly, in time that follows the edges it touches."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from cutquery.batches.arrays import Amounts, Indices, segment_sums
from cutquery.batches.batch import Batch
from cutquery.batches.block_graph import BlockGraph
from cutquery.batches.known_graph import KnownGraph
from cutquery.errors import InputError, brief
from cutquery.files.edgelist import EdgeList
from cutquery.numbers.declaration import Promise
from cutquery.oracles.arguments import Labels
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
        has_blocks = self._graph.fits_int64 and BlockGraph.suits(batch)
        yield (self._block_graph if has_blocks else self._graph).cuts(batch).tolist()

    @cached_property
    def _block_graph(self) -> BlockGraph:
        return BlockGraph(self._n, self._u, self._v, self._counts)

    def check_promise(self, promise: Promise, labels: Labels) -> None:
        if promise is None:
            return
        u, v, counts = self.merged_edges()
        one = self.unit.denominator
        counts = counts if one == 1 else counts.astype(object)
        for i in np.flatnonzero(counts != one if promise == "unit" else counts % one != 0)[:1]:
            raise InputError(
                f"weights={promise!r} was promised, but edge {(labels[u[i]], labels[v[i]])!r} "
                f"weighs {brief(int(counts[i]) * self.unit)}: leave the promise out"
            )

    def merged_edges(self) -> tuple[Indices, Indices, Amounts]:
        """Each joined pair once, with its weight as a multiple of `unit`."""
        pairs = np.minimum(self._u, self._v) * self._n + np.maximum(self._u, self._v)
        order = np.argsort(pairs)
        firsts = np.flatnonzero(np.diff(pairs[order], prepend=-1))
        counts = self._counts if self._graph.fits_int64 else self._counts.astype(object)
        u, v = np.divmod(pairs[order[firsts]], self._n)
        return u, v, segment_sums(counts[order], np.append(firsts, len(pairs)))
