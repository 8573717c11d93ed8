"""The edges among many vertices.

A search asks about one large set and then about its parts, round after round. So the latest subgraphs are
kept, and a part's edges are picked from those.
"""

from dataclasses import dataclass

import numpy as np

from cutquery.batches.arrays import Amounts, Flags, Indices, offsets, spans

# Looking up the edges of some vertices takes so many times as long, for each, as passing over a subgraph's.
_LOOKUP_COST = 8
# A subgraph serves as it is for this share of its vertices or more.
_NEARLY_ALL = 0.75
# So many subgraphs are kept, with at most so many times the graph's edges in all.
_MOST_KEPT, _MOST_EDGES = 24, 2
# So many vertices are tried first, to rule out most subgraphs quickly.
_SAMPLE = 32


@dataclass(frozen=True, eq=False)
class Subgraph:
    holds: Flags
    size: int
    u: Indices
    v: Indices
    weights: Amounts


class Subgraphs:
    """The edges must be in the order of `u`."""

    def __init__(self, n: int, u: Indices, v: Indices, weights: Amounts) -> None:
        self._whole = Subgraph(np.ones(n, bool), n, u, v, weights)
        self._first = offsets(np.bincount(u, minlength=n))
        self._kept: list[Subgraph] = []  # the latest first; replaced and never changed, as threads share it

    def around(self, vertices: Indices) -> Subgraph:
        """A subgraph with these distinct vertices, and few others."""
        sample = vertices[:: 1 + len(vertices) // _SAMPLE]
        by_size = sorted(self._kept, key=lambda kept: kept.size)
        fitting = (g for g in by_size if g.holds[sample].all() and g.holds.take(vertices).all())
        outer = next(fitting, self._whole)
        inner = outer if len(vertices) >= _NEARLY_ALL * outer.size else self._part(outer, vertices)
        latest = [g for g in dict.fromkeys((inner, outer, *self._kept)) if g is not self._whole][:_MOST_KEPT]
        fits = np.cumsum([len(g.u) for g in latest]) <= _MOST_EDGES * len(self._whole.u)
        self._kept = latest[: fits.sum()]
        return inner

    def _part(self, outer: Subgraph, vertices: Indices) -> Subgraph:
        holds, whole = np.zeros(self._whole.size, bool), self._whole
        holds[vertices] = True
        if _LOOKUP_COST * len(vertices) * len(whole.u) < whole.size * len(outer.u):
            first = self._first.take(vertices)
            leaving = spans(first, self._first.take(vertices + 1) - first)
            outer, edges = whole, leaving.compress(holds.take(whole.v.take(leaving)))
        else:
            edges = np.flatnonzero(holds.take(outer.u) & holds.take(outer.v))
        u, v, weights = (column.take(edges, axis=0) for column in (outer.u, outer.v, outer.weights))
        return Subgraph(holds, len(vertices), u, v, weights)
