"""The columns of a detecting matrix, and the fast transform that turns its sums into totals of slots.

Rows and slots are both the numbers 0..M, read as sets of bits. A coin has a slot a, and some bits of a are
its *marks*. It is on the scale in row x when x & a has an odd number of bits, the highest of them a mark.

Take the alternating sum of the rows inside a set s. A coin cancels out of it unless its slot contains s.
If it does, the lowest bit of s counts the coin once if marked, and the next bits count it 1, 2, 4, ... times.
So marks can give a coin any multiplier up to 2^(|a| - 1) in its own slot. Slots are read from the largest
down, each less what the coins of the slots that contain it add.
"""

import numpy as np

from cutquery.batches.arrays import Amounts, Flags, Indices, offsets
from cutquery.batches.sets import Sets

# Entries of a matrix that are worked out at a time. Tables this small stay in the processor's cache.
_ENTRIES_A_STEP = 1 << 17


def marks_for(multipliers: Indices, size: int) -> Flags:
    """For each coin, which of the lowest `size` bits of its slot are marks.

    The lowest always is, and the others spell out the rest of the multiplier in binary.
    """
    return _bits_of(2 * (multipliers - 1) + 1, size)


def rows_of(slots: Indices, multipliers: Indices, names: Indices, rows: int) -> Sets:
    """For each of the rows 1..`rows`, the names of the coins that it puts on the scale."""
    width, narrow = rows.bit_length(), np.min_scalar_type(rows)
    in_slot = _bits_of(slots, width)
    rank_in_slot = in_slot.cumsum(axis=1) - 1
    is_mark = in_slot & np.take_along_axis(marks_for(multipliers, width), rank_in_slot, axis=1)
    whole, marked = slots.astype(narrow), (is_mark @ (1 << np.arange(width))).astype(narrow)
    unmarked = whole ^ marked
    pools: list[Indices] = []
    step = 1 + _ENTRIES_A_STEP // max(len(slots), 1)
    for first in range(1, rows + 1, step):
        x = np.arange(first, min(first + step, rows + 1), dtype=narrow)[:, None]
        is_odd = (np.bitwise_count(x & whole) & 1).view(bool)
        highest_is_mark = (x & marked) > (x & unmarked)
        pools.extend(map(names.compress, is_odd & highest_is_mark))
    return Sets.of(pools)


class SlotReader:
    """Reads several matrices side by side, in O(M log^2 M) steps for one of M rows.

    Matrix i has `rows[i]` rows after its row 0, and `sums` has those of all matrices end to end. Rows and
    slots are numbered likewise, row 0 included. Each further axis of `sums` is a problem of its own.
    Call `totals` and then `record` for each size of slot, from `largest` down to 1.
    """

    def __init__(self, rows: Indices, sums: Amounts) -> None:
        matrix = np.repeat(np.arange(len(rows)), rows + 1)
        numbers = np.arange(len(matrix)) - offsets(rows + 1)[matrix]
        self._bits = np.arange(int(rows.max()).bit_length())
        self._has_bit, self._sizes = _bits_of(numbers, len(self._bits)), np.bitwise_count(numbers)
        self._can_add_bit = ~self._has_bit & (numbers[:, None] + (1 << self._bits) <= rows[matrix, None])
        self.largest = int(self._sizes.max())

        self._alternating = np.zeros((len(numbers), *sums.shape[1:]), sums.dtype)
        self._alternating[numbers > 0] = -sums
        for bit in self._bits.tolist():
            upper = np.flatnonzero(self._has_bit[:, bit])
            self._alternating[upper] = self._alternating[upper - (1 << bit)] - self._alternating[upper]

        # Entry (s, i, t) is the value of the coins with mark t, in the slots that are s with any of the bits
        # below i added. Only slots of the last size read are kept.
        self._slots = np.flatnonzero(self._sizes > self.largest)
        self._within_reach = np.zeros((0, len(self._bits), len(self._bits), *sums.shape[1:]), sums.dtype)

    def totals(self, size: int) -> tuple[Indices, Amounts]:
        """The slots of `size` bits, and for each the sum of its own coins' values times their multipliers."""
        slots = np.flatnonzero(self._sizes == size)
        # Each larger slot is counted once: through the highest bit that it adds.
        through = np.zeros((len(slots), *self._within_reach.shape[1:]), self._alternating.dtype)
        slot, bit = self._can_add_bit[slots].nonzero()
        through[slot, bit] = self._within_reach[np.searchsorted(self._slots, slots[slot] + (1 << bit)), bit]
        so_far = through.cumsum(axis=1)
        self._slots, self._within_reach = slots, so_far - through

        by_mark = so_far[:, -1][self._has_bit[slots]].reshape(len(slots), size, *so_far.shape[3:])
        times_counted = np.append(1, 1 << np.arange(size - 1)).astype(by_mark.dtype)
        return slots, self._alternating[slots] - np.moveaxis(by_mark, 1, -1) @ times_counted

    def record(self, by_mark: Amounts) -> None:
        """Entry (s, j) is the value of those coins of the s-th slot just read that mark its j-th bit."""
        own = np.zeros_like(self._within_reach[:, 0])
        own[self._has_bit[self._slots]] = by_mark.reshape(-1, *by_mark.shape[2:])
        self._within_reach += own[:, None]


def _bits_of(numbers: Indices, width: int) -> Flags:
    return np.asarray((numbers[:, None] >> np.arange(width)) & 1, bool)
