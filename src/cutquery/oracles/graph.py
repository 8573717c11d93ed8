"""A graph in memory that answers a whole batch exactly, in time that follows the edges it touches."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from cutquery.batch import Batch
from cutquery.edgelist import EdgeList
from cutquery.oracles.graph_input import whole_weights
from cutquery.oracles.source import Source
from cutquery.sets import Amounts, Indices, Sets, offsets, segment_sums, spans

# Below this many edge visits, plain NumPy beats the fixed cost of a sparse product.
_SMALL_JOB = 8192
# Edge visits in one vectorised step, to bound its memory.
_STEP = 1 << 22


class GraphSource(Source):
    """Cuts are linear in the weights, so weights too large for int64 are split into digits that fit."""

    batch_size = None

    def __init__(self, edges: EdgeList) -> None:
        weights = whole_weights(edges.weights)
        self.unit, self.number_type = weights.unit, weights.number_type
        real = (edges.u != edges.v) & (weights.counts != 0)
        u, v, counts = edges.u[real], edges.v[real], weights.counts[real]
        self._digit_bits = 60 - len(counts).bit_length()
        self._digits = []
        for shift in range(0, int(counts.max(initial=1)).bit_length(), self._digit_bits):
            digit = ((counts >> shift) & ((1 << self._digit_bits) - 1)).astype(np.int64)
            self._digits.append(_Adjacency(len(edges.vertices), u, v, digit))

    def answers(self, batch: Batch) -> Iterator[Sequence[object]]:
        total = self._digits[-1].cuts(batch)
        for digit in self._digits[-2::-1]:
            total = (total.astype(object) << self._digit_bits) + digit.cuts(batch).astype(object)
        yield total.tolist()

    def merged_edges(self) -> tuple[Indices, Indices, Amounts]:
        """Each joined pair once, with its weight as a multiple of `unit`."""
        upper = [sparse.triu(digit.matrix, format="coo") for digit in self._digits]
        counts = upper[0].data
        for place, digit in enumerate(upper[1:], 1):
            counts = counts + (digit.data.astype(object) << (place * self._digit_bits))
        return upper[0].row, upper[0].col, counts


class _Adjacency:
    """A symmetric int64 matrix whose entries add up to less than 2^61."""

    def __init__(self, n: int, u: Indices, v: Indices, weights: Amounts) -> None:
        ends = np.concatenate((u, v)), np.concatenate((v, u))
        self.n = n
        self.matrix = sparse.csr_array((np.concatenate((weights, weights)), ends), shape=(n, n))
        self._first = self.matrix.indptr.astype(np.int64)
        self._edge_counts = np.diff(self._first)
        self._degrees = segment_sums(self.matrix.data, self._first)
        self._large_cuts: dict[bytes, int] = {}

    def cuts(self, batch: Batch) -> Amounts:
        totals = batch.combine(self._base_cuts(batch.bases), self._own_cuts(batch.pools))
        both = np.flatnonzero((batch.base >= 0) & (batch.pool >= 0))
        if len(both):
            totals[both] -= 2 * self._crosses(batch.bases, batch.pools, batch.base[both], batch.pool[both])
        return totals

    def _base_cuts(self, bases: Sets) -> Amounts:
        """A large base comes back round after round, so its cut is remembered."""
        is_large = bases.sizes >= max(256, self.n // 64)
        cuts = np.zeros(len(bases), np.int64)
        cuts[~is_large] = self._own_cuts(bases.take(np.flatnonzero(~is_large)))
        for i in np.flatnonzero(is_large).tolist():
            key = hashlib.sha256(bases[i].tobytes()).digest()
            if key not in self._large_cuts:
                outside = np.ones(self.n, np.int8)
                outside[bases[i]] = 0
                self._large_cuts[key] = (self.matrix[bases[i]] @ outside).sum()
            cuts[i] = self._large_cuts[key]
        return cuts

    def _own_cuts(self, sets: Sets) -> Amounts:
        cuts = sets.sums(self._degrees)
        several = np.flatnonzero(sets.sizes > 1)
        if not len(several):
            return cuts
        sets = sets.take(several)
        visits = sets.sums(self._edge_counts)
        if visits.sum() < max(_SMALL_JOB, self.n // 16):
            each = np.arange(len(sets))
            cuts[several] -= self._scan(sets, each, sets, each)
            return cuts
        used, incidence = self._incidence(sets)
        upper = sparse.triu(self.matrix[used][:, used], format="csr")
        for rows in _steps(visits):
            cuts[several[rows]] -= 2 * (incidence[rows] @ upper).multiply(incidence[rows]).sum(axis=1)
        return cuts

    def _crosses(self, bases: Sets, pools: Sets, base: Indices, pool: Indices) -> Amounts:
        base_visits, pool_visits = bases.sums(self._edge_counts)[base], pools.sums(self._edge_counts)[pool]
        scan_work = bases.sizes + np.bincount(base, np.minimum(base_visits, pool_visits), len(bases))
        is_busy = (scan_work >= max(_SMALL_JOB, self.n // 32))[base]
        crosses = np.zeros(len(base), np.int64)
        if is_busy.any():
            crosses[is_busy] = self._grid_crosses(bases, pools, base[is_busy], pool[is_busy])
        # Scan from the side with fewer edges, so that a hub is not walked once for each query.
        from_pool = pool_visits <= base_visits
        if (chosen := ~is_busy & from_pool).any():
            crosses[chosen] = self._scan(pools, pool[chosen], bases, base[chosen])
        if (chosen := ~is_busy & ~from_pool).any():
            crosses[chosen] = self._scan(bases, base[chosen], pools, pool[chosen])
        return crosses

    def _grid_crosses(self, bases: Sets, pools: Sets, base: Indices, pool: Indices) -> Amounts:
        """Bases that meet the same pools are answered by one matrix product."""
        queries_of = Sets.grouped(np.arange(len(base)), base, len(bases))
        grids = defaultdict(list)
        for b in np.flatnonzero(queries_of.sizes).tolist():
            grids[pool[queries_of[b]].tobytes()].append(b)
        crosses, inside = np.zeros(len(base), np.int64), np.zeros(self.n, np.int64)
        for grid in grids.values():
            used, incidence = self._incidence(pools.take(pool[queries_of[grid[0]]]))
            rows, into_base = self.matrix[used], np.empty((len(used), len(grid)), np.int64)
            for column, b in enumerate(grid):
                inside[bases[b]] = 1
                into_base[:, column] = rows @ inside
                inside[bases[b]] = 0
            for b, column in zip(grid, (incidence @ into_base).T, strict=True):
                crosses[queries_of[b]] = column
        return crosses

    def _incidence(self, sets: Sets) -> tuple[Indices, Any]:
        """The vertices that `sets` use, and the 0/1 matrix of sets against those vertices."""
        is_used = np.zeros(self.n, bool)
        is_used[sets.members] = True
        used = np.flatnonzero(is_used)
        column = np.empty(self.n, np.int64)
        column[used] = np.arange(len(used))
        ones = np.ones(len(sets.members), np.int64)
        return used, sparse.csr_array((ones, column[sets.members], sets.starts), shape=(len(sets), len(used)))

    def _scan(self, walked: Sets, walk: Indices, targets: Sets, target: Indices) -> Amounts:
        """For each i, the weight of the edges from `walked[walk[i]]` that end in `targets[target[i]]`."""
        wanted, target = np.unique(target, return_inverse=True)
        targets = targets.take(wanted)
        places = np.append(np.sort(targets.owners * self.n + targets.members), -1)
        totals = np.zeros(len(walk), np.int64)
        for rows in _steps(walked.sums(self._edge_counts)[walk]):
            sets = walked.take(walk[rows])
            counts = self._edge_counts[sets.members]
            entries, starts = spans(self._first[sets.members], counts), offsets(counts)[sets.starts]
            sought = np.repeat(target[rows] * self.n, np.diff(starts)) + self.matrix.indices[entries]
            is_hit = places[np.searchsorted(places[:-1], sought)] == sought
            totals[rows] = segment_sums(self.matrix.data[entries] * is_hit, starts)
        return totals


def _steps(work: Indices) -> Iterator[slice]:
    """Consecutive slices that each hold about `_STEP` of `work`."""
    step = np.cumsum(work) // _STEP
    ends = [*(np.flatnonzero(step[1:] != step[:-1]) + 1).tolist(), len(work)]
    return map(slice, [0, *ends], ends)
