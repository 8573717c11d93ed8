"""The options that say how to read a graph file. Each is the keyword of `read_graph` with its name."""

import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import click

from cutquery.cli.options import together, under
from cutquery.errors import InputError
from cutquery.files.options import FORMATS

if TYPE_CHECKING:
    from cutquery.files.edgelist import EdgeList
    from cutquery.numbers.declaration import Promise

_overrides = together(
    click.option(
        "--format", type=click.Choice(FORMATS), metavar="NAME", help=f"FILE's format: {', '.join(FORMATS)}."
    ),
    click.option("--encoding", metavar="NAME", help="FILE's encoding, such as cp1251."),
    click.option(
        "--delimiter", metavar="CHAR", help="What separates FILE's columns: a character, tab or space."
    ),
    click.option("--decimal", metavar="CHAR", help="The decimal mark of FILE's weights: a point or a comma."),
    click.option("--header/--no-header", default=None, help="Whether FILE's first row names the columns."),
    click.option("--skip", type=click.IntRange(min=0), metavar="N", help="Pass over FILE's first N lines."),
    click.option("--comments/--no-comments", default=None, help="Whether # and % start a comment in FILE."),
    click.option("--columns", metavar="A,B", help="FILE's columns with the two ends, by name or from 1."),
    click.option("--weight-field", metavar="NAME", help="FILE's column or attribute with the weights."),
    click.option("--label-field", metavar="NAME", help="FILE's node attribute with the labels, or id."),
    click.option("--missing", metavar="NA,NULL", help="What FILE has in place of a missing end or weight."),
    click.option("--default-weight", metavar="W", help="The weight of an edge that has none in FILE."),
    click.option("--unweighted", is_flag=True, help="Let every edge of FILE weigh 1."),
    click.option("--abs", "absolute", is_flag=True, help="Take the absolute values of FILE's weights."),
    click.option(
        "--directed", is_flag=True, help="Add the two directions of FILE's edges, even if all are equal."
    ),
)
file_options = under("Reading FILE (each replaces a guess)", _overrides)

FILE_KEYWORDS = (
    *("format", "encoding", "delimiter", "decimal", "header", "skip", "comments", "columns"),
    *("weight_field", "label_field", "missing", "default_weight", "unweighted", "absolute", "directed"),
)


def read_file(path: str, given: Mapping[str, Any]) -> "EdgeList":
    """Read the graph at `path`, or standard input for `-`, and print the reader's notes."""
    from cutquery.files.reading import read_graph

    keywords = {name: given[name] for name in FILE_KEYWORDS if given.get(name) is not None}
    for name in keywords.keys() & {"columns", "missing"}:
        keywords[name] = [item.strip() for item in keywords[name].split(",")]
    if path == "-" and sys.stdin is None:
        raise InputError("standard input is closed")
    graph = read_graph(sys.stdin.buffer if path == "-" else path, **keywords)
    for note in graph.notes:
        click.echo(f"Note: {note}", err=True)
    return graph


def promise_shown_by(graph: "EdgeList") -> "Promise":
    weights = graph.weights
    if weights.dtype == object:
        return "integer" if all(weight == int(weight) for weight in weights) else None
    return "unit" if (weights == 1).all() else "integer"
