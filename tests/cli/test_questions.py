import gzip
import json
import os
import re
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import networkx as nx
import pytest
from click.testing import CliRunner

import cutquery as cq
from cutquery.cli import COMMANDS, main

PIPES = "from,to,weight\na,b,0.1\nb,c,2\nx,y,3\nz,,\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pipes.csv").write_text(PIPES)
    nx.write_edgelist(nx.gnm_random_graph(60, 70, seed=1), "random.txt", data=False)


def run(line, status=0, stdin=None):
    result = CliRunner().invoke(main, line.split(), input=stdin, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def facts_of(line, status=0, stdin=None):
    return json.loads(run(f"{line} --json", status, stdin).stdout, parse_float=Decimal)


def test_forest_as_json():
    facts = facts_of("forest pipes.csv")
    assert (facts["vertices"], facts["components"], facts["complete"]) == (6, 3, True)
    assert sorted((*sorted(ends), weight) for *ends, weight in facts["edges"]) == [
        ("a", "b", Decimal("0.1")),
        ("b", "c", 2),
        ("x", "y", 3),
    ]
    assert facts["queries"] >= facts["rounds"] > 0


def test_results_and_notes_go_to_different_streams():
    result = run("forest pipes.csv --seed 7")
    assert result.stdout.startswith("Forest: 6 vertices, 3 edges, 3 components\n")
    assert "seed 7" in result.stdout and "Note" not in result.stdout
    assert "is the header" in result.stderr


@pytest.mark.parametrize("method", ["auto", "search", "randomized", "deterministic"])
def test_every_method_finds_the_components(method):
    facts = facts_of(f"components random.txt --method {method}")
    truth = nx.connected_components(nx.read_edgelist("random.txt"))
    assert set(map(frozenset, facts["members"])) == set(map(frozenset, truth))
    assert facts["method"] == method


def test_the_reported_seed_repeats_the_run():
    facts = facts_of("forest random.txt")
    assert facts_of(f"forest random.txt --seed {facts['seed']}") == facts


def test_components_as_text_and_csv():
    assert "  3 vertices: a, b, c\n" in run("components pipes.csv -o parts.csv").stdout
    assert Path("parts.csv").read_text() == "vertex,component\na,0\nb,0\nc,0\nx,1\ny,1\nz,2\n"


def test_connected_shows_its_proof():
    facts = facts_of("connected -", stdin="a b\nc d\n")
    assert facts["connected"] is False and facts["witness"] in (["a", "b"], ["c", "d"])
    assert run("connected pipes.csv").stdout.startswith("Not connected: no edge leaves ")
    assert run("connected -", stdin=gzip.compress(b"a b\n")).stdout.startswith("Connected: 2 vertices")


def test_reconstruct_finds_every_edge():
    edges = facts_of("reconstruct random.txt")["edges"]
    assert {frozenset(edge[:2]) for edge in edges} == set(
        map(frozenset, nx.read_edgelist("random.txt").edges)
    )


def test_reading_options_reach_the_reader():
    line = "forest - --skip 1 --delimiter : --header --columns q,r --weight-field 1 --abs --decimal ,"
    [(*ends, weight)] = facts_of(line, stdin="a:title\np:q:r\n-1,500:a:b\n")["edges"]
    assert (set(ends), weight) == ({"a", "b"}, Decimal("1.5"))


def test_a_budget_stops_with_status_3_and_a_journal_carries_on():
    whole = facts_of("forest random.txt --seed 1")
    part = facts_of("forest random.txt --seed 1 --max-queries 100 --journal run.log -o part.json", status=3)
    assert not part["complete"] and part["queries"] <= 100
    assert json.loads(Path("part.json").read_text())["complete"] is False
    rest = facts_of("forest random.txt --journal run.log")
    assert rest["edges"] == whole["edges"] and rest["queries"] < whole["queries"]
    assert facts_of("connected random.txt --max-queries 1", status=3)["connected"] is None


def test_workers_do_not_change_the_result():
    assert facts_of("forest random.txt --seed 1 --workers 3") == facts_of("forest random.txt --seed 1")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("pipes.csv", "Start with one of"),
        ("forest", "Name a graph FILE"),
        ("forest absent.csv", "absent.csv: cannot be read"),
        ("forest .", "cannot be read"),
        ("forest pipes.csv --method best", "unknown method"),
        ("forest pipes.csv --method deterministic", "--weights unit"),
        ("forest pipes.csv --weights unit", "promised"),
        ("forest pipes.csv --seed -1", "--seed"),
        ("forest pipes.csv --tolerance nan", "tolerance"),
        ("forest pipes.csv --format gml", "line 1"),
        ("forest pipes.csv --columns a", "two ends"),
        ("forest pipes.csv --encoding klingon", "klingon"),
        ("forest pipes.csv -o forest.xls", ".graphml"),
        ("forest pipes.csv -o absent/forest.csv", "folder does not exist"),
        ("forest pipes.csv -o ./pipes.csv", "would replace"),
        ("forest pipes.csv -o run.json --journal run.json", "would replace"),
        ("forest pipes.csv --plot forest.bmp", ".png"),
    ],
)
def test_a_mistake_gets_a_message_and_touches_nothing(line, cause):
    result = run(line, status=2)
    assert cause in result.stderr and not result.stdout
    assert sorted(os.listdir()) == ["pipes.csv", "random.txt"]
    assert Path("pipes.csv").read_text() == PIPES


@pytest.mark.parametrize(
    ("error", "status"), [(cq.OracleError("no"), 1), (cq.PrecisionError("no"), 1), (KeyboardInterrupt(), 130)]
)
def test_exit_status_of_a_failed_run(monkeypatch, error, status):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("cutquery.tasks.forest.spanning_forest", fail)
    assert "Error: " in run("forest pipes.csv", status).stderr


def test_the_result_is_printed_even_if_its_file_cannot_be_written(monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    result = run("forest random.txt -o forest.csv", status=2)
    assert "No space left" in result.stderr
    assert len(json.loads(result.stdout)["edges"]) == len(facts_of("forest random.txt")["edges"])


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(command):
    assert f"cutquery {command} " in run(f"{command} --help").stdout.partition("Example")[2]


@pytest.mark.parametrize("command", COMMANDS)
def test_help_lists_only_options_as_options(command):
    listed = run(f"{command} --help").stdout.partition("\nOptions:\n")[2]
    entries = re.findall(r"^  (\S+)", listed, re.MULTILINE)
    assert entries and all(entry.startswith("-") for entry in entries)


def test_a_stopped_run_says_whether_it_can_carry_on():
    assert "starts afresh" in run("forest random.txt --max-queries 70", status=3).stderr
    assert "carry on from the journal" in run("forest random.txt --max-queries 70 --journal j", 3).stderr


def test_notes_on_a_hint_offer_no_option_that_misses_it():
    notes = [line for line in run("forest pipes.csv --hint pipes.csv").stderr.splitlines() if "hint" in line]
    assert "Note on the hint: line 1, 'from to weight', is the header" in notes
    assert not any("--" in note for note in notes)


def test_a_refused_hint_says_what_would_be_read():
    run("components pipes.csv -o parts.csv")
    assert "No option changes how --hint is read" in run("forest pipes.csv --hint parts.csv", 2).stderr
    assert "No option" not in run("forest pipes.csv --hint absent.csv", 2).stderr


def test_help_loads_no_heavy_library():
    line = [sys.executable, "-X", "importtime", "-m", "cutquery", "--help"]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    assert "forest" in done.stdout and "numpy" not in done.stderr


def test_labels_print_on_an_ascii_terminal():
    line = [sys.executable, "-m", "cutquery", "components", "-"]
    environment = os.environ | {"PYTHONIOENCODING": "latin-1"}
    done = subprocess.run(line, input="東 京\n".encode(), capture_output=True, check=True, env=environment)
    assert b"\\u6771" in done.stdout


def test_a_terminal_gets_a_progress_bar():
    pty, termios = pytest.importorskip("pty"), pytest.importorskip("termios")
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    line = [sys.executable, "-m", "cutquery", "forest", "pipes.csv", "--json"]
    done = subprocess.run(line, stdout=subprocess.PIPE, stderr=terminal, check=True)
    shown = b""
    os.write(terminal, b"the end")
    while b"the end" not in shown:
        shown += os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)
    assert b"% joined" in shown
    assert json.loads(done.stdout)["components"] == 3


def test_components_without_edges():
    facts = facts_of("components pipes.csv --no-edges -o parts.csv")
    assert (facts["members"], "edges" in facts) == ([["a", "b", "c"], ["x", "y"], ["z"]], False)
    assert Path("parts.csv").read_text().split() == [
        "vertex,component",
        "a,0",
        "b,0",
        "c,0",
        "x,1",
        "y,1",
        "z,2",
    ]
    assert "3 components" in run("components pipes.csv --no-edges -o parts.graphml").stdout
    assert nx.read_graphml("parts.graphml").nodes["y"] == {"component": 1}
    assert "--no-edges" in run("components pipes.csv --no-edges --plot parts.png", status=2).stderr


@pytest.mark.parametrize("saved", ["saved.csv", "saved.json", "saved.graphml"])
def test_a_saved_forest_is_a_hint(saved):
    graph = nx.relabel_nodes(nx.gnm_random_graph(60, 170, seed=1), {0: "=A1", 1: "-5"})
    nx.write_edgelist(graph, "hidden.txt", data=False)
    first = facts_of(f"forest hidden.txt --seed 1 -o {saved}")
    again = facts_of(f"forest hidden.txt --seed 2 --hint {saved}")
    assert {frozenset(edge[:2]) for edge in again["edges"]} == {
        frozenset(edge[:2]) for edge in first["edges"]
    }
    assert again["queries"] < 2.3 * 60


def test_reconstruct_lists_the_differences_from_a_design():
    Path("design.csv").write_text("from,to,weight\na,b,0.1\nb,c,5\nc,x,1\n")
    lines = run("reconstruct pipes.csv --hint design.csv").stdout.splitlines()
    assert lines[4:10] == [
        "Missing: 1 edge",
        "  c -- x",
        "Unexpected: 1 edge",
        "  x -- y  3",
        "Of another weight: 1 edge",
        "  b -- c  2, hinted 5",
    ]
    facts = facts_of("reconstruct pipes.csv --hint design.csv")
    assert (facts["missing"], facts["changed"]) == ([["c", "x"]], [["b", "c", 2, 5]])
    assert "The graph is as hinted" in run("reconstruct pipes.csv --hint pipes.csv").stdout


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("hint.csv", "from,to\na,q\n", "names 'q'"),
        ("hint.json", "[1]", "no saved result"),
        ("hint.json", '{"edges": [["a", "b", -1]]}', "must not be negative"),
    ],
)
def test_a_bad_hint_file_is_named(name, text, cause):
    Path(name).write_text(text)
    assert cause in run(f"forest pipes.csv --hint {name}", status=2).stderr


def test_a_stopped_run_with_a_journal_says_that_the_edges_will_come():
    stopped = run("forest random.txt --max-queries 70 --journal j", status=3)
    assert "the edges will come if you raise the budget" in stopped.stdout
    assert facts_of("forest random.txt --max-queries 7000 --journal j")["complete"]
