"""Searches end at a true neighbour with its true weight, and the frontier retires only what is closed."""

from dataclasses import replace

import numpy as np
import pytest

from cutquery.algorithms.toolkit.bisection import find_members
from cutquery.algorithms.toolkit.findings import Findings
from cutquery.algorithms.toolkit.frontier import Frontier
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Meter, driven
from cutquery.batches.arrays import indices, offsets
from cutquery.batches.batch import Batch
from cutquery.batches.known_graph import KnownGraph
from cutquery.batches.sets import Sets


def problem_of(n, u, v, amounts):
    graph = KnownGraph(n, indices(u), indices(v), indices(amounts))
    degrees = graph.cuts(Batch.of(Sets.singletons(np.arange(n))))
    return Problem(degrees, 0, None, np.random.default_rng(0), Findings(degrees)), graph.cuts


@pytest.mark.parametrize(("round_price", "rounds"), [(0, 6), (1000, 3)])
def test_a_member_is_found_by_halves_or_by_quarters(round_price, rounds):
    rng, starts = np.random.default_rng(1), offsets(np.arange(1, 65))
    target = starts[-1]
    amounts = 2 * rng.integers(1, 9, target) * (rng.random(target) < 0.1)
    amounts[starts[1:] - 1] += 2
    problem, answer = problem_of(target + 1, np.arange(target), np.full(target, target), amounts)
    groups, meter = Sets(starts, np.arange(target)), Meter()

    def search():
        members, weights = yield from find_members(
            replace(problem, round_price=round_price), groups, Sets.of([[target]]), groups.sums(amounts)
        )
        assert members.tolist() == [
            group[amounts[group] > 0][0] for group in map(groups.__getitem__, range(64))
        ]
        assert (weights == amounts[members]).all()

    driven(meter.watching(search()), answer)
    assert meter.rounds == rounds


def test_only_a_component_that_nothing_leaves_is_retired():
    triangles = [0, 1, 0, 3, 4, 3], [1, 2, 2, 4, 5, 5]
    problem, answer = problem_of(7, [*triangles[0], 5], [*triangles[1], 6], [2] * 7)
    problem.found.add(indices([0, 1, 3, 4]), indices([1, 2, 4, 5]), indices([2] * 4))
    frontier = Frontier(problem)
    driven(frontier.retire_closed(frontier.next_phase()), answer)
    assert np.flatnonzero(frontier.is_live()).tolist() == [3, 5, 6]
