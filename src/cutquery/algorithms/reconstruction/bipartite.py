"""Bipartite reconstruction with an unknown number of edges: the paper's GR1, GR2 and BMdet."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from cutquery.algorithms.measure import crosses, pair_weights
from cutquery.algorithms.problem import Problem
from cutquery.algorithms.reconstruction.cells import Cells
from cutquery.algorithms.reconstruction.known import KnownCuts
from cutquery.algorithms.steps import Steps, staged
from cutquery.batch import Batch
from cutquery.sets import Amounts, Indices, Sets
from cutquery.weighing.halving import Piles, heavy_coins
from cutquery.weighing.shares import Rules

Edges = tuple[Indices, Indices, Amounts]


@dataclass(frozen=True)
class Routine:
    #: Halve both sides in random order. That makes GR2 of GR1.
    shuffles: bool = False
    #: Always use Bshouty's method, as is best where the weights count edges.
    counts_edges: bool = False


def bipartite_edges(
    problem: Problem, reds: Sets, blues: Sets, routine: Routine, known: KnownCuts | None = None
) -> Steps[Edges]:
    """Every edge between `reds[i]` and `blues[i]`, for all i side by side, as (red, blue, weight).

    For m edges among n vertices, in O(m log n / log m) queries for unit weights. Any other weights add
    O(m log log m), or O(m) in expectation if the routine shuffles. `known` saves queries where the edges
    within each side are found already.
    """
    if routine.shuffles:
        reds, blues = _shuffled(problem, reds), _shuffled(problem, blues)
    each = np.arange(len(reds))
    if known is None:
        totals = yield from staged("totals", crosses(problem, blues, reds, each, each))
    else:
        answers = yield from staged("totals", _ask(Batch(blues, reds, each, each)))
        totals = (known.of(blues) + known.of(reds) - answers) // 2
    red_ends = neighbours(problem, blues, each, reds, totals, routine, known)
    graph, ends, weights = yield from staged("red ends", red_ends)
    blue_ends = neighbours(problem, Sets.singletons(ends), graph, blues, weights, routine, known)
    row, v, weights = yield from staged("blue ends", blue_ends)
    u = ends[row]
    if problem.noise:
        weights = yield from staged("confirm", pair_weights(problem, u, v))
    return u[weights > 0], v[weights > 0], weights[weights > 0]


def neighbours(
    problem: Problem,
    rows: Sets,
    graph: Indices,
    candidates: Sets,
    totals: Amounts,
    routine: Routine,
    known: KnownCuts | None = None,
) -> Steps[Edges]:
    """Each vertex of `candidates[graph[i]]` that is joined to `rows[i]`, as (i, vertex, weight).

    `totals[i]` is the weight between the two sets.
    """
    piles = Piles(np.arange(len(rows)), candidates.starts[graph], candidates.starts[graph + 1], totals)
    cells = partial(Cells, problem, rows, graph, candidates.members, known)
    rules = Rules(problem.one, routine.counts_edges, problem.floor)
    row, position, weights = yield from heavy_coins(piles, cells, rules)
    return row, candidates.members[position], weights


def _shuffled(problem: Problem, sets: Sets) -> Sets:
    return Sets(sets.starts, sets.members[np.lexsort((problem.rng.random(len(sets.members)), sets.owners))])


def _ask(batch: Batch) -> Steps[Amounts]:
    return (yield batch)
