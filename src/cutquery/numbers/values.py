"""How far the values of a function can be trusted. Unlike cuts they have signs, and their terms cancel."""

import decimal
import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from cutquery.numbers.answers import Answer, exact
from cutquery.numbers.arithmetic import FLOAT_DIGITS
from cutquery.numbers.declaration import Declaration

#: A value as it is computed with: a double, or exact.
Value = int | float | Fraction

_SINGLE_DIGITS = 24
# Values with fewer digits than these are taken for those of a step function, and not for rounded ones.
_LEAST_BINARY_DIGITS, _LEAST_DECIMAL_DIGITS = 20, 5
# A double that was never rounded to decimal places seldom has fewer digits than this.
_FULL_DECIMAL_DIGITS = 15


def value_of(answer: Answer) -> Value:
    if isinstance(answer, Decimal):
        return exact(answer)
    return answer if isinstance(answer, int | Fraction) else float(answer)


class Rounding:
    """Bounds the error of each value, from the declaration and from the digits of a sample of values."""

    def __init__(self, sample: Sequence[Answer], declaration: Declaration, is_continuous: bool) -> None:
        self._tolerance = float(declaration.tolerance)
        self._share = float(declaration.relative_tolerance / (1 - declaration.relative_tolerance))
        # The errors of a sum's terms add up like a random walk (Higham and Mary, 2019).
        self._roundings = math.sqrt(declaration.n) + 2
        # A value near zero is one whose terms have cancelled, and their errors have not.
        sizes = sorted(abs(value_of(answer)) for answer in sample)
        self._usual_size = sizes[len(sizes) // 4]
        floats = [answer for answer in sample if type(answer) is float and answer]
        is_single = _LEAST_BINARY_DIGITS <= max(map(_binary_digits, floats), default=0) <= _SINGLE_DIGITS
        are_whole = all(value.is_integer() and abs(value) < 2**_SINGLE_DIGITS for value in floats)
        self._digits = FLOAT_DIGITS | ({float: _SINGLE_DIGITS} if is_single and not are_whole else {})
        # Round values are natural where the variables are round too.
        self._grain = 0.0
        if is_continuous and not are_whole and not is_single:
            self._grain = self._roundings * _binary_grain(floats) + _decimal_grain(floats)

    def error(self, answer: Answer) -> float:
        unit, size = self._unit_of(answer), abs(value_of(answer))
        declared = self._tolerance + (self._share and self._share * (size + self._tolerance))
        if not unit:
            return declared
        return declared + max(self._grain, self._roundings * unit * max(size, self._usual_size))

    def _unit_of(self, answer: Answer) -> float:
        """The share of a number that one rounding may change."""
        if isinstance(answer, Decimal):
            digits = len(answer.as_tuple().digits)
            fills_context = digits in (decimal.getcontext().prec, decimal.DefaultContext.prec)
            return 10.0 ** (1 - digits) if fills_context else 0.0
        return 2.0 ** -self._digits[type(answer)] if type(answer) in self._digits else 0.0


def are_one_value(old: Answer, new: Answer, declaration: Declaration) -> bool:
    """Whether two answers can be for one point: a sum on several threads is rounded differently each time."""
    rounding = Rounding([old, new], declaration, is_continuous=False)
    return abs(exact(old) - exact(new)) <= 2 * (rounding.error(old) + rounding.error(new))


def _binary_digits(value: float) -> int:
    """From the first 1 to the last."""
    whole = abs(value.as_integer_ratio()[0])
    return (whole // (whole & -whole)).bit_length()


def _binary_grain(floats: list[float]) -> float:
    """The last binary place that any value uses. It is coarse where a large constant was taken off."""
    if max(map(_binary_digits, floats)) < _LEAST_BINARY_DIGITS:
        return 0.0
    return min(math.ldexp(0.5, math.frexp(value)[1] - _binary_digits(value)) for value in floats)


def _decimal_grain(floats: list[float]) -> float:
    """The last decimal place of the largest value, if all look as if they were printed with few digits."""
    printed = [Decimal(repr(value)).normalize() for value in floats]
    digits = max(len(value.as_tuple().digits) for value in printed)
    if not _LEAST_DECIMAL_DIGITS <= digits < _FULL_DECIMAL_DIGITS:
        return 0.0
    return 10.0 ** (max(value.adjusted() for value in printed) + 1 - digits)
