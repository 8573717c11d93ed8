"""Put one question to the oracle that the command line describes."""

import sys
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any, TypeVar

import click

from cutquery.cli import OUT_OF_BUDGET
from cutquery.cli.hidden_graph import open_oracle
from cutquery.cli.hint_file import read_hint_file

Result = TypeVar("Result")


def run(task: Callable[..., Result], given: Mapping[str, Any]) -> tuple[Result, int]:
    """The result of `task`, such as `spanning_forest`, and the number of vertices."""
    keywords = {
        name: given[name] for name in ("method", "max_queries", "journal") if given.get(name) is not None
    }
    with ExitStack() as stack:
        oracle = stack.enter_context(open_oracle(given))
        if given.get("hint") is not None:
            keywords["hint"] = read_hint_file(given["hint"])
        if given["workers"] or given["scheduler"]:
            from cutquery.cli.executors import open_executor

            keywords["executor"] = stack.enter_context(open_executor(given["workers"], given["scheduler"]))
        return task(oracle, rng=given["seed"], progress=sys.stderr.isatty(), **keywords), len(oracle.vertices)


def exit_if_stopped(complete: bool) -> None:
    if not complete:
        click.echo("Stopped by --max-queries. With --journal, a higher limit carries on from here.", err=True)
        click.get_current_context().exit(OUT_OF_BUDGET)
