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
        stages = tuple((inner or name, count) for inner, count in batch.stage_runs)
        answers = yield replace(batch, stages=stages)


@dataclass
class Meter:
    """Counts what an algorithm asks. Bases alone are left out: they are fewer, and mostly known already."""

    queries: int = 0
    rounds: int = 0

    def watching(self, algorithm: Steps[Any], limit: float = math.inf) -> Steps[None]:
        """Run the algorithm, but drop it at the batch that takes the count past `limit`."""
        answers: Any = None
        while True:
            try:
                batch = algorithm.send(answers)
            except StopIteration:
                return
            self.queries += int((batch.pool >= 0).sum())
            self.rounds += len(batch) > 0
            if self.queries > limit:
                return
            answers = yield batch
