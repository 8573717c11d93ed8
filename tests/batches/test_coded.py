import numpy as np
import pytest

from cutquery.batches.coded import parts_by_place


@pytest.mark.parametrize("size", [1, 100, 4097, 8192, 20_001])
@pytest.mark.parametrize("count", [0, 1, 32, 70])
def test_parts_by_place_hold_the_members_whose_places_fit(size, count):
    rng = np.random.default_rng(size + count)
    whole, values = rng.permutation(2 * size)[:size], rng.integers(1000, size=2 * size)
    masks = np.bitwise_or.reduce(1 << rng.integers(size.bit_length(), size=(2, count)))
    patterns = masks & rng.integers(1 << 20, size=count)
    expected = [whole[np.arange(size) & masks[i] == patterns[i]] for i in range(count)]
    parts = parts_by_place(whole, masks, patterns)
    assert [parts[i].tolist() for i in range(len(parts))] == [part.tolist() for part in expected]
    assert parts.sums(values).tolist() == [values[part].sum() for part in expected]
