"""The exact cuts of a graph whose edges are in hand."""

import numpy as np

from cutquery.batches.adjacency import Adjacency
from cutquery.batches.arrays import Amounts, Indices
from cutquery.batches.batch import Batch

# `Adjacency` needs each column of weights to add up to less than 2 to this power.
_SUM_BITS = 60


class KnownGraph:
    """Cuts are linear in the weights, so whole weights too large for int64 are split into digits that fit."""

    def __init__(self, n: int, u: Indices, v: Indices, weights: Amounts) -> None:
        self._digit_bits = _SUM_BITS - len(weights).bit_length()
        shifts = range(0, int(weights.max(initial=1)).bit_length(), self._digit_bits)
        digit_mask = (1 << self._digit_bits) - 1
        digits = [(weights >> shift & digit_mask).astype(np.int64) for shift in shifts]
        self._adjacency = Adjacency(n, u, v, np.stack(digits, axis=1))
        #: Whether every sum of weights fits int64. Otherwise cuts are Python integers.
        self.fits_int64 = len(digits) == 1

    def cuts(self, batch: Batch) -> Amounts:
        *lower, total = self._adjacency.cuts(batch).T
        for digit in reversed(lower):
            total = (total.astype(object) << self._digit_bits) + digit.astype(object)
        return np.asarray(total)
