"""Separate leads that are too heavy to be one edge, before they spoil a pool."""

from dataclasses import dataclass

import numpy as np

from cutquery.algorithms.auto.beliefs import Beliefs
from cutquery.algorithms.auto.leads import Leads
from cutquery.algorithms.auto.tune import P
from cutquery.algorithms.measure import weights_into
from cutquery.algorithms.problem import Problem
from cutquery.algorithms.steps import Steps, together
from cutquery.sets import Sets


@dataclass(frozen=True)
class Sieve:
    #: A lead above this weight is taken for several edges.
    limit: int
    #: Whether the edges weigh about the same, so that a lead's parts cannot be told apart by weight.
    is_level: bool
    #: Whether to follow both parts of a lead that splits.
    keeps_both: bool

    def sift(self, problem: Problem, leads: Leads) -> Steps[list[Leads]]:
        """Move each heavy lead into a half of the cell that has only a part of its weight.

        Returns the leads by cell, those that stay first. A cell is paid for by its leads together, so
        sifting stops when few are left, and cells with too few are dropped.
        """
        heavy = np.flatnonzero(leads.weights > self.limit)
        stays, moved, are_several = np.ones(len(leads), bool), [], self.is_level
        for bit in range(leads.address_bits):
            if len(heavy) < P.sift_least:
                break
            half, reds = leads.half(bit), leads.reds[heavy]
            inside = yield from weights_into(problem, Sets.singletons(reds), half)
            outside = leads.weights[heavy] - inside
            splits = (inside > 0) & (outside > problem.floor)
            goes_in = splits & (inside <= np.maximum(outside, self.limit))
            goes_out = splits & (~goes_in | (self.keeps_both & (outside <= self.limit)))
            moved.append(Leads(reds, inside, half).take(goes_in))
            moved.append(Leads(reds, outside, leads.half(bit, 0)).take(goes_out))
            stays[heavy[splits]] = False
            heavy = heavy[~splits]
            if splits.mean() < P.sift_rate - 0.5 / np.sqrt(len(splits)):
                are_several = False  # half of them would have split
                break
        stays[heavy] = not are_several
        sifted = yield from together(self.sift(problem, part) for part in moved if len(part))
        return [leads.take(stays), *(part for parts in sifted for part in parts if len(part) >= P.smallest_group)]


def choose_sieve(beliefs: Beliefs, leads: Leads, several: float, keeps_both: bool, on_grid: bool) -> Sieve:
    """`several` is the share of the leads that are expected to have more than one edge into the cell."""
    weights, typical = np.sort(leads.weights), beliefs.edge_weight(0.5)
    edges_agree = 4 * beliefs.edge_weight(0.125) > 3 * beliefs.edge_weight(0.875)
    if edges_agree and 3 * int(weights[len(weights) // 16]) > 2 * typical:
        return Sieve(typical * 3 // 2, True, keeps_both)
    # Large pools read a lead with several edges at no loss.
    limit = int(weights[int((len(weights) - 1) * (1 - several * (P.grid_sift if on_grid else P.sift)))])
    if len(beliefs.edge_weights) > 50:
        limit = max(limit, beliefs.edge_weight(0.97))
    return Sieve(limit, False, keeps_both)
