"""How large small pools can be for given weights, and who goes into which."""

import numpy as np

from cutquery.algorithms.auto.leads import ratio
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.batches.arrays import Amounts, Indices
from cutquery.weighing.subset_sums import match_subsets

# Wide weights would allow larger pools, but the time to match a pool's sums doubles with every second member.
# Only long addresses are worth the second figure.
_LARGE_POOL, _LARGEST_POOL = 12, 16
# In queries: what one split costs, in proofs and lost leads, when no sum of its pool gives it away.
_UNNOTICED_SPLIT = 30


def seating(count: int, pool_size: int) -> Indices:
    """0..count-1 in rows of nearly equal length, padded with -1."""
    pools = -(-count // pool_size)
    sizes = (count + np.arange(pools)[::-1]) // pools
    is_taken = np.arange(sizes[0]) < sizes[:, None]
    return np.where(is_taken, is_taken.cumsum().reshape(is_taken.shape) - 1, -1)


def deal(rng: np.random.Generator, weights: Amounts, pool_size: int) -> Indices:
    """A seating in which each pool gets one weight from each band of sizes, so that its sums differ."""
    seats = seating(len(weights), pool_size)
    is_taken = seats.T >= 0
    by_band = np.lexsort((rng.random(len(weights)), np.nonzero(is_taken)[0]))
    seats.T[is_taken] = np.argsort(weights, kind="stable")[by_band]
    return seats


def best_pool_size(problem: Problem, weights: Amounts, bases: int, several: float) -> tuple[int, float]:
    """The pool size that reads these weights most cheaply, and its queries for one lead and one base.

    Trial sums, which cost no query, show how often a sum matches some subset by accident.
    """
    if not len(weights):
        return 1, 0.0
    largest = min(max(bases, _LARGE_POOL), _LARGEST_POOL)
    sample = weights[problem.rng.permutation(len(weights))[:200]]
    accidents, halvings = [0.0, 0.0], [0.0, 0.0]  # by the number of coins
    while len(accidents) <= min(largest + 3, len(sample)) and accidents[-1] < 0.7:
        size = len(accidents)
        accidents.append(_accident_rate(problem, sample, size))
        halvings.append(accidents[-1] * (1 + halvings[size // 2] + halvings[size - size // 2]))

    def cost(size: int) -> float:
        coins = min(
            round(size * (1 + 0.6 * several)), len(accidents) - 1
        )  # a split that is not sifted adds one
        unnoticed = ((1 + accidents[coins]) / 2) ** bases - 0.5**bases if size > 1 else 0
        return (1 + 2 * halvings[coins]) / size + _UNNOTICED_SPLIT * several * unnoticed / max(bases, 1)

    size = min(range(1, min(largest + 1, len(accidents))), key=cost)
    return size, cost(size)


def _accident_rate(problem: Problem, weights: Amounts, pool_size: int) -> float:
    seats = deal(problem.rng, weights, pool_size)[:16]
    coins = np.where(seats >= 0, weights[seats], 0)
    totals = 3 * coins.sum(axis=1)  # leaves room for an empty seat to weigh more than any sum
    shares = ratio(coins, totals[:, None])
    pool = np.repeat(np.arange(len(seats)), 64 // len(seats))
    sums = (shares[pool] * problem.rng.integers(2, size=shares[pool].shape)).sum(axis=1)
    matches, _ = match_subsets(
        np.where(seats < 0, 0.5, shares), pool, sums, ratio(problem.cross_noise, totals)[pool]
    )
    return float((matches > 1).mean())
