import json
from pathlib import Path

import networkx as nx
import pytest
from click.testing import CliRunner

from cutquery.cli import main

TOWNS = "from,to,weight\na,b,3\nb,=c,3\n=c,a,3\n=c,w,0.5\nw,x,3\nx,y,3\ny,z,3\nz,w,3\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("towns.csv").write_text(TOWNS)


def run(line, status=0):
    result = CliRunner().invoke(main, ["mincut", *line.split()], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def test_the_cut_as_text():
    lines = run("towns.csv --seed 3").stdout.splitlines()
    assert lines[:2] == ["Minimum cut: 0.5", "  One side has 3 vertices: a, b, =c"]
    assert lines[2].startswith("Cost: ") and lines[2].endswith("seed 3")


def test_json_is_printed_as_it_is_saved():
    facts = json.loads(run("towns.csv --json --output cut.json").stdout)
    assert facts == json.loads(Path("cut.json").read_text())
    assert (facts["value"], facts["lower_bound"], facts["error"]) == (0.5, 0.5, 0)
    assert (facts["side"], facts["vertices"], facts["complete"]) == (["a", "b", "=c"], 7, True)


def test_csv_gives_each_vertex_its_side_and_holds_no_formula():
    run("towns.csv --output sides.csv")
    rows = Path("sides.csv").read_text().splitlines()
    assert rows == ["vertex,side", "a,1", "b,1", '"\'=c",1', "w,0", "x,0", "y,0", "z,0"]


def test_a_tolerance_shows_the_bounds():
    assert "the value is off by at most 0.0" in run("towns.csv --tolerance 0.01").stdout


def test_a_stopped_run_says_what_it_has_and_resumes():
    stopped = run("towns.csv --max-queries 13 --journal run.journal --seed 1", status=3)
    assert stopped.stdout.startswith("Lightest cut so far: ") and "No cut is below 0" in stopped.stdout
    assert run("towns.csv --journal run.journal --workers 2").stdout.startswith("Minimum cut: 0.5")


def test_a_run_without_queries_has_no_value():
    facts = json.loads(run("towns.csv --max-queries 0 --json --plot none.png", status=3).stdout)
    assert (facts["value"], facts["error"], facts["side"], facts["lower_bound"]) == (None, None, [], 0)
    assert run("towns.csv --max-queries 0", status=3).stdout.startswith("Unknown")


@pytest.mark.parametrize("hint", ["cut.json", "ring.txt"])
def test_a_saved_cut_or_a_graph_is_a_hint(hint):
    nx.write_edgelist(nx.ring_of_cliques(2, 15), "ring.txt", data=False)
    run("ring.txt --output cut.json")
    assert json.loads(run(f"ring.txt --hint {hint} --max-queries 37 --json", status=3).stdout)["value"] == 2


def test_the_plot_is_drawn():
    run("towns.csv --plot sides.svg")
    assert "Minimum cut: 0.5" in Path("sides.svg").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("towns.csv --output cut.graphml", "end its name in .csv or .json"),
        ("towns.csv --output towns.csv", "would replace"),
        ("towns.csv --plot sides.bmp", "end its name in .png"),
    ],
)
def test_bad_destinations_are_refused(line, message):
    assert message in run(line, status=2).stderr
    assert Path("towns.csv").read_text() == TOWNS
