"""A few large parts of one set, held as a bit for each part in the code of each member."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutquery.batches.arrays import Indices, offsets
from cutquery.batches.sets import ChainedSets, Sets

Codes = NDArray[np.uint32]
CODE_BITS = 32

# Parts of a set of up to so many members are quicker to handle spelled out.
_FEW_MEMBERS = 1 << 12
# So many bits of the codes are summed at once, in a table that stays in the processor's cache.
_TABLE_BITS = 11
_HAS_BIT = np.arange(1 << _TABLE_BITS) >> np.arange(_TABLE_BITS)[:, None] & 1 == 1


def parts_by_bit(whole: Indices, codes: NDArray[np.integer[Any]], count: int) -> Sets:
    """Set i, of `count`, holds those of `whole` whose code has bit i."""
    if len(whole) <= _FEW_MEMBERS or count > CODE_BITS:
        return Sets.of(_part(whole, codes, bit) for bit in range(count))
    return CodedSets(whole, (codes & ((1 << count) - 1)).astype(np.uint32), count)


def parts_by_place(whole: Indices, masks: Indices, patterns: Indices) -> Sets:
    """Set i holds those of `whole` whose place has the bits of `patterns[i]` wherever `masks[i]` has a 1."""
    if len(whole) <= _FEW_MEMBERS or not len(masks):
        places = np.arange(len(whole))
        return Sets.of(whole[places & mask == pattern] for mask, pattern in zip(masks, patterns, strict=True))
    pages = (slice(first, first + CODE_BITS) for first in range(0, len(masks), CODE_BITS))
    return ChainedSets([_page_by_place(whole, masks[page], patterns[page]) for page in pages])


def _page_by_place(whole: Indices, masks: Indices, patterns: Indices) -> Sets:
    """A place fits a pattern if its high bits do, and its low bits too."""

    def codes_of(places: Indices, bits: int) -> Codes:
        fits = (places[:, None] ^ patterns) & masks & bits == 0
        return np.asarray(fits @ (1 << np.arange(len(masks))), np.uint32)

    lows = 1 << len(whole).bit_length() // 2
    codes = codes_of(np.arange(0, len(whole), lows), -lows)[:, None] & codes_of(np.arange(lows), lows - 1)
    return CodedSets(whole, codes.ravel()[: len(whole)], len(masks))


class CodedSets(Sets):
    """Sums take one pass over the whole, however many parts hold a member."""

    def __init__(self, whole: Indices, codes: Codes, count: int) -> None:
        self.whole, self.codes, self._count = whole, codes, count
        self.starts = offsets(sums_by_bit(codes, np.ones(len(whole), np.int64))[:count])
        self._memory = {}

    @cached_property
    def members(self) -> Indices:  # type: ignore[override]
        return Sets.of(map(self.__getitem__, range(self._count))).members

    def __getitem__(self, index: int) -> Indices:
        if index == -1:
            return self.whole[:0]
        return self.remembered(("part", index), lambda: _part(self.whole, self.codes, index))

    def take(self, chosen: Indices) -> Sets:
        return Sets.of(map(self.__getitem__, chosen.tolist()))

    def sums(self, values: NDArray[Any]) -> NDArray[Any]:
        return sums_by_bit(self.codes, values.take(self.whole, axis=0))[: self._count]


def sums_by_bit(codes: Codes, values: NDArray[Any]) -> NDArray[Any]:
    """For each bit of a code, the sum of the values whose code has it."""
    sums = np.zeros((CODE_BITS, *values.shape[1:]), values.dtype)
    width = int(codes.max(initial=0)).bit_length()
    for first in range(0, width, _TABLE_BITS):
        bits = min(_TABLE_BITS, width - first)
        pieces = (codes >> first & ((1 << bits) - 1)).astype(np.intp)
        for column in np.ndindex(values.shape[1:]):
            by_piece = np.zeros(1 << bits, values.dtype)
            np.add.at(by_piece, pieces, values[(slice(None), *column)])
            sums[(slice(first, first + bits), *column)] = _HAS_BIT[:bits, : 1 << bits] @ by_piece
    return sums


def _part(whole: Indices, codes: NDArray[np.integer[Any]], bit: int) -> Indices:
    return whole.compress(codes & 1 << bit != 0)
