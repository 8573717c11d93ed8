"""Coin weighing by halving: find every coin of positive weight, without knowing how many there are."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from cutquery.batches.arrays import Amounts, Flags, Indices
from cutquery.weighing.balance import Balance, Weighing
from cutquery.weighing.shares import Rules, Sharer


@dataclass(frozen=True, eq=False)
class Piles:
    """Pile i holds the coins `first[i]` to `end[i] - 1` of problem `owner[i]`, and weighs `weights[i]`."""

    owner: Indices
    first: Indices
    end: Indices
    weights: Amounts

    @property
    def middle(self) -> Indices:
        return (self.first + self.end) // 2

    def take(self, chosen: Indices | Flags) -> Self:
        return type(self)(self.owner[chosen], self.first[chosen], self.end[chosen], self.weights[chosen])


def heavy_coins(
    piles: Piles, balance_for: Callable[[Piles], Balance], rules: Rules
) -> Weighing[tuple[Indices, Indices, Amounts]]:
    """The problem, position and weight of each coin of `piles` that weighs anything.

    For d such coins among N, in O(d log(N/d) / log d) weighings if they weigh one unit each. Any positive
    weights add O(d log log d), or O(d) in expectation if the coins are in random order.
    """
    sharer, ages = Sharer(rules), np.zeros(len(piles.owner), np.int64)
    piles, ages = piles.take(piles.weights > 0), ages[piles.weights > 0]
    coins = []
    while True:
        is_open = piles.end - piles.first > 1
        coins.append(piles.take(~is_open))
        if not is_open.any():
            break
        piles, ages = piles.take(is_open), ages[is_open]
        left, right = yield from sharer.halves(balance_for(piles), piles.weights, ages)
        ages = np.where((left > 0) & (right > 0), 0, ages + 1).repeat(2)
        first, end = _by_turns(piles.first, piles.middle), _by_turns(piles.middle, piles.end)
        piles = Piles(piles.owner.repeat(2), first, end, _by_turns(left, right))
        piles, ages = piles.take(piles.weights > 0), ages[piles.weights > 0]
    owners, positions, weights = zip(*((c.owner, c.first, c.weights) for c in coins), strict=True)
    return np.concatenate(owners), np.concatenate(positions), np.concatenate(weights)


def _by_turns(left: Amounts, right: Amounts) -> Amounts:
    return np.column_stack((left, right)).ravel()
