"""The cells of an edge table's chosen columns: all at once if the table is clean, and else row by row."""

from array import array
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cutquery.errors import counted
from cutquery.files.tables.cells import BLANKS
from cutquery.files.tables.edge_table import EdgeLayout
from cutquery.files.tables.table import Table
from cutquery.files.text.coded import Coded, Coder
from cutquery.files.text.grid import clean_columns
from cutquery.files.text.messages import fault, shown
from cutquery.files.text.packed import Parsed, coded, parsed


@dataclass(frozen=True)
class Rows:
    ends: Coded  # two codes for each row
    lines: NDArray[np.int64]
    #: The cells of a column that may be the weight, by its place.
    column: Callable[[int], Coded]
    #: Its values under a decimal mark, where there is a short cut to them.
    weights: Callable[[int, str | None], Parsed | None] = lambda place, mark: None


def read_rows(table: Table, layout: EdgeLayout, any_width: bool, notes: list[str]) -> Rows:
    return _all_at_once(table, layout) or _row_by_row(table, layout, any_width, notes)


def _places_of_weights(layout: EdgeLayout) -> list[int]:
    return [column.place for column in ([layout.weight] if layout.weight else layout.guesses)]


def _all_at_once(table: Table, layout: EdgeLayout) -> Rows | None:
    (first_line, first), names = layout.heading.body[0], layout.heading.names
    places = [end.place for end in layout.ends]
    # The third column of a list is only assumed, where an option lets edges lack a weight.
    is_plain_pair = len(first) == 2 and len(layout.columns) == 3 and not (names or layout.weight)
    if table.padding or not (len(first) == len(layout.columns) or is_plain_pair) or max(places) >= len(first):
        return None
    weights = _places_of_weights(layout)
    groups = [places, *([place] for place in weights)]
    text = table.text
    columns = clean_columns(text.content, text.start_of(first_line), table.delimiter, len(first), groups)
    if columns is None:
        return None
    ends, cells = coded(columns[0]).in_pairs(), dict(zip(weights, columns[1:], strict=True))
    if names and _may_repeat(ends, names[places[0]], names[places[1]]):
        return None
    lines = np.arange(first_line, first_line + len(ends.codes))
    return Rows(
        ends, lines, lambda place: coded(cells[place]), lambda place, mark: parsed(cells[place], mark)
    )


def _may_repeat(ends: Coded, source: str, target: str) -> bool:
    """Is there a row with the header's words for its ends?"""
    return source in ends.texts and bool((ends.where(source)[:, 0] & ends.where(target)[:, 1]).any())


def _row_by_row(table: Table, layout: EdgeLayout, any_width: bool, notes: list[str]) -> Rows:
    names, width = layout.heading.names, len(layout.columns)
    # In a list with no header, rows of differing lengths are adjacency lists, or labels that were split.
    may_be_short = any_width or (names is not None and table.delimiter != BLANKS)
    source, target = (end.place for end in layout.ends)
    ends, lines, headers = Coder(), array("q"), 0
    weights = {place: Coder() for place in _places_of_weights(layout)}
    for line, cells in table.rows(layout.heading.body[0][0]):
        if cells == names:
            headers += 1
            continue
        if len(cells) != width:
            cells = _padded(cells, layout, line, any_width, may_be_short)
        ends.add(cells[source])
        ends.add(cells[target])
        for place, coder in weights.items():
            coder.add(cells[place])
        lines.append(line)
    if headers:
        notes.append(f"skipped {counted(headers, 'repeat')} of the header")
    return Rows(
        ends.coded().in_pairs(), np.array(lines, dtype=np.int64), lambda place: weights[place].coded()
    )


def _padded(
    cells: list[str], layout: EdgeLayout, line: int, any_width: bool, may_be_short: bool
) -> list[str]:
    row, width = shown(" ".join(cells)), len(layout.columns)
    if len(cells) <= max(end.place for end in layout.ends):
        raise fault(line, f"an edge needs two ends, and there is only {row}; --delimiter names the separator")
    too_long = any(cells[width:]) and not any_width
    too_short = len(cells) < width and width > 3 and not may_be_short
    if too_long or too_short:
        if (len(cells), width) == (3, 2):
            fix = "--default-weight 1 lets only some edges have a weight"
        else:
            fix = "--skip passes over a title, and --format names another format"
        raise fault(
            line,
            f"{row} has {len(cells)} fields, and other lines have {width}. "
            f"Quote a label or a number that holds the separator; {fix}",
        )
    return cells + [""] * (width - len(cells))
