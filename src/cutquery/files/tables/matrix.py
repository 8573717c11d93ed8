"""Guess whether a table is an adjacency matrix, and whether the vertices' names run along its sides."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import islice
from math import isclose

from cutquery.files.records import Records
from cutquery.files.tables.cells import Row, filled, usual_width
from cutquery.files.tables.table import Table
from cutquery.files.text.labels import as_identifier, folded
from cutquery.files.text.messages import fault, shown
from cutquery.files.text.numerals import counts_from, is_no_value, is_number, is_whole, is_zero
from cutquery.files.text.vocabulary import named_ends, names_a_total, paired_ends

TRUTH = {"true": "1", "false": "0", "True": "1", "False": "0", "TRUE": "1", "FALSE": "0"}
# From this size up, a square of numbers is not taken for a short edge list with extra columns.
_SURELY_A_MATRIX = 5
_WIDEST_EDGE_TABLE = 12
_EDGES_HINT = "if each row is an edge, pass --format edgelist"


@dataclass(frozen=True)
class Layout:
    first_line: int  # of the numbers
    size: int  # their columns
    names: list[str] | None  # above the columns
    margin: bool  # each row starts with a cell that is not part of the matrix
    named_rows: bool
    totals: bool = False  # a last row and column, not counted in `size`, add up the others


def find_matrix(table: Table, records: Records) -> Layout | None:
    """The layout of the table if it is a matrix. A wide table of numbers that is not square is refused."""
    options = records.options
    told = options.format == "matrix"
    rows = _below_titles(table.sample)
    if not rows or (not told and (len(rows) < 2 or options.columns or options.weight_field)):
        return None
    width = usual_width(cells for _, cells in rows)
    while width > 1 and not any(any(cells[width - 1 :]) for _, cells in rows):
        width -= 1  # every line ends in a separator
    if not told and table.commented_names(width):
        return None
    top = rows[0][1][:width]
    _refuse_names_inside(rows, top)
    firsts = [cells[0] for _, cells in islice(table.rows(rows[0][0]), width + 3)]
    has_numbers = any(_is_numeric(cells[1:]) for _, cells in rows[1:3])
    if not told and not (has_numbers or (width > 3 and firsts == top and not top[0])):
        return None
    if not told and top in (["", "0", "1"], ["", "0", "1", "2"]) and len(firsts) > width:
        return None  # edges, under pandas' names for unnamed columns
    layout = _by_symmetry(rows, top, width, firsts, options.header)
    if layout is None and options.header is not False and rows[1:]:
        layout = _by_names(rows, top, width, firsts, told)
    if layout is None and (told or not (named_ends(top) or top[:2] in (["u", "v"], ["i", "j"]))):
        layout = _by_shape(rows, top, width, firsts, options.header, told)
    if layout and rows[0] != table.sample[0]:
        records.notes.append(f"skipped the title above line {rows[0][0]}")
    if layout and layout.names and layout.named_rows and _ends_in_totals(rows[1:], layout.names):
        records.notes.append(f"left out the row and column {shown(layout.names[-1])}, which add up the rest")
        return replace(layout, size=layout.size - 1, names=layout.names[:-1], totals=True)
    return layout


def _ends_in_totals(rows: list[Row], names: list[str]) -> bool:
    """A pivot table's margins would join every vertex to a false one."""
    if not names_a_total(names[-1]):
        return False
    try:
        table = [[float(cell.replace(",", ".") or 0) for cell in cells[1:]] for _, cells in rows]
    except ValueError:
        return False
    size = len(names)
    return all(
        len(row) >= size and isclose(sum(row[: size - 1]), row[size - 1], rel_tol=0.02) for row in table
    )


def _below_titles(rows: list[Row]) -> list[Row]:
    for start, (_, cells) in enumerate(rows):
        if len(filled(cells)) > 1 or (is_number(filled(cells)[0]) and (len(cells) > 1 or len(rows) == 1)):
            # With spaces as separators a title has several cells, but it is words above no names.
            below = rows[start + 1 : start + 3]
            widths = {len(other) for _, other in below}
            if below and not any(map(is_number, cells[:1])) and not widths & {len(cells), len(cells) + 1}:
                continue
            return rows[start:]
    return []


def _refuse_names_inside(rows: list[Row], top: list[str]) -> None:
    names = set(filled(top))
    if len(names) > 2 and "" in top[1:] and not any(map(is_number, names)):
        place = top.index("", 1)
        if {cells[place] for _, cells in rows[1:] if place < len(cells)} == names:
            raise fault(
                rows[0][0], f"the names of a matrix's rows must come first, not in column {place + 1}"
            )


def _is_numeric(cells: list[str]) -> bool:
    cells = filled(cells[:200])
    return 4 * sum(is_number(cell) or is_no_value(cell) or cell in TRUTH for cell in cells) >= 3 * len(cells)


def _by_symmetry(
    rows: list[Row], top: list[str], width: int, firsts: list[str], header: bool | None
) -> Layout | None:
    """Where names are numbers or cells are blank, only symmetry and an empty diagonal show the layout."""
    for above, beside in (0, 0), (1, 0), (0, 1):
        size = width - beside
        if size < 3 or len(firsts) != size + above or header not in (None, bool(above)):
            continue
        square = [cells[beside:width][: len(rows) - above] for _, cells in rows[above:]][:size]
        if above or beside:
            fits = len(set(filled(top if above else firsts))) == size
        else:
            # After an empty corner, words or whole numbers may be names.
            may_be_names = all(top[1:]) and all(is_whole(cell) or not is_number(cell) for cell in top[1:])
            fits = not (may_be_names or any(any(row[place : place + 1]) for place, row in enumerate(square)))
        if fits and _is_hollow(square) and _is_symmetric(square) and all(map(_is_numeric, square)):
            return Layout(rows[above][0], size, top if above else None, bool(beside), bool(beside))
    return None


def _by_names(rows: list[Row], top: list[str], width: int, firsts: list[str], told: bool) -> Layout | None:
    """The same names run along the top and down the side."""
    corner, names, side = top[: len(top) - width + 1], top[len(top) - width + 1 :], firsts[1:]
    if len(top) < width - 1 or len(names) < 2 or any(map(is_number, corner)):
        return None
    for key in (
        (folded,) if all(map(is_number, side)) or any(map(is_number, names)) else (folded, as_identifier)
    ):
        spellings, keys = {key(name): name for name in side}, list(map(key, names))
        if keys == list(map(key, side)) and set(names) != set(side):
            names = side
        elif len(spellings) == len(side) and set(keys) == set(spellings):
            names = [spellings[name] for name in keys]
    layout = Layout(rows[1][0], width - 1, names, margin=True, named_rows=True)
    worded = not all(map(is_number, names))
    if not worded and any(map(is_no_value, corner)):
        return None  # a diagonal of NaN
    body = [cells[1:width] for _, cells in rows[1:]]
    if Counter(side) == Counter(names):
        return layout if told or worded or corner == [""] or _is_square_graph(body) else None
    if all(map(is_number, side)) and not (
        corner == [""] and not worded and set(side) & set(names) and width > 4
    ):
        return None
    if told:
        return layout
    is_an_edge = corner != [""] and worded and is_number(names[1]) and not is_number(names[0])
    if named_ends(top) or is_an_edge or not all(map(_is_numeric, body)):
        return None
    if corner == [""] or 2 * len(set(side) & set(names)) > len(set(side)) or width > _SURELY_A_MATRIX:
        odd = min(set(names) - set(side), default=None)
        cause = (
            f"column {shown(odd)} has no row" if odd is not None else "some row has no column, or is repeated"
        )
        raise fault(
            rows[0][0],
            f"this looks like a matrix, but {cause}. If nothing is missing, --format matrix joins each "
            f"row's name to each column's; {_EDGES_HINT}",
        )
    return None


def _by_shape(
    rows: list[Row], top: list[str], width: int, firsts: list[str], header: bool | None, told: bool
) -> Layout | None:
    """The numbers form a square, with names on one side or on none."""
    counting = top in ([str(n) for n in range(width)], [str(n + 1) for n in range(width)])
    worded_side = not any(is_number(cell) or is_no_value(cell) or cell in TRUTH for cell in filled(firsts))
    margin = worded_side and any(firsts) and _is_numeric(top[1:])
    if header is None:
        header = (not margin and not _is_numeric(top)) or (counting and len(firsts) == width + 1)
    body = rows[1:] if header else rows
    if not body:
        return None
    height = len(firsts) - header
    if header and len(top) == height == width - 1 and counts_from(1, firsts[1:]):
        top = ["", *top]  # R gives its row numbers no name
    if header and not top[0] and width == height + 1:
        margin = True  # row numbers
    size = width - margin
    layout = Layout(body[0][0], size, top[margin:] if header else None, margin, margin and not header)
    cells = [cells[margin:width] for _, cells in body]
    if told:
        return layout
    if not all(map(_is_numeric, cells)) or _are_edges(top, cells):
        return None
    if height == size and not (margin and size < 3):
        if not (header or margin) and _may_be_edges(cells):
            raise fault(
                body[0][0],
                f"these {size} rows of {size} numbers may be a matrix, or edges with extra columns; "
                "pass --format matrix or --format edgelist",
            )
        return layout if _is_square_graph(cells) else None
    if not header and _has_no_labels(cells, size):
        rows_found = f"{height:,}" if height < width + 3 else "more"
        raise fault(
            body[0][0],
            f"this looks like a matrix, but it has {size:,} columns and {rows_found} rows; {_EDGES_HINT}",
        )
    if header and size > _SURELY_A_MATRIX and (_is_hollow(cells) or size > _WIDEST_EDGE_TABLE):
        raise fault(rows[0][0], f"this looks like a matrix, but it is not square; {_EDGES_HINT}")
    return None


def _are_edges(top: list[str], cells: list[list[str]]) -> bool:
    """In a matrix a word is a slip. A column of them, or any in a narrow table's first two, marks edges."""
    columns = islice(zip(*cells, strict=False), _WIDEST_EDGE_TABLE)
    are_words = [[not _is_numeric([cell]) for cell in column] for column in columns]
    is_square = len(cells) == len(cells[0])
    if not _is_hollow(cells) and ("weight" in map(str.lower, top) or (paired_ends(top) and not is_square)):
        return True
    is_narrow = not is_square and len(cells[0]) <= _WIDEST_EDGE_TABLE
    return any(map(all, are_words)) or (is_narrow and any(map(any, are_words[:2])))


def _is_hollow(cells: list[list[str]]) -> bool:
    diagonal = {row[place] for place, row in enumerate(cells) if place < len(row)}
    return all(not cell or is_zero(TRUTH.get(cell, cell)) or is_no_value(cell) for cell in diagonal)


def _is_symmetric(cells: list[list[str]]) -> bool:
    is_square = all(len(row) == len(cells) for row in cells)
    return is_square and cells == [list(column) for column in zip(*cells, strict=True)]


def _may_be_edges(cells: list[list[str]]) -> bool:
    """Whether a square that is large enough for a matrix has nothing else of one."""
    return (
        _SURELY_A_MATRIX <= len(cells) <= _WIDEST_EDGE_TABLE
        and all(len(row) > 2 and all(map(is_whole, row[:2])) and not is_zero(row[2]) for row in cells)
        and not (_is_hollow(cells) or _is_symmetric(cells))
    )


def _is_square_graph(cells: list[list[str]]) -> bool:
    """Three rows of three numbers may be three weighted edges, so a small square must show its kind."""
    size = len(cells[0])
    if size >= _SURELY_A_MATRIX:
        return True
    if size < 2 or len(cells) != size or any(len(row) != size for row in cells):
        return False
    diagonal = {row[place] for place, row in enumerate(cells)}
    hollow, symmetric = _is_hollow(cells), _is_symmetric(cells)
    if size == 2:
        return symmetric and all(map(is_zero, diagonal))
    signed = any(cell.startswith("-") for row in cells for cell in row[:2])
    return hollow or _has_no_labels(cells, size) or (symmetric and (len(diagonal) == 1 or signed or size > 3))


def _has_no_labels(cells: list[list[str]], size: int) -> bool:
    """Would the first two columns make poor labels for an edge list?"""
    values = {cell for row in cells for cell in row}
    if size > 2 and len(cells) > 2 and values <= {"0", "1", "0.0", "1.0", *TRUTH}:
        return True
    fractions = any(
        not (is_whole(cell.removesuffix(".0").lstrip("-")) or cell.isalpha())
        for row in cells
        for cell in row[:2]
    )
    return size > _SURELY_A_MATRIX or (size > 3 and fractions)
