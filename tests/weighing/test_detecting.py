import numpy as np
import pytest

from cutquery.weighing.detecting import DetectingMatrix, coins_that_fit, rows_needed


@pytest.mark.parametrize(("coins", "rows"), [(1, 1), (12, 7), (80, 31), (448, 127), (5120, 1023)])
def test_lindstrom_capacity(coins, rows):
    assert len(DetectingMatrix(np.ones(coins, int)).pools) == rows
    assert coins_that_fit(np.ones(10_000, int), rows) == coins


@pytest.mark.parametrize("bits", [13, 15])
def test_each_doubling_of_the_rows_reads_half_a_coin_more(bits):
    assert rows_needed(np.ones(bits << (bits - 1), int)) == 2**bits - 1


def test_a_matrix_of_over_4096_rows_decodes():
    rng = np.random.default_rng(0)
    bounds = np.append(np.full(4200, 10**6), rng.integers(1, 7, 2000))
    values = rng.integers(bounds + 1)
    matrix = DetectingMatrix(bounds)
    assert len(matrix.pools) == 4200
    assert (matrix.decode(matrix.pools.sums(values)) == values).all()


def test_totals_beyond_int64_decode():
    bounds = np.array([*[2**60] * 31, *[1] * 49])
    values = np.where(np.arange(80) % 8 == 6, bounds, np.minimum(bounds, 1))
    matrix = DetectingMatrix(bounds)
    assert (matrix.decode(matrix.pools.sums(values)) == values).all()


def test_all_values_have_distinct_sums():
    bounds = np.array([1, 2, 1, 1, 3, 1, 9, 2, 1])
    values = np.indices(bounds + 1).reshape(len(bounds), -1)
    matrix = DetectingMatrix(bounds)
    assert len(matrix.pools) < len(bounds)
    assert (matrix.decode(matrix.pools.sums(values)) == values).all()


@pytest.mark.parametrize("seed", range(20))
def test_mixed_bounds_decode(seed):
    rng = np.random.default_rng(seed)
    bounds = rng.choice([0, 1, 2, 5, 40, 10**9], rng.integers(0, 400), p=[0.05, 0.5, 0.2, 0.15, 0.05, 0.05])
    values = rng.integers(0, bounds + 1)
    matrix = DetectingMatrix(bounds)
    assert (matrix.decode(matrix.pools.sums(values)) == values).all()


def test_a_top_coin_may_be_of_any_size():
    bounds = np.array([10**40, *[1] * 30], object)
    values = np.array([10**40 - 3, *[1, 0, 1] * 10], object)
    matrix = DetectingMatrix(bounds)
    assert matrix.decode(matrix.pools.sums(values)).tolist() == values.tolist()
