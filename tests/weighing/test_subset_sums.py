"""Subset sums against a list of every subset."""

import numpy as np
import pytest

from cutquery.weighing.subset_sums import match_subsets


def assert_matches_brute_force(coins, row, sums, slack, whole):
    matches, subsets = match_subsets(coins / whole, row, sums / whole, slack / whole)
    count = coins.shape[1]
    all_sums = coins @ (np.arange(1 << count) >> np.arange(count)[:, None] & 1)
    for case in range(len(row)):
        fitting = np.flatnonzero(abs(all_sums[row[case]] - sums[case]) <= slack[case])
        assert matches[case] == min(len(fitting), 2)
        assert subsets[case] in (fitting if len(fitting) else [0])


@pytest.mark.parametrize("count", [1, 5, 11, 15])
@pytest.mark.parametrize("heaviest", [3, 2**12, 2**26])
@pytest.mark.parametrize("most_slack", [0, 2, 3000])
def test_sums_at_the_ends_of_their_slack_and_just_beyond(count, heaviest, most_slack):
    rng = np.random.default_rng([count, heaviest, most_slack])
    coins = rng.integers(1, heaviest, (40, count))
    row = np.sort(rng.integers(3, 37, 400))  # some rows have no sum
    slack = rng.integers(most_slack + 1, size=400)
    sums = (coins[row] * rng.integers(2, size=(400, count))).sum(axis=1)
    sums += rng.choice([-1, 1], 400) * (slack + rng.integers(2, size=400))
    assert_matches_brute_force(coins, row, sums.clip(0), slack, count * heaviest + 4 * most_slack + 1)


def test_sums_on_either_side_of_a_round_number():
    rng = np.random.default_rng(0)
    coins = rng.integers(1, 2**9, (300, 6)) * 2**20 - rng.integers(2, size=(300, 6))
    row = np.arange(300).repeat(4)
    sums = (coins[row] * rng.integers(2, size=(1200, 6))).sum(axis=1) + rng.integers(-4, 5, 1200)
    assert_matches_brute_force(coins, row, sums.clip(0), np.full(1200, 3), 2**32)


def test_whole_tables_without_a_sum():
    coins = np.random.default_rng(0).integers(1, 2**20, (3000, 4))
    assert_matches_brute_force(coins, np.array([2999]), coins[2999, :1], np.zeros(1), 2**22)
