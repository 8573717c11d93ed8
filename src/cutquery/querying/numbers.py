"""The one place that knows about numbers. Algorithms see whole numbers and one bound on their error.

Exact answers are multiplied by twice their common denominator, so that halving in CROSS is exact too.
Inexact answers are rounded to a grid far finer than their error.
"""

import decimal
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, Self

import numpy as np

from cutquery.edgelist import Number
from cutquery.oracles.oracle import Oracle
from cutquery.querying.answers import Answer, BadAnswer, exact
from cutquery.sets import Amounts

# Amounts stay below 2^57 in int64, which leaves room to add a few.
_INT64_BITS = 57
_FLOAT_DIGITS: dict[type, int] = {float: 53, np.float32: 24, np.float16: 11}


@dataclass(frozen=True)
class Seen:
    """What the answers so far show of the oracle's arithmetic."""

    types: frozenset[type] = frozenset()
    denominator: int = 1
    longest_decimal: int = 0

    def including(self, answers: Sequence[Any]) -> Self:
        types = frozenset(map(type, answers))
        denominator, longest = self.denominator, self.longest_decimal
        if types - {int}:
            denominator = math.lcm(denominator, *{x.as_integer_ratio()[1] for x in set(answers)})
        if Decimal in types:
            longest = max(longest, *(len(x.as_tuple().digits) for x in answers if type(x) is Decimal))
        return replace(self, types=self.types | types, denominator=denominator, longest_decimal=longest)

    def rounded_digits(self, largest: Fraction) -> int | None:
        """The binary digits of the arithmetic, where sums up to `largest` may have been rounded in it."""
        floats = [_FLOAT_DIGITS[kind] for kind in self.types if kind in _FLOAT_DIGITS]
        # Floats that all leave a fifth of their digits unused are sums that never had to round.
        if floats and largest * self.denominator >= 2 ** (min(floats) * 4 // 5):
            return min(floats)
        decimal_digits = decimal.getcontext().prec
        return int((decimal_digits - 1) * math.log2(10)) if self.longest_decimal == decimal_digits else None


def agree(stored: Answer, fresh: Answer, tolerance: Fraction) -> bool:
    """Whether two answers can be for one cut."""
    old, new = exact(stored), exact(fresh)
    digits = Seen().including([stored, fresh]).rounded_digits(max(old, new))
    rounding = 0 if digits is None else max(old, new) / 2 ** (digits - digits // 3 - 1)
    return abs(old - new) <= tolerance + rounding


class Rescale(Exception):
    """An answer does not fit the scale. The run starts again on `scale`, and repeats no query."""

    def __init__(self, scale: "Scale") -> None:
        self.scale = scale


class Scale:
    """Turns an oracle's answers into amounts, and amounts back into the user's weights.

    `degrees` are the answers for single vertices; no cut can be above their sum.
    """

    def __init__(self, oracle: Oracle, degrees: Sequence[Answer], seen: Seen | None = None) -> None:
        self._oracle, self._degrees, self._unit = oracle, degrees, oracle._source.unit
        self._seen = seen or Seen().including(degrees)
        self._tolerance = Fraction(oracle.tolerance) / self._unit
        self._largest = _total(degrees) + (len(degrees) + 1) * self._tolerance
        self._digits = self._seen.rounded_digits(self._largest)
        self._error = self.error_of(self._largest / 2, len(degrees) ** 2 // 4)
        # A promise of whole weights lets an error below one half be rounded away.
        self._is_rounding = oracle.weights is not None and self._unit == 1 and self._error < Fraction(1, 2)
        if self._is_rounding or not self._error:
            self._factor = Fraction(2 if self._is_rounding else 2 * self._seen.denominator)
            self.noise = 0
        else:
            size = self._largest.numerator.bit_length() - self._largest.denominator.bit_length()
            self._exponent = _INT64_BITS - 2 - size
            self._factor = Fraction(2) ** self._exponent
            self.noise = math.ceil(self._error * self._factor) + 2
        self._limit = math.ceil(self._largest * self._factor) + 2 * self.noise
        self._dtype = (
            np.int64 if max(self._limit, self._factor * (not self.noise)) < 2**_INT64_BITS else object
        )

    @property
    def one(self) -> int | None:
        """The amount that weighs 1, where every weight is certain to be a multiple of it."""
        return None if self._oracle.weights is None or self.noise else int(self._factor / self._unit)

    @property
    def resolution(self) -> float:
        """The bound on one answer's error, in the user's weights."""
        return float(self._error * self._unit) if self.noise else 0.0

    def error_of(self, answer: Fraction, terms: int) -> Fraction:
        """The bound on the error of one answer that is a sum of at most `terms` weights."""
        if self._digits is None:
            return self._tolerance
        # A sum of k terms is off by at most k roundings; long sums stay far below that.
        roundings = min(max(terms, 1 << self._digits // 8), 1 << self._digits // 3)
        return self._tolerance + abs(answer) * Fraction(roundings, 1 << self._digits)

    def amounts(self, answers: Sequence[Any]) -> Amounts:
        seen = self._seen.including(answers) if not self.noise else self._seen
        if seen != self._seen:
            wider = Scale(self._oracle, self._degrees, seen)
            if (wider._factor, wider.noise) != (self._factor, self.noise):
                raise Rescale(wider)
            self._seen, self._digits, self._error = seen, wider._digits, wider._error
        if seen.types <= {int} and not self.noise:
            factor = int(self._factor)
            self._refuse_above_limit(answers, self._limit // factor)
            return np.asarray(np.array(answers, self._dtype) * factor)
        self._refuse_above_limit(answers, self._limit / self._factor)
        if self.noise and set(map(type, answers)) == {float}:
            return np.asarray(2 * np.rint(np.ldexp(np.array(answers), self._exponent - 1)), np.int64)
        if self._is_rounding:
            self._refuse_fractions(answers)
        numerator, denominator = (self._factor / 2).as_integer_ratio()
        ratios = (answer.as_integer_ratio() for answer in answers)
        halves = ((2 * p * numerator + q * denominator) // (2 * q * denominator) for p, q in ratios)
        return np.array([2 * half for half in halves], self._dtype)

    def weights(self, amounts: Sequence[int | Fraction]) -> list[Number]:
        """Amounts as the user's weights, in the type that the oracle answers in."""
        kind = self._oracle._source.number_type or self._answer_type()
        p, q = (self._unit / self._factor).as_integer_ratio()
        if kind is float:
            return [_float(amount * p, q) for amount in amounts]
        weights = [amount * p // q if amount * p % q == 0 else Fraction(amount * p, q) for amount in amounts]
        return [_decimal(weight) for weight in weights] if kind is Decimal else list(weights)

    def _answer_type(self) -> type | None:
        if self.noise or (self._seen.types & _FLOAT_DIGITS.keys() and not self._is_rounding):
            return float
        return Decimal if Decimal in self._seen.types and Fraction not in self._seen.types else None

    def _refuse_above_limit(self, answers: Sequence[Any], limit: int | Fraction) -> None:
        if answers and exact(top := max(answers)) > limit:
            raise BadAnswer(answers.index(top), "this cut is above the sum of all the single vertices' cuts:")

    def _refuse_fractions(self, answers: Sequence[Any]) -> None:
        for place, answer in enumerate(answers):
            if answer != round(answer) and abs(exact(answer) - round(answer)) > self._error:
                promise = self._oracle.weights
                raise BadAnswer(place, f"weights={promise!r} was promised, but this cut is no whole number:")


def _total(answers: Sequence[Any]) -> Fraction:
    if set(map(type, answers)) <= {int}:
        return Fraction(sum(map(abs, answers)))
    return sum((abs(exact(answer)) for answer in answers), Fraction(0))


def _float(numerator: int | Fraction, denominator: int) -> Number:
    """The nearest float, unless that would spoil a large whole number."""
    whole, rest = divmod(numerator, denominator)
    if whole > 2**53 and not rest and (whole.bit_length() > 1024 or float(whole) != whole):
        return whole
    return float(numerator / denominator)


def _decimal(weight: int | Fraction) -> Number:
    numerator, denominator = weight.as_integer_ratio()
    with decimal.localcontext(prec=numerator.bit_length() + denominator.bit_length() + 1):
        return Decimal(numerator) / denominator
