"""Unions of blocks against the same sets spelled out, as vertices leave."""

import pickle

import networkx as nx
import numpy as np
import pytest

from cutquery.batches.batch import Batch
from cutquery.batches.block_graph import BlockGraph
from cutquery.batches.blocks import BlockUnions, ShrinkingSet
from cutquery.batches.sets import Sets


@pytest.mark.parametrize("n", [2, 9, 64, 150])
def test_sums_and_cuts_follow_the_removals(n):
    rng = np.random.default_rng(n)
    graph = nx.gnm_random_graph(n, 5 * n, seed=n)
    u, v = np.array(graph.edges).T
    weights = rng.integers(1, 100, len(u))
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights.tolist(), strict=True)), "weight")
    quick, values = BlockGraph(n, u, v, weights), rng.integers(2**64, size=(n, 2), dtype=np.uint64)
    outsider, *left = rng.permutation(n).tolist()
    whole = ShrinkingSet(n, np.array(left))
    while left:
        width = 1 << int(rng.integers(whole.places.bit_length()))
        blocks = np.flatnonzero(rng.random(whole.places // width) < 0.8)
        chosen = Sets.of(np.flatnonzero(rng.random(len(blocks)) < 0.6) for _ in range(3))
        truth = [{x for x in left if whole.place_of[x] // width in blocks[chosen[i]]} for i in range(3)]
        unions = BlockUnions(whole, blocks, width, chosen)
        batch = Batch(unions, Sets.singletons([outsider]), np.tile(np.arange(3), 2), np.repeat([-1, 0], 3))
        asked = [*truth, *(members | {outsider} for members in truth)]
        assert BlockGraph.suits(batch)
        assert quick.cuts(batch).tolist() == [nx.cut_size(graph, s, weight="weight") for s in asked]
        sums = Sets.of(map(list, truth)).sums(values)
        assert (unions.lasting_sums(values) == sums).all()
        assert "members" not in vars(unions)

        gone = [left.pop(rng.integers(len(left))) for _ in range(1 + len(left) // 5)]
        whole.remove(np.array(gone))
        assert not BlockGraph.suits(batch)
        assert (unions.lasting_sums(values) == sums).all()
        assert [set(pickle.loads(pickle.dumps(unions))[i].tolist()) for i in range(3)] == truth
