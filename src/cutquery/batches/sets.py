"""Many sets of small integers in two flat arrays, so that NumPy can work on all of them at once."""

import math
from bisect import bisect_right
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from itertools import groupby
from operator import attrgetter
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from cutquery.batches.arrays import Indices, indices, offsets, segment_sums, spans, stable_order

T = TypeVar("T")
# So many sets are picked from a chain one by one. For more, it is quicker to join the chain first.
_FEW_SETS = 1000
# From so many terms on, rows of whole numbers are added up faster by a sparse product.
_MANY_TERMS = 1 << 17


class Sets:
    """Set i is `members[starts[i]:starts[i + 1]]`, in any order and without repeats. They never change."""

    #: Whether `members` may be too long to build. Whatever handles any batch must then do without it.
    is_implicit = False

    def __init__(self, starts: Indices, members: Indices) -> None:
        self.starts, self.members = starts, members
        self._memory: dict[Hashable, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Sets, (self.starts, self.members)

    @classmethod
    def of(cls, sets: Iterable[ArrayLike]) -> Self:
        parts = [indices(members) for members in sets]
        return cls(offsets([len(part) for part in parts]), np.concatenate(parts) if parts else indices([]))

    @classmethod
    def singletons(cls, members: ArrayLike) -> Self:
        members = indices(members)
        return cls(np.arange(len(members) + 1), members)

    @classmethod
    def pairs(cls, u: Indices, v: Indices) -> Self:
        return cls(np.arange(0, 2 * len(u) + 1, 2), np.column_stack((u, v)).ravel())

    @classmethod
    def slices(cls, order: Indices, first: Indices, end: Indices) -> Self:
        """The sets `order[first[i]:end[i]]`."""
        return cls(offsets(end - first), order[spans(first, end - first)])

    @classmethod
    def grouped(cls, members: Indices, group: Indices, count: int) -> Self:
        """Set g holds the members whose `group` is g, in their given order."""
        return cls(offsets(np.bincount(group, minlength=count)), members[stable_order(group)])

    @classmethod
    def by_label(cls, labels: Indices, members: Indices) -> Self:
        """One set for each distinct label, in the order of the labels."""
        names, number = np.unique(labels, return_inverse=True)
        return cls.grouped(members, number, len(names))

    @staticmethod
    def joined(families: Sequence["Sets"]) -> "Sets":
        if len(families) == 1:
            return families[0]
        sizes = np.concatenate([family.sizes for family in families])
        return Sets(offsets(sizes), np.concatenate([family.members for family in families]))

    @staticmethod
    def end_to_end(families: Sequence["Sets"]) -> "Sets":
        """Like `joined`, but implicit families stay so."""
        if len(families) == 1 or not any(family.is_implicit for family in families):
            return Sets.joined(families)
        runs: list[Sets] = []
        parts = (part for family in families for _, part in family.families())
        for is_implicit, run in groupby(parts, attrgetter("is_implicit")):
            neighbours = list(run)
            runs.extend(neighbours if is_implicit else [Sets.joined(neighbours)])
        return ChainedSets(runs)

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

    def take(self, chosen: Indices) -> "Sets":
        if len(chosen) == len(self) and (chosen == np.arange(len(self))).all():
            return self
        return Sets.slices(self.members, self.starts[chosen], self.starts[chosen + 1])

    def renamed(self, names: Indices) -> "Sets":
        """The same sets with each member m replaced by `names[m]`."""
        return Sets(self.starts, names.take(self.members))

    def unions(self, chosen: "Sets") -> "Sets":
        """For each set of `chosen`, the union of the sets of these that it lists, which must be disjoint."""
        return chosen.expanded(self)

    def expanded(self, parts: "Sets") -> "Sets":
        """The same sets with each member m replaced by all of `parts[m]`."""
        spelled = parts.take(self.members)
        return Sets(spelled.starts[self.starts], spelled.members)

    def sums(self, values: NDArray[Any]) -> NDArray[Any]:
        """For each set, the sum of `values[m]` over its members."""
        columns = math.prod(values.shape[1:])
        if columns < 2 or values.dtype.kind not in "iu" or len(self.members) * columns < _MANY_TERMS:
            return segment_sums(values.take(self.members, axis=0), self.starts)
        sums = self.incidence(len(values), values.dtype) @ values.reshape(-1, columns)
        return np.asarray(sums.reshape(len(self), *values.shape[1:]))

    def incidence(self, width: int, dtype: DTypeLike) -> Any:
        """A sparse matrix with a row for each set, and a 1 in the column of each of its members."""
        from scipy import sparse  # slow to import, and small graphs never come here

        ones = np.ones(len(self.members), dtype)
        return sparse.csr_array((ones, self.members, self.starts), shape=(len(self), width))

    def remembered(self, name: Hashable, make: Callable[[], T]) -> T:
        """A fact about these sets that is worked out once, and kept for as long as they are."""
        if self is NO_SETS:  # it outlives every run, and would keep their arrays alive
            return make()
        if name not in self._memory:
            self._memory[name] = make()
        fact: T = self._memory[name]
        return fact

    def lasting_sums(self, values: NDArray[Any]) -> NDArray[Any]:
        """`sums`, remembered. Neither `values` nor the result may be changed."""
        return self.remembered(id(values), lambda: (values, self.sums(values)))[1]

    def families(self) -> list[tuple[int, "Sets"]]:
        """The families that these sets are made of, each with the index of its first set."""
        return [(0, self)]


class ChainedSets(Sets):
    """Families of sets numbered end to end, but not copied, so that what they remember is kept."""

    def __init__(self, families: Sequence[Sets]) -> None:
        self._families = [part for family in families for _, part in family.families()]
        self._firsts = offsets([len(family) for family in self._families]).tolist()
        self.starts = offsets(np.concatenate([family.sizes for family in self._families]))
        self.is_implicit = any(family.is_implicit for family in self._families)
        self._memory = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return ChainedSets, (self._families,)

    @cached_property
    def members(self) -> Indices:  # type: ignore[override]
        return np.concatenate([family.members for family in self._families])

    def __getitem__(self, index: int) -> Indices:
        place = max(bisect_right(self._firsts, index) - 1, 0)
        return self._families[place][index - self._firsts[place]]

    def take(self, chosen: Indices) -> Sets:
        if self.is_implicit and len(chosen):
            place = np.searchsorted(self._firsts, chosen, "right") - 1
            runs = np.split(np.arange(len(chosen)), np.flatnonzero(np.diff(place)) + 1)
            parts = [(place[run[0]], chosen[run]) for run in runs]
            return Sets.end_to_end([self._families[i].take(sets - self._firsts[i]) for i, sets in parts])
        if len(chosen) < _FEW_SETS:
            return Sets.of(map(self.__getitem__, chosen.tolist()))
        return super().take(chosen)

    def renamed(self, names: Indices) -> Sets:
        return Sets.end_to_end([family.renamed(names) for family in self._families])

    def expanded(self, parts: Sets) -> Sets:
        return Sets.end_to_end([family.expanded(parts) for family in self._families])

    def sums(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.concatenate([family.sums(values) for family in self._families])

    def lasting_sums(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.concatenate([family.lasting_sums(values) for family in self._families])

    def families(self) -> list[tuple[int, Sets]]:
        return list(zip(self._firsts, self._families, strict=False))


NO_SETS = Sets.of([])
