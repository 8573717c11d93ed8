"""Many sets of small integers in two flat arrays, so that NumPy can work on all of them at once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]
Amounts = NDArray[Any]  # whole numbers: int64, or Python integers where that is too small


def indices(values: ArrayLike) -> Indices:
    return np.asarray(values, dtype=np.int64)


def offsets(sizes: ArrayLike) -> Indices:
    """0, then the running total of `sizes`."""
    return np.concatenate(([0], np.cumsum(sizes, dtype=np.int64)))


def spans(first: Indices, sizes: Indices) -> Indices:
    """The ranges first[i] .. first[i] + sizes[i] - 1, end to end."""
    starts = offsets(sizes)
    return np.repeat(first - starts[:-1], sizes) + np.arange(starts[-1])


def segment_sums(values: NDArray[Any], starts: Indices) -> NDArray[Any]:
    """Sum values[starts[i]:starts[i + 1]] for each i. Empty segments give 0."""
    sums = np.zeros((len(starts) - 1, *values.shape[1:]), values.dtype)
    filled = starts[1:] > starts[:-1]
    if len(values):
        sums[filled] = np.add.reduceat(values, starts[:-1][filled], axis=0)
    return sums


@dataclass(frozen=True, eq=False, slots=True)
class Sets:
    """Set i is `members[starts[i]:starts[i + 1]]`, in any order and without repeats."""

    starts: Indices
    members: Indices

    @classmethod
    def of(cls, sets: Iterable[ArrayLike]) -> Self:
        parts = [indices(members) for members in sets]
        return cls(offsets([len(part) for part in parts]), np.concatenate(parts) if parts else indices([]))

    @classmethod
    def singletons(cls, members: ArrayLike) -> Self:
        members = indices(members)
        return cls(np.arange(len(members) + 1), members)

    @classmethod
    def slices(cls, order: Indices, first: Indices, end: Indices) -> Self:
        """The sets `order[first[i]:end[i]]`."""
        return cls(offsets(end - first), order[spans(first, end - first)])

    @classmethod
    def grouped(cls, members: Indices, group: Indices, count: int) -> Self:
        """Set g holds the members whose `group` is g, in their given order."""
        return cls(offsets(np.bincount(group, minlength=count)), members[np.argsort(group, kind="stable")])

    @classmethod
    def joined(cls, families: Sequence[Self]) -> Self:
        if len(families) == 1:
            return families[0]
        sizes = np.concatenate([family.sizes for family in families])
        return cls(offsets(sizes), np.concatenate([family.members for family in families]))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, index: int) -> Indices:
        """The members of one set. Index -1 is the empty set."""
        return self.members[self.starts[index] : self.starts[index + 1]]

    @property
    def sizes(self) -> Indices:
        return self.starts[1:] - self.starts[:-1]

    @property
    def owners(self) -> Indices:
        """For each entry of `members`, the set that it belongs to."""
        return np.repeat(np.arange(len(self)), self.sizes)

    def take(self, chosen: Indices) -> Self:
        if len(chosen) == len(self) and (chosen == np.arange(len(self))).all():
            return self
        return self.slices(self.members, self.starts[chosen], self.starts[chosen + 1])

    def renamed(self, names: Indices) -> Self:
        """The same sets with each member m replaced by `names[m]`."""
        return type(self)(self.starts, names[self.members])

    def sums(self, values: NDArray[Any]) -> NDArray[Any]:
        """For each set, the sum of `values[m]` over its members."""
        return segment_sums(values.take(self.members, axis=0), self.starts)


NO_SETS = Sets.of([])
