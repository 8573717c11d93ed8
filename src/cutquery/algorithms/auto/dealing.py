"""Who goes into which small pool."""

import numpy as np

from cutquery.algorithms.auto.leads import ratio
from cutquery.batches.arrays import Amounts, Indices, Reals
from cutquery.weighing.subset_sums import all_sums

# Larger pools are used only for weights whose sums hardly ever clash.
_LARGEST_MENDED = 11
# Pools swap members so many times, or as often as it takes to look at so many sums. More take time.
_SWAPS, _MOST_SUMS = 10, 10**7
# Sums that are closer than this share of the heaviest weight clash.
_SAME_SUM = 1e-12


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
    return _with_fewer_clashes(rng, weights, seats) if pool_size <= _LARGEST_MENDED else seats


def _with_fewer_clashes(rng: np.random.Generator, weights: Amounts, seats: Indices) -> Indices:
    """A sum that two subsets share costs a query wherever it shows. Pools swap members to have fewer."""
    # An empty seat weighs more than a full pool, so that it makes no clash.
    sizes = np.append(ratio(weights, weights.max()), seats.shape[1])
    swaps = min(_SWAPS, _MOST_SUMS // (len(seats) << seats.shape[1]))
    if len(seats) < 2 or not swaps:
        return seats
    clashes = _clashes(sizes[seats])
    for _ in range(swaps if clashes.any() else 0):
        pairs = rng.permutation(len(seats))[: len(seats) // 2 * 2].reshape(2, -1)
        band = rng.integers(seats.shape[1], size=pairs.shape[1])
        swapped = seats.copy()
        swapped[pairs, band] = seats[pairs[::-1], band]
        then = _clashes(sizes[swapped])
        is_better = (then[pairs].sum(axis=0) < clashes[pairs].sum(axis=0)) & (seats[pairs, band] >= 0).all(
            axis=0
        )
        better = pairs[:, is_better]
        seats[better], clashes[better] = swapped[better], then[better]
    return seats


def _clashes(pools: Reals) -> Indices:
    """For each row, how many of its subsets repeat another's sum."""
    return np.asarray((np.diff(np.sort(all_sums(pools, 0))) < _SAME_SUM).sum(axis=1))
