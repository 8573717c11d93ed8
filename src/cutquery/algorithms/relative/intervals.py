"""What an answer proves about a cut, and sums of such knowledge."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cutquery.batches.arrays import Amounts, Flags, Indices, Reals

# Bounds are widened by this share, which covers the rounding of the few float sums that are made of them.
_OWN_ROUNDING = 2.0**-46


@dataclass(frozen=True)
class Intervals:
    """Amounts that are each certain to lie between `low` and `high`."""

    low: Reals
    high: Reals

    @classmethod
    def zeros(cls, count: int) -> Self:
        return cls(np.zeros(count), np.zeros(count))

    @property
    def middle(self) -> Reals:
        return (self.low + self.high) / 2

    @property
    def error(self) -> Reals:
        return (self.high - self.low) / 2

    @property
    def is_empty(self) -> Flags:
        return self.low > self.high

    def __getitem__(self, chosen: Indices | Flags | slice) -> Self:
        return type(self)(self.low[chosen], self.high[chosen])

    def __setitem__(self, chosen: Indices | Flags, other: Self) -> None:
        self.low[chosen], self.high[chosen] = other.low, other.high

    def __add__(self, other: Self) -> Self:
        return type(self)(self.low + other.low, self.high + other.high)

    def __sub__(self, other: Self) -> Self:
        return type(self)(self.low - other.high, self.high - other.low)

    def followed_by(self, other: Self) -> Self:
        return type(self)(np.append(self.low, other.low), np.append(self.high, other.high))

    def halved(self) -> Self:
        return type(self)(self.low / 2, self.high / 2)

    def totals(self, group: Indices, count: int) -> Self:
        """For each group, the sum of its members."""
        low, high = (np.bincount(group, bound, count).astype(float) for bound in (self.low, self.high))
        return type(self)(low, high)


@dataclass(frozen=True)
class Gauge:
    """An answer is within `tolerance`, plus `share` of the true cut."""

    tolerance: float
    share: float
    #: On top of that it may have been rounded, by this share of itself.
    rounding: float
    #: Every weight is a multiple of this amount, if whole weights are promised.
    quantum: float | None

    def cuts(self, answers: Amounts) -> Intervals:
        readings = answers.astype(float)
        slack = self.tolerance + (self.rounding + _OWN_ROUNDING) * abs(readings)
        low, high = np.maximum(readings - slack, 0) / (1 + self.share), (readings + slack) / (1 - self.share)
        return self.narrowed(Intervals(low, high))

    def narrowed(self, amounts: Intervals) -> Intervals:
        """Use the promise of whole weights, if there is one. Where it is broken, an interval is empty."""
        if self.quantum is None:
            return amounts
        low, high = np.ceil(amounts.low / self.quantum), np.floor(amounts.high / self.quantum)
        return Intervals(low * self.quantum * (1 - _OWN_ROUNDING), high * self.quantum * (1 + _OWN_ROUNDING))

    def cross_error(self, cuts: Reals) -> Reals:
        """About the bound on the error of a CROSS, for each row of two sets' cuts."""
        return np.asarray(1.5 * self.tolerance + self.share * cuts.sum(axis=1))
