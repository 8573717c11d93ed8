"""Default tolerances, for black boxes whose error follows the whole graph's weight and not the cut's."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from cutquery.errors import PrecisionError


def rounding_error(size: float, terms: int, types: Iterable[DTypeLike] = ()) -> float:
    """A bound on the error of a sum of `terms` floats whose magnitudes add up to `size`.

    The arithmetic is the coarsest of `types` and float64. Each term may cost a rounding, but long sums
    stay far below that, so the count stops where a third of the digits are gone.
    """
    floats: list[Any] = [np.dtype(kind) for kind in (*types, float) if np.dtype(kind).kind == "f"]
    digits = min(np.finfo(kind).nmant + 1 for kind in floats)
    return size * min(max(terms, 64), 2 ** (digits // 3)) * 2.0**-digits


def check_clear_of_error(cut: float, error: float) -> None:
    """For a cut that is certain to be real if it is not zero. Within the error it would pass for zero."""
    if 0 < cut <= error:
        raise PrecisionError(
            f"the precision ran out: a cut of {cut:.3g} is real, but answers are only good to {error:.3g}. "
            "Declare a tolerance to count so small a cut as zero"
        )
