"""One run: drives an algorithm against an oracle through the gate, and keeps its account."""

import secrets
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from cutquery.algorithms import sanity
from cutquery.algorithms.closing import closing_sets, explained_components
from cutquery.algorithms.last_queries import affordable_searches
from cutquery.algorithms.light_edges import Precision, TooLight, join_by_light_edges
from cutquery.algorithms.problem import Findings, Problem
from cutquery.algorithms.steps import Contradiction, Steps, staged
from cutquery.batch import Batch
from cutquery.edgelist import Number
from cutquery.errors import InputError, PrecisionError
from cutquery.oracles.arguments import checked_count
from cutquery.oracles.oracle import Oracle
from cutquery.querying.answers import Answer, BadAnswer, exact
from cutquery.querying.gate import Gate, OutOfBudget
from cutquery.querying.journal import Journal, JournalPath
from cutquery.querying.numbers import Rescale, Scale
from cutquery.results import Progress, Tally
from cutquery.sets import Amounts, Indices, Sets, indices

T = TypeVar("T")
Algorithm = Callable[[Problem], Steps[T]]
Seed = int | np.random.Generator | None

_TOO_LIGHT = (
    "the precision ran out: some weight leaves this set, but too little to tell which edge carries it. "
    "Answer in integers or Fractions to find the edge, or declare a tolerance if this is only rounding:"
)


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
        if progress is not None and not callable(progress):
            raise InputError(f"progress must be a function that takes a Progress, not {progress!r}")
        self.oracle, self.method, self.seed = oracle, method, _seed(rng)
        self.n = len(oracle.vertices)
        self.gate = Gate(oracle, progress and self._report, max_queries, executor)
        self.found = Findings(np.zeros(self.n, np.int64))
        self.scale: Scale = Scale(oracle, [])
        self.complete = False
        self._is_seed_given = isinstance(rng, int | np.integer)
        self._journal_path = journal
        self._stop_at_zero = stop_at_zero
        self._progress = progress
        self._history = [(0, self.n)]

    def solve(self, algorithm: Algorithm[T], *, spanning: bool = True) -> T | None:
        """Ask every degree and run the algorithm. If it is `spanning`, check that nothing is left.

        When the budget ends first, the result is None, `complete` is False, and `found` holds what is proved.
        """
        with ExitStack() as stack:
            if self._journal_path is not None:
                self.resume(stack.enter_context(Journal(self._journal_path)))
            try:
                return self._solve(algorithm, spanning)
            except OutOfBudget:
                return None
            except Contradiction as contradiction:
                raise self.gate.error_showing(contradiction.reason, contradiction.sets) from None

    def resume(self, journal: Journal, spot_check: bool = True) -> None:
        journal.bind(self.oracle.vertices, self.seed)
        self.gate.resume(journal, spot_check)
        if journal.seed is not None and not self._is_seed_given:
            self.seed = journal.seed
        journal.set_seed(self.seed)

    def cost(self) -> dict[str, Any]:
        """The fields of `results.Cost`."""
        return {
            "queries": self.gate.queries,
            "rounds": self.gate.rounds,
            "complete": self.complete,
            "method": self.method,
            "seed": self.seed,
            "queries_by_stage": Tally(self.gate.queries_by_stage),
            "resolution": self.scale.resolution,
        }

    def subgraph(self) -> dict[str, Any]:
        """The fields of `results.Subgraph`."""
        label_of, found = self.oracle.vertices.__getitem__, self.found
        edges = zip(map(label_of, found.u), map(label_of, found.v), self._weights(), strict=True)
        parts = found.partition()
        members, starts = list(map(label_of, parts.members.tolist())), parts.starts.tolist()
        last = (self.gate.queries, found.components)
        return self.cost() | {
            "vertices": self.oracle.vertices,
            "edges": tuple(edges),
            "components": tuple(frozenset(members[part]) for part in map(slice, starts, starts[1:])),
            "history": tuple(self._history if self._history[-1] == last else [*self._history, last]),
        }

    def _solve(self, algorithm: Algorithm[T], spanning: bool) -> T | None:
        large_set = self._check_before_degrees() if self._stop_at_zero else None
        singletons = Batch.of(Sets.singletons(np.arange(self.n)))
        degrees = self._ask("degrees", singletons)
        self.scale = Scale(self.oracle, degrees)
        is_unit = self.oracle.weights == "unit"
        while True:
            try:
                amounts = self._amounts(singletons, degrees)
                self.found = Findings(amounts)
                rng = np.random.default_rng(self.seed)
                problem = Problem(amounts, self.scale.noise, self.scale.one, rng, self.found)
                steps = algorithm(problem)
                self._drive(staged("sanity", sanity.check_at_start(problem, is_unit, large_set is None)))
                result = self._drive_method(steps, problem, spanning)
                self._drive(staged("sanity", sanity.check_at_end(problem, is_unit, large_set)))
                if spanning:
                    self._close(problem, degrees)
                break
            except Rescale as wider:
                self.scale = wider.scale
        self.complete = True
        self._report()
        return result

    def _check_before_degrees(self) -> Indices | None:
        """A zero proves nothing until the function has passed for a cut. Returns the largest set C."""
        sets = sanity.sets_before_degrees(self.n) if self.n >= 4 else []
        batch = Batch.of(Sets.of(sets))
        answers = self._ask("sanity", batch)
        self.scale = Scale(self.oracle, answers)
        if sets:
            sanity.check_before_degrees(sets, self._amounts(batch, answers).tolist(), self.scale.noise)
        self.gate.stop_at = lambda answer: self.scale.is_zero(answer)
        self.gate.ask(batch)  # free, and stops at a zero among them
        return sets[2] if sets else None

    def _drive_method(self, steps: Steps[T], problem: Problem, spanning: bool) -> T | None:
        # Part of a batch proves no edge. It is worth its price only to a later run, or if it may hold a zero.
        if not spanning or self.gate.has_journal or self._stop_at_zero:
            return self._drive(steps)
        try:
            return self._drive(steps, whole_batches=True)
        except OutOfBudget:
            self._drive(staged("last queries", affordable_searches(problem, lambda: self.gate.room)))
            raise

    def _drive(self, steps: Steps[T], whole_batches: bool = False, as_fractions: bool = False) -> T:
        answers: Any = None
        while True:
            try:
                batch = steps.send(answers)
            except StopIteration as stop:
                result: T = stop.value
                return result
            if self.found.components < self._history[-1][1]:
                self._history.append((self.gate.queries, self.found.components))
                if self._stop_at_zero:
                    self._ask("closure", Batch.of(explained_components(self.found, self.scale.noise)))
            raw = self.gate.ask(batch, whole_batches)
            answers = self._amounts(batch, raw)
            if as_fractions:
                answers = np.array(list(map(exact, raw)), object)

    def _close(self, problem: Problem, degrees: list[Answer]) -> None:
        """Prove that nothing leaves any component. Edges that the noise hid are found first."""
        found, is_zero = self.found, self.scale.is_zero
        trust_degrees = sanity.is_nearly_empty(problem) and not self.scale.may_hide_weight
        unions = Batch.of(closing_sets(found, trust_degrees))
        answers = self._ask("closure", unions)
        self._amounts(unions, answers)
        alone = np.flatnonzero(np.bincount(found.roots(), minlength=1) == 1)
        leaking = [indices([v]) for v in alone.tolist() if not is_zero(degrees[v])]
        leaking += [unions.members(i) for i, answer in enumerate(answers) if not is_zero(answer)]
        if not self.scale.noise:
            for members in leaking:
                batch = Batch.of(Sets.of([members]))
                if self._amounts(batch, self.gate.ask(batch))[0]:
                    reason = "by the earlier answers no edge leaves this set, so its cut should be 0:"
                    raise Contradiction(f"these answers fit no undirected graph: {reason}", [members])
            return
        if leaking:
            steps = join_by_light_edges(found, Precision(self.scale.error_of, is_zero))
            try:
                self._drive(staged("light edges", steps), as_fractions=True)
            except TooLight as light:
                error = self.gate.error_showing(_TOO_LIGHT, [light.members])
                raise PrecisionError(str(error), error.evidence) from None
        # Where edges come near the noise, unseen ones may have added to the weights of those found.
        if min(found.weights, default=0) <= 64 * self.scale.noise:
            self._ask("confirm", Batch.of(self._pairs()))

    def _pairs(self) -> Sets:
        ends = indices([self.found.u, self.found.v]).T.ravel()
        return Sets(np.arange(0, len(ends) + 1, 2), ends)

    def _weights(self) -> list[Number]:
        """An inexact weight is most precise when it comes from the query for its two ends."""
        amounts = list(self.found.weights)
        if self.scale.noise:
            degrees = self.gate.recall(Sets.singletons(np.arange(self.n)))
            for i, pair in enumerate(self.gate.recall(self._pairs())):
                u, v = degrees[self.found.u[i]], degrees[self.found.v[i]]
                if pair is not None and u is not None and v is not None:
                    weight = self.scale.cross(u, v, pair)
                    amounts[i] = weight if weight > 0 else amounts[i]
        return self.scale.weights(amounts)

    def _ask(self, stage: str, batch: Batch) -> list[Answer]:
        return self.gate.ask(replace(batch, stages=((stage, len(batch)),)))

    def _amounts(self, batch: Batch, answers: list[Answer]) -> Amounts:
        try:
            return self.scale.amounts(answers)
        except BadAnswer as bad:
            raise Contradiction(bad.reason, [batch.members(bad.place)]) from None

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
