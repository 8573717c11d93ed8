"""The gate: every query passes here, is paid for once, and is counted."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from cutquery.batch import Batch
from cutquery.errors import OracleError
from cutquery.oracles.oracle import Oracle
from cutquery.querying.answers import Answer, BadAnswer, checked_answers
from cutquery.querying.evidence import error_showing
from cutquery.querying.keys import TRIVIAL, Key, Keys
from cutquery.sets import Indices, Sets, indices, offsets


class ZeroCut(Exception):
    """A run that only asks whether the graph is connected has met a set that nothing leaves."""

    def __init__(self, members: Indices) -> None:
        self.members = members


class Gate:
    """`on_answers` is called whenever answers have been paid for."""

    def __init__(self, oracle: Oracle, on_answers: Callable[[], None], stop_at_zero: bool = False) -> None:
        self.queries = 0
        self.rounds = 0
        self.queries_by_stage: Counter[str] = Counter()
        self._oracle = oracle
        self._on_answers = on_answers
        self._stop_at_zero = stop_at_zero
        self._keys = Keys(len(oracle.vertices))
        self._known: dict[Key, Answer] = {TRIVIAL: 0}

    def ask(self, batch: Batch) -> list[Answer]:
        """The black box's own answers, in the order of the batch."""
        keys, known = self._keys.of(batch), self._known
        first_asker: dict[Key, int] = {}
        for query, key in enumerate(keys):
            if key not in known and key not in first_asker:
                first_asker[key] = query
        if first_asker:
            self._pay(batch, indices(list(first_asker.values())), list(first_asker))
        return list(map(known.__getitem__, keys))

    def recall(self, sets: Sets) -> list[Answer | None]:
        """What is already known of each set, at no cost."""
        return list(map(self._known.get, self._keys.of(Batch.of(sets))))

    def error_showing(self, reason: str, sets: Sequence[Indices]) -> OracleError:
        """An error that gives those of `sets` that were asked, with their answers, as evidence."""
        unit = self._oracle._source.unit
        answers = self.recall(Sets.of(sets))
        pairs = [
            (self._labels(s), a * unit if unit != 1 and isinstance(a, int) else a)
            for s, a in zip(sets, answers, strict=True)
        ]
        return error_showing(reason, [pair for pair in pairs if pair[1] is not None])

    def _pay(self, batch: Batch, unknown: Indices, keys: list[Key]) -> None:
        self.rounds += 1
        asked, done = batch.take(unknown), 0
        try:
            for chunk in self._oracle._source.answers(asked):
                first, done = done, done + len(chunk)
                self.queries += len(chunk)
                answers = self._checked(chunk, asked, first)
                self._known.update(zip(keys[first:done], answers, strict=True))
                self._on_answers()
                if self._stop_at_zero:
                    self._look_for_zero(answers, asked, first)
        finally:
            self._book(batch, unknown[:done])

    def _checked(self, chunk: Sequence[object], asked: Batch, first: int) -> Sequence[Answer]:
        try:
            return checked_answers(chunk, self._oracle.tolerance)
        except BadAnswer as bad:
            members = self._labels(asked.members(first + bad.place))
            raise error_showing(bad.reason, [(members, chunk[bad.place])]) from None

    def _look_for_zero(self, answers: Sequence[Answer], asked: Batch, first: int) -> None:
        zero = self._oracle.tolerance and self._oracle.tolerance / self._oracle._source.unit
        for query, answer in enumerate(answers, first):
            if answer <= zero:
                raise ZeroCut(asked.members(query))

    def _book(self, batch: Batch, paid: Indices) -> None:
        stages = batch.stages or (("", len(batch)),)
        counts = np.diff(np.searchsorted(paid, offsets([count for _, count in stages])))
        for (name, _), count in zip(stages, counts.tolist(), strict=True):
            if count:
                self.queries_by_stage[name or "other"] += count

    def _labels(self, members: Indices) -> frozenset[Hashable]:
        return frozenset(map(self._oracle.vertices.__getitem__, members.tolist()))
