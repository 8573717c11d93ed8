"""All that an algorithm is given."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from cutquery.algorithms.toolkit.findings import Findings
from cutquery.algorithms.toolkit.steps import Steps
from cutquery.batches.arrays import Amounts

T = TypeVar("T")
# Rounding errors partly cancel, and seldom reach their bound divided by this.
_BOUND_OVER_LIKELY_ERROR = 8


@dataclass(frozen=True, eq=False)
class Problem:
    """The hidden graph on vertices 0..n-1, as far as counted queries and the user's promise tell.

    All weights are whole "amounts" in a unit of the run's choosing. Answers are even, so CROSS is whole.
    """

    #: CUT({v}) for each vertex.
    degrees: Amounts
    #: No answer is off by more than this. It is 0 for an exact oracle.
    noise: int
    #: Every weight is a multiple of this amount, if whole weights are promised and answers are exact.
    quantum: int | None
    rng: np.random.Generator
    found: Findings
    #: False where a subroutine runs alone. `degrees` are all 0 then, and `crosses` asks what it needs.
    has_degrees: bool = True
    #: Where errors grow with the answers, the bound on the error of an answer for a cut of 0.
    noise_at_zero: int | None = None
    #: The queries that a method may spend, degrees included, before it must have edges to show for them.
    unproved_budget: float = math.inf
    #: The queries that a step must save to be worth a round of its own.
    round_price: float = 0

    @property
    def n(self) -> int:
        return len(self.degrees)

    @property
    def cross_noise(self) -> int:
        """A measured CROSS up to this may be error alone."""
        return 2 * self.noise

    @property
    def likely_noise(self) -> int:
        """Errors seldom come near their bound. A CROSS above this is likely to be weight, if not surely."""
        return self.noise // _BOUND_OVER_LIKELY_ERROR


Algorithm = Callable[[Problem], Steps[T]]
