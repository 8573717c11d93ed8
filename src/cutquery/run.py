"""One run: drives an algorithm against an oracle through the gate, and keeps its account."""

import secrets
from collections.abc import Callable, Hashable
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from cutquery.algorithms.closing import closing_sets
from cutquery.algorithms.problem import Findings, Problem
from cutquery.algorithms.steps import Contradiction, Steps
from cutquery.batch import Batch
from cutquery.errors import InputError, PrecisionError
from cutquery.oracles.arguments import checked_count
from cutquery.oracles.oracle import Oracle
from cutquery.querying.answers import Answer, BadAnswer, exact
from cutquery.querying.gate import Gate, OutOfBudget
from cutquery.querying.journal import Journal, JournalPath
from cutquery.querying.numbers import Rescale, Scale
from cutquery.results import Progress
from cutquery.sets import Amounts, Indices, Sets

T = TypeVar("T")
Algorithm = Callable[[Problem], Steps[T]]
Seed = int | np.random.Generator | None


class Run:
    """The options are those of `spanning_forest`. Every task passes its own on to here."""

    def __init__(
        self,
        oracle: Oracle,
        method: str,
        rng: Seed = None,
        progress: Callable[[Progress], object] | None = None,
        stop_at_zero: bool = False,
        *,
        max_queries: int | None = None,
        journal: JournalPath | None = None,
        executor: Executor | None = None,
    ) -> None:
        if not isinstance(oracle, Oracle):
            raise InputError(
                f"expected an Oracle, not a {type(oracle).__name__}: "
                "wrap a function with Oracle(cut, vertices), or a graph with Oracle.from_graph(graph)"
            )
        if max_queries is not None:
            max_queries = checked_count("max_queries", max_queries, least=0)
        self.oracle, self.method, self.seed = oracle, method, _seed(rng)
        self.n = len(oracle.vertices)
        self.gate = Gate(oracle, progress and self._report, stop_at_zero, max_queries, executor)
        self.found = Findings(np.zeros(self.n, np.int64))
        self.scale = Scale(oracle, [])
        self.complete = False
        self._is_seed_given = isinstance(rng, int | np.integer)
        self._journal_path = journal
        self._progress = progress
        self._history = [(0, self.n)]

    def solve(self, algorithm: Algorithm[T], *, spanning: bool = True) -> T | None:
        """Ask every degree and run the algorithm. If it is `spanning`, check that nothing is left.

        When the budget ends first, the result is None, `complete` is False, and `found` holds what is proved.
        """
        with ExitStack() as stack:
            if self._journal_path is not None:
                self._resume(stack.enter_context(Journal(self._journal_path)))
            try:
                return self._solve(algorithm, spanning)
            except OutOfBudget:
                return None

    def _resume(self, journal: Journal) -> None:
        journal.bind(self.oracle.vertices, self.seed)
        self.gate.resume(journal)
        if journal.seed is not None and not self._is_seed_given:
            self.seed = journal.seed
        journal.set_seed(self.seed)

    def _solve(self, algorithm: Algorithm[T], spanning: bool) -> T:
        singletons = Batch.of(Sets.singletons(np.arange(self.n)))
        degrees = self._ask("degrees", singletons)
        self.scale = Scale(self.oracle, degrees)
        while True:
            try:
                amounts = self._amounts(singletons, degrees)
                self.found = Findings(amounts)
                rng = np.random.default_rng(self.seed)
                result = self._drive(
                    algorithm(Problem(amounts, self.scale.noise, self.scale.one, rng, self.found))
                )
                if spanning:
                    self._check_closed()
                break
            except Rescale as wider:
                self.scale = wider.scale
        self.complete = True
        self._report()
        return result

    def cost(self) -> dict[str, Any]:
        """The fields of `results.Cost`."""
        return {
            "queries": self.gate.queries,
            "rounds": self.gate.rounds,
            "complete": self.complete,
            "method": self.method,
            "seed": self.seed,
            "queries_by_stage": dict(self.gate.queries_by_stage),
            "resolution": self.scale.resolution,
        }

    def subgraph(self) -> dict[str, Any]:
        """The fields of `results.Subgraph`."""
        label_of, found = self.oracle.vertices.__getitem__, self.found
        edges = zip(
            map(label_of, found.u), map(label_of, found.v), self.scale.weights(found.weights), strict=True
        )
        parts = found.partition()
        members, starts = list(map(label_of, parts.members.tolist())), parts.starts.tolist()
        last = (self.gate.queries, found.components)
        return self.cost() | {
            "vertices": self.oracle.vertices,
            "edges": tuple(edges),
            "components": tuple(frozenset(members[part]) for part in map(slice, starts, starts[1:])),
            "history": tuple(self._history if self._history[-1] == last else [*self._history, last]),
        }

    def labels(self, members: Indices) -> frozenset[Hashable]:
        return frozenset(map(self.oracle.vertices.__getitem__, members.tolist()))

    def _drive(self, steps: Steps[T]) -> T:
        answers: Any = None
        try:
            while True:
                batch = steps.send(answers)
                if self.found.components < self._history[-1][1]:
                    self._history.append((self.gate.queries, self.found.components))
                answers = self._amounts(batch, self.gate.ask(batch))
        except StopIteration as stop:
            result: T = stop.value
            return result
        except Contradiction as contradiction:
            raise self.gate.error_showing(contradiction.reason, contradiction.sets) from None

    def _ask(self, stage: str, batch: Batch) -> list[Answer]:
        return self.gate.ask(replace(batch, stages=((stage, len(batch)),)))

    def _amounts(self, batch: Batch, answers: list[Answer]) -> Amounts:
        try:
            return self.scale.amounts(answers)
        except BadAnswer as bad:
            raise self.gate.error_showing(bad.reason, [batch.members(bad.place)]) from None

    def _check_closed(self) -> None:
        parts = self.found.partition()
        sets = Sets.joined([parts.take(np.flatnonzero(parts.sizes == 1)), closing_sets(self.found)])
        answers = self._ask("closure", Batch.of(sets))
        self._amounts(Batch.of(sets), answers)
        for i, answer in enumerate(answers):
            if answer and exact(answer) > self.scale.error_of(exact(answer), self.n):
                if not self.scale.noise:
                    raise self.gate.error_showing(
                        "no edge can leave this set, yet its cut is not zero:", [sets[i]]
                    )
                error = self.gate.error_showing(
                    "the precision ran out: a light edge leaves this set:", [sets[i]]
                )
                raise PrecisionError(str(error), error.evidence)

    def _report(self) -> None:
        if self._progress is not None:
            self._progress(Progress(self.gate.queries, self.gate.rounds, self.n, self.found.components))


def _seed(rng: Seed) -> int:
    if rng is None:
        return secrets.randbits(32)
    if isinstance(rng, np.random.Generator):
        return int(rng.integers(2**32))
    if isinstance(rng, bool) or not isinstance(rng, int | np.integer) or rng < 0:
        raise InputError(
            f"rng must be a seed that is not negative, a numpy.random.Generator or None, not {rng!r}"
        )
    return int(rng)
