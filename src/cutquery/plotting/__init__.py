"""Pictures of a result. They need Matplotlib, which the extra `plot` installs."""

import os
from typing import TYPE_CHECKING

import numpy as np

from cutquery.errors import InputError, counted
from cutquery.plotting.drawing import (
    COLOURS,
    MAX_LABELLED,
    MAX_VECTOR_ITEMS,
    check_plot,
    dot_diameter,
    draw_dots,
    draw_labels,
    new_figure,
)
from cutquery.plotting.layout import forest_layout
from cutquery.results import Subgraph

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["check_plot", "plot_forest"]

_ISOLATED = "#999999"


def plot_forest(forest: Subgraph, path: str | os.PathLike[str] | None = None) -> "Figure":
    """Draw the forest, coloured by component, beside the components left against the queries spent.

    Returns a Matplotlib figure, and saves it if `path` names a .png, .svg or .pdf file. No window opens.
    The result of `reconstruct` can be drawn too.
    """
    if not isinstance(forest, Subgraph):
        raise InputError(f"plot_forest draws the result of spanning_forest, not a {type(forest).__name__}")
    with new_figure(path, (13, 7)) as figure:
        grid = figure.add_gridspec(3, 2, width_ratios=(2, 1), height_ratios=(1, 4, 1))
        picture, curve = figure.add_subplot(grid[:, 0]), figure.add_subplot(grid[1, 1])
        _draw_history(curve, forest)
        _draw_forest(picture, forest)
    return figure


def _draw_forest(axes: "Axes", forest: Subgraph) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.colors import to_rgba_array

    index = {label: i for i, label in enumerate(forest.vertices)}
    ends = np.array([(index[u], index[v]) for u, v, _ in forest.edges], dtype=np.int64).reshape(-1, 2)
    neighbours: list[list[int]] = [[] for _ in index]
    for u, v in ends.tolist():
        neighbours[u].append(v)
        neighbours[v].append(u)
    components = sorted(
        (sorted(map(index.__getitem__, part)) for part in forest.components), key=len, reverse=True
    )
    points = forest_layout(neighbours, components)
    shades = np.zeros(len(index), dtype=np.int64)
    for rank, members in enumerate(components):
        shades[members] = rank % len(COLOURS) if len(members) > 1 else -1
    colours = to_rgba_array([*COLOURS, _ISOLATED])[shades]
    width = max(dot_diameter(len(index)) / 6, 0.3)
    as_image = len(index) + len(ends) > MAX_VECTOR_ITEMS
    lines = LineCollection(list(points[ends]), colors=colours[ends[:, 0]], linewidths=width)
    lines.set_rasterized(as_image)
    axes.add_collection(lines)
    draw_dots(axes, points, colours, as_image)
    sizes = (
        counted(len(index), "vertex", "vertices"),
        counted(len(ends), "edge"),
        counted(len(components), "component"),
    )
    axes.set_title(", ".join(sizes) + ("" if forest.complete else " so far"))
    if len(index) <= MAX_LABELLED:
        by_degree = sorted(range(len(index)), key=lambda vertex: -len(neighbours[vertex]))
        draw_labels(axes, [str(forest.vertices[i]) for i in by_degree], points[by_degree])


def _draw_history(axes: "Axes", forest: Subgraph) -> None:
    from matplotlib.ticker import MaxNLocator, StrMethodFormatter

    queries, components = zip(*forest.history, strict=True)
    axes.step(queries, components, where="post", color=COLOURS[0], clip_on=False)
    axes.set(xlabel="queries spent", ylabel="components left")
    axes.set(xlim=(0, max(queries[-1], 1)), ylim=(0, 1.05 * max(components[0], 1)))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    rate = f", {forest.queries / len(forest.vertices):.2f} a vertex" if len(forest.vertices) else ""
    axes.set_title(f"{counted(forest.queries, 'query', 'queries')}{rate} ({forest.method})")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.3)
