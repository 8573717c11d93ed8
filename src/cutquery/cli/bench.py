"""`cutquery bench`: measure the methods on generated graphs."""

from collections.abc import Callable
from typing import Any

import click

_LINE = "{:<14}{:<11}{:<13}{:>10}{:>6}{:>12}{:>10}{:>8}{:>9}"


def _list_option(name: str, default: str, item: Any, help: str) -> Callable[[Any], Any]:
    def split(context: click.Context, option: click.Parameter, text: str) -> list[Any]:
        return list(dict.fromkeys(item.convert(part.strip(), option, context) for part in text.split(",")))

    return click.option(name, default=default, show_default=True, callback=split, metavar="LIST", help=help)


@click.command()
@_list_option(
    "--methods",
    "auto,search",
    click.STRING,
    "Also: fit, randomized, deterministic, and the tasks components, hinted, reconstruct and mincut.",
)
@_list_option(
    "--shapes",
    "path,grid,random10",
    click.STRING,
    "Also: tree, powerlaw, cliques, star, ladder, geometric, tiny, teams, hubs, barbell, complete, "
    "and random with any mean degree, as in random6.",
)
@_list_option(
    "--weights",
    "unit,wide",
    click.STRING,
    "Also: small, mid, equal, nearly-equal, heavy-tailed, decimal, float, traffic, shared.",
)
@_list_option("--sizes", "256,1024,4096", click.IntRange(min=2), "Numbers of vertices.")
@_list_option("--seeds", "1", click.IntRange(min=0), "Each fixes a graph and the runs on it.")
@click.option("--ordered", is_flag=True, help="Keep the labels in the order of the structure, unshuffled.")
@click.option("--no-promise", is_flag=True, help="Do not promise unit weights to the methods.")
@click.option("-o", "--output", type=click.Path(dir_okay=False), help="Write a CSV file, a row for each run.")
@click.option("--plot", type=click.Path(dir_okay=False), help="Draw the costs in a .png, .svg or .pdf file.")
def bench(ordered: bool, no_promise: bool, output: str | None, plot: str | None, **lists: list[Any]) -> None:
    """Measure the methods on generated graphs.

    Every method runs on every shape, kind of weights, size and seed, and each answer is checked against
    the graph. The deterministic method runs on unit weights only, and fit on small sizes only.
    `hinted` is a forest with the graph's own pairs as its hint. Separate a LIST with commas.

    \b
    Example:
      cutquery bench --methods auto,search,randomized --sizes 500,2000 -o costs.csv --plot costs.png
    """
    from cutquery.benchmark.plot import plot_rows
    from cutquery.benchmark.runs import Row, run_all, write_csv
    from cutquery.files.atomic import check_writable
    from cutquery.plotting import check_plot

    if output is not None:
        check_writable(output)
    if plot is not None:
        check_plot(plot)
    rows: list[Row] = []
    for row in run_all(**lists, shuffle=not ordered, promise=not no_promise):
        if not rows:
            case = "method", "shape", "weights", "vertices", "seed"
            click.echo(_LINE.format(*case, "queries", "a vertex", "rounds", "seconds"))
        rows.append(row)
        cost = (
            f"{row.queries:,}",
            f"{row.queries / row.vertices:.2f}",
            f"{row.rounds:,}",
            f"{row.seconds:.2f}",
        )
        click.echo(_LINE.format(row.method, row.shape, row.weights, f"{row.vertices:,}", row.seed, *cost))
        if output is not None:
            write_csv(rows, output)  # after every run, so that an interrupted benchmark keeps its rows
    if plot is not None:
        plot_rows(rows, plot)
