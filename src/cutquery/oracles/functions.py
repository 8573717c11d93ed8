"""Black boxes that are Python functions."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from itertools import islice
from typing import Any

from cutquery.batches.arrays import Flags
from cutquery.batches.batch import Batch
from cutquery.errors import OracleError
from cutquery.oracles.source import Source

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
            yield _one_each(len(chunk), self.cuts(chunk))


def _one_each(asked: int, returned: Any) -> list[object]:
    has_no_order = isinstance(returned, Mapping | Set)
    is_one_value = isinstance(returned, str | bytes) or getattr(returned, "ndim", None) == 0
    if has_no_order or is_one_value or not isinstance(returned, Iterable):
        raise OracleError(
            f"the batch function returned {returned!r:.200}, not one number for each set, in order"
        )
    answers = list(islice(returned, asked + 1))
    if len(answers) != asked:
        count = "more" if len(answers) > asked else len(answers)
        raise OracleError(f"the batch function was given {asked} sets and returned {count} answers")
    return answers
