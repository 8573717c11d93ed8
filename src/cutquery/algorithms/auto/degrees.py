"""How many edges make up a vertex's weight? The paper shows how to do without; a good guess saves probes."""

import numpy as np

from cutquery.algorithms.auto.leads import ratio
from cutquery.batches.arrays import Amounts, Indices, Reals

# With weights of one size, the count is proportional to the weight. The wilder they are, the less it tells.
_POWERS = np.array([1.0, 0.7, 0.45, 0.2, 0.0])
# The lowest powers throw away what the weights tell, so they need evidence.
_POWER_PRIOR = np.array([0, 0, 0, -0.5, -4])
_MOST_PROBES = 200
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
        # Counts of edges seldom spread by more than e^1.5 either way. Any more comes from the weights.
        self._least_spread = np.log(self._sizes(degrees)).std() - 1.5
        self._typicals = 2 ** np.arange(0, np.log2(len(degrees)) + 0.1, 0.125)
        self._evidence = np.zeros((len(_POWERS), len(self._typicals)))
        self._prior = _POWER_PRIOR[:, None] - np.log(self._typicals / 2) ** 2

    def edges(self, weights: Amounts) -> Reals:
        row, column = np.unravel_index((self._prior + self._evidence).argmax(), self._evidence.shape)
        return self._edges(self._sizes(weights), self._typicals[column], _POWERS[row])

    def note_edges(self, weights: Amounts) -> None:
        """Expect the typical vertex to be made of edges like these, the more surely the less they differ."""
        sizes = self._sizes(weights)
        spread = max(np.log(sizes).std(), self._least_spread)
        deviations = np.log(self._typicals * np.minimum(sizes, 1).mean()) / (0.15 + min(spread, 2))
        self._prior = (_POWER_PRIOR + 4 * (spread / 1.5 - 1) * (1 - _POWERS))[:, None] - deviations**2 / 2

    def note_probes(self, seekers: Amounts, found: Amounts, cell: Amounts, everyone: Amounts) -> None:
        """Learn from whether vertices of these weights had none, some or all of it in the cell."""
        seekers, found = seekers[:_MOST_PROBES], found[:_MOST_PROBES]
        outcomes = [found == 0, ratio(found, seekers) > 0.999999]
        histograms = self._histogram(cell), self._histogram(everyone)
        self._evidence *= 1 - 0.6 * len(found) / _MOST_PROBES  # those left to join differ from phase to phase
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
        """The sizes to 8 binary digits, and how often each comes up."""
        digits, exponents = np.frexp(self._sizes(weights))
        return np.unique(np.ldexp(np.rint(digits * 256) / 256, exponents), return_counts=True)

    def _sizes(self, weights: Amounts) -> Reals:
        return np.maximum(ratio(weights, self._median), 1e-20)
