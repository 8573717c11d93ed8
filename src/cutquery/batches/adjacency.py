"""Cuts of many sets at once, as CUT(base) + CUT(pool) - 2 CROSS(base, pool).

Each edge has a row of weights, and each result a row of sums. Every column adds up to less than 2^60.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutquery.batches.arrays import Amounts, Indices, offsets, segment_sums, spans, stable_order
from cutquery.batches.batch import Batch
from cutquery.batches.coded import CODE_BITS, CodedSets, Codes, sums_by_bit
from cutquery.batches.matrix_rows import MatrixRows
from cutquery.batches.sets import Sets
from cutquery.batches.subgraphs import Subgraphs

# A job is worth an array over all the vertices from this many edge visits, and one for so many vertices.
_LEAST_LARGE_JOB, _VERTICES_A_VISIT = 8192, 32
# Scanning searches a sorted list at each visit, so it gives way to such arrays sooner by this factor.
_SCAN_COST = 4
# About how many edges a vertex has, where only the vertices of a job are counted.
_USUAL_EDGES = 8
# Edge visits in one vectorised step, so that its arrays stay in the processor's cache.
_STEP = 1 << 17
# The sets that one pass over the edges serves: a bit for each, in a vertex's code.
_PAGE = CODE_BITS


class Adjacency:
    def __init__(self, n: int, u: Indices, v: Indices, weights: Amounts) -> None:
        self.n = n
        ends = np.concatenate((u, v))
        order = stable_order(ends)
        self._edge_counts = np.bincount(ends, minlength=n)
        self._first = offsets(self._edge_counts)
        self._neighbours = np.concatenate((v, u))[order]
        self._weights = np.concatenate((weights, weights)).take(order, axis=0)
        self._degrees = segment_sums(self._weights, self._first)
        once = np.flatnonzero(order < len(u))
        u = np.repeat(np.arange(n), self._edge_counts)[once]
        self._subgraphs = Subgraphs(n, u, self._neighbours[once], self._weights.take(once, axis=0))
        self._large_job = max(_LEAST_LARGE_JOB, n // _VERTICES_A_VISIT)

    def cuts(self, batch: Batch) -> Amounts:
        pool_cuts = np.concatenate([self._pool_cuts(pools) for _, pools in batch.pools.families()])
        totals: Amounts = batch.combine(self._zeros(len(batch.bases)), pool_cuts)
        for bases, asked, base in _by_family(batch.bases, batch.base):
            totals[asked] += self._base_cuts(bases, base)
            for pools, paired, pool in _by_family(batch.pools, batch.pool[asked]):
                totals[asked[paired]] -= 2 * self._crosses(bases, pools, base[paired], pool)
        return totals

    def _base_cuts(self, bases: Sets, base: Indices) -> Amounts:
        """Bases come back round after round, so their cuts are remembered."""
        cuts: Amounts = bases.remembered((self, "cuts"), lambda: self._zeros(len(bases)) - 1)
        unknown = np.flatnonzero(np.bincount(base[cuts[base, 0] < 0]))
        is_large = bases.sizes[unknown] > self._large_job // _USUAL_EDGES
        if len(small := unknown[~is_large]):
            cuts[small] = self._small_cuts(bases.take(small))
        for page in set((unknown[is_large] // _PAGE).tolist()):
            of_page = cuts[page * _PAGE : (page + 1) * _PAGE]
            of_page[:] = self._page_cuts(self._codes(bases, page))[: len(of_page)]
        return cuts.take(base, axis=0)

    def _pool_cuts(self, pools: Sets) -> Amounts:
        if isinstance(pools, MatrixRows):
            return pools.remembered((self, "row cuts"), partial(self._row_cuts, pools))
        # A page takes a pass over all vertices, which its sets must repay together.
        is_large = pools.sizes > max(self._large_job // _USUAL_EDGES, self.n // _PAGE)
        if not is_large.any():
            return self._small_cuts(pools)
        cuts, large = self._zeros(len(pools)), np.flatnonzero(is_large)
        cuts[large] = self._base_cuts(pools.take(large), np.arange(len(large)))
        cuts[~is_large] = self._small_cuts(pools.take(np.flatnonzero(~is_large)))
        return cuts

    def _page_cuts(self, codes: Codes) -> Amounts:
        vertices = np.flatnonzero(codes != 0)
        cuts = sums_by_bit(codes[vertices], self._degrees.take(vertices, axis=0))
        graph = self._subgraphs.around(vertices)
        for first in range(0, len(graph.u), _STEP):
            edges = slice(first, first + _STEP)
            shared = codes.take(graph.u[edges]) & codes.take(graph.v[edges])
            cuts -= 2 * sums_by_bit(shared, graph.weights[edges])
        return cuts

    def _row_cuts(self, rows: MatrixRows) -> Amounts:
        u, v, weights = self._edges_among(rows.names)
        inner = np.column_stack([rows.pair_sums(u, v, column) for column in weights.T])
        return np.asarray(rows.sums(self._degrees) - 2 * inner)

    def _small_cuts(self, sets: Sets) -> Amounts:
        cuts = sets.sums(self._degrees)
        several = np.flatnonzero(sets.sizes > 1)
        if len(sets.members) - len(sets) < self._large_job // _SCAN_COST:
            cuts[several] -= self._scan(sets, several, sets, several)
            return cuts
        # Only edges between members can lie inside a set.
        sets = sets.take(several)
        used = self._distinct(sets.members)
        sets_of = sets.renamed(self._places(used)).incidence(len(used), np.int8).T.tocsr()
        u, v, weights = self._edges_among(used)
        for edges in _steps(np.diff(sets_of.indptr)[u]):
            holds_edge = sets_of[u[edges]].multiply(sets_of[v[edges]])
            cuts[several] -= 2 * (holds_edge.T @ weights[edges])
        return cuts

    def _crosses(self, bases: Sets, pools: Sets, base: Indices, pool: Indices) -> Amounts:
        most_work = self._large_job // _SCAN_COST
        if pools.is_implicit or bases.sizes[base].min() >= most_work:
            return self._coded_crosses(bases, pools, base, pool)
        base_visits = bases.lasting_sums(self._edge_counts)[base]
        pool_visits = pools.lasting_sums(self._edge_counts)[pool]
        scan_work = bases.sizes + np.bincount(base, np.minimum(base_visits, pool_visits), len(bases))
        is_busy, crosses = (scan_work >= most_work)[base], self._zeros(len(base))
        # Walk from the side with fewer edges, so that a hub is not walked once for each query.
        from_pool = pool_visits <= base_visits
        is_large_pool = pools.sizes[pool] >= self._large_job
        if (chosen := is_busy).any():
            crosses[chosen] = self._coded_crosses(bases, pools, base[chosen], pool[chosen])
        if (chosen := ~is_busy & from_pool).any():
            crosses[chosen] = self._scan(pools, pool[chosen], bases, base[chosen])
        if (chosen := ~is_busy & ~from_pool & is_large_pool).any():
            crosses[chosen] = self._coded_crosses(pools, bases, pool[chosen], base[chosen])
        if (chosen := ~is_busy & ~from_pool & ~is_large_pool).any():
            crosses[chosen] = self._scan(bases, base[chosen], pools, pool[chosen])
        return crosses

    def _coded_crosses(self, bases: Sets, pools: Sets, base: Indices, pool: Indices) -> Amounts:
        crosses, pages = self._zeros(len(base)), Sets.grouped(np.arange(len(base)), base // _PAGE, 0)
        for page in np.flatnonzero(pages.sizes).tolist():
            asked, codes = pages[page], self._codes(bases, page)
            crosses[asked] = self._page_crosses(codes, pools, base[asked] % _PAGE, pool[asked])
        return crosses

    def _codes(self, bases: Sets, page: int) -> Codes:
        """For each vertex, a bit for each base of the page that holds it."""

        def make() -> Codes:
            codes = np.zeros(self.n, np.uint32)
            if isinstance(bases, CodedSets):
                codes[bases.whole] = bases.codes
                return codes
            for bit in range(min(_PAGE, len(bases) - page * _PAGE)):
                np.add.at(codes, bases[page * _PAGE + bit], np.uint32(1 << bit))
            return codes

        return bases.remembered((self, "codes"), make) if len(bases) <= _PAGE else make()

    def _page_crosses(self, codes: Codes, pools: Sets, bit: Indices, pool: Indices) -> Amounts:
        """Find each member's weight into each base once, and add those up by pool."""
        distinct, pool = _renumbered(pool, len(pools))
        bits, bit = _renumbered(bit, _PAGE)
        pools = pools.take(distinct)
        if isinstance(pools, MatrixRows):
            used, pools = pools.names, pools.of_coins()
        elif len(pools.members) > self._large_job:
            used = self._distinct(pools.members)
            pools = pools.renamed(self._places(used))
        else:
            used, pools = pools.members, Sets(pools.starts, np.arange(len(pools.members)))
        masks = (1 << bits).astype(np.uint32)
        into = np.empty((len(used), len(bits), self._weights.shape[1]), np.int64)
        for rows in _steps(self._edge_counts[used]):
            entries, starts = self._edges_of(used[rows])
            ends = codes.take(self._neighbours.take(entries))
            hits = np.flatnonzero(ends != 0)
            is_in_base = ends[hits, None] & masks != 0
            weights = is_in_base[:, :, None] * self._weights.take(entries[hits], axis=0)[:, None]
            into[rows] = Sets(offsets(ends != 0)[starts], np.arange(len(hits))).sums(weights)
        return np.asarray(pools.sums(into)[pool, bit])

    def _scan(self, walked: Sets, walk: Indices, targets: Sets, target: Indices) -> Amounts:
        """For each i, the weight of the edges from `walked[walk[i]]` that end in `targets[target[i]]`."""
        totals = self._zeros(len(walk))
        if not len(walk):
            return totals
        wanted, target = _renumbered(target, len(targets))
        targets = targets.take(wanted)
        places = np.append(np.sort(targets.owners * self.n + targets.members), -1)
        for rows in _steps(walked.lasting_sums(self._edge_counts)[walk]):
            sets = walked.take(walk[rows])
            entries, starts = self._edges_of(sets.members)
            starts = starts[sets.starts]
            sought = np.repeat(target[rows] * self.n, np.diff(starts)) + self._neighbours[entries]
            is_hit = places[np.searchsorted(places[:-1], sought)] == sought
            totals[rows] = segment_sums(self._weights.take(entries, axis=0) * is_hit[:, None], starts)
        return totals

    def _edges_of(self, vertices: Indices) -> tuple[Indices, Indices]:
        """The places of the vertices' edges in the lists, end to end, and where each vertex's begin."""
        counts = self._edge_counts.take(vertices)
        return spans(self._first.take(vertices), counts), offsets(counts)

    def _edges_among(self, vertices: Indices) -> tuple[Indices, Indices, Amounts]:
        """The edges that join two of the vertices: the places of their ends among them, and their weights."""
        graph, place = self._subgraphs.around(vertices), self._places(vertices)
        u, v = place.take(graph.u), place.take(graph.v)
        inner = np.flatnonzero((u >= 0) & (v >= 0))
        return u[inner], v[inner], graph.weights.take(inner, axis=0)

    def _distinct(self, members: Indices) -> Indices:
        is_used = np.zeros(self.n, bool)
        is_used[members] = True
        return np.flatnonzero(is_used)

    def _places(self, vertices: Indices) -> NDArray[Any]:
        """For each vertex, its place among these, or -1."""
        place = np.full(self.n, -1, np.int32)
        place[vertices] = np.arange(len(vertices))
        return place

    def _zeros(self, count: int) -> Amounts:
        return np.zeros((count, self._weights.shape[1]), np.int64)


def _by_family(sets: Sets, chosen: Indices) -> Iterator[tuple[Sets, Indices, Indices]]:
    """Each family with some of the chosen sets, their places in `chosen`, and their numbers in the family."""
    for first, family in sets.families():
        if len(entries := np.flatnonzero((chosen >= first) & (chosen < first + len(family)))):
            yield family, entries, chosen[entries] - first


def _renumbered(numbers: Indices, limit: int) -> tuple[Indices, Indices]:
    """The distinct ones among numbers below `limit`, and each number's place among them."""
    is_used = np.zeros(limit, bool)
    is_used[numbers] = True
    distinct, place = np.flatnonzero(is_used), np.empty(limit, np.int64)
    place[distinct] = np.arange(len(distinct))
    return distinct, place[numbers]


def _steps(work: Indices) -> Iterator[slice]:
    """Consecutive slices that each hold about `_STEP` of `work`."""
    step = np.cumsum(work) // _STEP
    ends = [*(np.flatnonzero(step[1:] != step[:-1]) + 1).tolist(), len(work)]
    return map(slice, [0, *ends], ends)
