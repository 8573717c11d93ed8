"""The course of a run on a graph: the degrees, the checks, the method, and the proof that nothing is left."""

from typing import Any, TypeVar, cast

import numpy as np

from cutquery.algorithms.checks import sanity
from cutquery.algorithms.last_queries import affordable_searches
from cutquery.algorithms.toolkit.problem import Algorithm, Problem
from cutquery.algorithms.toolkit.steps import Steps, staged, together
from cutquery.batches.arrays import Indices
from cutquery.batches.batch import Batch
from cutquery.batches.sets import Sets
from cutquery.numbers.scale import GrowingScale, Scale
from cutquery.querying.gate import OutOfBudget
from cutquery.running.closing import ask_closing_sets, close
from cutquery.running.degree_check import check_degrees
from cutquery.running.driver import amounts_of, ask, drive, rescaling
from cutquery.running.run import Run

T = TypeVar("T")


def solve(
    run: Run, algorithm: Algorithm[T], *, spanning: bool = True, stop_at_zero: bool = False
) -> T | None:
    """Ask every degree and run the algorithm. If it is `spanning`, prove that nothing leaves its components.

    With `stop_at_zero`, the first set that nothing leaves raises `ZeroCut`. None means that the budget ended.
    """
    return run.carry_out(lambda: _solve(run, algorithm, spanning, stop_at_zero))


def solve_every_edge(run: Run, algorithm: Algorithm[None]) -> float:
    """`solve`, for an algorithm that finds every edge. Returns the weight below which some may be missing."""
    solve(run, algorithm)
    if run.complete and run.scale.noise:
        check_degrees(run)
    return 0.0


def solve_without_degrees(run: Run, algorithm: Algorithm[T]) -> T | None:
    """Ask only what the algorithm does: for a subroutine that costs less than the degrees would."""
    run.scale = GrowingScale(run.oracle._declaration)

    def attempt() -> T:
        zeros = np.zeros(run.n, run.scale.amounts([]).dtype)
        return drive(run, algorithm(run.new_problem(zeros, has_degrees=False)))

    return run.carry_out(lambda: rescaling(run, attempt))


def _solve(run: Run, algorithm: Algorithm[T], spanning: bool, stop_at_zero: bool) -> T:
    large_set = _check_and_watch_for_zeros(run) if stop_at_zero else None
    singletons = Sets.singletons(np.arange(run.n))
    degrees = ask(run, "degrees", singletons)
    run.scale = Scale(run.oracle._declaration, degrees)
    is_unit = run.oracle.weights == "unit"
    # Part of a batch proves no edge. It is worth its price only to a later run, or if it may hold a zero.
    is_frugal = spanning and not run.gate.has_journal and not stop_at_zero

    def attempt() -> T:
        problem = run.new_problem(amounts_of(run, Batch.of(singletons), degrees))
        opening = staged("sanity", sanity.check_at_start(problem, is_unit, large_set is None))
        # A check in a round of its own stops a wrong function sooner, but `fit` is chosen for its few rounds.
        if run.method != "fit" or (is_frugal and run.gate.room < run.n**2):
            drive(run, opening)
        steps = _alongside(opening, algorithm(problem))
        result = _drive_frugally(run, problem, steps) if is_frugal else drive(run, steps)
        checks = [staged("sanity", sanity.check_at_end(problem, is_unit, large_set))]
        if spanning and not stop_at_zero:  # a zero would end the run before the check had its say
            checks.append(staged("closure", ask_closing_sets(run, problem)))
        drive(run, together(checks))
        if spanning:
            close(run, problem, degrees)
        return result

    return rescaling(run, attempt)


def _alongside(check: Steps[None], algorithm: Steps[T]) -> Steps[T]:
    """Ask what is left of the check in the algorithm's first round. The check sees its answers first."""
    both: list[Steps[Any]] = [check, algorithm]
    return cast(T, (yield from together(both))[1])


def _check_and_watch_for_zeros(run: Run) -> Indices | None:
    """A zero proves nothing until the function has passed for a cut. Returns the largest set C."""
    sets = sanity.sets_before_degrees(run.n) if run.n >= 4 else []
    batch = Batch.of(Sets.of(sets))
    answers = ask(run, "sanity", batch.pools)
    run.scale = Scale(run.oracle._declaration, answers)
    if sets:
        sanity.check_before_degrees(sets, amounts_of(run, batch, answers).tolist(), run.scale.noise)
    run.gate.stop_at = lambda answer: run.scale.is_zero(answer)
    run.gate.ask(batch)  # free, and stops at a zero among them
    return sets[2] if sets else None


def _drive_frugally(run: Run, problem: Problem, steps: Steps[T]) -> T:
    """When the next batch is over the budget, spend the rest on searches that each end in an edge."""
    try:
        return drive(run, steps, whole_batches=True)
    except OutOfBudget:
        drive(run, staged("last queries", affordable_searches(problem, lambda: run.gate.room)))
        raise
