"""Every way to work out cuts in memory, against a pass over the edges for each query."""

import pickle

import numpy as np
import pytest

from cutquery.batches import adjacency, coded, sets
from cutquery.batches.arrays import stable_order
from cutquery.batches.batch import Batch
from cutquery.batches.coded import parts_by_bit
from cutquery.batches.known_graph import KnownGraph
from cutquery.batches.sets import Sets
from cutquery.batches.subgraphs import Subgraphs

N = 400


@pytest.fixture(autouse=True)
def small_counts_as_large(monkeypatch):
    monkeypatch.setattr(adjacency, "_STEP", 100)
    monkeypatch.setattr(coded, "_FEW_MEMBERS", 10)
    monkeypatch.setattr(sets, "_MANY_TERMS", 50)


def random_parts(rng, whole, count, is_coded):
    codes = rng.integers(2**45, size=len(whole))
    if not is_coded:
        codes &= np.bitwise_and.reduce(rng.integers(2**45, size=(rng.integers(5), len(whole))))
    truth = [[v for v, code in zip(whole, codes, strict=True) if code >> bit & 1] for bit in range(count)]
    return parts_by_bit(whole, codes, count) if is_coded else Sets.of(truth), truth


@pytest.mark.parametrize("count", [1, 12, 32, 40])
def test_parts_by_bit(count):
    rng = np.random.default_rng(count)
    parts, truth = random_parts(rng, rng.permutation(N)[:300], count, is_coded=True)
    words = rng.integers(2**64, size=(N, 2), dtype=np.uint64)
    for values in words, rng.integers(-99, 99, N) / 8, words[:, 0].astype(object) ** 2:
        assert parts.sums(values).tolist() == [np.array(values[part].sum(axis=0)).tolist() for part in truth]
    assert parts.sizes.tolist() == list(map(len, truth))
    for same in parts, pickle.loads(pickle.dumps(parts)), parts.take(np.arange(count)):
        assert [same[i].tolist() for i in range(-1, count)] == [[], *truth]


@pytest.mark.parametrize("large_job", [16, 256, 8192])
@pytest.mark.parametrize("seed", range(12))
def test_cuts_of_sets_of_all_sizes(monkeypatch, large_job, seed):
    monkeypatch.setattr(adjacency, "_LEAST_LARGE_JOB", large_job)
    rng = np.random.default_rng(seed)
    u, v = rng.integers(N, size=(2, 4 * N * (seed > 0)))
    u, v = u[u != v], v[u != v]
    weights = rng.integers(1, 2**62 if seed % 2 else 9, len(u)).astype(object)
    batches, truth = [], []
    for is_coded in False, True, False:
        order, (left, right) = rng.permutation(N), rng.choice([3, 30, 200], 2)
        bases, of_bases = random_parts(rng, order[:left], rng.choice([1, 20, 40]), is_coded)
        pools, of_pools = random_parts(rng, order[-right:], 40, is_coded=False)
        base, pool = rng.integers(-1, len(bases), 60), rng.integers(-1, 40, 60)
        batches.append(Batch(bases, pools, base, pool))
        truth += [[*of_bases, []][b] + [*of_pools, []][p] for b, p in zip(base, pool, strict=True)]
    masks = [np.isin(np.arange(N), members) for members in truth]
    cuts = [weights[mask[u] != mask[v]].sum() for mask in masks]
    graph = KnownGraph(N, u, v, weights)
    assert graph.cuts(batches[0].take(np.arange(5))).tolist() == cuts[:5]
    assert graph.cuts(Batch.merged(batches)).tolist() == cuts


def test_a_vertex_against_pools_much_larger(monkeypatch):
    monkeypatch.setattr(adjacency, "_LEAST_LARGE_JOB", 200)
    path = KnownGraph(N, np.arange(N - 1), np.arange(1, N), np.arange(1, N))
    pools = Sets.of([range(5), range(6, 300), range(7, 300)])
    batch = Batch(Sets.singletons([5]), pools, np.zeros(3, int), np.arange(3))
    assert path.cuts(batch).tolist() == [6, 5 + 300, 5 + 6 + 7 + 300]


@pytest.mark.parametrize("seed", range(4))
def test_subgraphs_of_parts_of_earlier_sets(seed):
    rng = np.random.default_rng(seed)
    u, v = np.sort(rng.integers(N, size=5 * N)), rng.integers(N, size=5 * N)
    subgraphs, asked = Subgraphs(N, u, v, np.arange(len(u))), [np.arange(N)]
    for _ in range(150):
        earlier = asked[rng.integers(len(asked))]
        strangers = rng.integers(N, size=rng.integers(2))
        vertices = np.union1d(earlier[rng.random(len(earlier)) < rng.choice([0.05, 0.6, 0.9])], strangers)
        graph = subgraphs.around(vertices)
        assert graph.holds[vertices].all() and graph.holds.sum() <= 2 * len(vertices)
        assert np.array_equal(np.sort(graph.weights), np.flatnonzero(graph.holds[u] & graph.holds[v]))
        assert np.array_equal((graph.u, graph.v), (u[graph.weights], v[graph.weights]))
        assert sum(len(kept.u) for kept in subgraphs._kept) <= 2 * len(u)
        if len(vertices) > N // 8:
            asked.append(vertices)


@pytest.mark.parametrize("limit", [1, 2**16, 2**20, 2**40])
def test_stable_order(limit):
    keys = np.tile(np.random.default_rng(limit).integers(limit, size=300), 2)
    assert stable_order(keys).tolist() == sorted(range(600), key=keys.__getitem__)
