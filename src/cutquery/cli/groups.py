"""`cutquery groups`: which variables of a function interact."""

import csv
import json
import sys
from collections.abc import Hashable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import TYPE_CHECKING, Any

import click

from cutquery.cli.options import SectionedCommand, json_option, long_run_options, seed_option, together, under
from cutquery.cli.report import cost_line, shown_label
from cutquery.cli.running import exit_if_stopped
from cutquery.cli.user_code import guarded, load
from cutquery.errors import InputError, OracleError, counted

if TYPE_CHECKING:
    from cutquery.tasks.variable_groups import VariableGroups

Bounds = tuple[int | float, int | float]

_SHOWN = 10
_SECONDS_TO_ANSWER = 60
_PASSED_ON = ("discrete", "checks", "tolerance", "relative_tolerance", "batch_size", "max_queries", "journal")

_variable_options = together(
    click.option("--variables", type=click.IntRange(min=0), metavar="N", help="Their number, for --bounds."),
    click.option("--bounds", nargs=2, metavar="LOW HIGH", help="The bounds of every variable."),
    click.option(
        "--bounds-file", metavar="PATH", help="In place of those: a CSV row of name,low,high for each."
    ),
    click.option("--discrete", is_flag=True, help="Set each variable to its low or its high bound only."),
)

_function_options = together(
    click.option(
        "--program",
        metavar="COMMAND",
        help="In place of FUNCTION: a program that answers on its standard output.",
    ),
    click.option(
        "--batch-size",
        type=click.IntRange(min=1),
        metavar="N",
        help="Pass up to this many points at once: to FUNCTION as the rows of a matrix.",
    ),
    click.option(
        "--timeout",
        type=float,
        default=_SECONDS_TO_ANSWER,
        metavar="SECONDS",
        help=f"How long to wait for --program. The default is {_SECONDS_TO_ANSWER}; inf is for ever.",
    ),
    click.option(
        "--tolerance", type=float, metavar="ERROR", help="A bound on the absolute error of a value."
    ),
    click.option(
        "--relative-tolerance", type=float, metavar="SHARE", help="A value may also be off by this share."
    ),
)


@click.command(cls=SectionedCommand)
@click.argument("function", required=False)
@click.option(
    "--checks",
    type=click.IntRange(min=1),
    metavar="N",
    help="How many checks in a row must see no link between groups. The default is 24, or 96 with "
    "--discrete or where links show only at some points.",
)
@together(seed_option, json_option, under("The variables", _variable_options))
@together(under("The function", _function_options), under("Long runs", long_run_options))
def groups(**given: Any) -> None:
    """Find which variables of a function interact.

    FUNCTION is PATH.py:NAME, a function of a NumPy vector. It is split into a sum, with one term for each
    group of variables. The groups are tested and not proved: a link between two of them may show only at
    points that were not tried.

    \b
    Example:
      cutquery groups model.py:cost --variables 100 --bounds -5 5
    """
    from cutquery.cli.executors import open_executor
    from cutquery.tasks.variable_groups import variable_groups

    bounds = _bounds(given)
    keywords = {name: given[name] for name in _PASSED_ON if given[name] is not None}
    if (given["function"] is None) == (given["program"] is None):
        raise InputError("give a FUNCTION such as model.py:cost, or else --program")
    with ExitStack() as stack:
        stack.enter_context(_showing_whole_points(bounds))
        if given["program"] is None:
            f = guarded(load(given["function"]), given["function"])
        else:
            from cutquery.oracles.points.program import PointProgram

            f = stack.enter_context(closing(PointProgram(given["program"], given["timeout"])))
            keywords.setdefault("batch_size", 1)
        executor = stack.enter_context(open_executor(given["workers"], given["scheduler"]))
        result = variable_groups(
            f, bounds, rng=given["seed"], executor=executor, progress=sys.stderr.isatty(), **keywords
        )
    click.echo(_as_json(result) if given["as_json"] else "\n".join(_lines(result)))
    exit_if_stopped(result)


def _bounds(given: Mapping[str, Any]) -> list[Bounds] | dict[str, Bounds]:
    is_given = [given[name] is not None for name in ("variables", "bounds", "bounds_file")]
    if is_given == [True, True, False]:
        return [_numbers("--bounds", *given["bounds"])] * int(given["variables"])
    if is_given == [False, False, True]:
        return _bounds_in(given["bounds_file"])
    raise InputError("give --variables N with --bounds LOW HIGH, or else --bounds-file")


def _bounds_in(path: str) -> dict[str, Bounds]:
    from cutquery.oracles.arguments import text_lines

    bounds: dict[str, Bounds] = {}
    for number, row in enumerate(csv.reader(text_lines("file of bounds", path), skipinitialspace=True), 1):
        cells, place = [cell.strip() for cell in row], f"{path}, line {number}"
        if not any(cells) or [cell.lower() for cell in cells] == ["name", "low", "high"]:
            continue
        if len(cells) != 3:
            raise InputError(f"{place}: expected name,low,high, and found {counted(len(cells), 'cell')}")
        if cells[0] in bounds:
            raise InputError(f"{place}: variable {cells[0]!r} is listed more than once")
        bounds[cells[0]] = _numbers(place, *cells[1:])
    if not bounds:
        raise InputError(f"{path} lists no variables")
    return bounds


def _numbers(place: str, low: str, high: str) -> Bounds:
    """Whole numbers stay whole, so that a function of bits gets integers."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(low), kind(high)
    raise InputError(f"{place}: the bounds must be numbers, not {low!r} and {high!r}")


@contextmanager
def _showing_whole_points(bounds: list[Bounds] | dict[str, Bounds]) -> Iterator[None]:
    """An error's message shortens a long point, and here nobody can look at its `evidence`."""
    from cutquery.querying.evidence import COORDINATES_SHOWN

    try:
        yield
    except OracleError as error:
        if error.evidence and len(bounds) > COORDINATES_SHOWN:
            pairs: Any = error.evidence[0][0]
            point, names = dict(pairs), bounds if isinstance(bounds, dict) else range(len(bounds))
            error.add_note(f"The whole point: {json.dumps([point[name] for name in names])}")
        raise


def _named(result: "VariableGroups") -> list[list[Hashable]]:
    return [[result.names[index] for index in sorted(group)] for group in result.groups]


def _as_json(result: "VariableGroups") -> str:
    from cutquery.files.writing import cost_facts, json_text

    facts = {
        "variables": len(result.names),
        "groups": _named(result),
        "proved": False,
        "checks": result.checks,
    }
    return json_text(facts | cost_facts(result))


def _lines(result: "VariableGroups") -> Iterator[str]:
    named = sorted(_named(result), key=len, reverse=True)
    joined = [group for group in named if len(group) > 1]
    alone = [group[0] for group in named if len(group) == 1]
    heading = "Groups: " if result.complete else "Groups (incomplete): "
    at_most = "" if result.complete else "at most "
    yield f"{heading}{counted(len(result.names), 'variable')}, {at_most}{counted(len(named), 'group')}"
    for group in joined[:_SHOWN]:
        yield f"  {counted(len(group), 'variable')}: {_some(group)}"
    if len(joined) > _SHOWN:
        yield f"  ... and {len(joined) - _SHOWN:,} more (--json gives them all)"
    if alone:
        yield f"  {len(alone):,} alone: {_some(alone)}"
    checks = f": {counted(result.checks, 'check')} saw no link between groups" if result.checks else ""
    yield f"Tested, not proved{checks}."
    yield cost_line(result, vertices=0)


def _some(names: list[Hashable]) -> str:
    return ", ".join(map(shown_label, names[:_SHOWN])) + ", ..." * (len(names) > _SHOWN)
