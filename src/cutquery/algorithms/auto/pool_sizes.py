"""How large small pools can be for given weights."""

import numpy as np

from cutquery.algorithms.auto.dealing import deal
from cutquery.algorithms.auto.leads import ratio
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.batches.arrays import Amounts
from cutquery.weighing.subset_sums import MAX_COINS, match_subsets

# Wide weights would allow larger pools, but the time to match a pool's sums doubles with every second member.
_LARGEST_POOL = 17
# From so many leads on, matching takes most of a run's time. Smaller pools save much, for few queries.
_HUGE_READING, _POOL_IF_HUGE = 10_000, 15
# In queries: what one split costs, in proofs and lost leads, when no sum of its pool gives it away.
_UNNOTICED_SPLIT = 50
# Weights are tame up to the first deviation of their logarithms, and wild from the second.
_TAME, _WILD = 1.3, 2.2
# The coins that a lead of several edges adds to its pool. Tame weights give most such leads away to the
# sieve.
_ADDED_IF_TAME, _ADDED_IF_WILD = 0.6, 2.5
# Wild leads have many small parts. So many join a trial for each lead of several edges, and one costs so many
# queries for each sum that hides it by accident.
_WILD_PARTS, _HIDDEN_PART = 1.5, 3
# The rounds that repairs take for each member of a pool, if all leads are several edges.
_ROUNDS_A_MEMBER = 3.0
# The weights, pools and sums of a trial. More take time, and tell little more.
_TRIAL_WEIGHTS, _TRIAL_POOLS, _TRIAL_SUMS = 200, 16, 64
# Larger pools are not tried once this share of sums match by accident.
_HOPELESS = 0.7
_TINY = 1e-20


def best_pool_size(
    problem: Problem, weights: Amounts, parts: Amounts, bases: int, several: float
) -> tuple[int, float]:
    """The pool size that reads these weights most cheaply, and its queries for one lead and one base.

    The share `several` of them split, into weights like `parts`. Trial sums, which cost no query, show how
    often a sum matches some subset by accident.
    """
    if not len(weights):
        return 1, 0.0
    largest, bases = _LARGEST_POOL if len(weights) < _HUGE_READING else _POOL_IF_HUGE, max(bases, 1)
    wildness = _wildness(np.concatenate((weights[:_TRIAL_WEIGHTS], parts)))
    sample = _trial_weights(problem.rng, weights, parts, _WILD_PARTS * wildness * several)
    coins_a_lead = 1 + several * (_ADDED_IF_TAME + wildness * (_ADDED_IF_WILD - _ADDED_IF_TAME))
    most_coins = min(largest * coins_a_lead, MAX_COINS, len(sample))
    accidents, halvings = [0.0, 0.0], [0.0, 0.0]  # by the number of coins
    while len(accidents) <= most_coins and accidents[-1] < _HOPELESS:
        size = len(accidents)
        accidents.append(_accident_rate(problem, sample, size))
        halvings.append(accidents[-1] * (1 + halvings[size // 2] + halvings[size - size // 2]))

    def queries(size: int) -> float:
        coins = min(round(size * coins_a_lead), len(accidents) - 1)
        # A split shows in half of the bases, and goes unnoticed if each of those sums matches by accident.
        unnoticed = ((1 + accidents[coins]) / 2) ** bases - 0.5**bases if size > 1 else 0
        a_split = _UNNOTICED_SPLIT * unnoticed / bases + _HIDDEN_PART * wildness * accidents[coins] * (
            size > 1
        )
        return (1 + 2 * halvings[coins]) / size + several * a_split

    waiting = problem.round_price * _ROUNDS_A_MEMBER * several / (len(weights) * bases)
    size = min(range(1, min(largest + 1, len(accidents))), key=lambda size: queries(size) + waiting * size)
    return size, queries(size)


def _wildness(weights: Amounts) -> float:
    spread = np.log(np.maximum(ratio(weights, weights.max()), _TINY)).std()
    return float(np.interp(spread, [_TAME, _WILD], [0, 1]))


def _trial_weights(rng: np.random.Generator, weights: Amounts, parts: Amounts, share: float) -> Amounts:
    """Some leads, and for a share of them what may split off: the lighter of two edges."""
    sample = weights[rng.permutation(len(weights))[:_TRIAL_WEIGHTS]]
    if not len(parts):
        return sample
    drawn = rng.integers(len(parts), size=(2, int(share * len(sample))))
    return np.concatenate((sample, parts[drawn].min(axis=0)))


def _accident_rate(problem: Problem, weights: Amounts, pool_size: int) -> float:
    seats = deal(problem.rng, weights, pool_size)[:_TRIAL_POOLS]
    coins = np.where(seats >= 0, weights[seats], 0)
    # Real coins add up to a third, so that an empty seat, at a half, is in no match.
    totals = 3 * coins.sum(axis=1)
    shares = ratio(coins, totals[:, None])
    pool = np.repeat(np.arange(len(seats)), _TRIAL_SUMS // len(seats))
    sums = (shares[pool] * problem.rng.integers(2, size=shares[pool].shape)).sum(axis=1)
    slack = ratio(problem.cross_noise, totals)[pool]
    matches, _ = match_subsets(np.where(seats < 0, 0.5, shares), pool, sums, slack)
    return float((matches > 1).mean())
