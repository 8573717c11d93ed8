import csv
from dataclasses import replace

import networkx as nx
import pytest
from click.testing import CliRunner

import cutquery as cq
from cutquery.benchmark.checks import fault_in
from cutquery.benchmark.graphs import SHAPES, WEIGHTS, make_graph
from cutquery.benchmark.plot import plot_rows
from cutquery.benchmark.runs import checked_run, run_all
from cutquery.cli import main


def as_networkx(graph):
    result = nx.empty_graph(len(graph.vertices))
    result.add_edges_from(zip(graph.u.tolist(), graph.v.tolist(), strict=True))
    return result


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes_are_simple_graphs_of_any_size(shape):
    for n in (2, 3, 50):
        graph = make_graph(shape, "unit", n, seed=1)
        assert (graph.u < graph.v).all()
        assert (len(as_networkx(graph)), as_networkx(graph).number_of_edges()) == (n, len(graph.u))


@pytest.mark.parametrize(
    ("shape", "truth"),
    [
        ("path", nx.path_graph(36)),
        ("star", nx.star_graph(35)),
        ("grid", nx.grid_2d_graph(6, 6)),
        ("ladder", nx.ladder_graph(18)),
        ("barbell", nx.barbell_graph(12, 12)),
        ("complete", nx.complete_graph(36)),
    ],
)
def test_shapes_are_what_they_are_called(shape, truth):
    assert nx.vf2pp_is_isomorphic(as_networkx(make_graph(shape, "unit", 36, seed=2)), truth)


def test_labels_can_follow_the_structure():
    assert make_graph("path", "unit", 4, seed=3, shuffle=False).v.tolist() == [1, 2, 3]


def test_every_law_of_weights_is_found_exactly():
    rows = list(run_all(["search"], ["random4"], list(WEIGHTS), [30], [1]))
    assert [row.weights for row in rows] == list(WEIGHTS)


def test_wrong_answers_are_caught():
    graph = make_graph("grid", "wide", 9, seed=4, shuffle=False)
    forest, whole = (checked_run(graph, method, seed=4)[0] for method in ("search", "reconstruct"))
    (u, v, weight), *rest = forest.edges
    assert "wrong weight" in fault_in(replace(forest, edges=((u, v, weight + 1), *rest)), graph)
    assert "has not" in fault_in(replace(forest, edges=((0, 8, weight), *rest)), graph)
    assert "components" in fault_in(replace(forest, edges=tuple(rest)), graph)
    assert "8 different" in fault_in(replace(forest, edges=whole.edges), graph)
    assert "12 different" in fault_in(replace(whole, edges=forest.edges), graph)


def test_the_command_writes_a_table_and_a_plot(tmp_path):
    table, plot = tmp_path / "costs.csv", tmp_path / "costs.svg"
    words = f"bench --methods search,deterministic --shapes path --sizes 16,32 -o {table} --plot {plot}"
    assert CliRunner().invoke(main, words.split()).exit_code == 0
    rows = list(csv.DictReader(table.read_text().splitlines()))
    cases = [("search", "unit"), ("deterministic", "unit"), ("search", "wide")]
    assert [(row["method"], row["weights"]) for row in rows] == 2 * cases
    assert (
        int(rows[0]["queries"])
        == checked_run(make_graph("path", "unit", 16, 1), "search", 1, True)[0].queries
    )
    assert "<svg" in plot.read_text()


def test_the_plot_shows_geometric_means_above_the_floor():
    [row] = run_all(["search"], ["path"], ["unit"], [10], [1])
    [axes] = plot_rows([replace(row, queries=20), replace(row, queries=80)]).axes
    assert [line.get_ydata()[0] for line in axes.lines] == pytest.approx([1, 4])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--methods best", "unknown method 'best'"),
        ("--shapes path,moon", "unknown shape 'moon'"),
        ("--weights odd", "unknown weights 'odd'"),
        ("--sizes 10,many", "many"),
        ("--shapes complete --sizes 1000000", "over the limit"),
        ("--methods deterministic --weights wide", "needs the weights 'unit'"),
        ("--plot costs.txt", ".png"),
    ],
)
def test_mistakes_are_named(words, message):
    result = CliRunner().invoke(main, ["bench", *words.split()])
    assert result.exit_code == 2
    assert message in result.output


@pytest.mark.parametrize("law", ["small", "decimal", "float"])
def test_the_other_tasks_are_run_and_checked(law):
    tasks = ["components", "hinted", "mincut"]
    assert [row.method for row in run_all(tasks, ["grid", "tiny"], [law], [30], [1])] == 2 * tasks


def test_wrong_components_and_cuts_are_caught():
    graph = make_graph("tiny", "small", 30, 1)
    result, _ = checked_run(graph, "components", 1)
    first, second, *rest = result.components
    assert fault_in(replace(result, components=(first | second, *rest)), graph)
    assert fault_in(replace(result, components=(first | second, frozenset(), *rest)), graph)
    graph = make_graph("path", "wide", 30, 1)
    cut, _ = checked_run(graph, "mincut", 1)
    assert fault_in(replace(cut, value=cut.value + 1), graph)
    assert fault_in(replace(cut, side=frozenset(range(0, 30, 2))), graph)


def test_a_fit_is_left_out_above_its_largest_size():
    assert [row.vertices for row in run_all(["fit"], ["path"], ["unit"], [20, 300], [1])] == [20]
    with pytest.raises(cq.InputError, match="at most 256"):
        next(run_all(["fit"], ["path"], ["unit"], [300], [1]))
