"""The one place that knows about numbers. Algorithms see whole numbers and one bound on their error.

Exact answers are multiplied by twice their common denominator, so that halving in CROSS is exact too.
Inexact answers are rounded to a grid far finer than their error.
"""

import copy
import decimal
import math
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from cutquery.batches.arrays import Amounts
from cutquery.numbers.answers import Answer, BadAnswer, Number, exact
from cutquery.numbers.arithmetic import FLOAT_DIGITS, Arithmetic, rounding_error
from cutquery.numbers.declaration import Declaration

# Amounts stay below 2^57 in int64, which leaves room to add a few.
_INT64_BITS = 57
# A growing scale takes answers up to this many times the one it was made for. More would restart less often,
# but overstate the rounding error.
_HEADROOM = 4


class Rescale(Exception):
    """An answer does not fit the scale. The run starts again on `scale`, and repeats no query."""

    def __init__(self, scale: "Scale") -> None:
        self.scale = scale


class Scale:
    """Turns an oracle's answers into amounts, and amounts back into the user's weights.

    `degrees` are the answers for single vertices; no cut can be above their sum.
    """

    def __init__(self, declared: Declaration, degrees: Sequence[Answer]) -> None:
        self._declared, self._n, self._unit = declared, declared.n, declared.unit
        self._tolerance = declared.tolerance
        self._share = declared.relative_tolerance
        self._largest = (_total(degrees) + (len(degrees) + 1) * self._tolerance) / (1 - self._share)
        self._below_any_rounding = self._tolerance / 2**20
        if self._tolerance and (clear := [d for d in map(exact, degrees) if d > self._tolerance]):
            self._below_any_rounding = min(self._below_any_rounding, min(clear) / 2**60)
        self._fit(Arithmetic().including(degrees))

    def _fit(self, seen: Arithmetic) -> None:
        self._seen = seen
        self._digits = seen.rounded_digits(self._largest)
        self._error = self._tolerance + self._share * self._largest / 2
        if self._digits is not None:
            self._error += self._largest / 2 * rounding_error(self._digits, self._n**2 // 4)
        # A promise of whole weights lets an error below one half be rounded away.
        self._is_rounding = self._declared.weights is not None and self._unit == 1 and 2 * self._error < 1
        if self._is_rounding or not self._error:
            self._factor = Fraction(2 if self._is_rounding else 2 * seen.denominator)
            #: No amount is off by more than this.
            self.noise = 0
        else:
            size = self._largest.numerator.bit_length() - self._largest.denominator.bit_length()
            self._factor = Fraction(2) ** (_INT64_BITS - 2 - size)
            self.noise = math.ceil(self._error * self._factor) + 2
        self._limit = math.ceil(self._largest * self._factor) + 2 * self.noise
        fits = max(self._limit, 0 if self.noise else self._factor) < 2**_INT64_BITS
        self._dtype = np.int64 if fits else object

    @property
    def quantum(self) -> int | None:
        """The amount that weighs 1, where every weight is certain to be a multiple of it."""
        return None if self._declared.weights is None or self.noise else int(self._factor / self._unit)

    @property
    def resolution(self) -> float:
        """The bound on one answer's error, in the user's weights."""
        return float(self._error * self._unit) if self.noise else 0.0

    @property
    def may_hide_weight(self) -> bool:
        """Floats that look exact may still have lost a very light edge in a heavy sum."""
        return bool(self.noise) or (self._declared.number_type or self._answer_type()) is float

    def error_of(self, answer: Fraction, size: int) -> Fraction:
        """The bound on the error of the answer for one set of `size` vertices."""
        declared = self._tolerance + self._share * (abs(answer) + self._tolerance) / (1 - self._share)
        if self._digits is None:
            return declared
        rounding = abs(answer) * rounding_error(self._digits, size * (self._n - size))
        if self._largest * self._seen.denominator < 2 ** (self._digits + 8):
            # No answer is finer than the total's last digits, so they may be differences of large sums.
            rounding += abs(answer) / 2 ** (self._digits * 3 // 8) + self._largest / 2**self._digits
        return min(self._error, declared + rounding)

    def is_zero(self, answer: Answer) -> bool:
        """Whether nothing leaves a set with this answer.

        A tolerance excuses small answers, but not one too small to be left over from any rounding.
        """
        if answer <= 0 or not self._tolerance:
            return bool(answer <= 0)
        value = exact(answer)
        return value <= self._tolerance and (self._is_rounding or value > self._below_any_rounding)

    def amounts(self, answers: Sequence[Any]) -> Amounts:
        seen = self._seen.including(answers)
        if seen != self._seen:
            wider = copy.copy(self)
            wider._fit(seen)
            if (wider._factor, wider.noise) != (self._factor, self.noise):
                raise Rescale(wider)
            self._fit(seen)
        if seen.types <= {int} and not self.noise:
            factor = int(self._factor)
            self._refuse_above_limit(answers, self._limit // factor)
            return np.asarray(np.array(answers, self._dtype) * factor)
        self._refuse_above_limit(answers, self._limit / self._factor)
        numerator, denominator = (self._factor / 2).as_integer_ratio()
        if self._is_rounding and (self._error or seen.denominator > 1):
            self._refuse_fractions(answers)
        if seen.types <= {int, float} and float in seen.types and self._limit < 2**_INT64_BITS:
            with suppress(OverflowError):  # a whole number beyond the floats
                shift = numerator.bit_length() - denominator.bit_length()
                halves = np.rint(np.ldexp(np.array(answers, float), shift)).astype(np.int64)
                return np.asarray(2 * halves, self._dtype)
        ratios = (answer.as_integer_ratio() for answer in answers)
        nearest = ((2 * p * numerator + q * denominator) // (2 * q * denominator) for p, q in ratios)
        return np.array([2 * half for half in nearest], self._dtype)

    def cross(self, a: Answer, b: Answer, union: Answer) -> Fraction:
        """The amount between two sets, straight from their answers and so finer than the grid."""
        return (exact(a) + exact(b) - exact(union)) * self._factor / 2

    def weights(self, amounts: Sequence[int | Fraction]) -> list[Number]:
        """Amounts as the user's weights, in the type that the oracle answers in."""
        kind = self._declared.number_type or self._answer_type()
        p, q = (self._unit / self._factor).as_integer_ratio()
        if kind is float:
            return [_float(amount * p, q) for amount in amounts]
        weights = [amount * p // q if amount * p % q == 0 else Fraction(amount * p, q) for amount in amounts]
        return [_decimal(weight) for weight in weights] if kind is Decimal else list(weights)

    def _answer_type(self) -> type | None:
        if self.noise or (self._seen.types & FLOAT_DIGITS.keys() and not self._is_rounding):
            return float
        return Decimal if Decimal in self._seen.types and Fraction not in self._seen.types else None

    def _refuse_above_limit(self, answers: Sequence[Any], limit: int | Fraction) -> None:
        if answers and exact(top := max(answers)) > limit:
            raise BadAnswer(answers.index(top), "this cut is above the sum of all the single vertices' cuts:")

    def _refuse_fractions(self, answers: Sequence[Any]) -> None:
        for place, answer in enumerate(answers):
            if answer != round(answer) and abs(exact(answer) - round(answer)) > self._error:
                promise = self._declared.weights
                raise BadAnswer(place, f"weights={promise!r} was promised, but this cut is no whole number:")


class GrowingScale(Scale):
    """For a run that asks no degrees, and so has no bound on its cuts but the largest answer so far."""

    def __init__(self, declared: Declaration, largest: Answer = 0) -> None:
        # A cut is at most half of the degrees' sum.
        super().__init__(declared, [largest] * (2 * _HEADROOM) if largest else [])
        self._made_for = exact(largest)

    def amounts(self, answers: Sequence[Any]) -> Amounts:
        largest = max(answers, key=exact, default=0)
        if exact(largest) > _HEADROOM * self._made_for:
            raise Rescale(GrowingScale(self._declared, largest))
        return super().amounts(answers)


def _total(answers: Sequence[Any]) -> Fraction:
    types = set(map(type, answers))
    if types <= {int}:
        return Fraction(sum(map(abs, answers)))
    if types <= {int, float}:
        with suppress(OverflowError):
            return Fraction(math.fsum(map(abs, answers)))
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
