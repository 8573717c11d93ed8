"""How many edges make up a vertex's weight? The paper shows how to do without; a good guess saves probes."""

import numpy as np

from cutquery.algorithms.auto.leads import ratio
from cutquery.batches.arrays import Amounts, Indices, Reals

# With weights of one size, the count is proportional to the weight. The wilder they are, the less it tells.
_POWERS = np.array([1.0, 0.7, 0.45, 0.2, 0.0])
# The lowest powers throw away what the weights tell, so they need evidence.
_POWER_PRIOR = np.array([0, 0, 0, -0.5, -4])
# Counts of edges seldom have logarithms that deviate by more than this. Any more comes from the weights.
_SPREAD_OF_COUNTS = 1.5
# Weights with that spread favour no power. Each further such spread favours the lowest by so much.
_LOW_POWER_PULL = 4
# The typical count is believed to be so many edges, until some are known. Their weights then tell its
# logarithm to within their own spread, up to a most, plus a least.
_TYPICAL, _LEAST_DOUBT, _MOST_DOUBT = 2, 0.15, 2
# The counts tried are so many to a doubling.
_COUNTS_A_DOUBLING = 8
# The probes learnt from at a time, and the share of the evidence that so many push out: those left to join
# differ.
_MOST_PROBES, _FORGOTTEN = 200, 0.6
# A histogram rounds off so many of the 53 binary digits of a float.
_DROPPED_BITS = 45
# A hit with this share of the seeker's weight has it all.
_ALL = 0.999999
# The chance given to an outcome that the model rules out, so that a few odd vertices cannot sway it.
_OUTLIER = 0.02


def hit_chance(edges: Reals, share: Reals, cell_size: Indices | int) -> Reals:
    """The chance that one of so many edges ends in a cell that holds this share of all their ends."""
    tries = np.clip(edges, 1, cell_size)
    return np.asarray(1 - (1 - np.minimum(edges * share / tries, 1)) ** tries)


class DegreeModel:
    """edges = typical * (weight / median degree) ^ power, for the pair that best explains the probes.

    The prior and the evidence are log-likelihoods, with a row for each power and a column for each typical.
    """

    def __init__(self, degrees: Amounts) -> None:
        self._median = int(np.sort(degrees)[len(degrees) // 2])
        self._most = len(degrees)
        #: The deviation of the degrees' logarithms.
        self.spread = float(np.log(self._sizes(degrees)).std())
        doublings = np.arange(int(_COUNTS_A_DOUBLING * np.log2(len(degrees))) + 1) / _COUNTS_A_DOUBLING
        self._typicals = 2**doublings
        self._evidence = np.zeros((len(_POWERS), len(self._typicals)))
        self._prior = _POWER_PRIOR[:, None] - np.log(self._typicals / _TYPICAL) ** 2

    def edges(self, weights: Amounts) -> Reals:
        row, column = np.unravel_index((self._prior + self._evidence).argmax(), self._evidence.shape)
        return self._edges(self._sizes(weights), self._typicals[column], _POWERS[row])

    def note_edges(self, weights: Amounts) -> None:
        """Expect the typical vertex to be made of edges like these, the more surely the less they differ."""
        sizes = self._sizes(weights)
        spread = max(np.log(sizes).std(), self.spread - _SPREAD_OF_COUNTS)
        expected = 1 / np.minimum(sizes, 1).mean()
        deviations = np.log(self._typicals / expected) / (_LEAST_DOUBT + min(spread, _MOST_DOUBT))
        of_powers = _POWER_PRIOR + _LOW_POWER_PULL * (spread / _SPREAD_OF_COUNTS - 1) * (1 - _POWERS)
        self._prior = of_powers[:, None] - deviations**2 / 2

    def note_probes(self, seekers: Amounts, found: Amounts, cell: Amounts, everyone: Amounts) -> None:
        """Learn from whether vertices of these weights had none, some or all of it in the cell."""
        seekers, found = seekers[:_MOST_PROBES], found[:_MOST_PROBES]
        outcomes = [found == 0, ratio(found, seekers) > _ALL]
        histograms = self._histogram(cell), self._histogram(everyone)
        self._evidence *= 1 - _FORGOTTEN * len(found) / _MOST_PROBES
        for row, power in enumerate(_POWERS):
            typical = self._typicals[(self._prior + self._evidence)[row].argmax()]
            in_cell, in_all = (self._edges(sizes, typical, power) @ counts for sizes, counts in histograms)
            edges = self._edges(self._sizes(seekers), self._typicals[:, None], power)
            hit, whole = hit_chance(edges, in_cell / in_all, len(cell)), (in_cell / in_all) ** edges
            chances = np.select(outcomes, [1 - hit, whole], np.maximum(hit - whole, 0))
            self._evidence[row] += np.log(chances + _OUTLIER).sum(axis=1)

    def _edges(self, sizes: Reals, typical: Reals | float, power: float) -> Reals:
        return np.asarray(np.clip(typical * sizes**power, 1, self._most))

    def _histogram(self, weights: Amounts) -> tuple[Reals, Indices]:
        """The sizes to 8 binary digits, and how often each comes up. Floats ascend with their patterns."""
        patterns = ((self._sizes(weights).view(np.int64) >> _DROPPED_BITS - 1) + 1) >> 1
        least = patterns.min()
        counts = np.bincount(patterns - least)
        seen = np.flatnonzero(counts)
        return (seen + least << _DROPPED_BITS).view(np.float64), counts[seen]

    def _sizes(self, weights: Amounts) -> Reals:
        return np.maximum(ratio(weights, self._median), 1e-20)
