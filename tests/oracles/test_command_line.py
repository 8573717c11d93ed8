"""The black boxes of the command, and the files in examples/."""

import json
import shlex
import signal
import subprocess
import sys

import networkx as nx
import pytest
from click.testing import CliRunner
from oracles.boxes import EXAMPLES, need

from cutquery.cli import main

PIPES = shlex.join([sys.executable, str(EXAMPLES / "pipes_program.py")])


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())


def cutquery(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def facts(*arguments):
    result = cutquery(*arguments, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def weights(*arguments):
    return {" ".join(sorted([u, v])): weight for u, v, weight in facts(*arguments)["edges"]}


def test_a_program_answers_every_question(tmp_path):
    pipes = {"pump well": 12, "pump tank": 10, "house tank": 2, "field pond": 3}
    assert (
        weights("forest", "--program", PIPES, "--workers", 2, "--journal", "run", "--timeout", "inf") == pipes
    )
    assert weights("reconstruct", "--program", PIPES, "--batch-size", 2, "--weights", "any") == pipes
    assert facts("connected", "--program", PIPES)["connected"] is False
    (tmp_path / "labels").write_text(
        "\ufeffwell\r\npump\r\ntank\r\nhouse\r\n\r\npond\r\nfield\r\nnew\r\n", "utf-8"
    )
    assert facts("components", "--program", PIPES, "--vertices", "labels")["components"] == 3


def test_the_program_in_c():
    subprocess.run([need("cc"), "-o", "ring", EXAMPLES / "ring.c"], check=True)
    ring = {" ".join(sorted([str(i), str((i + 1) % 100)])): i + 1 for i in range(100)}
    forest = weights("forest", "--program", "./ring")
    assert forest.items() < ring.items()
    assert len(forest) == 99


def test_serve_answers_until_ctrl_c(monkeypatch):
    monkeypatch.setenv("CUTQUERY_TOKEN", "s3cret")
    command = [sys.executable, "-m", "cutquery", "serve", EXAMPLES / "pipes.csv", "--port", "0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    heeds_ctrl_c = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen([*command, "--max-request-bytes", "70"], **pipes, **heeds_ctrl_c) as server:
        try:
            url = server.stdout.readline().strip()
            assert url.startswith("http://127.0.0.1:")
            monkeypatch.delenv("CUTQUERY_TOKEN")
            refused = cutquery("forest", "--url", url, "--retries", 0)
            assert (refused.exit_code, "status 401" in refused.stderr) == (1, True)
            monkeypatch.setenv("OTHER", "s3cret")
            assert weights("reconstruct", "--url", url, "--token-env", "OTHER") == {
                "pump well": 12.5,
                "pump tank": 10,
                "house tank": 2.25,
                "barn tank": 4,
                "barn house": 0.75,
                "field pond": 3,
            }
        finally:
            server.send_signal(signal.SIGINT)
        log = server.communicate()[1]
    assert server.returncode == 0
    assert "Traceback" not in log and "s3cret" not in log


def test_a_table(store):
    store.run(
        "CREATE TABLE t (a TEXT, b TEXT, n INTEGER)", rows=[("007", "7", 5), ("7", "007", 1)], table="t"
    )
    table = ["--sql", store.location, "--table", "t", "--columns", "a, b"]
    assert weights("forest", *table, "--weight-field", "n") == {"007 7": 6}
    assert weights("forest", *table, "--unweighted") == {"007 7": 2}


def test_the_board():
    need("ngspice")
    board = ["--netlist", EXAMPLES / "board.cir"]
    assert facts("components", *board)["components"] == 2
    conductances = weights("forest", *board, "--test-points", "in,out,gnd")
    assert conductances == pytest.approx({"in out": 1 / 1000, "gnd out": 1 / 2000})


def test_parts_are_left_out(tmp_path):
    need("ngspice")
    (tmp_path / "board.cir").write_text("title\nV1 a b 5\nJ1 a b plug\nR1 a b 2k5")
    assert weights("forest", "--netlist", "board.cir", "--leave-out", "V1, J*") == pytest.approx(
        {"a b": 4e-4}
    )


def test_binary_ids_are_shown_and_written(new_store):
    table = ["--sql", new_store("sqlite").fill([(b"\xff", b"\0", 2)], label="BLOB")]
    assert list(weights("forest", *table).values()) == [2]
    for output in "out.csv", "out.graphml", "out.dot":
        assert cutquery("forest", *table, "-o", output).exit_code == 0


@pytest.mark.parametrize("box", [["--laplacian", "laplacian"], ["--ising", "energy", "--spins", 20]])
def test_the_models(box):
    chains = nx.disjoint_union(nx.path_graph(10), nx.path_graph(10))
    found = weights("forest", box[0], f"{EXAMPLES / 'models.py'}:{box[1]}", *box[2:])
    assert found == pytest.approx({" ".join(sorted(map(str, edge))): 0.1 for edge in chains.edges})


@pytest.mark.parametrize(
    ("script", "results"),
    [
        ("http_client.py", ["Forest(7 vertices, 5 edges, 2 components"]),
        ("sql_table.py", ["Forest(5 vertices, 3 edges, 2 components"]),
        ("models.py", ["Forest(20 vertices, 18 edges, 2 components"] * 2),
    ],
)
def test_the_scripts(script, results):
    lines = subprocess.check_output([sys.executable, EXAMPLES / script], text=True).splitlines()
    assert [line[: len(results[0])] for line in lines] == results


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("forest", 2, "or a black box"),
        ("forest edges.csv --program true", 2, "not both FILE and --program"),
        ("forest edges.csv --table t", 2, "--table does not go with FILE"),
        ("forest --program true --retries 0", 2, "--retries does not go with --program"),
        ("forest --program true --http-header A=b", 2, "--http-header does not go with --program"),
        ("forest --program true --abs", 2, "--abs does not go with --program"),
        ("forest --program true --timeout nan", 2, "timeout must be"),
        ("forest --program true --vertices absent", 2, "cannot read the list of vertices"),
        ("forest --program true --vertices latin", 2, "not UTF-8"),
        ("forest --program ./absent", 2, "cannot start"),
        ("forest --program false", 1, "exited with status 1"),
        ("forest --sql absent.db", 2, "No such file"),
        ("forest --sql absent.db --columns a,b,c", 2, "--weight-field"),
        ("forest --netlist absent.cir", 2, "No such file"),
        ("forest --ising mine.py:fails", 2, "--spins"),
        ("forest --ising mine.py --spins 2", 2, "such as model.py:energy"),
        ("forest --ising absent.py:f --spins 2", 2, "cannot run absent.py"),
        ("forest --ising mine.py:absent --spins 2", 2, "defines no 'absent'"),
        ("forest --ising mine.py:three --spins 2", 2, "must be a function"),
        ("forest --ising mine.py:fails --spins 2", 1, "mine.py:fails raised ZeroDivisionError"),
        ("forest --laplacian mine.py:three", 2, "as a Laplacian"),
        ("forest --laplacian mine.py:operator", 1, "raised ZeroDivisionError"),
        ("serve absent.csv --port 0", 2, "absent.csv"),
    ],
)
def test_a_mistake_ends_in_a_message(tmp_path, arguments, status, message):
    (tmp_path / "latin").write_bytes(b"Zo\xeb\n")
    (tmp_path / "mine.py").write_text(
        "from scipy.sparse.linalg import LinearOperator\n"
        "three, fails = 3, lambda x: 1 // 0\noperator = LinearOperator((2, 2), fails, dtype=float)"
    )
    result = cutquery(*arguments.split())
    assert (result.exit_code, result.stdout) == (status, "")
    assert message in result.stderr
