"""Algorithms 5 and 6: unit weights, no randomness, and O(n log n / log log n) queries (Theorem 1.2)."""

import math
from collections import deque
from functools import partial

import numpy as np

from cutquery.algorithms.reconstruction.bipartite import BMDET, neighbours
from cutquery.algorithms.reconstruction.general import all_edges
from cutquery.algorithms.theorems.active import Active
from cutquery.algorithms.theorems.searching import bin_search
from cutquery.algorithms.toolkit.findings import Findings
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Contradiction, Steps, staged
from cutquery.algorithms.toolkit.views import contracted
from cutquery.batches.arrays import Amounts, Flags, Indices, indices
from cutquery.batches.sets import Sets

# The paper's L is under 2 for any graph that fits in a computer. A floor spares sparse graphs
# Algorithm 5, whose rounds grow with n.
_LEAST_L = 16


def default_thresholds(n: int) -> tuple[float, float]:
    """L and D. They grow as the paper's do, so its bound holds."""
    log_n = math.log2(max(n, 16))
    return max(_LEAST_L, log_n / math.log2(log_n) ** 2), log_n / math.log2(log_n)


def deterministic(
    problem: Problem, residual_degree: float | None = None, forest_degree: float | None = None
) -> Steps[None]:
    yield from discover_components(problem, residual_degree)
    yield from join_components(problem, forest_degree)


def discover_components(problem: Problem, threshold: float | None = None) -> Steps[None]:
    """Algorithm 5: grow components from the vertices with at least L = `threshold` active neighbours.

    Fewer than n L edges then run between the components.
    """
    if problem.quantum is None:
        return  # answers too rough to count edges with
    # No vertex has n neighbours, and an infinite threshold has no ceiling.
    least_edges = math.ceil(min(threshold or default_thresholds(problem.n)[0], problem.n))
    least_weight, active = least_edges * problem.quantum, Active(problem, least_edges)
    for start in filter(active.holds, range(problem.n)):
        queue = deque([start])
        active.remove(indices([start]))
        while queue:
            v = queue.popleft()
            if int(problem.found.unexplained[v]) < least_weight:
                continue  # a bound on the residual degree that costs no query
            degree = yield from staged("residual degrees", active.residual_degree(v))
            if int(degree[0]) >= least_weight:
                ends, weights = yield from staged("residual edges", active.residual_edges(v, degree))
                problem.found.add(np.full_like(ends, v), ends, weights)
                queue.extend(ends.tolist())
                active.remove(ends)


def join_components(problem: Problem, threshold: float | None = None) -> Steps[None]:
    """Algorithm 6: complete the forest. Above the degree D = `threshold`, H_i is reconstructed."""
    live = np.flatnonzero(problem.found.unexplained > 0)
    whole = problem.found.partition.parts()
    pseudo_graph = yield from staged("pseudo-graph", _reconstruct_contracted(problem, whole), overriding=True)
    parent, child, weights = _rooted_forest(pseudo_graph)

    # A vertex whose edges are all found is the end of no other.
    component_of = np.empty(problem.n, np.int64)
    component_of[whole.members] = whole.owners
    parts = Sets.grouped(live, component_of[live], len(whole))
    for i in np.flatnonzero(parts.sizes[parent] * parts.sizes[child] == 0)[:1]:
        sets = [whole[parent[i]], whole[child[i]]]
        raise Contradiction("every edge of one of these sets is known, yet its cut shows another:", sets)

    degrees = np.bincount(np.concatenate((parent, child)), minlength=len(parts))
    is_open = whole.sizes[parent] * whole.sizes[child] > 1
    parent, child, weights = parent[is_open], child[is_open], weights[is_open]
    limit = default_thresholds(problem.n)[1] if threshold is None else threshold
    is_high = (degrees[parent] > limit) & (parts.sizes[parent] > 1)
    if threshold is None:
        is_high &= _pooling_pays(parent, weights // (problem.quantum or weights), degrees)
    rows = whole.take(child[is_high])
    graphs = neighbours(problem, rows, parent[is_high], parts, weights[is_high], BMDET)
    row, ends, end_weights = yield from staged("high degrees", graphs)
    row, one_each = np.unique(row, return_index=True)

    # An edge of H_i joins a vertex to a whole component, so its other end is still to be found.
    near = Sets.joined([Sets.singletons(ends[one_each]), parts.take(parent[~is_high])])
    far = parts.take(np.concatenate((child[is_high][row], child[~is_high])))
    weights = np.concatenate((end_weights[one_each], weights[~is_high]))
    yield from staged("bisection", bin_search(problem, near, far, weights))


def _pooling_pays(parent: Indices, edges: Amounts, degrees: Indices) -> Flags:
    """A halving costs about 4m / log m queries for all m edges of H_i, or one a neighbour by bisection."""
    m = np.bincount(parent, np.minimum(edges, 2**52).astype(float))[parent]
    return np.asarray(4 * m < degrees[parent] * np.log2(m))


def _reconstruct_contracted(problem: Problem, parts: Sets) -> Steps[Findings]:
    """Lemma 4.6: reconstruct H, whose vertices are the parts. Its edges between single vertices are real."""
    view = yield from contracted(problem, parts)
    yield from view.run(
        partial(all_edges, routine=BMDET), lambda new: problem.found.add(*view.outer_edges(new))
    )
    return view.problem.found


def _rooted_forest(graph: Findings) -> tuple[Indices, Indices, Amounts]:
    """A breadth-first spanning forest, as (parent, child, weight)."""
    from scipy import sparse  # slow to import, and the other methods do without it
    from scipy.sparse.csgraph import breadth_first_order

    (u, v, weights), top = graph.edges, len(graph.unexplained)
    roots = np.unique(graph.partition.roots())
    ends = np.concatenate((u, roots)), np.concatenate((v, np.full_like(roots, top)))
    links = sparse.csr_array((np.ones(len(ends[0])), ends), (top + 1, top + 1))
    _, above = breadth_first_order(links, top, directed=False)
    parent, child = np.where(above[v] == u, (u, v), (v, u))
    in_forest = above[child] == parent
    return parent[in_forest], child[in_forest], weights[in_forest]
