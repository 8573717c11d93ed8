"""Algorithms are generators: they yield a batch, and are sent its answers. They do no I/O."""

import math
from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from cutquery.batch import Batch
from cutquery.sets import Amounts, Indices

T = TypeVar("T")
Steps = Generator[Batch, Amounts, T]


class Contradiction(Exception):
    """The answers for `sets` fit no undirected graph. The run reports them in the user's terms."""

    def __init__(self, reason: str, sets: Sequence[Indices] = ()) -> None:
        super().__init__(reason)
        self.reason, self.sets = reason, sets


def together(algorithms: Iterable[Steps[T]]) -> Steps[list[T]]:
    """Run algorithms side by side, so that one round serves them all."""
    running = list(algorithms)
    results: list[Any] = [None] * len(running)
    inbox: dict[int, Any] = dict.fromkeys(range(len(running)))
    while True:
        asked = {}
        for i, answers in inbox.items():
            try:
                asked[i] = running[i].send(answers)
            except StopIteration as stop:
                results[i] = stop.value
        if not asked:
            return results
        answers = yield Batch.merged(list(asked.values()))
        inbox, first = {}, 0
        for i, batch in asked.items():
            inbox[i] = answers[first : first + len(batch)]
            first += len(batch)


def staged(name: str, algorithm: Steps[T]) -> Steps[T]:
    """Book the algorithm's queries under `name`, except those that an inner stage has named."""
    answers: Any = None
    while True:
        try:
            batch = algorithm.send(answers)
        except StopIteration as stop:
            result: T = stop.value
            return result
        stages = tuple((inner or name, count) for inner, count in batch.stages or (("", len(batch)),))
        answers = yield replace(batch, stages=stages)


@dataclass
class Meter:
    """Counts what algorithms ask. Bases alone are left out, since they are mostly known already."""

    queries: int = 0

    def watching(self, algorithm: Steps[T], limit: float = math.inf) -> Steps[T | None]:
        """Run the algorithm, but drop it and return None once the count is past `limit`."""
        answers: Any = None
        while self.queries <= limit:
            try:
                batch = algorithm.send(answers)
            except StopIteration as stop:
                result: T = stop.value
                return result
            self.queries += int((batch.pool >= 0).sum())
            answers = yield batch
        return None
