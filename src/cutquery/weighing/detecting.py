"""Detecting matrices (Lindström; Bshouty 2009): many small whole numbers from few sums.

Rows and slots are both the numbers 1..M, read as sets of bits. A coin has a slot a and a multiplier
c <= 2^(|a| - 1). It is on the scale in row x when x & a is one of the first c odd-sized subsets of a.
The alternating sum of the rows inside a counts such a coin c times, and counts no coin whose slot does
not contain a. So slots are read from the largest down, each as a mixed-radix number.
"""

from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from cutquery.batches.arrays import Amounts, Indices, indices
from cutquery.batches.sets import Sets

#: The most rows in one matrix. Its work grows with the square of this, its yield with the logarithm.
MAX_ROWS = 4095


class DetectingMatrix:
    """Pools whose sums determine coins with whole values in 0..bounds[i].

    N coins of two values take about 2N / log2(N) pools. See `coins_that_fit` for the limit on N.

    >>> matrix = DetectingMatrix(np.ones(12, int))
    >>> coins = np.array([1, 0, 0, 1, 1, 1, 0, 1, 0, 0, 0, 1])
    >>> len(matrix.pools), bool((matrix.decode(matrix.pools.sums(coins)) == coins).all())
    (7, True)
    """

    def __init__(self, bounds: Amounts) -> None:
        self._bounds = bounds
        radices = _radices(bounds)
        by_radix = np.argsort(-radices, kind="stable")
        rows = _fewest_rows(radices[by_radix])
        slots, multipliers = _packing(radices[by_radix], rows)
        # Decoding order: larger slots first, and within a slot the larger multipliers.
        order = np.lexsort((-multipliers, -np.bitwise_count(slots).astype(int)))
        self._coins, self._slots, self._multipliers = by_radix[order], slots[order], multipliers[order]
        ranks = _ranks(rows.bit_length())[1 : rows + 1].take(self._slots, axis=1)
        self._on_scale = ranks < self._multipliers.astype(np.int16)
        #: The coins to put on the scale, one set for each weighing.
        self.pools = _marked(self._on_scale, self._coins)

    def places(self) -> tuple[Indices, Indices]:
        """Each coin's slot and multiplier."""
        by_coin = np.argsort(self._coins)
        return self._slots[by_coin], self._multipliers[by_coin]

    def decode(self, sums: Amounts) -> Amounts:
        """The coins' values, from the pools' sums. Each column of `sums` is a problem of its own.

        The values are always within their bounds. If no such values give these sums, they mean nothing.
        """
        size = 1 << len(self.pools).bit_length()
        rest = np.zeros((size, *sums.shape[1:]), sums.dtype)
        rest[1 : len(sums) + 1] = sums
        values = np.zeros((len(self._coins), *sums.shape[1:]), sums.dtype)
        across = (slice(None), *[None] * (sums.ndim - 1))
        for layer in _runs(np.bitwise_count(self._slots)):
            totals = _alternating_sums(rest)
            for run in _runs(self._multipliers[layer]):
                coins = slice(layer.start + run.start, layer.start + run.stop)
                slots, multiplier = self._slots[coins], int(self._multipliers[coins.start])
                bounds = self._bounds[self._coins[coins]][across]
                values[coins] = np.maximum(np.minimum(totals[slots] // multiplier, bounds), 0)
                totals[slots] -= values[coins] * multiplier
            rest[1 : len(sums) + 1] -= self._weigh(layer, values[layer])
        values[self._coins] = values.copy()
        return values

    def _weigh(self, coins: slice, values: Amounts) -> Amounts:
        on_scale = self._on_scale[:, coins]
        if values.dtype != object and int(values.max(initial=0)) * len(values) < 2**24:
            return np.asarray(
                on_scale.astype(np.float32) @ values.astype(np.float32), np.int64
            )  # exact, and fast
        return _marked(on_scale, np.arange(len(values))).sums(values)


def _marked(table: NDArray[np.bool_], names: Indices) -> Sets:
    """For each row of the table, the names of its marked columns."""
    return Sets.of(names.compress(row) for row in table)


def coins_that_fit(bounds: Amounts, rows: int = MAX_ROWS) -> int:
    """The length of the longest prefix of `bounds` that a matrix of `rows` rows is sure to hold."""
    radices = _radices(bounds[: rows * rows.bit_length()])
    low, high = min(rows, len(radices)), len(radices)
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if _fits(-np.sort(-radices[:middle]), rows) else (low, middle - 1)
    return low


def rows_needed(bounds: Amounts) -> int:
    """How many pools `DetectingMatrix(bounds)` has, without building them."""
    return _fewest_rows(-np.sort(-_radices(bounds)))


def _radices(bounds: Amounts) -> Indices:
    """A coin too large for any slot's lower places can still be a slot's top coin."""
    return indices(np.maximum(np.minimum(bounds, MAX_ROWS), 1)) + 1


def _fewest_rows(radices: Indices) -> int:
    low, high = 0, min(len(radices), MAX_ROWS)
    if not _fits(radices, high):
        raise ValueError(
            f"{len(radices)} such coins need over {MAX_ROWS} rows: split them with coins_that_fit"
        )
    while low + 1 < high:
        middle = (low + high) // 2
        low, high = (low, middle) if _fits(radices, middle) else (middle, high)
    return high


def _fits(radices: Indices, rows: int) -> bool:
    return len(_packing(radices, rows)[0]) == len(radices)


def _packing(radices: Indices, rows: int) -> tuple[Indices, Indices]:
    """Slots and multipliers for as many coins as fit. `radices` descend.

    The first coins go on top, one in each slot, where their range takes no room. The rest fill the
    places below, the widest first.
    """
    slots = np.arange(1, rows + 1)
    room = 1 << (np.bitwise_count(slots).astype(np.int64) - 1)
    next_multiplier = np.ones(rows, np.int64)
    lower = radices[rows:]
    placed_in, placed_at = [], []
    for run in _runs(lower):
        radix, waiting = lower[run.start], run.stop - run.start
        while waiting and len(open_ := np.flatnonzero(next_multiplier * radix <= room)[:waiting]):
            placed_in.append(slots[open_])
            placed_at.append(next_multiplier[open_])
            next_multiplier[open_] *= radix
            waiting -= len(open_)
        if waiting:
            break
    return np.concatenate([slots, *placed_in])[: len(radices)], np.concatenate([next_multiplier, *placed_at])[
        : len(radices)
    ]


def _runs(values: NDArray[np.integer]) -> list[slice]:
    """The stretches of equal values."""
    edges = [0, *(np.flatnonzero(values[1:] != values[:-1]) + 1).tolist(), len(values)]
    return [slice(first, end) for first, end in pairwise(edges) if first < end]


@cache
def _ranks(bits: int) -> NDArray[np.int16]:
    """Entry (x, a) is the place of x & a among the odd-sized subsets of a; past them all if it is even."""
    packed = np.zeros((1, 1), np.int16)  # the bits of x that a has, moved together
    for _ in range(bits):
        top_bit = (1 << np.bitwise_count(np.arange(len(packed))).astype(np.int16))[:, None]
        packed = np.block([[packed, packed], [packed, packed + top_bit]])
    return np.where(np.bitwise_count(packed) & 1, packed >> 1, np.int16(MAX_ROWS)).T.copy()


def _alternating_sums(rows: Amounts) -> Amounts:
    """For each a, the sum over x inside a of (-1)^(|x| + 1) * rows[x]: a fast Möbius transform."""
    sums = -rows
    for bit in range(len(rows).bit_length() - 1):
        halves = sums.reshape(-1, 2, 1 << bit, *rows.shape[1:])
        halves[:, 1] = halves[:, 0] - halves[:, 1]
    return sums
