"""Graphs, plain black boxes and an independent check, for all the tests."""

import math
import random
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np

import cutquery as cq


def tiny_components(n, seed):
    rng = random.Random(seed)
    kinds = [nx.complete_graph, nx.path_graph]
    return nx.disjoint_union_all(rng.choice(kinds)(rng.randint(1, 5)) for _ in range(max(1, n // 3)))


SHAPES = {
    "path": lambda n, seed: nx.path_graph(n),
    "star": lambda n, seed: nx.star_graph(n - 1),
    "tree": lambda n, seed: nx.random_labeled_tree(n, seed=seed),
    "grid": lambda n, seed: nx.grid_2d_graph(max(1, n // 8), 8),
    "sparse": lambda n, seed: nx.gnm_random_graph(n, n * 2 // 3, seed=seed),
    "random": lambda n, seed: nx.gnm_random_graph(n, 4 * n, seed=seed),
    "dense": lambda n, seed: nx.gnp_random_graph(min(n, 120), 0.6, seed=seed),
    "cliques": lambda n, seed: nx.ring_of_cliques(max(2, n // 8), 8),
    "barbell": lambda n, seed: nx.barbell_graph(max(2, min(n // 3, 40)), n // 3),
    "tiny components": tiny_components,
}

# Most of these are chosen to fool a guess.
WEIGHTS = {
    "unit": lambda rng: 1,
    "all equal": lambda rng: 7,
    "nearly equal": lambda rng: 10**9 + rng.randint(0, 2),
    "nearly all one": lambda rng: 1 if rng.random() < 0.97 else Fraction(1, 2),
    "small": lambda rng: rng.randint(1, 8),
    "powers of two": lambda rng: 2 ** rng.randint(0, 12),
    "colliding sums": lambda rng: rng.choice([300, 500, 800, 1100, 1300, 1600, 2101]),
    "halves": lambda rng: Fraction(rng.randint(1, 3), 2),
    "wide": lambda rng: rng.randint(1, 2**30),
    "above 2^64": lambda rng: 2**70 + rng.randint(0, 3),
    "any size": lambda rng: rng.choice([1, 3, 2**64, 2**64 + 1, 10**40]),
    "fractions": lambda rng: Fraction(rng.randint(1, 9), rng.randint(1, 9)),
    "decimals": lambda rng: Decimal(rng.randint(1, 999)) / 100,
    "floats": lambda rng: rng.random() + 1e-3,
    "tenths": lambda rng: rng.randint(1, 4) / 10,
}


def make_graph(shape, weights, n, seed):
    """A graph on shuffled labels 0..n-1."""
    rng = random.Random(seed)
    plain = SHAPES[shape](n, seed)
    label = dict(zip(plain, rng.sample(range(len(plain)), len(plain)), strict=True))
    graph = nx.empty_graph(len(plain))
    graph.add_weighted_edges_from((label[u], label[v], WEIGHTS[weights](rng)) for u, v in plain.edges)
    return graph


class Counted:
    """A plain cut function of a graph, which records the sets that it is asked."""

    def __init__(self, graph):
        self.vertices = list(graph)
        self.asked = []
        self._index = {label: i for i, label in enumerate(graph)}
        edges = list(graph.edges(data="weight", default=1))
        self._u, self._v = (np.array([self._index[edge[end]] for edge in edges], int) for end in (0, 1))
        # Adding fractions is slow, so they are added as multiples of one.
        denominator = math.lcm(*(w.denominator for _, _, w in edges if isinstance(w, Fraction)))
        self._unit = Fraction(1, denominator) if denominator > 1 else 1
        weights = [w if denominator == 1 else int(w * denominator) for _, _, w in edges]
        self._weights = np.array(weights, object)

    def __call__(self, members):
        self.asked.append(members)
        mask = np.zeros(len(self.vertices), bool)
        mask[[self._index[label] for label in members]] = True
        return self._weights[mask[self._u] != mask[self._v]].sum() * self._unit

    def oracle(self, **promises):
        return cq.Oracle(self, self.vertices, **promises)


def assert_real_edges(graph, edges):
    """Weights must be exact, unless they are floats."""
    for u, v, weight in edges:
        true = graph[u][v].get("weight", 1)
        assert true > 0
        assert abs(weight - true) <= 1e-9 * true if isinstance(true, float) else weight == true


def assert_spanning_forest(graph, forest):
    components = set(map(frozenset, nx.connected_components(graph)))
    assert forest.complete
    assert set(forest.components) == components
    assert len(forest.edges) == len(graph) - len(components)
    assert set(map(frozenset, nx.connected_components(forest.to_networkx()))) == components
    assert_real_edges(graph, forest.edges)
