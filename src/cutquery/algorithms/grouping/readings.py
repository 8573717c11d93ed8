"""Differences of a function's values, each with a bound on its error.

Let g(S) be the function with the variables S moved. The interaction of A with B, while C is moved as well, is
I(A, B | C) = g(A + B + C) - g(A + C) - g(B + C) + g(C). Where it is not zero, some variable of A is in one
group with some variable of B. Where it is, terms may have cancelled.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from cutquery.algorithms.toolkit.steps import Steps
from cutquery.batches.arrays import Indices, indices
from cutquery.batches.points import NO_VARIABLES, each_with_each, framed
from cutquery.batches.sets import Sets


@dataclass(frozen=True, slots=True)
class Reading:
    value: Any  # a float, or an int or a Fraction if it is exact
    noise: float

    def __add__(self, other: "Reading") -> "Reading":
        return Reading(self.value + other.value, self.noise + other.noise)

    def __sub__(self, other: "Reading") -> "Reading":
        return Reading(self.value - other.value, self.noise + other.noise)

    def __abs__(self) -> Any:
        return abs(self.value)

    @property
    def is_clear(self) -> bool:
        """Whether it is proved not to be zero."""
        return bool(abs(self.value) > self.noise)


ZERO = Reading(0, 0)


def values(bases: Sets, pools: Sets) -> Steps[list[list[Reading]]]:
    """For each base, the function's value with each pool moved as well."""
    readings = yield each_with_each(bases, pools)
    rows: list[list[Reading]] = readings.reshape(len(bases), len(pools)).tolist()
    return rows


def interaction(frame: int, a: Indices, b: Indices, context: Indices = NO_VARIABLES) -> Steps[Reading]:
    """I(a, b | context)."""
    bases = framed(frame, context, np.concatenate((context, a)))
    (neither, b_alone), (a_alone, both) = yield from values(bases, Sets.of([NO_VARIABLES, b]))
    return (both - a_alone) - (b_alone - neither)


@dataclass(frozen=True)
class Lineup:
    """Sets of variables, called items, that are moved one after another in one frame."""

    frame: int
    items: Sets

    def before(self, places: list[int]) -> Sets:
        """For each place, the variables of all earlier items."""
        ends = self.items.starts[indices(places)]
        return Sets.slices(self.items.members, np.zeros_like(ends), ends)


class Probe:
    """Measures how a target interacts with stretches of a lineup, each while the items before it are moved.

    Then the readings of single items add up to that of their stretch, whatever the function. And
    neighbouring stretches share the values at their border.
    """

    def __init__(self, lineup: Lineup, target: Indices) -> None:
        self._lineup, self._bases = lineup, framed(lineup.frame, NO_VARIABLES, target)

    def between(self, borders: list[int]) -> Steps[list[Reading]]:
        """A reading for each stretch from one border to the next."""
        without, with_target = yield from values(self._bases, self._lineup.before(borders))
        gains = [moved - resting for moved, resting in zip(with_target, without, strict=True)]
        return [after - before for before, after in pairwise(gains)]

    def of(self, item: int) -> Steps[Reading]:
        return (yield from self.between([item, item + 1]))[0]
