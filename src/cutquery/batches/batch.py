"""A batch of CUT queries, in the form in which it travels from an algorithm to a black box."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from cutquery.batches.arrays import Flags, Indices, indices, offsets
from cutquery.batches.sets import NO_SETS, ChainedSets, Sets

# Merging copies a family of bases with up to this many members. A larger one keeps what it remembers.
_COPIED_MEMBERS = 2048


@dataclass(frozen=True, eq=False, slots=True)
class Batch:
    """Query i asks for the cut of `bases[base[i]]` united with `pools[pool[i]]`.

    The two are disjoint, and index -1 stands for the empty set. Bases are few and may be large; pools
    are many. `stages` names, as (name, count) runs, the part of an algorithm that asks each query.
    """

    bases: Sets
    pools: Sets
    base: Indices
    pool: Indices
    stages: tuple[tuple[str, int], ...] = ()

    @classmethod
    def of(cls, sets: Sets) -> Self:
        return cls(NO_SETS, sets, np.full(len(sets), -1), np.arange(len(sets)))

    @classmethod
    def merged(cls, batches: Sequence[Self]) -> Self:
        if len(batches) == 1:
            return batches[0]
        families, base = _renumbered([(batch.bases, batch.base) for batch in batches])
        small = [sets for sets in families if not _is_large(sets)]
        bases = ChainedSets([Sets.joined([NO_SETS, *small]), *families[len(small) :]])
        families, pool = _renumbered([(batch.pools, batch.pool) for batch in batches])
        pools = Sets.end_to_end(families)
        stages = tuple(run for batch in batches for run in batch.stage_runs)
        return cls(bases, pools, base, pool, stages)

    def __len__(self) -> int:
        return len(self.base)

    @property
    def stage_runs(self) -> tuple[tuple[str, int], ...]:
        """`stages`, or one run with no name for a batch that has none."""
        return self.stages or (("", len(self)),)

    def take(self, queries: Indices) -> Self:
        """Only the given queries, with only the pools that they use."""
        pools, pool = _used(self.pools, self.pool[queries])
        return type(self)(self.bases, pools, self.base[queries], pool)

    def sums(self, values: NDArray[Any]) -> NDArray[Any]:
        """For each query, the sum of `values[v]` over its vertices. `values` must never change."""
        return self.combine(self.bases.lasting_sums(values), self.pools.sums(values))

    def combine(self, of_bases: NDArray[Any], of_pools: NDArray[Any]) -> NDArray[Any]:
        """For each query, its base's figure plus its pool's. The empty set's figure is 0."""
        zero = np.zeros((1, *of_pools.shape[1:]), of_pools.dtype)
        total: NDArray[Any] = np.concatenate((of_bases, zero)).take(self.base, axis=0)
        total += np.concatenate((of_pools, zero)).take(self.pool, axis=0)
        return total

    def members(self, query: int) -> Indices:
        return np.concatenate((self.bases[self.base[query]], self.pools[self.pool[query]]))

    def masks(self, n: int) -> Iterator[Flags]:
        """Each query as a new array of n flags, which its receiver may keep or change."""
        base_mask, held = np.zeros(n, bool), -1
        for base, pool in zip(self.base.tolist(), self.pool.tolist(), strict=True):
            if base != held:
                base_mask.fill(False)
                base_mask[self.bases[base]] = True
                held = base
            mask = base_mask.copy()
            mask[self.pools[pool]] = True
            yield mask


def _used(sets: Sets, chosen: Indices) -> tuple[Sets, Indices]:
    is_used = np.zeros(len(sets) + 1, bool)
    is_used[chosen] = True
    new_index = np.cumsum(is_used) - 1
    new_index[-1] = -1
    return sets.take(np.flatnonzero(is_used[:-1])), indices(new_index[chosen])


def _is_large(sets: Sets) -> bool:
    return bool(sets.starts[-1] > _COPIED_MEMBERS)


def _renumbered(parts: Sequence[tuple[Sets, Indices]]) -> tuple[list[Sets], Indices]:
    """The distinct families, the large ones last, and all references to them as if they stood end to end."""
    families = sorted(dict.fromkeys(sets for sets, _ in parts), key=_is_large)
    first_index = dict(zip(families, offsets([len(sets) for sets in families]).tolist(), strict=False))
    chosen = np.concatenate([chosen for _, chosen in parts])
    shift = np.repeat([first_index[sets] for sets, _ in parts], [len(chosen) for _, chosen in parts])
    return families, np.where(chosen < 0, -1, chosen + shift)
