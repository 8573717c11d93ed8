"""One level of halving: learn the shares of all piles, in as few weighings as their weights allow."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cutquery.batches.arrays import Amounts, Flags, Indices, indices
from cutquery.batches.sets import Sets
from cutquery.weighing.balance import Balance, Weighing, heavy_halves
from cutquery.weighing.detecting import DetectingMatrix, coins_that_fit
from cutquery.weighing.guessing import Guesses

# Piles decoded at a time, which bounds the memory that their pools take.
_WAVE = 1 << 15
# By a pool's price: the fewest piles that pooling can pay for, in whole numbers and by guessing.
_FEWEST_WHOLE = indices([0, 6, 30])
_FEWEST_GUESSED = indices([0, 10, 60])
# Where more than this part of the piles split at the last level, guessing costs more than it saves.
_HOPELESS = 0.55
# A pile is guessed only if it weighs this many times the error that a matrix's rows add up to.
_CLEARANCE = 32


@dataclass(frozen=True)
class Rules:
    """What is known of the weights and of the balance."""

    #: Every weight is a multiple of this, where that is certain.
    quantum: int | None = None
    #: Use Bshouty's method however many units the piles weigh, and not only when they weigh few.
    never_guesses: bool = False
    #: A bound on the error of one weighing.
    noise: int = 0
    #: The largest matrix to use. Its pools hold a third of its piles each, so time grows with its square.
    rows: int = 1023


class Sharer:
    """Learns shares level after level, and remembers which piles tend to split."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        #: Piles of this weight or more are not worth a guess. None if no pile is that heavy.
        self._risky_from: int | None = 0

    def halves(self, balance: Balance, weights: Amounts, ages: Indices) -> Weighing[tuple[Amounts, Amounts]]:
        """The weights of the left and the right halves. A pile's age is the levels since it last split."""
        left = np.zeros_like(weights)
        learn = self._whole_shares if self._are_small(weights) else self._real_shares
        if len(weights) <= _WAVE:
            left = yield from learn(balance, weights, np.argsort(ages, kind="stable"))
        else:
            for wave in np.array_split(np.lexsort((ages, balance.groups)), len(weights) // _WAVE + 1):
                left += yield from learn(balance, weights, wave)
        right = weights - left
        if self._rules.noise:
            # Errors add up in a difference, so a half is dropped only when it has itself weighed nothing.
            empty = np.flatnonzero(right <= self._rules.noise)
            right[empty] = 0
            pools = Sets.by_label(balance.groups[empty], empty)
            heavy, found = yield from heavy_halves(balance, pools, is_exact=False, right=True)
            right[heavy] = found
        elif (right < 0).any():
            raise balance.impossible(int((right < 0).argmax()))
        self._learn_risk(weights, (left > 0) & (right > 0), int(balance.prices[balance.groups].max()))
        return left, right

    def _are_small(self, weights: Amounts) -> bool:
        """Whether to decode whole ranges: a pile costs the logarithm of its range, but is never wrong."""
        quantum = self._rules.quantum
        if quantum is None or self._rules.never_guesses:
            return quantum is not None
        return bool(np.log2(indices(np.minimum(weights // quantum, 1 << 20)) + 1).mean() <= 2)

    def _whole_shares(self, balance: Balance, weights: Amounts, piles: Indices) -> Weighing[Amounts]:
        """Bshouty's method: a pile of u units is a coin with values 0..u."""
        quantum = self._rules.quantum or 1
        bounds, batches, matrices = weights // quantum, [], []
        for group, price in _large_groups(balance, piles, _FEWEST_WHOLE):
            while len(group):
                fit = (
                    len(group)
                    if len(group) <= self._rules.rows
                    else coins_that_fit(bounds[group], self._rules.rows)
                )
                batch, group = group[:fit], group[fit:]
                matrix = DetectingMatrix(bounds[batch])
                if len(matrix.pools) * price < len(batch):
                    batches.append(batch)
                    matrices.append(matrix)
        pools = [matrix.pools.renamed(batch) for batch, matrix in zip(batches, matrices, strict=True)]
        shares, sums = yield from _weigh_with_the_rest(balance, weights, piles, batches, pools)
        for batch, matrix in zip(batches, matrices, strict=True):
            own, sums = sums[: len(matrix.pools)], sums[len(matrix.pools) :]
            shares[batch] = matrix.decode(own // quantum) * quantum
            for row in np.flatnonzero(matrix.pools.sums(shares[batch]) != own)[:1]:
                raise balance.impossible(int(batch[matrix.pools[row][0]]))
        for pile in np.flatnonzero(shares % quantum)[:1]:
            raise balance.impossible(int(pile))
        return shares

    def _real_shares(self, balance: Balance, weights: Amounts, piles: Indices) -> Weighing[Amounts]:
        """Guess-and-fix, for the piles that are unlikely to split and stand clear of the error."""
        safe = piles if self._risky_from is None else piles[weights[piles] < self._risky_from]
        rows = self._rules.rows
        if self._rules.noise and len(safe):
            error_a_row = _CLEARANCE * self._rules.noise
            rows = min(rows, max(int(np.sort(weights[safe])[len(safe) // 4]) // error_a_row, 7))
            safe = safe[weights[safe] >= rows * error_a_row]
        room = int(np.bitwise_count(np.arange(rows + 1)).sum())
        batches = [
            batch
            for group, price in _large_groups(balance, safe, _FEWEST_GUESSED)
            if room >= _FEWEST_GUESSED[price]
            for batch in np.array_split(group, -(-len(group) // room))
        ]
        if not batches:
            return (yield from _weigh_with_the_rest(balance, weights, piles, [], []))[0]
        guesses = Guesses(batches, weights, self._rules.noise)
        shares, sums = yield from _weigh_with_the_rest(balance, weights, piles, batches, [guesses.pools])
        shares += yield from guesses.decode(balance, sums)
        return shares

    def _learn_risk(self, weights: Amounts, has_split: Flags, price: int) -> None:
        """Heavy piles split most. Find the weight above which weighing them alone would have paid best."""
        if has_split.mean() > _HOPELESS / price or len(weights) < _FEWEST_GUESSED[1] // 2:
            self._risky_from = 0
            return
        heaviest = np.argsort(-weights, kind="stable")
        ranked = weights[heaviest]
        last_of_weight = np.flatnonzero(np.append(ranked[1:] != ranked[:-1], True))
        gain = np.cumsum(has_split[heaviest] - _HOPELESS / price)[last_of_weight]
        self._risky_from = int(ranked[last_of_weight[gain.argmax()]]) if gain.max() > 0 else None


def _large_groups(balance: Balance, piles: Indices, fewest: Indices) -> Iterator[tuple[Indices, int]]:
    """The piles of each group that has enough of them, in their given order, and the price of its pools."""
    groups = Sets.grouped(piles, balance.groups[piles], len(balance.prices))
    for group in np.flatnonzero(groups.sizes >= fewest[balance.prices]).tolist():
        yield groups[group], int(balance.prices[group])


def _weigh_with_the_rest(
    balance: Balance, weights: Amounts, piles: Indices, batches: list[Indices], pools: list[Sets]
) -> Weighing[tuple[Amounts, Amounts]]:
    """In one round: the shares of the piles that are in no batch, and the sums of the pools."""
    alone = np.setdiff1d(piles, np.concatenate(batches), assume_unique=True) if batches else piles
    sums = yield from balance.weigh(Sets.joined([Sets.singletons(alone), *pools]))
    shares = np.zeros_like(weights)
    shares[alone] = sums[: len(alone)]
    return shares, sums[len(alone) :]
