"""Reconstruction of any graph, as log n levels of bipartite ones."""

import numpy as np

from cutquery.algorithms.measure import pair_weights
from cutquery.algorithms.problem import Problem
from cutquery.algorithms.reconstruction.bipartite import Edges, Routine, bipartite_edges
from cutquery.algorithms.reconstruction.known import KnownCuts
from cutquery.algorithms.steps import Contradiction, Steps, staged
from cutquery.sets import Indices, Sets, spans

# With inexact answers each edge is confirmed by a query of its own. Above this density, those alone are less.
_DENSE = 0.3


def all_edges(problem: Problem, routine: Routine) -> Steps[None]:
    """Find every edge, by joining blocks of 1, 2, 4, ... vertices in pairs.

    The edges within each block are found by then. So the cut of any part of a block is known, and a CROSS
    query between two blocks costs one CUT query, not three.
    """
    found = problem.found
    vertices, density = np.flatnonzero(problem.degrees > problem.noise), 0.0
    for level in range(max(len(vertices) - 1, 0).bit_length()):
        is_live = found.unexplained[vertices] > 0
        places = np.arange(len(vertices)) if problem.noise else np.flatnonzero(is_live)
        blocks = Sets.grouped(vertices[places], places >> level, 2 * (len(vertices) >> level + 1) + 2)
        pairs = np.flatnonzero(blocks.sizes[::2] * blocks.sizes[1::2])
        reds, blues = blocks.take(2 * pairs), blocks.take(2 * pairs + 1)
        if not problem.noise:
            edges = yield from bipartite_edges(problem, reds, blues, routine, KnownCuts(problem))
        elif density < _DENSE:
            edges = yield from bipartite_edges(problem, reds, blues, routine)
        else:
            edges = yield from staged("pairs", _pair_by_pair(problem, reds, blues))
        found.add(*edges, keep_cycles=True)
        density = len(edges[0]) / max(int(reds.sizes @ blues.sizes), 1)
    if not problem.noise:
        for vertex in np.flatnonzero(found.unexplained)[:1]:
            raise _unexplained(vertex[None])


def _pair_by_pair(problem: Problem, reds: Sets, blues: Sets) -> Steps[Edges]:
    partners = blues.sizes[reds.owners]
    u, v = reds.members.repeat(partners), blues.members[spans(blues.starts[reds.owners], partners)]
    weights = yield from pair_weights(problem, u, v)
    return u[weights > 0], v[weights > 0], weights[weights > 0]


def _unexplained(vertex: Indices) -> Contradiction:
    return Contradiction(
        "the answers fit no undirected graph: the edges that they show at this vertex do not add up to its "
        "own cut. If answers are rounded, declare a tolerance:",
        [vertex],
    )
