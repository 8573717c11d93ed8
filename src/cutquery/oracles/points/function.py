"""A Python function of one point, or of a batch of points."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

import numpy as np

from cutquery.batches.batch import Batch
from cutquery.errors import OracleError
from cutquery.numbers.answers import on_host
from cutquery.oracles.arguments import checked_count
from cutquery.oracles.event_loop import awaited
from cutquery.oracles.functions import SetFunction
from cutquery.oracles.points.domain import Domain, Point


class PointFunction(SetFunction):
    def __init__(self, f: Callable[[Point], object], domain: Domain) -> None:
        super().__init__(f, domain.names, concurrency=None)
        self.domain = domain

    def _arguments(self, batch: Batch) -> Iterator[Point]:
        return self.domain.points(batch)


class BatchPointFunction(PointFunction):
    """`f` gets a matrix with one point in each row."""

    def __init__(self, f: Callable[[Point], object], domain: Domain, batch_size: int) -> None:
        super().__init__(f, domain)
        self.batch_size = checked_count("batch_size", batch_size, least=1)

    def answers(self, batch: Batch) -> Iterator[Sequence[object]]:
        points = self._arguments(batch)
        while rows := list(islice(points, self.batch_size)):
            yield _one_each(len(rows), awaited(self._function(np.array(rows))))

    async def one_call(self, batch: Batch) -> Sequence[object]:
        return _one_each(len(batch), await self._function(np.array(list(self._arguments(batch)))))


def _one_each(asked: int, returned: object) -> list[object]:
    values = on_host(returned) if hasattr(type(returned), "__array__") else returned
    if isinstance(values, np.ndarray) and values.ndim:
        values = list(values)
    if not isinstance(values, list | tuple) or len(values) != asked:
        raise OracleError(
            f"f was given {asked} points as rows, and returned {returned!r:.200}, not one number for each"
        )
    return list(values)
