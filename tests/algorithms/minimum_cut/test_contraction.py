"""The rules of merging, on graphs in which a rule that went any further would lose the minimum cut."""

import networkx as nx
import numpy as np
import pytest

from cutquery.algorithms.auto.method import auto
from cutquery.algorithms.hints.claims import Claims
from cutquery.algorithms.minimum_cut.contraction import Contraction
from cutquery.algorithms.minimum_cut.learning import Learner
from cutquery.algorithms.toolkit.findings import Edges, Findings
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Contradiction, driven, relayed
from cutquery.batches.sets import Sets


def cuts_of(weights, masks):
    return ((masks @ weights) * ~masks).sum(axis=1)


def lightest_by_brute_force(weights, part_of):
    """Of the cuts that split no part."""
    choices = np.arange(1, 2 ** part_of.max())
    return cuts_of(weights, choices[:, None] >> part_of & 1 == 1).min(initial=10**9)


def opened_matrix(weights, noise, rng):
    """A fresh state, and a function that runs its steps on answers that are off by all of the noise."""

    def readings(masks):
        return cuts_of(weights, masks) + noise * rng.choice([-1, 1], len(masks))

    def answer(batch):
        return readings(np.array(list(batch.masks(len(weights)))))

    degrees = readings(np.eye(len(weights), dtype=bool))
    state = Contraction(Problem(degrees, noise, None, rng, Findings(degrees)))
    return state, lambda steps: driven(relayed(steps, state.watch), answer)


def opened(graph, noise=0):
    weights = nx.to_numpy_array(graph, range(len(graph)), dtype=np.int64)
    return opened_matrix(weights, noise, np.random.default_rng(0))


def weighted(graph, weight):
    nx.set_edge_attributes(graph, weight, "weight")
    return graph


def edges_of(*triples):
    return Edges(*np.array(triples).T)


@pytest.mark.parametrize("noise", [0, 1])
def test_merging_keeps_a_minimum_cut_in_thousands_of_graphs_with_ties(noise):
    """Whatever edges are known, the lightest of the best cut and of all cuts between parts is the minimum."""
    rng, merged = np.random.default_rng(noise), 0
    for _ in range(1500):
        n = int(rng.integers(4, 11))
        half, step = rng.integers(2, size=n), 10 if noise else 2
        is_joined = rng.random((n, n)) < np.where(half[:, None] == half, 0.9, 0.2)
        upper = np.triu(is_joined * rng.integers(1, 3, (n, n)) * step, 1)
        weights = upper + upper.T
        state, run = opened_matrix(weights, noise, rng)
        u, v = np.nonzero(upper * (rng.random((n, n)) < rng.choice([0.4, 0.8, 1])))
        state.note_crosses(Edges(u, v, upper[u, v] + noise * rng.choice([-2, 2], len(u))))
        run(state.merge())
        least = lightest_by_brute_force(weights, np.arange(n))
        assert state.lower_bound() <= least
        assert 0 < len(state.side) < n
        if least < state.target:
            assert lightest_by_brute_force(weights, state.part_of) == least
            merged += state.graph.n < n
    assert merged > 20


def test_a_part_that_two_others_hold_joins_only_one():
    graph = weighted(nx.barbell_graph(4, 1), 20)
    state, run = opened(graph)
    state.add(edges_of((3, 4, 20), (4, 5, 20)))
    run(state.merge())
    assert state.part_of[3] != state.part_of[5]
    assert state.part_of[4] in state.part_of[[3, 5]]


@pytest.mark.parametrize(("weight", "merges"), [(58, False), (60, True)])
def test_a_part_is_held_by_half_of_its_cut(weight, merges):
    graph = weighted(nx.complete_graph(5), 100)
    graph.add_weighted_edges_from([(5, 0, weight), (5, 1, 40), (5, 2, 80 - weight)])
    state, run = opened(graph)
    state.add(edges_of((5, 0, weight)))
    run(state.merge())
    assert (state.part_of[5] == state.part_of[0]) == merges


def test_half_of_a_cut_allows_for_its_error():
    state, _ = opened(weighted(nx.complete_graph(9), 100), noise=4)
    assert (state.graph.degrees < 800).any()
    assert (state.holding_weights() >= 400).all()


def test_the_promise_of_unit_weights_does_not_hold_for_merged_parts():
    graph = weighted(nx.complete_graph(8), 2)
    state, run = opened(graph)
    learner = Learner(state, auto, Claims(*np.transpose(graph.edges), is_unit=True))
    run(state._contract(Sets.of([[0, 1], *np.arange(2, 8)[:, None]])))
    assert not learner._claims_among(np.arange(7)).is_unit
    assert learner._claims_among(np.arange(1, 7)).is_unit


def test_a_weight_measured_twice_counts_once_and_less_its_error():
    state, _ = opened(weighted(nx.complete_graph(5), 100), noise=3)
    state.note_crosses(edges_of((0, 1, 102), (2, 3, 5)))
    state.note_crosses(edges_of((1, 0, 98)))
    assert np.transpose(state.known).tolist() == [[0, 1, 96]]


def test_known_weights_bound_the_minimum_from_below():
    state, _ = opened(weighted(nx.complete_graph(5), 20))
    state.add(edges_of((0, 1, 20), (1, 2, 20), (2, 3, 20)))
    assert state.lower_bound() == 0
    state.add(edges_of((3, 4, 20), (4, 0, 20)))
    assert state.lower_bound() == 40


def test_more_weight_than_a_cut_is_a_contradiction():
    state, run = opened(weighted(nx.complete_graph(5), 20))
    state.add(edges_of((0, 1, 82)))
    with pytest.raises(Contradiction):
        run(state.merge())


@pytest.mark.parametrize(("bridge", "is_all_known"), [(40, False), (10, True)])
def test_a_cut_that_belies_the_known_weights_is_a_contradiction(bridge, is_all_known):
    graph = weighted(nx.barbell_graph(4, 0), 20)
    state, run = opened(graph)
    state.add(edges_of(*((u, v, bridge if (u, v) == (3, 4) else 20) for u, v in graph.edges)))
    with pytest.raises(Contradiction):
        run(state.ask_lightest_known_cut(is_all_known=is_all_known))
