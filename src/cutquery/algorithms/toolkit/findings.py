"""What a run has proved so far."""

from typing import NamedTuple

import numpy as np

from cutquery.algorithms.toolkit.partition import Partition
from cutquery.batches.arrays import Amounts, Flags, Indices, indices


class Edges(NamedTuple):
    u: Indices
    v: Indices
    weights: Amounts

    def take(self, chosen: Indices | Flags | slice) -> "Edges":
        return Edges(self.u[chosen], self.v[chosen], self.weights[chosen])


class Findings:
    """The edges proved, the components known, and the weight that is still to be found.

    Vertices may be proved connected without an edge: `partition` is then told alone.
    """

    def __init__(self, degrees: Amounts) -> None:
        self.partition = Partition(len(degrees))
        #: Each vertex's weight that no proved edge accounts for.
        self.unexplained = degrees.copy()
        #: Whether one graph is proved to give every answer, of many more than it takes to fix its weights.
        self.is_corroborated = False
        self._count = 0
        self._stored = Edges(indices([]), indices([]), degrees[:0])  # with room to spare after `_count`

    @property
    def edges(self) -> Edges:
        """In the order in which they were proved. The arrays are read-only."""
        edges = self._stored.take(slice(self._count))
        for column in edges:
            column.flags.writeable = False
        return edges

    def add(self, u: Indices, v: Indices, weights: Amounts, *, keep_cycles: bool = False) -> Flags:
        """Record new proved edges, and return which of them joined two components.

        The others are left out of `edges`, unless `keep_cycles` is set.
        """
        np.subtract.at(self.unexplained, u, weights)
        np.subtract.at(self.unexplained, v, weights)
        joined = self.partition.unite(u, v)
        self._append(Edges(u, v, weights).take(slice(None) if keep_cycles else joined))
        return joined

    def _append(self, edges: Edges) -> None:
        first, self._count = self._count, self._count + len(edges.u)
        if self._count > len(self._stored.u):
            self._stored = Edges(*(np.resize(column, 2 * self._count) for column in self._stored))
        for column, new in zip(self._stored, edges, strict=True):
            column[first : self._count] = new
