"""The cache against a dict, and whole runs with either numbering."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import cutquery as cq
from cutquery.benchmark.graphs import make_graph
from cutquery.numbers.answers import BadAnswer
from cutquery.numbers.scale import Scale
from cutquery.querying import numbering
from cutquery.querying.cache import Cache
from cutquery.querying.keys import as_keys

ODD_ANSWERS = [2**63, -(2**70), 2.0, np.float32(3), Fraction(1, 3), Decimal("0.10")]


def use_a_table(monkeypatch):
    monkeypatch.setattr(numbering, "_VERTICES_FOR_A_TABLE", 0)


@pytest.mark.parametrize("has_table", [False, True])
@pytest.mark.parametrize("odd", ODD_ANSWERS, ids=repr)
def test_the_cache_knows_what_a_dict_would(monkeypatch, has_table, odd):
    if has_table:
        use_a_table(monkeypatch)
    rng, cache, known = np.random.default_rng(0), Cache(1), {}
    # Many keys share one of their words, and some start at the table's last slot.
    words = np.append(rng.integers(2**64, size=40, dtype=np.uint64), np.uint64([0, 2**64 - 1]))
    for step in range(40):
        batch = rng.choice(words, (rng.integers(10 * step + 1), 2))
        keys, entries = as_keys(batch), cache.entries(batch)
        assert repr(cache.recall(entries)) == repr([known.get(key) for key in keys])
        unknown = cache.first_unknown(entries)
        assert unknown.tolist() == sorted({keys.index(key) for key in keys if key not in known})
        answers = [int(x) if x % 3 else None for x in rng.integers(-(2**63), 2**63, len(unknown))]
        if step == 20:
            answers[0] = odd
        cache.store(entries[unknown], answers)
        known |= {keys[i]: answer for i, answer in zip(unknown, answers, strict=True) if answer is not None}


@pytest.mark.parametrize("law", ["unit", "wide"])
def test_a_table_changes_no_run_and_resumes_a_journal(monkeypatch, tmp_path, law):
    oracle = cq.Oracle.from_graph(make_graph("random6", law, 400, 0))
    expected = cq.spanning_forest(oracle, rng=0)
    cq.spanning_forest(oracle, rng=0, journal=tmp_path / "run", max_queries=900)
    use_a_table(monkeypatch)
    forest = cq.spanning_forest(oracle, rng=0)
    assert (forest.edges, forest.queries_by_stage) == (expected.edges, expected.queries_by_stage)
    resumed = cq.spanning_forest(oracle, rng=0, journal=tmp_path / "run")
    assert resumed.edges == expected.edges
    assert resumed.queries - resumed.queries_by_stage["spot check"] == expected.queries - 900


def test_an_array_of_answers_is_refused_above_the_degrees_as_a_list_is():
    scale = Scale(cq.Oracle(len, range(3))._declaration, [2, 3, 5])
    assert scale.amounts(np.array([0, 10])).tolist() == scale.amounts([0, 10]).tolist() == [0, 20]
    with pytest.raises(BadAnswer) as refusal:
        scale.amounts(np.array([4, 11]))
    assert refusal.value.place == 1
