"""The kinds of array that the project passes around, and a few operations on them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]
Reals = NDArray[np.float64]
Amounts = NDArray[Any]  # whole numbers: int64, or Python integers where that is too small


def indices(values: ArrayLike) -> Indices:
    return np.asarray(values, dtype=np.int64)


def offsets(sizes: ArrayLike) -> Indices:
    """0, then the running total of `sizes`."""
    return np.concatenate(([0], np.cumsum(sizes, dtype=np.int64)))


def spans(first: Indices, sizes: Indices) -> Indices:
    """The ranges first[i] .. first[i] + sizes[i] - 1, end to end."""
    starts = offsets(sizes)
    return np.repeat(first - starts[:-1], sizes) + np.arange(starts[-1])


def segment_sums(values: NDArray[Any], starts: Indices) -> NDArray[Any]:
    """Sum values[starts[i]:starts[i + 1]] for each i. Empty segments give 0."""
    sums = np.zeros((len(starts) - 1, *values.shape[1:]), values.dtype)
    filled = starts[1:] > starts[:-1]
    if len(values):
        sums[filled] = np.add.reduceat(values, starts[:-1][filled], axis=0)
    return sums


def pair_numbers(u: Indices, v: Indices, n: int) -> Indices:
    """One number for each pair of vertices below n, whichever end comes first."""
    return indices(np.minimum(u, v) * n + np.maximum(u, v))
