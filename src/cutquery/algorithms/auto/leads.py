"""Red vertices with weight into a set of blue ones, and the addresses of those blues."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from cutquery.batches.arrays import Amounts, Flags, Indices, Reals
from cutquery.batches.coded import parts_by_bit
from cutquery.batches.sets import Sets


class Cell:
    """Blue vertices, in ascending order so that memory is walked in order. A blue's address is its place."""

    def __init__(self, blues: Indices) -> None:
        self.blues = blues
        self.address_bits = (len(blues) - 1).bit_length()
        self.whole = Sets.of([blues])

    def __len__(self) -> int:
        return len(self.blues)

    def has(self, bit: int, value: int = 1) -> Flags:
        """Which blues' addresses have `value` in that bit."""
        runs = np.repeat([value == 0, value == 1], 1 << bit)
        return np.tile(runs, len(self) // len(runs) + 1)[: len(self)]

    def half(self, bit: int, value: int = 1) -> Indices:
        return self.blues.compress(self.has(bit, value))

    @cached_property
    def halves(self) -> Sets:
        return parts_by_bit(self.blues, np.arange(len(self)), self.address_bits)


@dataclass(frozen=True, eq=False)
class Leads:
    """Red vertex `reds[i]` has at most `weights[i]` into `cell`, and nearly always just that."""

    reds: Indices
    weights: Amounts
    cell: Cell

    def __len__(self) -> int:
        return len(self.reds)

    def take(self, chosen: Indices | Flags) -> Self:
        return type(self)(self.reds[chosen], self.weights[chosen], self.cell)


def address_of(bits: Flags) -> Indices:
    """For each row of bits, the lowest first, the number that they spell."""
    return np.asarray(bits @ (1 << np.arange(bits.shape[1])))


def bits_of(addresses: Indices, count: int) -> Flags:
    octets = np.ascontiguousarray(addresses, "<i8").view(np.uint8).reshape(-1, 8)
    return np.unpackbits(octets, axis=1, count=count, bitorder="little").view(bool)


def ratio(numerators: Any, denominators: Any) -> Reals:
    """Amounts of any size over others, as floats up to 2^64. Guesses are made in floats; proofs never are."""
    if object in (np.asarray(numerators).dtype, np.asarray(denominators).dtype):
        cap = np.asarray(np.asarray(denominators, object) * 2**64, object)
        numerators = np.minimum(numerators, cap)
    return np.asarray(numerators / denominators, np.float64)
