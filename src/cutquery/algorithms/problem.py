"""All that an algorithm is given, and the forest that it grows."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from cutquery.sets import Amounts, Flags, Indices, Sets, indices


class Findings:
    """The edges proved so far, and the components that they make."""

    def __init__(self, degrees: Amounts) -> None:
        self.u: list[int] = []
        self.v: list[int] = []
        self.weights: list[int | Fraction] = []
        self.components = len(degrees)
        #: Each vertex's weight that no proved edge accounts for.
        self.unexplained = degrees.copy()
        # SciPy's DisjointSet is a dict of labels, and cannot give every root in one array.
        self._parent = list(range(len(degrees)))
        self._roots = np.arange(len(degrees))
        self._absorbed: list[int] = []  # former roots that `_roots` still names

    def add(self, u: Indices, v: Indices, weights: Amounts, *, keep_cycles: bool = False) -> Flags:
        """Record new proved edges, and return which of them joined two components.

        The others are left out of the edge lists, unless `keep_cycles` is set.
        """
        np.subtract.at(self.unexplained, u, weights)
        np.subtract.at(self.unexplained, v, weights)
        joined = np.array(list(map(self._unite, u.tolist(), v.tolist())), bool)
        kept = slice(None) if keep_cycles else joined
        self.u += u[kept].tolist()
        self.v += v[kept].tolist()
        self.weights += weights[kept].tolist()
        return joined

    def would_join(self, u: Indices, v: Indices) -> Flags:
        """Which pairs would join two components, if all were edges and were added in order."""
        both = np.concatenate((u, v))
        is_few = 100 * len(both) < len(self._roots)
        roots = indices(list(map(self.root, both.tolist()))) if is_few else self.roots()[both]
        roots, ends = np.unique(roots, return_inverse=True)
        return Findings(0 * roots).add(ends[: len(u)], ends[len(u) :], 0 * u)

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

    def partition(self) -> Sets:
        """The components, ordered by their smallest vertices."""
        roots = self.roots()
        number = np.cumsum(roots == np.arange(len(roots))) - 1
        return Sets.grouped(np.arange(len(roots)), number[roots], self.components)

    def _unite(self, u: int, v: int) -> bool:
        u, v = self.root(u), self.root(v)
        if u != v:
            self._parent[max(u, v)] = min(u, v)
            self.components -= 1
            self._absorbed.append(max(u, v))
        return u != v


@dataclass(frozen=True, eq=False)
class Problem:
    """The hidden graph on vertices 0..n-1, as far as counted queries and the user's promise tell.

    All weights are whole "amounts" in a unit of the run's choosing. Answers are even, so CROSS is whole.
    """

    #: CUT({v}) for each vertex.
    degrees: Amounts
    #: No answer is off by more than this. It is 0 for an exact oracle.
    noise: int
    #: Every weight is a multiple of this amount, if whole weights are promised and answers are exact.
    one: int | None
    rng: np.random.Generator
    found: Findings
    #: False where a subroutine runs alone. `degrees` are all 0 then, and `crosses` asks what it needs.
    has_degrees: bool = True

    @property
    def n(self) -> int:
        return len(self.degrees)

    @property
    def floor(self) -> int:
        """A measured CROSS up to this may be error alone."""
        return 2 * self.noise

    @property
    def faint(self) -> int:
        """Errors seldom come near their bound. A CROSS above this is likely to be weight, if not surely."""
        return self.noise // 8
