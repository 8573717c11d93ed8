"""Cuts of many sets at once, as CUT(base) + CUT(pool) - 2 CROSS(base, pool).

Each edge has a row of weights, and each result a row of sums. Every column adds up to less than 2^60.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from cutquery.batches.arrays import Amounts, Indices, offsets, segment_sums, spans
from cutquery.batches.batch import Batch
from cutquery.batches.matrix_rows import MatrixRows
from cutquery.batches.sets import Sets

# A job is worth an array over all the vertices from this many edge visits, and one for so many vertices.
_LEAST_LARGE_JOB, _VERTICES_A_VISIT = 8192, 32
# Scanning searches a sorted list at each visit, so it gives way to such arrays sooner by this factor.
_SCAN_COST = 4
# About how many edges a vertex has, where only the vertices of a job are counted.
_USUAL_EDGES = 8
# Edge visits in one vectorised step, to bound its memory.
_STEP = 1 << 21
# The bases that one pass over the edges serves: a bit for each, in a vertex's code.
_PAGE = 32
# So many bits of the codes are summed at once, in a table that stays in the processor's cache.
_TABLE_BITS = 11


class Adjacency:
    def __init__(self, n: int, u: Indices, v: Indices, weights: Amounts) -> None:
        ends = np.concatenate((u, v))
        order = np.argsort(ends)
        self.n = n
        self._edge_counts = np.bincount(ends, minlength=n)
        self._first = offsets(self._edge_counts)
        self._neighbours = np.concatenate((v, u))[order]
        self._weights = np.concatenate((weights, weights)).take(order, axis=0)
        self._degrees = segment_sums(self._weights, self._first)
        self._large_job = max(_LEAST_LARGE_JOB, n // _VERTICES_A_VISIT)

    def cuts(self, batch: Batch) -> Amounts:
        pool_cuts = np.concatenate([self._own_cuts(pools) for _, pools in batch.pools.families()])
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
        cuts[unknown[~is_large]] = self._own_cuts(bases.take(unknown[~is_large]))
        for page in np.unique(unknown[is_large] // _PAGE).tolist():
            codes, wanted = self._codes(bases, page), unknown[is_large & (unknown // _PAGE == page)]
            vertices = np.flatnonzero(codes)
            totals = _sums_by_bit(codes[vertices], self._degrees.take(vertices, axis=0))
            for rows in _steps(self._edge_counts[vertices]):
                entries, starts = self._edges_of(vertices[rows])
                both_ends = (
                    np.repeat(codes[vertices[rows]], np.diff(starts)) & codes[self._neighbours[entries]]
                )
                inner = np.flatnonzero(both_ends)
                totals -= _sums_by_bit(both_ends[inner], self._weights.take(entries[inner], axis=0))
            cuts[wanted] = totals[wanted % _PAGE]
        return cuts.take(base, axis=0)

    def _own_cuts(self, sets: Sets) -> Amounts:
        if isinstance(sets, MatrixRows):
            return sets.remembered((self, "own cuts"), partial(self._row_cuts, sets))
        cuts = sets.sums(self._degrees)
        several = np.flatnonzero(sets.sizes > 1)
        if len(sets.members) - len(sets) < self._large_job // _SCAN_COST:
            cuts[several] -= self._scan(sets, several, sets, several)
            return cuts
        # Only edges between members can lie inside a set.
        sets = sets.take(several)
        used, place = self._numbered(sets.members)
        u, v, weights = self._edges_among(used, place)
        sets_of = sets.renamed(place).incidence(len(used), np.int8).T.tocsr()
        for edges in _steps(np.diff(sets_of.indptr)[u]):
            holds_edge = sets_of[u[edges]].multiply(sets_of[v[edges]])
            cuts[several] -= 2 * (holds_edge.T @ weights[edges])
        return cuts

    def _row_cuts(self, rows: MatrixRows) -> Amounts:
        place = np.full(self.n, -1)
        place[rows.names] = np.arange(len(rows.names))
        u, v, weights = self._edges_among(rows.names, place)
        inner = np.column_stack([rows.pair_sums(u, v, column) for column in weights.T])
        return np.asarray(rows.sums(self._degrees) - 2 * inner)

    def _edges_among(self, vertices: Indices, place: Indices) -> tuple[Indices, Indices, Amounts]:
        """Each edge that joins two of the vertices: the places of its ends among them, and its weights."""
        entries, starts = self._edges_of(vertices)
        u, v = np.repeat(np.arange(len(vertices)), np.diff(starts)), place[self._neighbours[entries]]
        inner = np.flatnonzero(u < v)
        return u[inner], v[inner], self._weights.take(entries[inner], axis=0)

    def _crosses(self, bases: Sets, pools: Sets, base: Indices, pool: Indices) -> Amounts:
        base_visits = bases.lasting_sums(self._edge_counts)[base]
        pool_visits = pools.lasting_sums(self._edge_counts)[pool]
        scan_work = bases.sizes + np.bincount(base, np.minimum(base_visits, pool_visits), len(bases))
        is_busy = (scan_work >= self._large_job // _SCAN_COST)[base] | pools.is_implicit
        crosses = self._zeros(len(base))
        pages = Sets.grouped(np.flatnonzero(is_busy), base[is_busy] // _PAGE, 0)
        for page in np.flatnonzero(pages.sizes).tolist():
            asked = pages[page]
            crosses[asked] = self._page_crosses(
                self._codes(bases, page), pools, base[asked] % _PAGE, pool[asked]
            )
        # Scan from the side with fewer edges, so that a hub is not walked once for each query.
        from_pool = pool_visits <= base_visits
        if (chosen := ~is_busy & from_pool).any():
            crosses[chosen] = self._scan(pools, pool[chosen], bases, base[chosen])
        if (chosen := ~is_busy & ~from_pool).any():
            crosses[chosen] = self._scan(bases, base[chosen], pools, pool[chosen])
        return crosses

    def _codes(self, bases: Sets, page: int) -> NDArray[np.uint32]:
        """For each vertex, a bit for each base of the page that holds it."""

        def make() -> NDArray[np.uint32]:
            codes = np.zeros(self.n, np.uint32)
            for bit in range(min(_PAGE, len(bases) - page * _PAGE)):
                codes[bases[page * _PAGE + bit]] |= np.uint32(1 << bit)
            return codes

        return bases.remembered((self, "codes"), make) if len(bases) <= _PAGE else make()

    def _page_crosses(self, codes: NDArray[np.uint32], pools: Sets, bit: Indices, pool: Indices) -> Amounts:
        """Find each member's weight into each base once, and add those up by pool."""
        distinct, pool = np.unique(pool, return_inverse=True)
        bits, bit = np.unique(bit, return_inverse=True)
        pools = pools.take(distinct)
        if isinstance(pools, MatrixRows):
            used, pools = pools.names, pools.of_coins()
        elif len(pools.members) > self._large_job:
            used, place = self._numbered(pools.members)
            pools = pools.renamed(place)
        else:
            used, pools = pools.members, Sets(pools.starts, np.arange(len(pools.members)))
        into = np.empty((len(used), len(bits), self._weights.shape[1]), np.int64)
        for rows in _steps(self._edge_counts[used]):
            entries, starts = self._edges_of(used[rows])
            ends = codes[self._neighbours[entries]]
            hits = np.flatnonzero(ends)
            ends, starts = ends[hits, None], np.searchsorted(hits, starts)
            weights = self._weights.take(entries[hits], axis=0)
            for column, shift in enumerate(bits.tolist()):
                into[rows, column] = segment_sums(weights * (ends >> shift & 1), starts)
        return np.asarray(pools.sums(into)[pool, bit])

    def _scan(self, walked: Sets, walk: Indices, targets: Sets, target: Indices) -> Amounts:
        """For each i, the weight of the edges from `walked[walk[i]]` that end in `targets[target[i]]`."""
        totals = self._zeros(len(walk))
        if not len(walk):
            return totals
        wanted, target = np.unique(target, return_inverse=True)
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
        counts = self._edge_counts[vertices]
        return spans(self._first[vertices], counts), offsets(counts)

    def _numbered(self, members: Indices) -> tuple[Indices, Indices]:
        """The distinct members, and each vertex's place among them, or -1."""
        is_used = np.zeros(self.n, bool)
        is_used[members] = True
        used, place = np.flatnonzero(is_used), np.full(self.n, -1)
        place[used] = np.arange(len(used))
        return used, place

    def _zeros(self, count: int) -> Amounts:
        return np.zeros((count, self._weights.shape[1]), np.int64)


def _by_family(sets: Sets, chosen: Indices) -> Iterator[tuple[Sets, Indices, Indices]]:
    """Each family with some of the chosen sets, their places in `chosen`, and their numbers in the family."""
    for first, family in sets.families():
        if len(entries := np.flatnonzero((chosen >= first) & (chosen < first + len(family)))):
            yield family, entries, chosen[entries] - first


def _sums_by_bit(codes: NDArray[np.uint32], weights: Amounts) -> Amounts:
    """For each bit of a page, the sum of the weights whose code has it."""
    sums, size = np.zeros((_PAGE, weights.shape[1]), np.int64), 1 << _TABLE_BITS
    has_bit = np.arange(size) >> np.arange(_TABLE_BITS)[:, None] & 1
    for first in range(0, int(codes.max(initial=0)).bit_length(), _TABLE_BITS):
        values = (codes >> first & (size - 1)).astype(np.intp)
        for column in range(weights.shape[1]):
            by_value = np.zeros(size, np.int64)
            np.add.at(by_value, values, weights[:, column])
            sums[first : first + _TABLE_BITS, column] = (has_bit @ by_value)[: _PAGE - first]
    return sums


def _steps(work: Indices) -> Iterator[slice]:
    """Consecutive slices that each hold about `_STEP` of `work`."""
    step = np.cumsum(work) // _STEP
    ends = [*(np.flatnonzero(step[1:] != step[:-1]) + 1).tolist(), len(work)]
    return map(slice, [0, *ends], ends)
