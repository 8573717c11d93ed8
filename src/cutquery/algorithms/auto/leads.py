"""Red vertices with weight into a set of blue ones, and the addresses of those blues."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from cutquery.sets import Amounts, Flags, Indices, Sets
from cutquery.weighing.subset_sums import Reals


@dataclass(frozen=True, eq=False)
class Leads:
    """Red vertex `reds[i]` has weight `weights[i]` into `cell`. A blue's address is its place in the cell."""

    reds: Indices
    weights: Amounts
    cell: Indices

    def __len__(self) -> int:
        return len(self.reds)

    def take(self, chosen: Indices | Flags) -> Self:
        return type(self)(self.reds[chosen], self.weights[chosen], self.cell)

    @property
    def address_bits(self) -> int:
        return (len(self.cell) - 1).bit_length()

    def half(self, bit: int, value: int = 1) -> Indices:
        """The blues whose address has `value` in that bit."""
        return self.cell[np.arange(len(self.cell)) >> bit & 1 == value]

    def halves(self) -> Sets:
        return Sets.of(map(self.half, range(self.address_bits)))


def ratio(numerators: Any, denominators: Any) -> Reals:
    """Amounts of any size over others, as floats. Guesses are made in floats; proofs never are."""
    return np.asarray(numerators / denominators, np.float64)
