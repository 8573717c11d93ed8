"""Queries a vertex against the number of vertices."""

import os
from collections import defaultdict
from collections.abc import Sequence
from statistics import geometric_mean
from typing import TYPE_CHECKING

from cutquery.benchmark.runs import Row
from cutquery.files.atomic import replacing
from cutquery.plotting import check_plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Colours that stay apart for colour-blind readers, each with a marker of its own.
_STYLES = {
    "auto": ("#0072b2", "o"),
    "search": ("#555555", "s"),
    "randomized": ("#d55e00", "^"),
    "deterministic": ("#009e73", "D"),
    "reconstruct": ("#cc79a7", "v"),
    "components": ("#56b4e9", "P"),
    "hinted": ("#e69f00", "*"),
    "mincut": ("#882255", "X"),
}
_COLUMNS = 3


def plot_rows(rows: Sequence[Row], path: str | os.PathLike[str] | None = None) -> "Figure":
    """A panel for each law of weights, and in it a line for each method.

    A point is the geometric mean over shapes and seeds.
    """
    check_plot(path)
    from matplotlib.figure import Figure

    laws = list(dict.fromkeys(row.weights for row in rows))
    across, down = min(len(laws), _COLUMNS), -(-len(laws) // _COLUMNS)
    figure = Figure(figsize=(1.6 + 4.6 * across, 0.4 + 3.8 * down), dpi=150, layout="constrained")
    lines = {law: _means([row for row in rows if row.weights == law]) for law in laws}
    top = 1.08 * max(max(line.values()) for panel in lines.values() for line in panel.values())
    for place, law in enumerate(laws):
        axes = figure.add_subplot(down, across, place + 1)
        _draw(axes, lines[law], top)
        axes.set_title(f"{law} weights", loc="left", weight="bold", size=11)
        if place % across == 0:
            axes.set_ylabel("CUT queries a vertex")
    shapes = list(dict.fromkeys(row.shape for row in rows))
    over = ", ".join(shapes) if len(shapes) <= 5 else f"{len(shapes)} shapes of graph"
    figure.supxlabel(f"Geometric mean over {over}. Lower is better.", size=9, color="#555555")
    if path is not None:
        with replacing(path) as stream:
            figure.savefig(stream, format=os.path.splitext(path)[1][1:].lower())
    return figure


def _means(rows: Sequence[Row]) -> dict[str, dict[int, float]]:
    figures: dict[str, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        figures[row.method][row.vertices].append(row.queries / row.vertices)
    return {method: {n: geometric_mean(at[n]) for n in sorted(at)} for method, at in figures.items()}


def _draw(axes: "Axes", lines: dict[str, dict[int, float]], top: float) -> None:
    from matplotlib.ticker import NullLocator

    axes.axhline(1, color="#888888", linestyle=":", linewidth=1.2)
    names = [(1.0, "floor: about 1", "#777777")]
    for method, line in lines.items():
        colour, marker = _STYLES.get(method, ("black", "x"))
        width = 2.6 if method == "auto" else 1.6
        axes.plot(
            list(line), list(line.values()), color=colour, marker=marker, ms=4.5, lw=width, label=method
        )
        last = line[max(line)]
        names.append((last, f"{method} {last:.1f}", colour))
    # Names stand at the lines' ends, pushed apart where they would overlap.
    height = 0.0
    for level, name, colour in sorted(names):
        height = max(level, height + 0.055 * top) if height else level
        axes.text(
            1.02, height, name, color=colour, va="center", size=10, transform=axes.get_yaxis_transform()
        )
    sizes = sorted({n for line in lines.values() for n in line})
    ticks = sizes[:: -(-len(sizes) // 5)]
    axes.set(xscale="log", xlabel="vertices", ylim=(0, top))
    axes.set_xticks(ticks, [f"{n:,}" for n in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.25)
