"""The gate: every query passes here, is paid for once, is written down, and is counted."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from cutquery.batches.arrays import Indices, indices, offsets
from cutquery.batches.batch import Batch
from cutquery.batches.sets import Sets
from cutquery.errors import InputError, OracleError, brief
from cutquery.numbers.answers import Answer, BadAnswer, are_plain, times
from cutquery.oracles.oracle import Oracle
from cutquery.querying.couriers import courier_for
from cutquery.querying.journal import Journal
from cutquery.querying.keys import TRIVIAL, Key, new_salt
from cutquery.querying.spot_check import SpotCheck
from cutquery.querying.subjects import subject_of

# A query is given up when this many workers have died on it.
_MOST_ATTEMPTS = 4


class ZeroCut(Exception):
    """A run that only asks whether the graph is connected has met a set that nothing leaves."""

    def __init__(self, members: Indices) -> None:
        self.members = members


class OutOfBudget(Exception):
    """`max_queries` does not reach to the end of the batch."""


class Gate:
    """`on_answers` is called whenever answers have been paid for."""

    def __init__(
        self,
        oracle: Oracle,
        on_answers: Callable[[], None] | None = None,
        max_queries: int | None = None,
        executor: Executor | None = None,
    ) -> None:
        self.queries = 0
        self.rounds = 0
        self.queries_by_stage: Counter[str] = Counter()
        self._n, self._unit = len(oracle.vertices), oracle._source.unit
        self._on_answers = on_answers
        #: Tells which answers, stored or new, raise `ZeroCut`.
        self.stop_at: Callable[[Answer], bool] | None = None
        self._max_queries = max_queries
        self._courier = courier_for(oracle._source, executor)
        self._subject = subject_of(oracle)
        self._subject.use_salt(new_salt())
        self._known = dict(self._subject.free)
        self._journal: Journal | None = None
        self._spent_before = 0

    @property
    def has_journal(self) -> bool:
        return self._journal is not None

    @property
    def room(self) -> int:
        """How many more queries the budget allows."""
        limit = 2**63 if self._max_queries is None else self._max_queries
        return max(0, limit - self._spent_before - self.queries)

    def resume(self, journal: Journal) -> None:
        """Take over the journal's answers and its count, and write every later answer to it."""
        self._subject.use_salt(journal.salt)
        stored, self._spent_before = journal.answers, journal.spent
        if self._unit != 1:
            stored = {key: times(value, 1 / self._unit) for key, value in stored.items()}
        if stored:
            self._spot_check(journal, stored)
        self._known.update(stored)
        self._journal = journal
        journal.set_spent(self._spent_before + self.queries)

    def ask(self, batch: Batch, whole_or_nothing: bool = False) -> list[Answer]:
        """The black box's own answers, in the order of the batch.

        Of a batch that is over the budget, as much as fits is paid for, unless `whole_or_nothing` is set.
        """
        keys, known = self._subject.keys.of(batch), self._known
        if self.stop_at is not None:
            self._look_for_zero([known.get(key) if key != TRIVIAL else None for key in keys], batch, 0)
        for attempt in range(_MOST_ATTEMPTS + 1):
            first_asker: dict[Key, int] = {}
            for query, key in enumerate(keys):
                if key not in known and key not in first_asker:
                    first_asker[key] = query
            room = self.room
            if not first_asker:
                break
            if not room or (whole_or_nothing and len(first_asker) > room):
                raise OutOfBudget
            if attempt == _MOST_ATTEMPTS:
                spelled = self._subject.spelled(batch.members(next(iter(first_asker.values()))))
                raise OracleError(f"workers keep dying while they answer {spelled}")
            self.rounds += not attempt
            self._pay(batch, indices(list(first_asker.values())[:room]), list(first_asker)[:room], known)
            if len(first_asker) <= room and not self._courier.lost:
                break
        return list(map(known.__getitem__, keys))

    def ask_again(self, stage: str, queries: Sets) -> None:
        """Pay once more for answers that are known, as far as the budget allows, and refuse any change."""
        answers = enumerate(self.recall(queries))
        checks = [SpotCheck(queries[i], answer, 1) for i, answer in answers if answer is not None]
        for query, old, new in self._disagreements(checks, *self._ask_afresh(stage, checks)):
            raise self._subject.error_showing(
                "the same query got two answers (if this is noise, declare a tolerance):",
                [(query, old), (query, new)],
            )

    def price(self, batch: Batch) -> int:
        """How many queries the batch would be charged: its distinct sets that are not known."""
        return len({key for key in self._subject.keys.of(batch) if key not in self._known})

    def recall(self, sets: Sets | Batch) -> list[Answer | None]:
        """What is already known of each set, at no cost."""
        batch = sets if isinstance(sets, Batch) else self._subject.batch_of(sets)
        return list(map(self._known.get, self._subject.keys.of(batch)))

    def error_showing(self, reason: str, sets: Sequence[Indices]) -> OracleError:
        """An error that gives those of `sets` that were asked, with their answers, as evidence."""
        pairs = zip(sets, self.recall(Sets.of(sets)), strict=True)
        return self._subject.error_showing(reason, [(s, self._true(a)) for s, a in pairs if a is not None])

    def labels(self, members: Indices) -> frozenset[Hashable]:
        return self._subject.labels(members)

    def _pay(self, batch: Batch, unknown: Indices, keys: list[Key], known: dict[Key, Answer]) -> None:
        asked, journal, on_answers = batch.take(unknown), self._journal, self._on_answers
        in_flight = self._courier.prepare(len(keys), queue_ahead=journal is None and self.stop_at is None)
        spent_at_end = self._spent_before + self.queries + len(keys)
        is_paid, is_kept = bytearray(len(keys)), known is self._known

        def spent_at_most() -> int:
            """Written before queries are sent, so that a killed run has counted those in flight."""
            return min(spent_at_end, self._spent_before + self.queries + self._courier.lost + in_flight)

        def receive(first: int, chunk: Sequence[Any]) -> None:
            end = first + len(chunk)
            self.queries += len(chunk)
            is_paid[first:end] = b"\1" * len(chunk)
            answered, fault = keys[first:end], None
            if not are_plain(chunk):
                answered, chunk, fault = self._sound_answers(answered, chunk, asked, first)
            if journal is not None and is_kept:
                journal.add_answers(answered, map(self._true, chunk), spent_at_most())
            known.update(zip(answered, chunk))  # noqa: B905 (the keyword slows the hottest line)
            if fault is not None:
                raise fault
            if on_answers is not None:
                on_answers()
            if self.stop_at is not None and is_kept:
                self._look_for_zero(chunk, asked, first)

        self._courier.lost = 0
        if journal is not None:
            if (sample := self._subject.sample_of(asked, self.rounds, len(journal.samples))) is not None:
                journal.add_sample(sample)
            journal.set_spent(spent_at_most())
        try:
            self._courier.deliver(asked, receive)
        except KeyboardInterrupt:
            journal = None  # it can fall between a call and its counting, so the higher count stands
            raise
        finally:
            self._book(batch, unknown[np.frombuffer(is_paid, bool)])
            if journal is not None:
                with suppress(InputError):  # so it does on a full disk
                    journal.set_spent(self._spent_before + self.queries)

    def _sound_answers(
        self, keys: list[Key], chunk: Sequence[object], asked: Batch, first: int
    ) -> tuple[list[Key], list[Answer], OracleError | None]:
        """The answers that are numbers, which are kept whatever the others are, and the first fault."""
        sound, answers, fault = [], [], None
        for place, (key, answer) in enumerate(zip(keys, chunk, strict=True)):
            try:
                answers.append(self._subject.checked(answer, place))
                sound.append(key)
            except BadAnswer as bad:
                fault = fault or self._subject.error_showing(
                    bad.reason, [(asked.members(first + place), answer)]
                )
        return sound, answers, fault

    def _spot_check(self, journal: Journal, stored: dict[Key, Answer]) -> None:
        checks = self._subject.spot_checks(stored, journal.samples)
        try:
            keys, fresh = self._ask_afresh("spot check", checks)
        except BaseException:
            journal.set_spent(self._spent_before + self.queries)
            raise
        for query, old, new in self._disagreements(checks, keys, fresh):
            raise journal.of_another_graph(
                f"by its answers {self._subject.spelled(query)} is {brief(old)}, "
                f"and the oracle now says {brief(new)}"
            )
        # Some sets may be new, and must not be paid for again.
        news = [key for key in fresh if key not in stored]
        journal.add_answers(news, (self._true(fresh[key]) for key in news), self._spent_before + self.queries)
        self._known.update(fresh)

    def _ask_afresh(self, stage: str, checks: list[SpotCheck]) -> tuple[list[Key], dict[Key, Answer]]:
        """Ask as many as the budget allows, past the cache and the journal: their keys, and the answers."""
        queries = Sets.of(check.query for check in checks[: self.room])
        if not len(queries):
            return [], {}
        batch = replace(self._subject.batch_of(queries), stages=((stage, len(queries)),))
        keys, fresh = self._subject.keys.of(batch), dict[Key, Answer]()
        self.rounds += 1
        self._pay(batch, np.arange(len(queries)), keys, fresh)
        return keys, fresh

    def _disagreements(
        self, checks: list[SpotCheck], keys: list[Key], fresh: dict[Key, Answer]
    ) -> Iterator[tuple[Indices, Answer, Answer]]:
        for key, (query, old, terms) in zip(keys, checks, strict=False):
            if key in fresh and not self._subject.agree(old, fresh[key], terms):
                yield query, self._true(old), self._true(fresh[key])

    def _look_for_zero(self, answers: Sequence[Answer | None], asked: Batch, first: int) -> None:
        for query, answer in enumerate(answers, first):
            if answer is not None and self.stop_at is not None and self.stop_at(answer):
                members = asked.members(query)
                is_smaller_side = 2 * len(members) <= self._n
                raise ZeroCut(members if is_smaller_side else np.setdiff1d(np.arange(self._n), members))

    def _book(self, batch: Batch, paid: Indices) -> None:
        stages = batch.stage_runs
        counts = np.diff(np.searchsorted(paid, offsets([count for _, count in stages])))
        for (name, _), count in zip(stages, counts.tolist(), strict=True):
            if count:
                self.queries_by_stage[name or "other"] += count
        if lost := self._courier.lost:
            self.queries += lost
            self.queries_by_stage["lost"] += lost

    def _true(self, answer: Answer) -> Answer:
        return answer if self._unit == 1 else times(answer, self._unit)
