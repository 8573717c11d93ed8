"""Turn guessed neighbours into proved edges, many at a time."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cutquery.algorithms.auto.leads import Leads, bits_of
from cutquery.algorithms.auto.pace import may_pools_be_linked, round_price
from cutquery.algorithms.toolkit.measure import crosses, pair_weights
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Steps, together
from cutquery.batches.arrays import Amounts, Flags, Indices
from cutquery.batches.sets import ChainedSets, Sets

# With inexact answers, a claim is pooled only if it outweighs this many errors for each claim of the pool.
_ERRORS_A_CLAIM = 16
# A failing group is halved if it has more claims than this for each test that failed. Pairs cost less below.
_CLAIMS_A_TEST = 8
# Halving a group saves about half of its pairs, and takes so many queries for each test that failed.
_QUERIES_A_TEST = 5


@dataclass(frozen=True, eq=False)
class Claims:
    """That each lead's weight goes whole to the blue at its address. The weight may be an upper bound."""

    leads: Leads
    addresses: Indices
    #: The weight of each red's edges that are proved already, and so are no part of its lead: into each half
    #: of the cell, and in the last column into all of it.
    peeled: Amounts

    def __len__(self) -> int:
        return len(self.leads)

    @property
    def blues(self) -> Indices:
        return self.leads.cell.blues[self.addresses]

    def take(self, chosen: Indices | Flags) -> Self:
        return type(self)(self.leads.take(chosen), self.addresses[chosen], self.peeled[chosen])


def prove(problem: Problem, claims: Claims) -> Steps[Amounts]:
    """The true weight between each red and its claimed blue: 0 where there is no edge."""
    leads, is_proved = claims.leads, np.zeros(len(claims), bool)
    pooled = np.flatnonzero(leads.weights // (_ERRORS_A_CLAIM * len(leads) + 1) >= problem.noise)
    pooled_cost = 2 * (leads.cell.address_bits + 2)
    if len(pooled) > pooled_cost:
        is_proved[pooled] = yield from _prove_in_pools(problem, claims.take(pooled))
    weights = leads.weights.copy()
    rest = np.flatnonzero(~is_proved)
    weights[rest] = yield from pair_weights(problem, leads.reds[rest], claims.blues[rest])
    return weights


def _prove_in_pools(problem: Problem, claims: Claims) -> Steps[Flags]:
    """Weights are never negative, so no red can make up for another's misplaced weight.

    If a group has none for any address bit, nor outside the cell, every claim in it is true. A group that
    has some is halved, for as long as that is cheaper than asking for each pair.
    """
    leads, cell = claims.leads, claims.leads.cell
    bases = ChainedSets([cell.halves, cell.whole])
    is_claimed = np.c_[bits_of(claims.addresses, cell.address_bits), np.ones(len(leads), bool)]
    is_linked = yield from may_pools_be_linked(problem, leads.reds, len(bases))

    def misplaced(group: Indices, tests: Indices) -> Steps[Amounts]:
        """For each base tested, the weight claimed to be in it that is not, plus the converse."""
        inside = Sets.of(group[is_claimed[group, test]] for test in tests)
        pools = Sets.joined([inside, Sets.of([group])]).renamed(leads.reds)
        pool = np.r_[np.arange(len(tests)), np.full(len(tests), len(tests))]
        found = yield from crosses(
            problem, bases, pools, np.r_[tests, tests], pool, linked=is_linked, raw=True
        )
        peeled = claims.peeled[group][:, tests]
        from_inside = found[: len(tests)] - (peeled * is_claimed[group][:, tests]).sum(axis=0)
        from_all = found[len(tests) :] - peeled.sum(axis=0)
        missing, stray = inside.sums(leads.weights) - from_inside, from_all - from_inside
        return np.asarray(missing + stray)

    is_proved = np.zeros(len(leads), bool)
    everyone, every_test = np.arange(len(leads)), np.arange(len(bases))
    groups = [(everyone, every_test, (yield from misplaced(everyone, every_test)))]
    while True:
        failing = []
        for group, tests, amounts in groups:
            fails = abs(amounts) > problem.likely_noise
            is_proved[group] = not fails.any()
            if fails.any() and len(group) > _CLAIMS_A_TEST * fails.sum():
                failing.append((group, tests[fails], amounts[fails]))
        saving = sum(len(group) / 2 - _QUERIES_A_TEST * len(tests) for group, tests, _ in failing)
        if saving <= round_price(problem):
            return is_proved
        lefts = yield from together(misplaced(group[: len(group) // 2], tests) for group, tests, _ in failing)
        groups = []
        for (group, tests, amounts), left in zip(failing, lefts, strict=True):
            middle = len(group) // 2
            groups += [(group[:middle], tests, left), (group[middle:], tests, amounts - left)]
