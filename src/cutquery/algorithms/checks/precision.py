"""What the checks that weigh answers themselves, as Fractions, know of their errors."""

from fractions import Fraction
from typing import Protocol

from cutquery.batches.arrays import Indices


class Precision(Protocol):
    @property
    def has_few_digits(self) -> bool:
        """Whether the answers are taken for single precision or less, where every digit counts."""

    def error_of(self, answer: Fraction, size: int) -> Fraction:
        """The bound on the error of the answer for a set of `size` vertices."""

    def summing_error(self, answer: Fraction, terms: int, leeway: int = 1) -> Fraction:
        """A tighter one, for a plain sum of `terms` weights, each rounded `leeway` times."""

    def summing_error_of(self, answer: Fraction, size: int) -> Fraction:
        """That for a plain sum of as many weights as can leave `size` vertices, with some room to spare."""

    def is_zero(self, answer: Fraction) -> bool:
        """Whether nothing leaves a set with this answer."""


class TooLight(Exception):
    """Some weight leaves `members`, and no edge that carries it can be proved."""

    reason = "some weight leaves this set, but too little to tell which edge carries it"

    def __init__(self, members: Indices) -> None:
        self.members = members


class Unexplained(TooLight):
    """`members` is one vertex, whose proved edges do not add up to its cut."""

    reason = "the edges found at this vertex do not add up to its cut, and the rest is too light to locate"
