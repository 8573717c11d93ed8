"""How far each answer of a run can be off, in the unit of the answers."""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from cutquery.numbers.answers import Answer, exact
from cutquery.numbers.arithmetic import SINGLE, Arithmetic, most_roundings, one_rounding, rounding_error
from cutquery.numbers.declaration import Declaration

# A cut below both these shares, of the tolerance and of the smallest clear degree, is too faint to be what
# any rounding left of a zero. Larger shares would raise errors for more zeros, and hide fewer bridges.
_FAINT_BESIDE_TOLERANCE, _FAINT_BESIDE_DEGREE = Fraction(1, 2**20), Fraction(1, 2**60)
# Where no answer has this many binary digits below the total's last, they may be differences of large sums.
_FINER_DIGITS = 8
# Such a difference is taken to keep this share of its digits. More would find lighter edges, and false ones.
_KEPT_BY_A_DIFFERENCE = Fraction(3, 8)
# A new edge must stand clear of at least this many roundings an answer, however few weights it can have.
_FEWEST_ROUNDINGS = 4
# Roundings never all reach their bounds at once, but an edge of just that weight is common in exact doubles.
_SHORT_OF_A_TIE = 1 - Fraction(1, 2**20)
# A weight this many times the bound on any answer's error keeps that bound, which holds for more oracles.
_FAR_ABOVE_ERROR = 16


class ErrorBounds:
    """`degrees` are the answers for single vertices."""

    def __init__(self, declared: Declaration, degrees: Sequence[Answer]) -> None:
        self._declared, self._n, self._unit = declared, declared.n, declared.unit
        self._tolerance, self._share = declared.tolerance, declared.relative_tolerance
        #: The true degrees add up to no more.
        self.largest = (_total(degrees) + (len(degrees) + 1) * self._tolerance) / (1 - self._share)
        self._faint = self._tolerance * _FAINT_BESIDE_TOLERANCE
        if self._tolerance and (clear := [d for d in map(exact, degrees) if d > self._tolerance]):
            self._faint = min(self._faint, min(clear) * _FAINT_BESIDE_DEGREE)
        self.allow_for(Arithmetic())

    def allow_for(self, seen: Arithmetic) -> None:
        """Follow what the answers so far show of their arithmetic."""
        self._seen, self._digits = seen, seen.rounded_digits(self.largest)
        #: The share of an answer by which its sum may have been rounded.
        self.rounding = 0 if self._digits is None else rounding_error(self._digits, self._n**2 // 4)
        #: The bound for any answer. No cut is above half of the degrees.
        self.of_any = self._tolerance + (self._share + self.rounding) * self.largest / 2
        #: A promise of whole weights lets an error below one half be rounded away.
        self.are_rounded_away = self._declared.weights is not None and self._unit == 1 and 2 * self.of_any < 1

    @property
    def has_few_digits(self) -> bool:
        """Whether the answers are taken for single precision or less, where every digit counts."""
        return self._digits is not None and self._digits <= SINGLE

    def error_of(self, answer: Fraction, size: int) -> Fraction:
        """The bound on the error of the answer for one set of `size` vertices."""
        if self._digits is None or self._seen.is_likely_exact:
            return self.summing_error_of(answer, size)
        rounding = abs(answer) * rounding_error(self._digits, size * (self._n - size))
        if self.largest * self._seen.denominator < 2 ** (self._digits + _FINER_DIGITS):
            kept_digits = int(_KEPT_BY_A_DIFFERENCE * self._digits)
            rounding += abs(answer) / 2**kept_digits + self.largest / 2**self._digits
        return min(self.of_any, self._declared_error(answer) + rounding)

    def summing_error(self, answer: Fraction, terms: int, leeway: int = 1) -> Fraction:
        """A tighter one, for an answer that is a plain sum of `terms` weights. Even one may be rounded."""
        if self._digits is None:
            return self._declared_error(answer)
        roundings = min(leeway * max(terms - 1, 1), most_roundings(self._digits))
        return self._declared_error(answer) + roundings * one_rounding(self._digits, answer) * _SHORT_OF_A_TIE

    def summing_error_of(self, answer: Fraction, size: int) -> Fraction:
        """That for a plain sum of as many weights as can leave `size` vertices, with some room to spare."""
        return self.summing_error(answer, max(size * (self._n - size), _FEWEST_ROUNDINGS + 1))

    def _declared_error(self, answer: Fraction) -> Fraction:
        if not self._share:
            return self._tolerance
        return self._tolerance + self._share * (abs(answer) + self._tolerance) / (1 - self._share)

    def is_zero(self, answer: Answer) -> bool:
        """Whether nothing leaves a set with this answer.

        A tolerance excuses small answers, but not one too small to be left over from any rounding.
        """
        if answer <= 0 or not self._tolerance:
            return bool(answer <= 0)
        value = exact(answer)
        return value <= self._tolerance and (self.are_rounded_away or value > self._faint)

    def edge(self, u: Answer, v: Answer, pair: Answer) -> tuple[Fraction, Fraction]:
        """An edge's weight, from the answers for its ends apart and together, and the bound on its error."""
        ends, both = (exact(u), exact(v)), exact(pair)
        weight = (sum(ends) - both) / 2
        if not self._share and weight > _FAR_ABOVE_ERROR * self.of_any:
            return weight, 3 * self.of_any / 2
        (u_low, u_high), (v_low, v_high) = (self._bounds(end, 1) for end in ends)
        both_low, both_high = self._bounds(both, 2)
        low, high = self._narrowed((u_low + v_low - both_high) / 2, (u_high + v_high - both_low) / 2)
        weight = min(max(weight, low), high)
        return weight, max(weight - low, high - weight)

    def _bounds(self, answer: Fraction, size: int) -> tuple[Fraction, Fraction]:
        """The least and the most that a cut with this answer can be."""
        slack = self._tolerance + self.rounding * abs(answer) if self._share else self.error_of(answer, size)
        return self._narrowed((answer - slack) / (1 + self._share), (answer + slack) / (1 - self._share))

    def _narrowed(self, low: Fraction, high: Fraction) -> tuple[Fraction, Fraction]:
        """To whole weights, if those are promised and there is one between the two."""
        whole = math.ceil(low * self._unit) / self._unit, math.floor(high * self._unit) / self._unit
        return whole if self._declared.weights is not None and whole[0] <= whole[1] else (low, high)


def _total(answers: Sequence[Any]) -> Fraction:
    types = set(map(type, answers))
    if types <= {int}:
        return Fraction(sum(map(abs, answers)))
    if types <= {int, float}:
        with suppress(OverflowError):
            return Fraction(math.fsum(map(abs, answers)))
    return sum((abs(exact(answer)) for answer in answers), Fraction(0))
