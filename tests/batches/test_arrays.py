import numpy as np
import pytest

from cutquery.batches.arrays import distinct, rough_order


@pytest.mark.parametrize(("count", "limit"), [(0, 5), (1, 5), (500, 40), (500, 1 << 40)])
def test_distinct_numbers_and_places_are_those_of_numpy(count, limit):
    numbers = np.random.default_rng(count).integers(limit, size=count)
    found, expected = distinct(numbers), np.unique(numbers, return_inverse=True)
    assert [part.tolist() for part in found] == [part.tolist() for part in expected]


def test_a_rough_order_sorts_reals_of_any_size_and_keeps_ties_in_place():
    values = np.random.default_rng(1).choice(np.r_[0, 1.001 ** np.arange(-30_000, 30_000, 7)], 20_000)
    assert rough_order(values).tolist() == np.argsort(values, kind="stable").tolist()
