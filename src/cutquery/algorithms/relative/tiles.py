"""Tiles: pairs of blocks of vertices, which between them cover the pairs that a pass looks at."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from cutquery.batches.arrays import Flags, Indices, Reals, indices
from cutquery.batches.sets import Sets

NEAR, FAR = 0, 1


@dataclass(frozen=True, eq=False)
class Tiles:
    """Side s of tile i is the block `order[first[i, s]:end[i, s]]`. The near side comes before the far one.

    A block is always halved at its middle, so tiles share their blocks, and the blocks' cuts.
    """

    order: Indices
    first: Indices
    end: Indices

    @classmethod
    def covering(cls, seekers: Indices, others: Indices) -> Self:
        """Each pair of a seeker with another seeker, or with one of `others`, is in exactly one tile."""
        corners = [(0, len(seekers), len(seekers) + len(others))] if len(seekers) and len(others) else []
        blocks = [(0, len(seekers))]
        while blocks:
            first, end = blocks.pop()
            if end - first > 1:
                middle = (first + end) // 2
                corners.append((first, middle, end))
                blocks += [(first, middle), (middle, end)]
        table = indices(corners).reshape(-1, 3)
        return cls(np.concatenate((seekers, others)), table[:, :2], table[:, 1:])

    @classmethod
    def pairs(cls, u: Indices, v: Indices) -> Self:
        """Each pair of two different vertices, once."""
        ends = np.unique(np.sort(np.column_stack((u, v))[u != v], axis=1), axis=0)
        return cls(np.arange(ends.max(initial=0) + 1), ends, ends + 1)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        first, end = np.concatenate([p.first for p in parts]), np.concatenate([p.end for p in parts])
        return cls(parts[0].order, first, end)

    def __len__(self) -> int:
        return len(self.first)

    def __getitem__(self, chosen: Indices | Flags | slice) -> Self:
        return type(self)(self.order, self.first[chosen], self.end[chosen])

    @property
    def sizes(self) -> Indices:
        return self.end - self.first

    @property
    def is_pair(self) -> Flags:
        return np.asarray((self.sizes == 1).all(axis=1))

    @property
    def leaders(self) -> Indices:
        """The first vertex of each side."""
        return self.order[self.first]

    @cached_property
    def blocks(self) -> tuple[Sets, Indices]:
        """The distinct blocks, and which of them each side of each tile is."""
        span = len(self.order) + 1
        names, block = np.unique(self.first * span + self.end, return_inverse=True)
        return Sets.slices(self.order, *np.divmod(names, span)), block.reshape(-1, 2)

    def sums(self, values: Reals) -> Reals:
        """For each side of each tile, the sum of `values[v]` over its vertices."""
        blocks, block = self.blocks
        return np.asarray(blocks.sums(values)[block])

    def halved(self, loads: Reals | Indices) -> tuple[Self, Indices]:
        """Halve each tile across its side of higher load. Returns the parts, and the tile that each is from.

        A pair stays whole. The parts of one tile stay together.
        """
        sizes = self.sizes
        side = np.where(sizes > 1, loads, -1).argmax(axis=1)
        parent = np.repeat(np.arange(len(self)), np.where(self.is_pair, 1, 2))
        first, end = self.first[parent], self.end[parent]
        second = np.flatnonzero(parent[1:] == parent[:-1]) + 1
        across = side[parent[second]]
        middle = (first[second, across] + end[second, across]) // 2
        end[second - 1, across] = first[second, across] = middle
        return type(self)(self.order, first, end), parent

    def refined(self, loads: Reals, is_fine: Callable[["Tiles"], Flags]) -> "Tiles":
        """Halve tiles, across the side with the larger sum of `loads`, until each is fine or a pair."""
        coarse, done = self, [self[:0]]
        while len(coarse):
            is_done = coarse.is_pair | is_fine(coarse)
            done.append(coarse[is_done])
            coarse = coarse[~is_done]
            coarse, _ = coarse.halved(coarse.sums(loads))
        return Tiles.joined(done)
