"""Separate leads that are likely to be several edges, before they spoil a pool."""

import numpy as np

from cutquery.algorithms.auto.leads import Cell, Leads, ratio
from cutquery.algorithms.auto.readers import Reader
from cutquery.algorithms.toolkit.measure import weights_into
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Steps, together
from cutquery.batches.arrays import Amounts, Reals
from cutquery.batches.sets import Sets

_TRIALS = 600
# Above the first risk a lead is sifted. Above the second it is dropped, if sifting does not split it.
_RISKY, _HOPELESS = 0.55, 0.9


class Sieve:
    """Judges a lead by the simulated leads nearest to it in weight: single edges, and sums of two or three.

    Small pools suffer from any lead with several edges. Large ones suffer only when the parts are equal
    or many, since their addresses cannot then be told apart.
    """

    def __init__(self, problem: Problem, singles: Amounts, several: float, reader: Reader) -> None:
        self._problem = problem
        parts = singles[problem.rng.integers(len(singles), size=(3, _TRIALS))]
        is_triple = problem.rng.random(_TRIALS) < several
        sums = parts[0] + parts[1] + parts[2] * is_triple
        are_twins = ratio(abs(parts[0] - parts[1]), sums) < 0.03
        harms = np.where(reader.grid_of(sums) < 0, 1, np.where(are_twins, 1, 0.5 * is_triple))
        weights = np.concatenate((singles, sums))
        order = np.argsort(weights, kind="stable")
        several = max(several, 0.1)
        chances = np.r_[
            np.full(len(singles), (1 - several) / len(singles)), np.full(_TRIALS, several / _TRIALS)
        ]
        self._weights = weights[order]
        self._chances = np.r_[0, np.cumsum(chances[order])]
        self._harms = np.r_[0, np.cumsum((chances * np.r_[np.zeros(len(singles)), harms])[order])]

    def risk(self, weights: Amounts) -> Reals:
        """The chance that a lead of each weight would do harm."""
        margin = 4 * self._problem.cross_noise
        first = self._chances[np.searchsorted(self._weights, weights - margin)]
        end = self._chances[np.searchsorted(self._weights, weights + margin, side="right")]
        # A weight that comes up often is judged by its own kind alone.
        reach = np.where(end - first > 0.03, 0, 0.04)
        first, end = np.maximum(first - reach, 0), np.minimum(end + reach, 1)
        harm_below, harm_above = np.interp([first, end], self._chances, self._harms)
        return np.asarray((harm_above - harm_below) / (end - first))

    def sift(self, leads: Leads, keeps_both: bool) -> Steps[list[Leads]]:
        """Move each risky lead into a half of the cell that has only a part of its weight, or into both.

        Returns the leads by cell, those that stay first. A cell is paid for by its leads together, so
        sifting stops when few are left, and cells with too few are dropped.
        """
        least = 4 + len(leads.cell) // 4000  # the halves of a large cell take time as well as queries
        risks = self.risk(leads.weights)
        risky, stays, moved = np.flatnonzero(risks > _RISKY), risks < _HOPELESS, []
        for bit in range(leads.cell.address_bits):
            if len(risky) < 3 * least:
                break
            half, reds = Cell(leads.cell.half(bit)), leads.reds[risky]
            inside = yield from weights_into(self._problem, Sets.singletons(reds), half.whole)
            outside = leads.weights[risky] - inside
            splits = (inside > 0) & (outside > self._problem.cross_noise)
            risk_in, risk_out = self.risk(inside), self.risk(outside)
            goes_in = splits & (risk_in <= np.maximum(risk_out, _RISKY))
            goes_out = splits & (~goes_in | (keeps_both & (risk_out <= _RISKY)))
            moved.append(Leads(reds, inside, half).take(goes_in))
            moved.append(Leads(reds, outside, Cell(leads.cell.half(bit, 0))).take(goes_out))
            stays[risky[splits]] = False
            risky = risky[~splits]
            if splits.mean() < 0.35 - 0.5 / np.sqrt(len(splits)):
                stays[risky] = True  # were they several edges, half of them would have split
                break
        sifted = yield from together(self.sift(part, keeps_both) for part in moved if len(part))
        return [leads.take(stays), *(part for parts in sifted for part in parts if len(part) >= least)]


def likely_singles(edge_weights: Amounts, leads: Leads, several: float) -> Amounts:
    """A sample of single edges' weights. While those proved are few and differ, light leads stand in."""
    if len(edge_weights) >= min(50, 3 * len(np.unique(edge_weights))):
        return edge_weights
    weights = np.sort(leads.weights[:400])
    return np.concatenate((edge_weights, weights[: int(len(weights) * (1 - several))]))
