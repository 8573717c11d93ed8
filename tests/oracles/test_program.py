import gc
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import pytest
from oracles.boxes import ask, assert_exact_cuts, is_running, program_of, python, started
from support import assert_spanning_forest, make_graph

import cutquery as cq
from cutquery.oracles.program import command_words


def replying(on_cut, on_end='print("end", flush=True)'):
    loop = f"for line in sys.stdin:\n if line[0] == 'c': {on_cut}\n else: {on_end}"
    return python(f"import os, sys, time\n{loop}")


@pytest.mark.parametrize("weights", ["any size", "fractions", "decimals"])
def test_exact_answers_stay_exact(weights, tmp_path):
    graph = make_graph("sparse", weights, 30, seed=0)
    with cq.Oracle.from_program(program_of(graph, tmp_path), graph) as oracle:
        assert_exact_cuts(graph, oracle)
        forest = cq.spanning_forest(oracle, rng=0)
    assert_spanning_forest(graph, forest)
    assert forest.resolution == 0


@pytest.mark.parametrize("weights", ["floats", "tenths"])
def test_rounded_sums_are_not_taken_for_exact_decimals(weights, tmp_path):
    graph = make_graph("cliques", weights, 40, seed=0)
    with cq.Oracle.from_program(program_of(graph, tmp_path), graph) as oracle:
        assert_spanning_forest(graph, cq.spanning_forest(oracle, rng=0))


def test_a_decimal_of_as_many_digits_as_the_context_is_exact(tmp_path):
    graph = nx.path_graph(3)
    graph.add_weighted_edges_from([(0, 1, Decimal(1)), (1, 2, Decimal("1e-27"))])
    with cq.Oracle.from_program(program_of(graph, tmp_path), graph) as oracle:
        assert_spanning_forest(graph, cq.spanning_forest(oracle, rng=0))


@pytest.mark.parametrize(
    ("text", "number"),
    [
        (" 12 \r", 12),
        pytest.param("1" + "0" * 5000, 10**5000, id="5,001 digits"),
        ("7/3", Fraction(7, 3)),
        ('"7/3"', Fraction(7, 3)),
        ("0.1", 0.1),
        ("1.e+2", 100.0),
        ('"0.1"', Decimal("0.1")),
    ],
)
def test_each_form_of_number(text, number):
    with cq.Oracle.from_program(replying(f"print({text!r})"), "ab") as oracle:
        [answer] = ask(oracle, "a")
    assert type(answer) is type(number)
    assert answer == number


def test_the_program_lists_its_vertices_and_labels_stay_as_typed(tmp_path):
    graph = nx.path_graph(["007", "7", " a b ", "end", "cut", "Zoë", "$(touch x)", '"', "error 1"])
    with cq.Oracle.from_program(program_of(graph, tmp_path)) as oracle:
        assert oracle.vertices == tuple(graph)
        assert_spanning_forest(graph, cq.spanning_forest(oracle, rng=0))


def test_a_first_vertex_may_look_like_an_error(tmp_path):
    with cq.Oracle.from_program(program_of(nx.path_graph(["error 404", "ok"]), tmp_path)) as oracle:
        assert oracle.vertices == ("error 404", "ok")


def test_one_process_serves_many_runs_and_ends_on_close(tmp_path):
    graph = make_graph("tree", "small", 20, seed=0)
    with cq.Oracle.from_program(program_of(graph, tmp_path), graph) as oracle:
        cq.spanning_forest(oracle, rng=0)
        cq.spanning_forest(oracle, rng=1)
        assert list(map(is_running, started(tmp_path))) == [True]
    assert list(map(is_running, started(tmp_path))) == [False]
    assert cq.is_connected(oracle)
    del oracle
    gc.collect()
    assert list(map(is_running, started(tmp_path))) == [False, False]


def test_each_thread_has_a_process_of_its_own(tmp_path):
    graph = make_graph("random", "wide", 40, seed=0)
    with cq.Oracle.from_program(program_of(graph, tmp_path), graph, batch_size=2) as oracle:
        with ThreadPoolExecutor(3) as threads:
            assert_spanning_forest(graph, cq.spanning_forest(oracle, rng=0, executor=threads))
        assert len(started(tmp_path)) <= 3
    assert not any(map(is_running, started(tmp_path)))


def test_a_program_may_wait_for_the_whole_batch():
    source = (
        "import sys\nsets = []\nfor line in sys.stdin:\n"
        " if line[0] == 'c': sets.append(line)\n"
        " else: print(*[len(sets)] * len(sets), 'end', sep='\\n', flush=True); sets = []"
    )
    with cq.Oracle.from_program(python(source), "abcde", batch_size=3) as oracle:
        assert ask(oracle, *"abcde") == [3, 3, 3, 2, 2]


def test_batches_larger_than_a_pipe_do_not_block():
    with cq.Oracle.from_program(replying("print(len(line.split()), ' ' * 70000)"), range(30000)) as oracle:
        assert ask(oracle, *[range(30000)] * 5) == [30001] * 5


def test_no_shell_reads_the_command(tmp_path):
    word = f"; touch {tmp_path}/x $HOME *"
    command = python("import sys; input(); print(sys.argv[1]); print(input())", word)
    for given in (command, subprocess.list2cmdline(command)):
        with cq.Oracle.from_program(given) as oracle:
            assert oracle.vertices == (word,)
    assert not (tmp_path / "x").exists()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (replying("sys.exit('out of paper')"), "exited with status 1 .* last message: out of paper"),
        (replying("os.kill(os.getpid(), 9)"), "ended by signal 9"),
        (replying("print('error\\tno such valve')"), "reported an error: no such valve"),
        (replying("print('three')"), "answered 'three', which is no number"),
        (replying("print('1/0')"), "no number"),
        (replying("print('1,5')"), "no number"),
        (replying("print('\"1e999999999\"')"), "no number"),
        (replying("os.write(1, b'\\xff\\n')"), "not UTF-8"),
        (replying("print(7); print(1)"), "got 2 request lines and wrote more"),
        (replying("pass"), "got 2 request lines and wrote 0"),
        (python("while True: print(1)"), "wrote more"),
    ],
)
def test_a_failing_program_is_explained(command, message):
    with cq.Oracle.from_program(command, "ab") as oracle, pytest.raises(cq.OracleError, match=message):
        ask(oracle, "a", "b")


def test_a_program_that_does_not_flush_times_out():
    oracle = cq.Oracle.from_program([*replying("print(1)", "print('end')")], "ab", timeout=0.3)
    with pytest.MonkeyPatch.context() as patch, pytest.raises(cq.OracleError, match=r"0\.3 s.*flush"):
        patch.delenv("PYTHONUNBUFFERED", raising=False)
        ask(oracle, "a")


def test_a_time_out_also_ends_what_the_program_started(tmp_path):
    script = 'sleep 600 & echo $! $$ > "$0"; wait'
    with pytest.raises(cq.OracleError, match="did not finish a batch"):
        cq.Oracle.from_program(["sh", "-c", script, tmp_path / "graph.pids"], timeout=1)
    for _ in range(500):
        if any(map(is_running, started(tmp_path))):
            time.sleep(0.01)
    assert list(map(is_running, started(tmp_path))) == [False, False]


def test_a_crashed_program_is_started_again_and_its_log_is_shown(tmp_path, capsys):
    flag = str(tmp_path / "crashed")
    command = replying(f"print(4) if os.path.exists({flag!r}) else (open({flag!r}, 'w'), sys.exit('oops'))")
    with cq.Oracle.from_program(command, "ab") as oracle:
        with pytest.raises(cq.OracleError):
            ask(oracle, "a")
        assert ask(oracle, "a") == [4]
    assert capsys.readouterr().err == "oops\n"


def test_repeated_vertices_are_the_programs_fault():
    with pytest.raises(cq.OracleError, match="'a' is listed more than once"):
        cq.Oracle.from_program(python("input(); print('a\\ta'); print(input())"))


@pytest.mark.parametrize(
    ("command", "options", "message"),
    [
        ("./no-such-program", {}, "cannot start the program './no-such-program': No such file"),
        ("", {}, "empty"),
        ("cat 'a", {}, "No closing quotation"),
        (["cat", 3], {}, "list of strings"),
        (len, {}, "list of strings"),
        ("cat", {"vertices": ["a\tb"]}, "tab"),
        ("cat", {"vertices": ["a\ncut"]}, "line end"),
        ("cat", {"vertices": [""]}, "empty"),
        ("cat", {"vertices": [1, "1"]}, "same as text"),
        ("cat", {"vertices": ["\udc80"]}, "UTF-8"),
        ("cat", {"timeout": 0}, "timeout must be"),
        ("cat", {"batch_size": 0}, "batch_size must be"),
        ("cat", {"weights": "heavy"}, "weights must be"),
    ],
)
def test_bad_arguments_are_named(command, options, message):
    with pytest.raises(cq.InputError, match=message):
        cq.Oracle.from_program(command, **options)


def test_a_backslash_is_part_of_a_path_on_windows_alone(monkeypatch):
    assert command_words(r"box a\ b #1") == ["box", "a b", "#1"]
    monkeypatch.setattr("sys.platform", "win32")
    words = command_words(r'"C:\Program Files\py.exe" C:\tools\box.py "\\server\my share\" #1')
    assert words == [r"C:\Program Files\py.exe", r"C:\tools\box.py", "\\\\server\\my share\\", "#1"]
