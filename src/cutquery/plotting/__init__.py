"""Pictures of a result. They need Matplotlib, which the extra `plot` installs."""

import os
import warnings
from typing import TYPE_CHECKING

import numpy as np

from cutquery.errors import InputError
from cutquery.files.atomic import check_writable, replacing
from cutquery.files.text.messages import counted
from cutquery.plotting.layout import Points, forest_layout
from cutquery.results import Subgraph

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf")
_COLOURS = ("#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2", "#bcbd22", "#17becf")
_ISOLATED = "#999999"
_MAX_LABELLED = 80
_SIDES = {
    (0, 1): ("center", "bottom"),
    (0, -1): ("center", "top"),
    (1, 0): ("left", "center"),
    (-1, 0): ("right", "center"),
}
_MAX_VECTOR_ITEMS = 20_000  # past this, an SVG or PDF holds the forest as an image


def plot_forest(forest: Subgraph, path: str | os.PathLike[str] | None = None) -> "Figure":
    """Draw the forest, coloured by component, beside the components left against the queries spent.

    Returns a Matplotlib figure, and saves it if `path` names a .png, .svg or .pdf file. No window opens.
    The result of `reconstruct` can be drawn too.
    """
    if not isinstance(forest, Subgraph):
        raise InputError(f"plot_forest draws the result of spanning_forest, not a {type(forest).__name__}")
    check_plot(path)
    from matplotlib.figure import Figure

    figure = Figure(figsize=(13, 7), dpi=130, layout="constrained")
    grid = figure.add_gridspec(3, 2, width_ratios=(2, 1), height_ratios=(1, 4, 1))
    picture, curve = figure.add_subplot(grid[:, 0]), figure.add_subplot(grid[1, 1])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # it is drawn as a box
        _draw_history(curve, forest)
        _draw_forest(picture, forest)
        if path is not None:
            with replacing(path) as stream:
                figure.savefig(stream, format=_format(path))
    return figure


def check_plot(path: str | os.PathLike[str] | None) -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError("drawing needs Matplotlib: pip install matplotlib") from None
    if path is not None:
        if _format(path) not in _FORMATS:
            raise InputError(
                f"cannot tell the format of {os.fspath(path)!r}: end its name in .png, .svg or .pdf"
            )
        check_writable(path)


def _format(path: str | os.PathLike[str]) -> str:
    return os.path.splitext(path)[1][1:].lower()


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
        shades[members] = rank % len(_COLOURS) if len(members) > 1 else -1
    colours = to_rgba_array([*_COLOURS, _ISOLATED])[shades]
    diameter = float(np.clip(70 / np.sqrt(len(index) + 1), 0.3, 9))
    as_image = len(index) + len(ends) > _MAX_VECTOR_ITEMS
    lines = LineCollection(list(points[ends]), colors=colours[ends[:, 0]], linewidths=max(diameter / 6, 0.3))
    lines.set_rasterized(as_image)
    axes.add_collection(lines)
    axes.scatter(
        points[:, 0],
        points[:, 1],
        s=(diameter + 0.5) ** 2,
        c=colours,
        linewidths=0,
        zorder=3,
        rasterized=as_image,
    )
    sizes = (
        counted(len(index), "vertex", "vertices"),
        counted(len(ends), "edge"),
        counted(len(components), "component"),
    )
    axes.set_title(", ".join(sizes) + ("" if forest.complete else " so far"))
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    if len(index) <= _MAX_LABELLED:
        by_degree = sorted(range(len(index)), key=lambda vertex: -len(neighbours[vertex]))
        _draw_labels(axes, [str(forest.vertices[i]) for i in by_degree], points[by_degree], diameter)


def _draw_labels(axes: "Axes", labels: list[str], points: Points, diameter: float) -> None:
    """Each label takes the first free side of its vertex. One with no free side is left out."""
    from matplotlib.patheffects import withStroke
    from matplotlib.transforms import Bbox

    figure = axes.figure.figure
    figure.draw_without_rendering()  # fixes where everything is, in pixels
    radius, gap = 0.4 * diameter * figure.dpi / 72, diameter / 2 + 1.5
    taken = [Bbox([centre - radius, centre + radius]) for centre in axes.transData.transform(points)]
    for label, (x, y) in zip(labels, points, strict=True):
        text = axes.annotate(_short(label), (x, y), (0, 0), textcoords="offset points", size=8)
        text.set(
            parse_math=False, in_layout=False, path_effects=[withStroke(linewidth=2, foreground="white")]
        )
        for (right, up), (ha, va) in _SIDES.items():
            text.set(position=(gap * right, gap * up), ha=ha, va=va)
            box = text.get_window_extent()
            if box.x0 > 0 and not box.count_overlaps(taken):
                taken.append(box)
                break
        else:
            text.remove()


def _short(label: str) -> str:
    text = "".join(character if character.isprintable() else " " for character in label[:21])
    return text if len(text) <= 20 else text[:17] + "..."


def _draw_history(axes: "Axes", forest: Subgraph) -> None:
    from matplotlib.ticker import MaxNLocator, StrMethodFormatter

    queries, components = zip(*forest.history, strict=True)
    axes.step(queries, components, where="post", color=_COLOURS[0], clip_on=False)
    axes.set(xlabel="queries spent", ylabel="components left")
    axes.set(xlim=(0, max(queries[-1], 1)), ylim=(0, 1.05 * max(components[0], 1)))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    rate = f", {forest.queries / len(forest.vertices):.2f} a vertex" if len(forest.vertices) else ""
    axes.set_title(f"{counted(forest.queries, 'query', 'queries')}{rate} ({forest.method})")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.3)
