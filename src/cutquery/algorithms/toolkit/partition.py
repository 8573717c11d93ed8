"""Which vertices are known to be connected."""

import numpy as np

from cutquery.batches.arrays import Flags, Indices, indices
from cutquery.batches.sets import Sets

# Finding one root in Python takes about as long as updating this many in NumPy.
_ROOTS_A_LOOKUP = 100


class Partition:
    """Components that only ever merge. SciPy's DisjointSet cannot give every root in one array."""

    def __init__(self, n: int) -> None:
        self.count = n
        self._parent = list(range(n))
        self._roots = np.arange(n)
        self._absorbed: list[int] = []  # former roots that `_roots` still names

    def unite(self, u: Indices, v: Indices) -> Flags:
        """Join each pair in turn, and return which of them were apart until then."""
        return np.array(list(map(self._unite, u.tolist(), v.tolist())), bool)

    def unite_each(self, sets: Sets) -> None:
        self.unite(sets.members[sets.starts[sets.owners]], sets.members)

    def would_join(self, u: Indices, v: Indices) -> Flags:
        """What `unite` would return."""
        both = np.concatenate((u, v))
        is_few = _ROOTS_A_LOOKUP * len(both) < len(self._roots)
        roots = indices(list(map(self.root, both.tolist()))) if is_few else self.roots()[both]
        roots, ends = np.unique(roots, return_inverse=True)
        return Partition(len(roots)).unite(ends[: len(u)], ends[len(u) :])

    def root(self, vertex: int) -> int:
        parent = self._parent
        while parent[vertex] != vertex:
            parent[vertex] = vertex = parent[parent[vertex]]
        return vertex

    def roots(self) -> Indices:
        """For each vertex, the smallest vertex of its component."""
        if self._absorbed:
            new_root = np.arange(len(self._roots))
            absorbed = indices(self._absorbed)
            new_root[absorbed] = list(map(self._parent.__getitem__, self._absorbed))
            while ((higher := new_root[new_root[absorbed]]) != new_root[absorbed]).any():
                new_root[absorbed] = higher
            self._roots, self._absorbed = new_root[self._roots], []
        return self._roots

    def parts(self) -> Sets:
        """The components, ordered by their smallest vertices."""
        roots = self.roots()
        number = np.cumsum(roots == np.arange(len(roots))) - 1
        return Sets.grouped(np.arange(len(roots)), number[roots], self.count)

    def _unite(self, u: int, v: int) -> bool:
        u, v = self.root(u), self.root(v)
        if u != v:
            self._parent[max(u, v)] = min(u, v)
            self.count -= 1
            self._absorbed.append(max(u, v))
        return u != v
