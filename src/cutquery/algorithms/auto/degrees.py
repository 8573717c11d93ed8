"""How many edges make up a vertex's weight? The paper shows how to do without; a good guess saves probes."""

import numpy as np

from cutquery.algorithms.auto.leads import ratio
from cutquery.algorithms.auto.tune import P
from cutquery.sets import Amounts, Indices
from cutquery.weighing.subset_sums import Reals

# With weights of one size, the count is proportional to the weight. The wilder they are, the less it tells.
_POWERS = np.array([1.0, 0.7, 0.45, 0.2])
_MOST_PROBES = 200


def hit_chance(edges: Reals, share: Reals, cell_size: Indices | int) -> Reals:
    """The chance that one of so many edges ends in a cell that holds this share of all their ends."""
    tries = np.clip(edges, 1, cell_size)
    return 1 - (1 - np.minimum(edges * share / tries, 1)) ** tries


class DegreeModel:
    """edges = typical * (weight / median degree) ^ power, with the pair that best explains the probes so far."""

    def __init__(self, degrees: Amounts) -> None:
        self._median = int(np.sort(degrees)[len(degrees) // 2])
        self._most = len(degrees)
        self._typicals = 2 ** np.arange(0, np.log2(len(degrees)) + 0.1, 0.125)
        self._evidence = np.zeros((len(_POWERS), len(self._typicals)))
        self._prior = self._evidence - np.log(self._typicals / 2) ** 2

    def note_edges(self, weights: Amounts) -> None:
        """Expect the typical vertex to be made of edges like these."""
        sizes = self._sizes(weights)
        spread = np.log(sizes).std()
        doubt = 0.15 + min(spread, 2) * P.doubt
        surprise = np.log(self._typicals * np.minimum(sizes, 1).mean()) / doubt
        self._prior = -(surprise**2) / 2 - (P.power_prior * (1 - spread / P.spread) * (1 - _POWERS))[:, None]

    def note_probes(self, seekers: Amounts, found: Amounts, cell: Amounts, everyone: Amounts) -> None:
        """Learn from whether vertices of these weights had none, some or all of it in the cell."""
        seekers, found = seekers[:_MOST_PROBES], found[:_MOST_PROBES]
        sizes = self._sizes(seekers)
        (in_cell, cell_counts), (in_all, all_counts) = self._histogram(cell), self._histogram(everyone)
        self._evidence *= 1 - P.forget * len(found) / _MOST_PROBES
        for row, power in enumerate(_POWERS):
            typical = self._typicals[(self._prior + self._evidence)[row].argmax()]
            share = (
                self._edges(in_cell, typical, power)
                @ cell_counts
                / (self._edges(in_all, typical, power) @ all_counts)
            )
            edges = self._edges(sizes, self._typicals[:, None], power)
            hit, whole = hit_chance(edges, share, len(cell)), share**edges
            chance = np.where(
                found == 0, 1 - hit, np.where(ratio(found, seekers) > 0.999999, whole, hit - whole)
            )
            self._evidence[row] += np.log(np.maximum(chance, 0) + P.outlier).sum(axis=1)

    def edges(self, weights: Amounts) -> Reals:
        row, column = np.unravel_index((self._prior + self._evidence).argmax(), self._evidence.shape)
        return self._edges(self._sizes(weights), self._typicals[column], _POWERS[row])

    def _edges(self, sizes: Reals, typical: Reals | float, power: float) -> Reals:
        return np.clip(typical * sizes**power, 1, self._most)

    def _histogram(self, weights: Amounts) -> tuple[Reals, Indices]:
        """The sizes to 8 binary digits, and how often each comes up."""
        sizes = self._sizes(weights).astype(np.float32).view(np.int32) >> 15 << 15
        values, counts = np.unique(sizes, return_counts=True)
        return values.view(np.float32).astype(np.float64), counts

    def _sizes(self, weights: Amounts) -> Reals:
        capped = np.minimum(weights, self._median << 64) if weights.dtype == object else weights
        return np.maximum(ratio(capped, self._median), 1e-20)
