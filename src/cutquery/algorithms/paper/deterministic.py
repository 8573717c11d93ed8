"""Algorithms 5 and 6: unit weights, no randomness, and O(n log n / log log n) queries (Theorem 1.2)."""

import math
from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np

from cutquery.algorithms.measure import cuts, weights_into
from cutquery.algorithms.paper.searching import bin_search
from cutquery.algorithms.problem import Findings, Problem
from cutquery.algorithms.reconstruction.bipartite import Routine, neighbours
from cutquery.algorithms.reconstruction.cells import unions
from cutquery.algorithms.reconstruction.general import all_edges
from cutquery.algorithms.steps import Contradiction, Steps, staged
from cutquery.sets import Amounts, Flags, Indices, Sets, indices

BMDET = Routine(counts_edges=True)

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
    if problem.one is None:
        return  # answers too rough to count edges with
    least = math.ceil(min(threshold or default_thresholds(problem.n)[0], 2**62)) * problem.one
    is_active, first = np.ones(problem.n, bool), indices([0])
    for start in range(problem.n):
        queue = deque([start] if is_active[start] else [])
        is_active[start] = False
        while queue:
            v = queue.popleft()
            if int(problem.found.unexplained[v]) < least:
                continue  # a bound on the residual degree that costs no query
            row, active = Sets.singletons([v]), np.flatnonzero(is_active)
            degree = yield from staged("residual degrees", weights_into(problem, row, active))
            if int(degree[0]) >= least:
                coins = neighbours(problem, row, first, Sets.of([active]), degree, BMDET)
                _, ends, weights = yield from staged("residual edges", coins)
                problem.found.add(np.full_like(ends, v), ends, weights)
                queue.extend(ends.tolist())
                is_active[ends] = False


def join_components(problem: Problem, threshold: float | None = None) -> Steps[None]:
    """Algorithm 6: complete the forest. Above the degree D = `threshold`, H_i is reconstructed."""
    live = np.flatnonzero(problem.found.unexplained > 0)
    whole = problem.found.partition()
    pseudo_graph = yield from staged("pseudo-graph", _pseudo_graph(problem, whole))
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
        is_high &= _pooling_pays(parent, weights // (problem.one or weights), degrees)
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


def _pseudo_graph(problem: Problem, parts: Sets) -> Steps[Findings]:
    """Reconstruct H, whose vertices are the parts. A cut of H is the cut of their union (Lemma 4.6).

    An edge between two single vertices is one of the graph. It is recorded at once, in case the budget ends.
    """
    degrees = yield from cuts(problem, parts)
    contracted = replace(problem, degrees=degrees, found=Findings(degrees))
    algorithm = all_edges(contracted, BMDET)
    answers: Any = None
    recorded = 0
    try:
        while True:
            batch = algorithm.send(answers)
            recorded = _record_single_ends(problem, parts, contracted.found, recorded)
            bases, pools = unions(parts, batch.bases), unions(parts, batch.pools)
            answers = yield replace(batch, bases=bases, pools=pools, stages=())
    except StopIteration:
        _record_single_ends(problem, parts, contracted.found, recorded)
        return contracted.found
    except Contradiction as error:
        raise Contradiction(error.reason, [parts.take(chosen).members for chosen in error.sets]) from None


def _record_single_ends(problem: Problem, parts: Sets, graph: Findings, first: int) -> int:
    """Record those edges of H from `first` on that join two single vertices. Returns where to go on."""
    if first < len(graph.u):
        ends = indices([graph.u[first:], graph.v[first:]])
        are_single = (parts.sizes[ends] == 1).all(axis=0)
        u, v = parts.members[parts.starts[ends[:, are_single]]]
        problem.found.add(u, v, np.array(graph.weights[first:], graph.unexplained.dtype)[are_single])
    return len(graph.u)


def _rooted_forest(graph: Findings) -> tuple[Indices, Indices, Amounts]:
    """A breadth-first spanning forest, as (parent, child, weight)."""
    from scipy import sparse  # slow to import, and the other methods do without it
    from scipy.sparse.csgraph import breadth_first_order

    u, v, top = indices(graph.u), indices(graph.v), len(graph.unexplained)
    roots = np.unique(graph.roots())
    ends = np.concatenate((u, roots)), np.concatenate((v, np.full_like(roots, top)))
    links = sparse.csr_array((np.ones(len(ends[0])), ends), (top + 1, top + 1))
    _, above = breadth_first_order(links, top, directed=False)
    parent, child = np.where(above[v] == u, (u, v), (v, u))
    in_forest = above[child] == parent
    return parent[in_forest], child[in_forest], np.array(graph.weights, graph.unexplained.dtype)[in_forest]
