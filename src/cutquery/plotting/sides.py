"""The two sides of a cut. Few of their edges are ever learned, so each is drawn as a disc of vertices."""

import math
from decimal import Context
from typing import TYPE_CHECKING

import numpy as np

from cutquery.errors import counted
from cutquery.numbers.answers import Number
from cutquery.plotting.drawing import (
    COLOURS,
    MAX_LABELLED,
    MAX_VECTOR_ITEMS,
    Destination,
    draw_dots,
    draw_labels,
    new_figure,
)
from cutquery.plotting.layout import disc_layout
from cutquery.tasks.minimum_cut import MinimumCut

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The rim around a side's vertices, where they are about 1.8 apart, and the gap over the larger disc's radius.
_RIM, _GAP = 0.8, 0.6


def plot_sides(cut: MinimumCut, path: Destination = None) -> "Figure":
    """Draw the two sides, with the cut's weight between them."""
    sides = [[label for label in cut.vertices if (label in cut.side) == is_in] for is_in in (True, False)]
    radii = [math.sqrt(len(side)) + _RIM for side in sides]
    half_gap = _GAP * max(radii) / 2
    centres = [-half_gap - radii[0], half_gap + radii[1]]
    points = np.concatenate(
        [disc_layout(len(side)) + np.array([x, 0]) for side, x in zip(sides, centres, strict=True)]
    )
    with new_figure(path, (12, 7)) as figure:
        axes = figure.add_subplot()
        for side, centre, radius, colour in zip(sides, centres, radii, COLOURS, strict=False):
            if side:
                _draw_disc(axes, centre, radius, colour, counted(len(side), "vertex", "vertices"))
        if cut.side:
            _draw_link(axes, half_gap, cut.value)
        colours = [COLOURS[0]] * len(sides[0]) + [COLOURS[1]] * len(sides[1])
        draw_dots(axes, points, colours, as_image=len(points) > MAX_VECTOR_ITEMS)
        axes.set_title(_title(cut))
        if len(points) <= MAX_LABELLED:
            draw_labels(axes, [str(label) for side in sides for label in side], points)
    return figure


def _draw_disc(axes: "Axes", centre: float, radius: float, colour: str, caption: str) -> None:
    from matplotlib.patches import Circle

    axes.add_patch(Circle((centre, 0), radius, color=colour, alpha=0.1, linewidth=0))
    axes.annotate(caption, (centre, -radius), (0, -6), textcoords="offset points", ha="center", va="top")


def _draw_link(axes: "Axes", half_gap: float, value: Number) -> None:
    axes.plot([-half_gap, half_gap], [0, 0], color="black", linestyle="-" if value else ":")
    axes.annotate(_rounded(value), (0, 0), (0, 6), textcoords="offset points", ha="center", size=12)


def _title(cut: MinimumCut) -> str:
    if not cut.side:
        return "No cut was asked"
    heading = "Minimum cut" if cut.complete else "Lightest cut so far"
    bound = f", and none is below {_rounded(cut.lower_bound)}" if cut.error else ""
    return f"{heading}: {_rounded(cut.value)}{bound} ({counted(cut.queries, 'query', 'queries')})"


def _rounded(number: Number) -> str:
    """Nine digits, even of a number that no float can hold."""
    if isinstance(number, float):
        return f"{number:.9g}"
    return f"{Context(prec=9).divide(*number.as_integer_ratio()):g}"
