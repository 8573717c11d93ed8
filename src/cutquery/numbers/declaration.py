"""What is known of a black box's answers before any is asked."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

Promise = Literal["unit", "integer"] | None


@dataclass(frozen=True)
class Declaration:
    n: int
    weights: Promise
    #: The bound on the absolute error of one answer, in the unit of the answers.
    tolerance: Fraction
    #: An answer may be off by this share of the true cut as well.
    relative_tolerance: Fraction
    #: What an answer of 1 weighs.
    unit: Fraction
    #: The type in which to report weights, where the answers' own type does not show it.
    number_type: type | None
    #: Whether the tolerance is a black box's own bound on rounding, which errors stay far below.
    only_rounds: bool = False
