"""Cuts that cost no query."""

import numpy as np
from scipy import sparse

from cutquery.algorithms.problem import Problem
from cutquery.sets import Amounts, Sets, indices


class KnownCuts:
    """The cut of a set whose inner edges are all found: its degrees, less twice those edges."""

    def __init__(self, problem: Problem) -> None:
        found, self._degrees = problem.found, problem.degrees
        weights, ends = np.array(found.weights, self._degrees.dtype), (indices(found.u), indices(found.v))
        # Sparse products need int64, so large weights are taken a digit at a time.
        self._digit_bits = 62 - len(weights).bit_length()
        self._digits = [
            sparse.csr_array(
                (indices(weights >> shift & (1 << self._digit_bits) - 1), ends), (problem.n,) * 2
            )
            for shift in range(0, int(weights.max(initial=0)).bit_length(), self._digit_bits)
        ]

    def of(self, sets: Sets) -> Amounts:
        cuts = sets.sums(self._degrees)
        if self._digits and (sets.sizes > 1).any():
            several = np.flatnonzero(sets.sizes > 1)
            sets = sets.take(several)
            ones, shape = np.ones(len(sets.members), np.int64), (len(sets), len(self._degrees))
            holds = sparse.csr_array((ones, sets.members, sets.starts), shape)
            for place, digit in enumerate(self._digits):
                inner = (holds @ digit).multiply(holds).sum(axis=1).astype(cuts.dtype)
                cuts[several] -= inner << place * self._digit_bits + 1
        return cuts
