"""Results as text on standard output, and as the files that --output and --plot name."""

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any

import click

from cutquery.errors import InputError
from cutquery.files.text.messages import counted

if TYPE_CHECKING:
    from cutquery.results import Connectivity, Cost, Subgraph

_SHOWN = 10


def check_destinations(given: Mapping[str, Any]) -> None:
    """Refuse, before any query is paid for, a file that could not be written or must not be replaced."""
    output, plot = given.get("output"), given.get("plot")
    if output is not None:
        from cutquery.files.writing import check_output

        check_output(output)
    if plot is not None:
        from cutquery.plotting import check_plot

        check_plot(plot)
    for option in ("output", "plot"):
        for name, other in given.items():
            if name != option and _is_same_file(given.get(option), other, name == "journal"):
                raise InputError(
                    f"--{option} would replace {other}, which this run uses: choose another name"
                )


def _is_same_file(destination: str | None, other: object, may_be_new: bool) -> bool:
    if destination is None or not isinstance(other, str | os.PathLike):
        return False
    if os.path.exists(destination) and os.path.exists(other):
        return os.path.samefile(destination, other)
    return may_be_new and os.path.realpath(destination) == os.path.realpath(other)


def report_subgraph(result: "Subgraph", subject: str, given: Mapping[str, Any]) -> None:
    """`subject` is "forest", "components" or "graph". `given` may hold `as_json`, `output` and `plot`."""
    from cutquery.files.writing import json_text, subgraph_facts, write_subgraph

    by_component, saved = subject == "components", False
    try:
        if given.get("output"):
            write_subgraph(result, given["output"], by_component)
        saved = True
        if given.get("plot"):
            from cutquery.plotting import plot_forest

            plot_forest(result, given["plot"])
    finally:
        # The queries are paid for, so a result that could not be saved is printed in full.
        if given.get("as_json") or not saved:
            click.echo(json_text(subgraph_facts(result, by_component)))
        else:
            click.echo("\n".join(_subgraph_lines(result, subject)))


def report_connectivity(answer: "Connectivity", vertices: int, as_json: bool) -> None:
    from cutquery.files.writing import cost_facts, json_text

    witness = None if answer.witness is None else sorted(map(str, answer.witness))
    if as_json:
        facts = {"vertices": vertices, "connected": answer.connected, "witness": witness}
        click.echo(json_text(facts | cost_facts(answer)))
        return
    if witness is not None:
        click.echo(f"Not connected: no edge leaves {_some(witness, len(witness))}")
    elif answer.connected:
        click.echo(f"Connected: {counted(vertices, 'vertex', 'vertices')}")
    else:
        click.echo("Unknown: the run stopped before it could tell")
    click.echo(_cost_line(answer, vertices))


def _subgraph_lines(result: "Subgraph", subject: str) -> list[str]:
    from cutquery.files.writing import number_text

    sizes = [counted(len(result.vertices), "vertex", "vertices"), counted(len(result.edges), "edge")]
    parts = ("" if result.complete else "at most ") + counted(len(result.components), "component")
    if subject == "components":
        title, total = f"{sizes[0]}, {parts}", len(result.components)
        largest = sorted(result.components, key=len, reverse=True)[:_SHOWN]
        rows = [_some(filter(part.__contains__, result.vertices), len(part)) for part in largest]
    else:
        title, total = ", ".join([*sizes, parts]), len(result.edges)
        rows = [
            f"{_label(u)} -- {_label(v)}  {number_text(weight)}" for u, v, weight in result.edges[:_SHOWN]
        ]
    if total > _SHOWN:
        rows.append(f"... and {total - _SHOWN:,} more (--json and --output give them all)")
    heading = subject.capitalize() + ("" if result.complete else " (incomplete)")
    return [f"{heading}: {title}", *(f"  {row}" for row in rows), _cost_line(result, len(result.vertices))]


def _cost_line(cost: "Cost", vertices: int) -> str:
    rate = f" ({cost.queries / vertices:.2f} a vertex)" if vertices else ""
    resolution = f", answers within {cost.resolution:.3g}" if cost.resolution else ""
    return (
        f"Cost: {counted(cost.queries, 'query', 'queries')}{rate} in {counted(cost.rounds, 'round')}, "
        f"method {cost.method}, seed {cost.seed}{resolution}"
    )


def _some(labels: Iterable[Hashable], count: int) -> str:
    shown: Sequence[str] = [_label(label) for label in islice(labels, _SHOWN)]
    return f"{counted(count, 'vertex', 'vertices')}: {', '.join(shown)}{', ...' * (count > _SHOWN)}"


def _label(label: Hashable) -> str:
    """Quoted if it could be taken for two labels, or holds characters that a terminal would obey."""
    text = str(label)
    return text if text.isprintable() and "," not in text and text.strip() == text != "" else repr(text)
