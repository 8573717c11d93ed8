"""A Python function of one point, or of a batch of points."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from cutquery.batches.batch import Batch
from cutquery.errors import OracleError
from cutquery.numbers.answers import on_host
from cutquery.oracles.points.domain import Domain, Point
from cutquery.oracles.source import Source


@dataclass
class PointFunction(Source):
    f: Callable[[Point], object]
    domain: Domain

    def answers(self, batch: Batch) -> Iterator[Sequence[object]]:
        for point in self.domain.points(batch):
            yield (self.f(point),)


@dataclass
class BatchPointFunction(PointFunction):
    """`f` gets a matrix with one point in each row."""

    batch_size: int

    def answers(self, batch: Batch) -> Iterator[Sequence[object]]:
        points = self.domain.points(batch)
        while rows := list(islice(points, self.batch_size)):
            yield _one_each(len(rows), self.f(np.array(rows)))


def _one_each(asked: int, returned: object) -> list[object]:
    values = on_host(returned) if hasattr(type(returned), "__array__") else returned
    if isinstance(values, np.ndarray) and values.ndim:
        values = list(values)
    if not isinstance(values, list | tuple) or len(values) != asked:
        raise OracleError(
            f"f was given {asked} points as rows, and returned {returned!r:.200}, not one number for each"
        )
    return list(values)
