"""Turn guessed neighbours into proved edges, many at a time."""

import numpy as np

from cutquery.algorithms.auto.claims import Claims
from cutquery.algorithms.auto.pace import may_pools_be_linked
from cutquery.algorithms.auto.suspects import find_suspects
from cutquery.algorithms.toolkit.measure import crosses, pair_weights
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Steps
from cutquery.batches.arrays import Amounts, Flags, Indices
from cutquery.batches.sets import ChainedSets, Sets

#: A proof has a test for each address bit, and one for the whole cell.
QUERIES_A_TEST = 3

# With inexact answers, a claim is pooled only if it outweighs this many errors for each claim of the pool.
_ERRORS_A_CLAIM = 16
# About the queries and the rounds that it takes to find one false claim, and to prove the others again.
_RETRIAL_QUERIES, _RETRIAL_ROUNDS = 50, 4
# A group that fails so often is given up, and its claims are asked as pairs.
_MOST_TRIALS = 5


def prove(problem: Problem, claims: Claims) -> Steps[Amounts]:
    """The true weight between each red and its claimed blue: 0 where there is no edge."""
    leads, is_proved = claims.leads, np.zeros(len(claims), bool)
    pooled = np.flatnonzero(leads.weights // (_ERRORS_A_CLAIM * len(leads) + 1) >= problem.noise)
    if len(pooled) > QUERIES_A_TEST * (leads.cell.address_bits + 1):
        is_proved[pooled] = yield from _prove_in_pools(problem, claims.take(pooled))
    weights = leads.weights.copy()
    rest = np.flatnonzero(~is_proved)
    weights[rest] = yield from pair_weights(problem, leads.reds[rest], claims.blues[rest])
    return weights


def _prove_in_pools(problem: Problem, claims: Claims) -> Steps[Flags]:
    """A group that passes every test holds only true claims, and a part of a group passes what the whole did.

    So after a failure the suspects are left out, and the others take the failed tests again.
    """
    cell = claims.leads.cell
    bases = ChainedSets([cell.halves, cell.whole])
    is_linked = yield from may_pools_be_linked(problem, claims.leads.reds, len(bases))
    group, tests = np.arange(len(claims)), np.arange(len(bases))
    for trial in range(_MOST_TRIALS):
        amounts = yield from _misplaced(problem, claims.take(group), bases, tests, is_linked)
        if not len(tests := tests[abs(amounts) > problem.likely_noise]):
            return np.bincount(group, minlength=len(claims)) > 0
        is_worth_a_retrial = len(group) >= _RETRIAL_QUERIES + _RETRIAL_ROUNDS * problem.round_price
        if trial == _MOST_TRIALS - 1 or not is_worth_a_retrial:
            break
        group = group[~(yield from find_suspects(problem, claims.take(group), is_linked, trial))]
        if not len(group):
            break
    return np.zeros(len(claims), bool)


def _misplaced(
    problem: Problem, claims: Claims, bases: Sets, tests: Indices, is_linked: bool
) -> Steps[Amounts]:
    """For each base tested, the weight claimed to be in it that is not, plus the converse.

    Weights are never negative, so no red can make up for another's misplaced weight.
    """
    # The last base is the whole cell, as if every address had one more bit.
    leads, last_bit = claims.leads, 1 << claims.leads.cell.address_bits
    addresses, peeled_addresses = claims.addresses | last_bit, claims.peeled_addresses | last_bit
    is_claimed = addresses >> tests[:, None] & 1 == 1
    peeled = np.array([claims.peeled_where(peeled_addresses >> test & 1 == 1) for test in tests])
    inside = Sets.of(map(np.flatnonzero, is_claimed))
    pools = Sets.joined([inside.renamed(leads.reds), Sets.of([leads.reds])])
    pool = np.r_[np.arange(len(tests)), np.full(len(tests), len(tests))]
    found = yield from crosses(problem, bases, pools, np.r_[tests, tests], pool, linked=is_linked, raw=True)
    from_inside = found[: len(tests)] - (peeled * is_claimed).sum(axis=1)
    from_all = found[len(tests) :] - peeled.sum(axis=1)
    missing, stray = inside.sums(leads.weights) - from_inside, from_all - from_inside
    return np.asarray(missing + stray)
