import json
import shlex
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from cutquery.cli import main

MODEL = """
def cost(x):
    return x[0] * x[2] - x[1] ** 2

def of_rows(rows):
    return cost(rows.T)

def parity(bits):
    return bits[0] ^ bits[1]

def undefined(x):
    return float("nan")

if __name__ == "__main__":
    import sys

    for line in sys.stdin:
        request, *point = line.split()
        print("end" if request == "end" else globals()[sys.argv[1]](list(map(float, point))), flush=True)
"""
THREE = "--variables 3 --bounds -1 1"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("model.py").write_text(MODEL)


def run(line, status=0):
    result = CliRunner().invoke(main, ["groups", *shlex.split(line)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def program(name):
    return "--program " + shlex.quote(shlex.join([sys.executable, "model.py", name]))


@pytest.mark.parametrize(
    "box",
    ["model.py:cost", "model.py:of_rows --batch-size 5", program("cost"), program("cost") + " --workers 2"],
    ids=["function", "rows", "program", "two programs"],
)
def test_a_function_or_a_program(box):
    facts = json.loads(run(f"{box} {THREE} --json --checks 9").stdout)
    assert (facts["groups"], facts["proved"], facts["checks"]) == ([[0, 2], [1]], False, 9)


def test_the_text_names_variables_and_says_what_is_not_proved():
    Path("bounds.csv").write_text('name,low,high\n"width, outer",1,2.5\n\ncolour, 0, 1\nheight,1,2\n')
    assert run("model.py:cost --bounds-file bounds.csv").stdout.splitlines()[:4] == [
        "Groups: 3 variables, 2 groups",
        "  2 variables: 'width, outer', height",
        "  1 alone: colour",
        "Tested, not proved: 24 checks saw no link between groups.",
    ]


def test_bits_are_integers():
    assert "2 variables: 0, 1" in run("model.py:parity --variables 3 --bounds 0 1 --discrete").stdout


def test_a_budget_stops_and_a_journal_resumes():
    assert "incomplete" in run(f"model.py:cost {THREE} --journal j --max-queries 10", status=3).stdout
    assert "2 groups" in run(f"model.py:cost {THREE} --journal j").stdout


@pytest.mark.parametrize("box", ["model.py:undefined", program("undefined")], ids=["function", "program"])
def test_a_nan_shows_the_whole_point(box):
    message = run(f"{box} --variables 30 --bounds 0 1", status=1).stderr
    assert "nan" in message
    assert len(json.loads(message.partition("The whole point: ")[2])) == 30


@pytest.mark.parametrize(
    ("line", "rows", "cause"),
    [
        (THREE, "", "give a FUNCTION"),
        ("model.py:cost --variables 3", "", "--bounds LOW HIGH"),
        ("model.py:cost --variables 3 --bounds a 1", "", "must be numbers"),
        ("model.py:cost --bounds-file absent.csv", "", "cannot read"),
        ("model.py:cost --bounds-file bounds.csv", "", "lists no variables"),
        ("model.py:cost --bounds-file bounds.csv", "a,0,1\n0,1", "line 2: expected name,low,high"),
        ("model.py:cost --bounds-file bounds.csv", "a,0,1\na,0,2", "'a' is listed more than once"),
    ],
)
def test_bad_input(line, rows, cause):
    Path("bounds.csv").write_text(rows)
    assert cause in run(line, status=2).stderr
