"""What an oracle's answers show of the arithmetic that made them."""

import decimal
import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, Self

import numpy as np

from cutquery.numbers.answers import Answer, exact

FLOAT_DIGITS: dict[type, int] = {float: 53, np.float32: 24, np.float16: 11}


@dataclass(frozen=True)
class Arithmetic:
    types: frozenset[type] = frozenset()
    #: Every answer is a multiple of one over this.
    denominator: int = 1
    longest_decimal: int = 0
    #: The most binary digits in a Python float, not counting whole ones that single precision holds exactly.
    longest_float: int = 0

    def including(self, answers: Sequence[Any]) -> Self:
        types = frozenset(map(type, answers))
        denominator, longest_decimal, longest_float = (
            self.denominator,
            self.longest_decimal,
            self.longest_float,
        )
        if float in types:
            floats = answers if len(types) == 1 else [x for x in answers if type(x) is float]
            places, digits = _binary_places_and_digits(floats)
            denominator, longest_float = math.lcm(denominator, 1 << places), max(longest_float, digits)
        if types - {int, float}:
            denominator = math.lcm(denominator, *{x.as_integer_ratio()[1] for x in answers})
        if Decimal in types:
            lengths = (len(x.as_tuple().digits) for x in answers if type(x) is Decimal)
            longest_decimal = max(longest_decimal, *lengths)
        return type(self)(self.types | types, denominator, longest_decimal, longest_float)

    def rounded_digits(self, largest: Fraction) -> int | None:
        """The binary digits of the arithmetic, where sums up to `largest` may have been rounded in it."""
        floats = [FLOAT_DIGITS[kind] for kind in self.types if kind in FLOAT_DIGITS]
        if 20 <= self.longest_float <= 24:  # single precision, converted on its way out
            floats.append(24)
        # Floats that all leave a fifth of their digits unused are sums that never had to round.
        if floats and largest * self.denominator >= 2 ** (min(floats) * 4 // 5):
            return min(floats)
        # Workers compute in the default context, whatever this thread's is.
        if self.longest_decimal in (decimal.getcontext().prec, decimal.DefaultContext.prec):
            return int((self.longest_decimal - 1) * math.log2(10))
        return None


def rounding_error(digits: int, terms: int) -> Fraction:
    """The relative error of a sum of positive terms: one rounding each, but far fewer in a long sum."""
    return Fraction(min(max(terms, 1 << digits // 8), 1 << digits // 3), 1 << digits)


def agree(stored: Answer, fresh: Answer, tolerance: Fraction, share: Fraction) -> bool:
    """Whether two answers can be for one cut, if each may be off by `share` of it as well."""
    old, new = exact(stored), exact(fresh)
    digits = Arithmetic().including([stored, fresh]).rounded_digits(max(old, new))
    rounding = 0 if digits is None else 2 * max(old, new) * rounding_error(digits, 1 << digits)
    return abs(old - new) <= tolerance + rounding + share * (abs(old) + abs(new) + tolerance) / (1 - share)


def _binary_places_and_digits(floats: Sequence[float]) -> tuple[int, int]:
    values = np.abs(np.array(floats))
    mantissas, exponents = np.frexp(values[values > 0])
    whole = np.ldexp(mantissas, 53).astype(np.int64)
    digits = 53 - np.bitwise_count((whole & -whole) - 1).astype(np.int64)
    places = digits - exponents
    return int(places.max(initial=0)), int(digits[(places > 0) | (exponents > 24)].max(initial=0))
