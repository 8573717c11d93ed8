"""Guess-and-fix (Bshouty and Mazzawi 2011): the shares of piles of any positive weights.

Suppose that no pile splits, so that a share is 0 or the pile's whole weight. Piles are then coins of two
values. They go into a detecting matrix with the heavier ones at the larger multipliers of each slot, and
a slot's total spells them out. The first wrong guess in a slot is always a pile that split.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cutquery.batches.arrays import Amounts, Flags, Indices, indices, offsets
from cutquery.batches.sets import Sets
from cutquery.weighing.balance import Balance, Weighing, heavy_halves
from cutquery.weighing.detecting import DetectingMatrix


@dataclass(frozen=True, eq=False)
class Layout:
    """A detecting matrix for two-valued coins, numbered from the smallest slots to the largest."""

    #: The coins of each row, from row 0, which is empty.
    pools: Sets
    slots: Indices
    #: A coin's multiplier is 2 to this power.
    places: Indices


def layout_for(count: int) -> Layout:
    return (_small_layout if count <= 512 else _layout)(count)


def _layout(count: int) -> Layout:
    matrix = DetectingMatrix(np.ones(count, np.int64))
    slots, multipliers = matrix.places()
    order = np.lexsort((multipliers, slots, np.bitwise_count(slots)))
    pools = Sets(np.append(0, matrix.pools.starts), np.argsort(order)[matrix.pools.members])
    return Layout(pools, slots[order], indices(np.bitwise_count(multipliers[order] - 1)))


_small_layout = lru_cache(maxsize=None)(_layout)


class Guesses:
    """Several matrices, decoded side by side. Their rows and slots are numbered end to end.

    `batches[i]` lists the piles of `layouts[i]`, those most likely to split first. `noise` bounds the
    error of one weighing.
    """

    def __init__(
        self, batches: Sequence[Indices], layouts: Sequence[Layout], weights: Amounts, noise: int
    ) -> None:
        rows = indices([len(layout.pools) for layout in layouts])
        first_row = offsets(rows)[:-1]
        self._matrix = np.repeat(np.arange(len(rows)), rows)
        self._row = np.arange(rows.sum()) - first_row[self._matrix]
        self._tolerance = 4 * int(rows.max()) * noise
        self._is_exact = not noise

        slots = np.concatenate([x.slots + first for x, first in zip(layouts, first_row, strict=True)])
        places = np.concatenate([layout.places for layout in layouts])
        piles = np.concatenate(batches)
        # Within a slot, weights must not fall as multipliers rise. Then each full pile outweighs all those
        # below it together, so the slot's total can be read from the top like a binary number.
        slot_number = np.cumsum(places == 0)
        piles = piles[np.lexsort((weights[piles], slot_number))]
        # Entry (slot, place) is a pile, or -1 for an empty place.
        self._piles = np.full((len(self._row), places.max() + 1), -1)
        self._piles[slots, places] = piles
        # A slot's total can be 2^12 times a weight.
        is_large = int(weights[piles].max()).bit_length() + self._piles.shape[1] > 60
        self._weights = np.append(weights, 0).astype(object if is_large else weights.dtype)

        starts = offsets([len(batch) for batch in batches])
        self._all_pools = Sets.joined(
            [x.pools.renamed(piles[first:]) for x, first in zip(layouts, starts, strict=False)]
        )
        self.pools = self._all_pools.take(np.flatnonzero(self._row))

    def decode(self, balance: Balance, sums: Amounts) -> Weighing[Amounts]:
        """Every pile's share, from the sums of `pools` and further weighings. Other piles get 0."""
        rest = np.zeros(len(self._row), self._weights.dtype)
        rest[self._row > 0] = sums
        shares = np.zeros_like(self._weights)
        sizes = np.bitwise_count(self._row)
        # A slot's total counts the piles of larger slots too, so those are settled first.
        for size in range(int(sizes.max()), 0, -1):
            slots = np.flatnonzero(sizes == size)
            totals = self._alternating_sums(rest - self._all_pools.sums(shares))[slots]
            piles = self._piles[slots, :size]
            layer = _Layer(balance, piles, self._weights[piles], totals, self._tolerance, self._is_exact)
            shares[piles] = yield from layer.settle(self._matrix[slots])
        return shares[:-1].astype(sums.dtype)

    def _alternating_sums(self, rows: Amounts) -> Amounts:
        sums = -rows
        for bit in range(int(self._row.max()).bit_length()):
            upper = np.flatnonzero(self._row >> bit & 1)
            sums[upper] = sums[upper - (1 << bit)] - sums[upper]
        return sums


class _Layer:
    """Slots that do not count each other's piles. Its tables have a row a slot, and a column a place."""

    def __init__(
        self,
        balance: Balance,
        piles: Indices,
        weights: Amounts,
        totals: Amounts,
        tolerance: int,
        is_exact: bool,
    ) -> None:
        self._balance, self._piles, self._weights, self._totals = balance, piles, weights, totals
        self._tolerance, self._is_exact = tolerance, is_exact
        self._shares = np.zeros_like(weights)
        self._is_known = piles < 0
        self._streak = np.zeros(len(piles), np.int64)

    def settle(self, matrix: Indices) -> Weighing[Amounts]:
        """The shares. Every pass of the loop makes more of them known."""
        while True:
            is_wrong = self._guess()
            if is_wrong.any():
                yield from self._check_runs(is_wrong)
                continue
            # Once the halves guessed empty are proved so, a remainder of zero proves the full ones.
            is_claimed = ~self._is_known & (self._shares == 0)
            if not is_claimed.any():
                return self._shares
            claimed = self._piles[is_claimed]
            pools = Sets.by_label(matrix[is_claimed.nonzero()[0]], np.arange(len(claimed)))
            heavy, weights = yield from heavy_halves(self._balance, pools.renamed(claimed), self._is_exact)
            if not len(heavy):
                return self._shares
            by_pile = np.argsort(claimed)
            shares = np.zeros(len(claimed), self._shares.dtype)
            shares[by_pile[np.searchsorted(claimed[by_pile], heavy)]] = weights
            self._shares[is_claimed] = shares
            self._is_known |= is_claimed

    def _guess(self) -> Flags:
        """Guess every unknown share, and return the slots where a remainder shows a wrong guess."""
        shares, is_known = self._shares, self._is_known
        shares[~is_known] = 0
        rest = self._totals - (shares << np.arange(shares.shape[1]).astype(shares.dtype)).sum(axis=1)
        if self._is_exact:
            is_last = ~is_known[:, 0] & is_known[:, 1:].all(axis=1)
            shares[is_last, 0], is_known[is_last, 0] = rest[is_last], True
            rest[is_last] = 0
        for place in reversed(range(shares.shape[1])):
            full = self._weights[:, place] << place
            is_full = ~is_known[:, place] & (rest >= full - self._tolerance)
            shares[is_full, place] = self._weights[is_full, place]
            rest[is_full] -= full[is_full]
        is_wrong, is_open = abs(rest) > self._tolerance, ~is_known.all(axis=1)
        if self._is_exact:
            is_absurd = (is_wrong & ~is_open) | ((shares < 0) | (shares > self._weights)).any(axis=1)
            if is_absurd.any():
                raise self._balance.impossible(int(self._piles[is_absurd.argmax(), 0]))
        return np.asarray(is_wrong & is_open)

    def _check_runs(self, is_wrong: Flags) -> Weighing[None]:
        """In each wrong slot, test the next run of guesses from the top. A run of one is simply weighed.

        Runs grow while they pass and halve when they fail, so reaching a pile that split costs the
        logarithm of the distance to it.
        """
        is_unknown = ~self._is_known & is_wrong[:, None]
        from_top = is_unknown[:, ::-1].cumsum(axis=1)[:, ::-1]
        slot, place = (is_unknown & (from_top <= np.maximum(self._streak // 2, 1)[:, None])).nonzero()
        run = np.bincount(slot, minlength=len(is_wrong))
        guessed = self._shares[slot, place]
        # Empty and full halves are weighed apart, so that errors cannot cancel.
        pools = Sets.by_label(2 * slot + (guessed > 0), np.arange(len(slot)))
        sums = yield from self._balance.weigh(pools.renamed(self._piles[slot, place]))
        leader, expected = pools.members[pools.starts[:-1]], pools.sums(guessed)
        has_failed = np.zeros(len(run), bool)
        has_failed[
            slot[leader[abs(sums - expected) > self._tolerance * (expected > 0).astype(sums.dtype)]]
        ] = True
        is_alone = run[slot[leader]] == 1
        self._shares[slot[leader[is_alone]], place[leader[is_alone]]] = sums[is_alone]
        self._is_known[slot, place] = ~has_failed[slot] | (run[slot] == 1)
        self._streak = np.where(has_failed, run, self._streak + run)
