"""How many edges are there? Whatever they weigh, the more there are, the fewer sets come out empty."""

import math
from typing import NamedTuple

import numpy as np

from cutquery.batches.arrays import Amounts, Flags, Reals

_COUNTS_TRIED = 64
# Weights are expected to scatter as uniform ones do, and the degrees' scatter to miss by this logarithm.
_SCATTER_OF_WEIGHTS, _MISFIT_OF_SCATTER = 1 / 3, 0.5
# Every count keeps this much likelihood, since a grid or a cable scatters less, and a hub more.
_NOT_RANDOM = 0.1
# Degrees that count edges have a variance of about their mean, or less if dense. Unequal weights add to it.
_SCATTER_OF_COUNTS = 0.2, 1.2
# The odds that every edge weighs one unit, where the degrees scatter like counts, and where they do not.
_ODDS_IF_LIKE_COUNTS, _ODDS_OTHERWISE = 20, 0.5


class EdgeCount(NamedTuple):
    """The count is below `low`, or above `high`, about one time in ten."""

    low: float
    likely: float
    high: float


class Density:
    def __init__(self, degrees: Amounts) -> None:
        """`degrees` are positive Python integers."""
        self._degrees = degrees
        #: The variance of the degrees, over the square of their mean.
        self._scatter = float((degrees * len(degrees) / degrees.sum()).astype(float).var())
        self._shares, self._is_empty = np.zeros(0), np.zeros(0, bool)

    def note(self, shares: Reals, is_empty: Flags) -> None:
        """Learn from sets that were expected to hold these shares of the edges."""
        self._shares, self._is_empty = np.append(self._shares, shares), np.append(self._is_empty, is_empty)

    def edges(self, unit: int) -> EdgeCount:
        """`unit` divides every total so far."""
        n = len(self._degrees)
        units, pairs = self._degrees.sum() // (2 * unit), n * (n - 1) // 2
        counts = np.geomspace(n / 2, max(min(units, pairs), n / 2), _COUNTS_TRIED)
        prior = self._likelihood_of_scatter(counts, pairs) / counts
        prior /= prior.sum()
        if units <= pairs:
            least, most = _SCATTER_OF_COUNTS
            is_like_counts = least * (1 - units / pairs) < self._scatter * 2 * units / n < most
            prior[-1] += _ODDS_IF_LIKE_COUNTS if is_like_counts else _ODDS_OTHERWISE
        expected = np.outer(counts, self._shares) + 1e-9
        evidence = np.where(self._is_empty, -expected, np.log(-np.expm1(-expected))).sum(axis=1)
        below = np.cumsum(prior * np.exp(evidence - evidence.max()))
        return EdgeCount(*counts[np.searchsorted(below / below[-1], [0.1, 0.5, 0.9])].tolist())

    def _likelihood_of_scatter(self, counts: Reals, pairs: int) -> Reals:
        """The more edges make up each degree, the less the degrees of a random graph differ."""
        expected = (_SCATTER_OF_WEIGHTS + 1 - counts / pairs) * len(self._degrees) / (2 * counts)
        misfit = np.log((self._scatter + 1e-9) / expected) / _MISFIT_OF_SCATTER
        return np.asarray(np.exp(-(misfit**2) / 2) + _NOT_RANDOM)


def bits_to_name(edges: float, vertices: int) -> float:
    """About the logarithm of the number of such graphs, while they are sparse."""
    pairs = vertices * (vertices - 1) / 2
    return edges * math.log2(math.e * max(pairs / edges, 1))
