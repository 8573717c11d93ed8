import csv
import json
import shutil
import subprocess
from decimal import Decimal
from fractions import Fraction
from xml.etree import ElementTree

import networkx as nx
import pytest
from files.reading_support import edges_of

import cutquery as cq
from cutquery.files import writing
from cutquery.files.writing import number_text, write_subgraph

LABELS = [
    "007",
    "NA",
    "#tag",
    "%p",
    " x ",
    'a "b", c',
    "two\nlines",
    "<b>&amp;",
    "back\\",
    "\\N",
    "東京",
    "node",
]
WEIGHTS = [Decimal("0.1"), 2**70 + 1, Decimal("1e-30"), 3]
FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(1)", "\t=1", " =1", "a;=1"]


def forest_of(graph):
    return cq.spanning_forest(cq.Oracle.from_graph(graph), rng=0)


@pytest.fixture(scope="module")
def tree():
    """A path and an isolated vertex, so that the graph is its own forest."""
    graph = nx.Graph()
    graph.add_weighted_edges_from(zip(LABELS, LABELS[1:], WEIGHTS * 3, strict=False))
    graph.add_node("alone")
    return graph


def weights_of(graph):
    return {frozenset((u, v)): weight for u, v, weight in graph.edges(data="weight")}


def written(graph, path, **keywords):
    write_subgraph(forest_of(graph), str(path), **keywords)
    return path


@pytest.mark.parametrize("name", ["forest.csv", "forest.GraphML"])
def test_a_forest_reads_back_exactly(tree, tmp_path, name):
    graph = cq.read_graph(written(tree, tmp_path / name))
    assert (set(graph.vertices), edges_of(graph)) == (set(tree), weights_of(tree))


def test_networkx_reads_the_graphml(tree, tmp_path):
    graph = nx.read_graphml(written(tree, tmp_path / "forest.graphml"))
    assert weights_of(graph) == {ends: float(weight) for ends, weight in weights_of(tree).items()}
    assert dict(graph.nodes(data="component")) == {label: int(label == "alone") for label in tree}


def test_graphml_stays_valid_with_control_characters(tmp_path):
    assert set(nx.read_graphml(written(nx.Graph([("a\x01", 5)]), tmp_path / "f.graphml"))) == {"a\\x01", "5"}


def test_json_has_exact_numbers(tree, tmp_path):
    facts = json.loads(written(tree, tmp_path / "forest.json").read_text(), parse_float=Decimal)
    assert {frozenset((u, v)): weight for u, v, weight in facts["edges"]} == weights_of(tree)
    assert (facts["vertices"], facts["components"], facts["isolated"]) == (len(tree), 2, ["alone"])


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
def test_graphviz_draws_every_label_as_typed(tree, tmp_path):
    path = written(tree, tmp_path / "forest.dot")
    svg = ElementTree.fromstring(
        subprocess.run(["dot", "-Tsvg", path], capture_output=True, check=True).stdout
    )
    drawn = {"node": [], "edge": []}
    for group in svg.iterfind(".//{*}g/{*}g"):
        drawn[group.get("class")].append("\n".join(text.text for text in group.iterfind("{*}text")))
    assert sorted(drawn["node"]) == sorted(tree)
    assert sorted(map(Decimal, drawn["edge"])) == sorted(weights_of(tree).values())


def test_dot_quotes_labels(tmp_path):
    text = written(nx.Graph([('a" -- "b', "c\\")]), tmp_path / "forest.dot").read_text()
    assert r'"a\" -- \"b" [' in text
    assert r'"c\\" [' in text


@pytest.mark.parametrize("by_component", [False, True])
def test_no_cell_starts_a_formula(tmp_path, by_component):
    graph = nx.path_graph(FORMULAS)
    graph.add_node("=alone")
    path = written(graph, tmp_path / "forest.csv", by_component=by_component)
    for delimiter in ",;\t":
        with path.open(newline="") as stream:
            cells = [cell for row in csv.reader(stream, delimiter=delimiter) for cell in row]
        assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]
        if delimiter == ",":
            assert {cell.replace("'", "") for cell in cells} >= set(graph)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tree, tmp_path, monkeypatch):
    def full_disk(_):
        yield "source,target,weight"
        raise OSError(28, "No space left on device")

    path = tmp_path / "forest.csv"
    path.write_text("old")
    monkeypatch.setattr(writing, "_edge_csv", full_disk)
    with pytest.raises(cq.InputError, match="No space left"):
        written(tree, path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_a_link_and_its_permissions_survive(tree, tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.touch(mode=0o600)
    link.symlink_to(real)
    written(tree, link)
    assert link.is_symlink()
    assert real.read_text().startswith("source,") and real.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("number", [10**5000, Fraction(1, 2**200), Fraction(7), Decimal("1E+3")], ids=type)
def test_numbers_keep_every_digit(number):
    assert Fraction(json.loads(number_text(number), parse_float=Decimal, parse_int=Decimal)) == number
