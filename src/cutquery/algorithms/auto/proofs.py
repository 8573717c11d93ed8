"""Turn guessed neighbours into proved edges, many at a time."""

import numpy as np

from cutquery.algorithms.auto.leads import Leads
from cutquery.algorithms.toolkit.measure import crosses, may_be_linked, pair_weights
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Steps, together
from cutquery.batches.arrays import Amounts, Flags, Indices
from cutquery.batches.sets import ChainedSets, Sets

# With inexact answers, a claim is pooled only if it outweighs this many errors for each claim of the pool.
_ERRORS_A_CLAIM = 16
# A failing group is halved if it has more claims than this for each test that failed. Pairs cost less below.
_CLAIMS_A_TEST = 8
# Each halving takes a round, so all the failing groups together must promise more than that.
_CLAIMS_A_TEST_IN_ALL = 12


def prove(problem: Problem, leads: Leads, addresses: Indices) -> Steps[Amounts]:
    """The true weight between each red and the blue at its guessed address: 0 where there is no edge.

    `leads.weights` need only be upper bounds. The claim is that each goes whole to the guessed blue.
    """
    is_proved = np.zeros(len(leads), bool)
    pooled = np.flatnonzero(leads.weights // (_ERRORS_A_CLAIM * len(leads) + 1) >= problem.noise)
    pooled_cost = 2 * (leads.cell.address_bits + 2)
    if len(pooled) > pooled_cost:
        is_proved[pooled] = yield from _prove_in_pools(problem, leads.take(pooled), addresses[pooled])
    weights = leads.weights.copy()
    rest = np.flatnonzero(~is_proved)
    weights[rest] = yield from pair_weights(problem, leads.reds[rest], leads.cell.blues[addresses[rest]])
    return weights


def _prove_in_pools(problem: Problem, leads: Leads, addresses: Indices) -> Steps[Flags]:
    """Weights are never negative, so no red can make up for another's misplaced weight.

    If a group has none for any address bit, nor outside the cell, every claim in it is true. A group that
    has some is halved, for as long as that is cheaper than asking for each pair.
    """
    bases = ChainedSets([leads.cell.halves, leads.cell.whole])
    is_claimed = np.c_[
        addresses[:, None] >> np.arange(leads.cell.address_bits) & 1 == 1, np.ones(len(leads), bool)
    ]
    is_linked = yield from may_be_linked(problem, leads.reds)

    def misplaced(group: Indices, tests: Indices) -> Steps[Amounts]:
        """For each base tested, the weight claimed to be in it that is not, plus the converse."""
        inside = Sets.of(group[is_claimed[group, test]] for test in tests)
        pools = Sets.joined([inside, Sets.of([group])]).renamed(leads.reds)
        pool = np.r_[np.arange(len(tests)), np.full(len(tests), len(tests))]
        found = yield from crosses(
            problem, bases, pools, np.r_[tests, tests], pool, linked=is_linked, raw=True
        )
        from_inside, from_all = found[: len(tests)], found[len(tests) :]
        return np.asarray(inside.sums(leads.weights) - 2 * from_inside + from_all)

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
        open_claims = sum(len(group) for group, _, _ in failing)
        open_tests = sum(len(tests) for _, tests, _ in failing)
        if not failing or open_claims < _CLAIMS_A_TEST_IN_ALL * open_tests:
            return is_proved
        lefts = yield from together(misplaced(group[: len(group) // 2], tests) for group, tests, _ in failing)
        groups = []
        for (group, tests, amounts), left in zip(failing, lefts, strict=True):
            groups += [
                (group[: len(group) // 2], tests, left),
                (group[len(group) // 2 :], tests, amounts - left),
            ]
