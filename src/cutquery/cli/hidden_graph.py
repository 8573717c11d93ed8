"""Where a command's oracle comes from."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import click

from cutquery.cli.blackboxes import black_box_options, open_black_box
from cutquery.cli.graph_file import file_options, promise_shown_by, read_file
from cutquery.cli.options import promise_options, together, under

if TYPE_CHECKING:
    from cutquery.oracles.oracle import Oracle

oracle_options = together(
    click.argument("file", required=False),
    promise_options,
    under("Black boxes (name one in place of FILE)", black_box_options),
    file_options,
)


def open_oracle(given: Mapping[str, Any]) -> "Oracle":
    """The oracle that a command's parameters describe. The caller closes it."""
    return open_black_box(given) or _hide_file(given)


def _hide_file(given: Mapping[str, Any]) -> "Oracle":
    if given["file"] is None:
        raise click.UsageError(
            "Name a graph FILE, - for standard input, or a black box such as --program or --url.",
            click.get_current_context(),
        )
    from cutquery.oracles.oracle import Oracle

    graph = read_file(given["file"], given)
    promise = {None: promise_shown_by(graph), "any": None}.get(given["weights"], given["weights"])
    errors: dict[str, Any] = {name: given[name] or 0 for name in ("tolerance", "relative_tolerance")}
    return Oracle.from_graph(graph, weights=promise, **errors)
