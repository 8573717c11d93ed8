"""Black boxes that are Python functions."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from cutquery.batch import Batch
from cutquery.errors import OracleError
from cutquery.oracles.source import Source
from cutquery.sets import Flags

LabelSet = frozenset[Hashable]


def label_sets(batch: Batch, labels: Sequence[Hashable]) -> Iterator[LabelSet]:
    """Each query of the batch, spelled out in the user's labels."""
    label_of = labels.__getitem__
    base_set: LabelSet = frozenset()
    held = -1
    for base, pool in zip(batch.base.tolist(), batch.pool.tolist(), strict=True):
        if base != held:
            base_set, held = frozenset(map(label_of, batch.bases[base].tolist())), base
        yield base_set.union(map(label_of, batch.pools[pool].tolist()))


@dataclass
class SetFunction(Source):
    cut: Callable[[LabelSet], object]
    labels: Sequence[Hashable]

    def answers(self, batch: Batch) -> Iterator[Sequence[object]]:
        for members in label_sets(batch, self.labels):
            yield (self.cut(members),)


@dataclass
class MaskFunction(Source):
    cut: Callable[[Flags], object]
    n: int

    def answers(self, batch: Batch) -> Iterator[Sequence[object]]:
        for mask in batch.masks(self.n):
            yield (self.cut(mask),)


@dataclass
class BatchFunction(Source):
    cuts: Callable[[list[LabelSet]], Iterable[object]]
    labels: Sequence[Hashable]
    batch_size: int | None

    def answers(self, batch: Batch) -> Iterator[Sequence[object]]:
        sets = label_sets(batch, self.labels)
        while chunk := list(islice(sets, self.batch_size)):
            asked = len(chunk)
            returned = self.cuts(chunk)
            if not isinstance(returned, Iterable):
                raise OracleError(f"the batch function returned {returned!r}, not one number for each set")
            answers = list(returned)
            if len(answers) != asked:
                raise OracleError(
                    f"the batch function was given {asked} sets and returned {len(answers)} answers"
                )
            yield answers
