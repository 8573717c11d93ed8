"""Algorithms 1 to 4: a spanning forest with zero error, in O(n) queries in expectation (Theorem 1.1)."""

import math

import numpy as np

from cutquery.algorithms.reconstruction.bipartite import Ends, Routine, blue_ends, red_ends
from cutquery.algorithms.theorems.representatives import Representatives
from cutquery.algorithms.theorems.searching import dfs_spanning_forest
from cutquery.algorithms.toolkit.measure import weights_into
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Meter, Steps, staged
from cutquery.batches.arrays import Indices
from cutquery.batches.sets import Sets

GR1, GR2 = Routine(shuffles=False), Routine(shuffles=True)

#: Either routine was measured to ask for at most this many cuts, times m log n / log m.
C_GR = 16
#: The paper's budget for a phase, in CUT queries for each unfinished component.
BUDGET = 120 * C_GR
# Inexact or dishonest answers can make every phase abort. Honest ones do so this often with a chance
# below 0.9^64, and the search that ends the run is right whatever is left to it.
_MOST_ATTEMPTS = 64


def skeleton_reduce(
    problem: Problem, reds: Indices, blues: Indices, routine: Routine, *, keep_cycles: bool = False
) -> Steps[None]:
    """Algorithm 1: find an edge at every red vertex that has a blue neighbour.

    The next iteration needs only the red ends of E_i. So the blue ends of all iterations wait, and are
    found side by side: that saves rounds, and asks about the same cuts.
    """
    samples: list[Indices] = []
    found: list[Ends] = []
    for i in range(max(len(blues) - 1, 0).bit_length() + 1):
        sample = blues[problem.rng.random(len(blues)) * len(blues) < 2**i]
        if len(reds) and len(sample):
            ends = yield from red_ends(problem, Sets.of([reds]), Sets.of([sample]), routine)
            found.append(ends._replace(row=ends.row + len(samples)))
            samples.append(sample)
            reds = reds[~np.isin(reds, ends.vertex)]
    if samples:
        ends = Ends(*map(np.concatenate, zip(*found, strict=True)))
        edges = yield from blue_ends(problem, ends, Sets.of(samples), routine)
        problem.found.add(*edges, keep_cycles=keep_cycles)


def reduce_components(problem: Problem, components: Sets, routine: Routine, budget: float) -> Steps[bool]:
    """Algorithm 2: leave at most 7/8 of the unfinished components, or return False for ABORT.

    `components` comes from `Representatives.renew`.
    """
    t = len(components)
    is_blue = problem.rng.random(t) < 0.5
    blues = components.take(np.flatnonzero(is_blue)).members
    reds = components.members[components.starts[:-1][~is_blue]]
    reds = reds[(yield from staged("colouring", weights_into(problem, Sets.singletons(reds), blues))) > 0]
    if len(reds) < t / 8:
        return False
    return (yield from Meter(len).watching(skeleton_reduce(problem, reds, blues, routine), budget * t))


def zero_error_reduce(problem: Problem, components: Sets, routine: Routine, budget: float) -> Steps[bool]:
    """Algorithm 3: repeat Algorithm 2 until it does not abort. False means that it gave up."""
    for _ in range(_MOST_ATTEMPTS):
        if (yield from reduce_components(problem, components, routine, budget)):
            return True
    return False


def randomized(problem: Problem, routine: Routine = GR2, budget: float = BUDGET) -> Steps[None]:
    """Algorithm 4."""
    log_n = math.log2(max(problem.n, 2))
    representatives = Representatives(problem)
    components = yield from staged("representatives", representatives.renew())
    for _ in range(math.ceil(6 * math.log2(log_n))):
        if len(components) <= log_n or not (
            yield from zero_error_reduce(problem, components, routine, budget)
        ):
            break
        components = yield from staged("representatives", representatives.renew())
    yield from staged("depth-first search", dfs_spanning_forest(problem, components))
