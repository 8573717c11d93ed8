"""One level of halving, against a balance whose piles split as the test chooses."""

import numpy as np
import pytest

from cutquery.weighing import shares
from cutquery.weighing.shares import Rules, Sharer


class Balance:
    def __init__(self, left, groups):
        self.left, self.groups, self.prices, self.weighings = left, groups, np.ones(groups.max() + 1, int), 0

    def weigh(self, pools, right=False):
        assert all(len(set(self.groups[pools[i]])) == 1 for i in range(len(pools)))
        self.weighings += len(pools)
        yield
        return pools.sums(self.left)

    def impossible(self, pile):
        return AssertionError(pile)


def learn(sharer, weights, left, groups=1):
    balance = Balance(left, np.arange(len(left)) % groups)
    steps = sharer.halves(balance, weights, np.zeros(len(left), int))
    with pytest.raises(StopIteration) as stop:
        while True:
            next(steps)
    assert [half.tolist() for half in stop.value.value] == [left.tolist(), (weights - left).tolist()]
    return balance.weighings


def trusting(weights):
    """A sharer that has seen no pile split, and so guesses them all."""
    sharer = Sharer(Rules())
    learn(sharer, weights, weights)
    return sharer


@pytest.mark.parametrize("splits", [0, 1, 20, 1000])
@pytest.mark.parametrize("heaviest", [2, 8, 2**30, 2**46])
def test_guesses_are_fixed_however_many_piles_split(splits, heaviest):
    """Small weights often leave a remainder of zero after a wrong guess, which only the proof catches."""
    rng = np.random.default_rng(splits)
    weights = rng.integers(2, heaviest, 1000, endpoint=True)
    left = weights * rng.integers(2, size=1000)
    split = rng.choice(1000, splits, replace=False)
    left[split] = rng.integers(1, weights[split])
    assert learn(trusting(weights), weights, left) <= 275 + 9 * splits
    assert learn(trusting(weights), weights, left, groups=7) <= 430 + 9 * splits


def test_piles_are_decoded_in_waves(monkeypatch):
    monkeypatch.setattr(shares, "_WAVE", 100)
    rng = np.random.default_rng(0)
    weights = rng.integers(1, 3, 450)
    left = rng.integers(weights + 1)
    assert learn(Sharer(Rules(quantum=1, rows=15)), weights, left, groups=2) < 450
    assert learn(trusting(weights), weights, left, groups=2) < 900
