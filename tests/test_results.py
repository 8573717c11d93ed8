import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import pytest

import cutquery as cq


def one_edge(weight):
    return cq.spanning_forest(cq.Oracle.from_graph(nx.Graph([("a", 1, {"weight": weight})])))


@pytest.mark.parametrize("task", [cq.spanning_forest, cq.components, cq.is_connected, cq.reconstruct])
def test_a_result_is_a_value(task):
    result = task(cq.Oracle.from_graph(nx.path_graph([1, "1", (1, 2), 2.5])))
    assert len({result, pickle.loads(pickle.dumps(result))}) == 1
    assert json.loads(json.dumps(result.queries_by_stage)) == result.queries_by_stage
    with pytest.raises(AttributeError):
        result.queries = 0
    with pytest.raises(TypeError, match="cannot be changed"):
        result.queries_by_stage["degrees"] = 0


@pytest.mark.parametrize("weight", [2**62 + 1, 2**70, Fraction(1, 4), Decimal("0.5")])
def test_conversions_keep_the_weight(weight):
    forest = one_edge(weight)
    assert forest.to_scipy().toarray().tolist() == [[0, weight], [weight, 0]]
    assert forest.to_networkx()["a"][1]["weight"] == weight


@pytest.mark.parametrize(
    "weight", [10**400, Fraction(1, 10**400), Decimal("1e400")], ids=["int", "fraction", "decimal"]
)
def test_scipy_is_not_given_a_zero_or_infinity_for_a_weight(weight):
    with pytest.raises(cq.InputError, match="no float can hold"):
        one_edge(weight).to_scipy()


def test_networkx_cannot_have_the_label_none():
    with pytest.raises(cq.InputError, match="label None"):
        cq.spanning_forest(cq.Oracle(lambda members: 1, [None, 1])).to_networkx()


def test_mistaken_options_are_named():
    oracle = cq.Oracle.from_graph(nx.path_graph(3))
    with ThreadPoolExecutor(1) as finished:
        pass
    for options, cause in [
        ({"progress": "yes"}, "progress must be True, or a function"),
        ({"executor": ThreadPoolExecutor}, "executor must be"),
        ({"executor": finished}, "shut down"),
    ]:
        with pytest.raises(cq.InputError, match=cause):
            cq.spanning_forest(oracle, **options)


def test_results_become_tables():
    oracle = cq.Oracle.from_graph(nx.Graph([(1, 2.5, {"weight": 2**70}), ("x", "y")]))
    edges = cq.spanning_forest(oracle, rng=0).to_pandas()
    assert list(edges) == ["source", "target", "weight"]
    rows = {(frozenset(map(repr, row[:2])), row[2]) for row in edges.itertuples(index=False)}
    assert rows == {(frozenset({"1", "2.5"}), 2**70), (frozenset({"'x'", "'y'"}), 1)}
    assert cq.components(oracle).to_pandas().to_dict("list") == {
        "vertex": [1, 2.5, "x", "y"],
        "component": [0, 0, 1, 1],
    }
    assert len(cq.is_connected(oracle).to_pandas()["witness"]) == 2
    coins = cq.weigh_coins(lambda chosen: 3 * ("b" in chosen), "abc")
    assert coins.to_pandas().to_dict("list") == {"coin": ["b"], "weight": [3]}
    assert cq.spanning_forest(cq.Oracle.from_graph(nx.empty_graph(2))).to_pandas().shape == (0, 3)


def test_a_notebooks_table_is_small_and_keeps_labels_as_text():
    graph = nx.path_graph(f"<b>{i}</b>" for i in range(50))
    table = cq.spanning_forest(cq.Oracle.from_graph(graph))._repr_html_()
    assert table.count("<tr>") == 12
    assert "&lt;b&gt;" in table and "<b>" not in table


def test_an_unknown_option_is_named():
    with pytest.raises(TypeError, match="max_querys"):
        cq.spanning_forest(cq.Oracle.from_graph(nx.path_graph(3)), max_querys=3)
