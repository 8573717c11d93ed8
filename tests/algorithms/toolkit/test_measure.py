"""Measurements keep error from passing for weight."""

import numpy as np
import pytest

from cutquery.algorithms.toolkit.findings import Findings
from cutquery.algorithms.toolkit.measure import accept, cuts, may_be_linked, pair_weights
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Contradiction, driven
from cutquery.batches.sets import Sets

NOISE = 100
U, V = np.array([0]), np.array([1])


def two_of_many(noise=NOISE):
    degrees = np.array([10_000, 10_000, 10_000, 10_000])
    return Problem(degrees, noise, None, np.random.default_rng(0), Findings(degrees))


def answered(steps, answer):
    return driven(steps, lambda batch: np.full(len(batch), answer))


@pytest.mark.parametrize(
    ("shown", "weight"), [(-1.5 * NOISE, 0), (1.5 * NOISE, 0), (2.5 * NOISE, 2.5 * NOISE)]
)
def test_a_cross_that_three_errors_can_make_is_none(shown, weight):
    assert answered(pair_weights(two_of_many(), U, V), int(20_000 - 2 * shown)) == weight


@pytest.mark.parametrize("shown", [-3 * NOISE, 10_000 + 5 * NOISE])
def test_a_cross_that_no_graph_can_give(shown):
    with pytest.raises(Contradiction):
        answered(pair_weights(two_of_many(), U, V), 20_000 - 2 * shown)


@pytest.mark.parametrize(("answer", "cut"), [(NOISE, 0), (NOISE + 2, NOISE + 2)])
def test_a_cut_that_one_error_can_make_is_none(answer, cut):
    assert answered(cuts(two_of_many(), Sets.of([[0, 1]])), answer) == cut


@pytest.mark.parametrize(("pair", "edges"), [(20_000, []), (18_000, [1000])])
def test_a_doubtful_edge_must_show_in_its_own_pair(pair, edges):
    problem = two_of_many()
    answered(accept(problem, U, V, np.array([50 * NOISE])), pair)
    assert problem.found.edges.weights.tolist() == edges


@pytest.mark.parametrize(
    ("noise", "answer", "linked"), [(0, 20_000, False), (0, 19_998, True), (1, 20_000, True)]
)
def test_only_exact_answers_show_that_no_edge_is_inside(noise, answer, linked):
    assert answered(may_be_linked(two_of_many(noise), np.array([0, 1])), answer) == linked
