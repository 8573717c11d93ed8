import math
import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import WEIGHTS

import cutquery as cq
from cutquery.weighing import shares


class Purse:
    def __init__(self, coins, heavy, law, seed, error=0):
        rng = self._rng = random.Random(seed)
        self.weights = {coin: WEIGHTS[law](rng) for coin in sorted(rng.sample(range(coins), heavy))}
        self.weighings, self._error = 0, error

    def __call__(self, chosen):
        self.weighings += 1
        total = sum(self.weights[coin] for coin in self.weights.keys() & chosen)
        return max(0.0, total + self._rng.uniform(-self._error, self._error)) if self._error else total


@pytest.mark.parametrize("law", WEIGHTS)
def test_guess_and_fix_finds_every_coin(law):
    for seed, (coins, heavy) in enumerate([(0, 0), (1, 1), (7, 0), (9, 9), (300, 200), (3000, 150)]):
        purse = Purse(coins, heavy, law, seed)
        result = cq.weigh_coins(purse, range(coins), rng=seed)
        assert result.weights == (pytest.approx if law in ("floats", "tenths") else dict)(purse.weights)
        assert result.queries == purse.weighings == sum(result.queries_by_stage.values())


@pytest.mark.parametrize("law", ["unit", "all equal", "small", "wide", "above 2^64"])
def test_bshouty_finds_every_coin_without_randomness(law):
    for coins, heavy in [(1, 1), (5, 0), (64, 64), (500, 250), (2000, 100)]:
        purse = Purse(coins, heavy, law, seed=coins)
        first, second = (cq.weigh_coins(purse, range(coins), weights="integer", rng=seed) for seed in (1, 2))
        assert first.weights == purse.weights
        assert first.queries_by_stage == second.queries_by_stage


@pytest.mark.parametrize(("law", "promise", "most"), [("unit", "unit", 650), ("wide", None, 850)])
def test_256_coins_among_16384(law, promise, most):
    purse = Purse(16384, 256, law, seed=1)
    assert cq.weigh_coins(purse, range(16384), weights=promise, rng=1).weights == purse.weights
    assert purse.weighings <= most  # plain halving takes about 1,560


@pytest.mark.parametrize("law", ["unit", "all equal", "small", "powers of two", "wide"])
def test_a_true_promise_costs_no_more(law):
    purses = [Purse(4096, 256, law, seed) for seed in range(3)]
    promised, plain = (
        sum(cq.weigh_coins(purse, range(4096), weights=promise, rng=1).queries for purse in purses)
        for promise in ("integer", None)
    )
    assert promised <= 1.05 * plain


def test_unit_coins_are_never_guessed(monkeypatch):
    """These runs of 8 tempt a guess, which would fail when they all split at once."""
    monkeypatch.delattr(shares, "Guesses")
    heavy = {first + i for first in range(0, 8192, 128) for i in range(8)}
    assert set(cq.weigh_coins(lambda s: len(heavy & s), range(8192), weights="unit").weights) == heavy


def test_coins_are_shuffled_without_a_promise():
    """In the given order these pairs would stay together down to the last level, whatever the seed."""
    heavy = {coin: 1000 + coin for first in range(0, 2048, 64) for coin in (first, first + 1)}
    runs = (
        cq.weigh_coins(lambda s: sum(map(heavy.get, heavy.keys() & s)), range(2048), rng=i) for i in range(4)
    )
    assert len({run.queries for run in runs}) > 1


@pytest.mark.parametrize(("coins", "heavy"), [(1024, 16), (1024, 256), (2048, 1024)])
def test_weighings_follow_the_bound(coins, heavy):
    result = cq.weigh_coins(Purse(coins, heavy, "unit", seed=2), range(coins), weights="unit")
    assert result.queries <= 4 * heavy * math.log2(2 * coins / heavy) / math.log2(heavy)


@pytest.mark.parametrize("error", [1e-9, 1e-5, 2e-4])
def test_coins_that_stand_clear_of_the_tolerance(error):
    purse = Purse(2000, 150, "floats", seed=3, error=error)
    result = cq.weigh_coins(purse, range(2000), tolerance=error, rng=3)
    assert result.weights == pytest.approx(purse.weights, abs=1.01 * error)


@pytest.mark.parametrize("promise", [None, "integer"])
def test_weighings_that_do_not_add_up_are_refused(promise):
    rng = random.Random(4)
    with pytest.raises(cq.OracleError, match="fit no coins") as caught:
        cq.weigh_coins(lambda chosen: rng.randint(1, 50), range(500), weights=promise, rng=4)
    assert caught.value.evidence


def test_a_budget_a_journal_and_workers(tmp_path):
    purse, journal = Purse(400, 30, "small", seed=5), tmp_path / "journal"
    stopped = cq.weigh_coins(purse, range(400), max_queries=40, journal=journal)
    assert (stopped.complete, stopped.weights, purse.weighings) == (False, {}, 40)
    with ThreadPoolExecutor(2) as executor:
        resumed = cq.weigh_coins(purse, range(400), journal=journal, executor=executor)
    assert resumed.weights == purse.weights
    assert resumed.queries <= cq.weigh_coins(purse, range(400), rng=resumed.seed).queries - 30


def test_labels_and_bad_arguments():
    assert cq.weigh_coins(lambda chosen: 3 * (None in chosen), ["a", None, (1, 2)]).weights == {None: 3}
    with pytest.raises(cq.InputError, match="function"):
        cq.weigh_coins([0, 1], range(2))
    with pytest.raises(cq.InputError, match="range"):
        cq.weigh_coins(len, 5)
