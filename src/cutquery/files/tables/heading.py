"""Find where the edges of a table start: below any title, and below the header if there is one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from cutquery.errors import counted
from cutquery.files.options import Options
from cutquery.files.tables.cells import Row, filled, usual_width
from cutquery.files.tables.table import Table
from cutquery.files.text.messages import cited
from cutquery.files.text.numerals import counts_from, is_date, is_meant_as_number, is_no_value, is_number
from cutquery.files.text.vocabulary import named_ends, named_weight, names_a_role, paired_ends, stem

_MAX_TITLE_ROWS = 30
_ENOUGH_FOR_A_STYLE = 5
# What all labels may have in common and a header lacks, as with airport codes and addresses.
_STYLES: tuple[Callable[[str], bool], ...] = (
    str.isupper,
    lambda label: any(character.isdigit() or character in "@/" for character in label),
)


@dataclass(frozen=True)
class Heading:
    names: list[str] | None
    body: list[Row]  # the part of the table's sample that holds edges


def find_heading(table: Table, options: Options, notes: list[str]) -> Heading:
    rows, header = table.sample, options.header
    titles = next((i for i, (_, cells) in enumerate(rows) if len(filled(cells)) > 1), 0)
    at = None if header is False else _row_with_names(rows, options)
    if at is None and header is not False:
        at = titles if header else _header_place(rows, titles)
    if at is None and header is None:
        titles = _prose_above_numbers(rows, titles)
    titles = titles if at is None else at
    if titles:
        more = f", and {counted(titles - 1, 'more line')}" if titles > 1 else ""
        notes.append(f"skipped the title on {cited(rows[0])}{more}")
    if at is None:
        body = rows[titles:]
        names = None if header is False else table.commented_names(usual_width(cells for _, cells in body))
        if names is None and header is None and _may_be_names(body):
            notes.append(f"read {cited(body[0])}, as an edge (--header says that it names the columns)")
        return Heading(names, body)
    names, body = rows[at][1], rows[at + 1 :]
    if not header:
        notes.append(f"{cited(rows[at])}, is the header (--no-header overrides)")
    if _has_unnamed_row_numbers(names, body):
        names = ["", *names]
    return Heading(names, body)


def _row_with_names(rows: list[Row], options: Options) -> int | None:
    """A user who names columns has said which row is the header."""
    fields = [*(options.columns or ()), options.weight_field]
    wanted = {field.casefold() for field in fields if isinstance(field, str) and not field.isdigit()}
    for at, (_, cells) in enumerate(rows[:_MAX_TITLE_ROWS]):
        if wanted and wanted <= {cell.casefold() for cell in cells}:
            return at
    return None


def _header_place(rows: list[Row], titles: int) -> int | None:
    """The last of the first rows that could be a header, since a title can look like one too."""
    width = usual_width(cells for _, cells in rows)
    place = None
    for at in range(titles, min(titles + _MAX_TITLE_ROWS, len(rows))):
        cells = rows[at][1]
        body = [other for _, other in rows[at + 1 :] if other != cells]
        recurs = _recurs(cells, body)
        spans_the_table = width - 1 <= len(cells) <= max(map(len, body), default=len(cells))
        if spans_the_table and _is_named(cells, body, recurs):
            return at
        wide_above = sum(len(filled(other)) == width for _, other in rows[titles:at])
        if len(cells) in (width, width - 1) and not recurs and len(body) >= 5 * wide_above:
            fits = len(cells) == width or _has_unnamed_row_numbers(cells, rows[at + 1 :])
            if fits and _stands_out(cells, body):
                place = at
        if recurs or _looks_like_an_edge(cells, body):
            break
    return place


def _recurs(cells: Sequence[str], body: Sequence[Sequence[str]]) -> bool:
    """Is one of the row's first two cells a vertex further down?"""
    own = set(filled(cells)[:2])
    return any(cell in own for other in body for cell in filled(other)[:2])


def _looks_like_an_edge(cells: Sequence[str], body: Sequence[Sequence[str]]) -> bool:
    cells = filled(cells)
    weighted = len(cells) > 2 and is_number(cells[2]) and any(len(other) == len(cells) for other in body)
    return weighted or (len(cells) > 1 and all(map(is_number, cells[:2])))


def _is_named(cells: list[str], body: list[list[str]], recurs: bool) -> bool:
    """Do the words alone make this a header?"""
    if cells[:3] == ["", "0", "1"] and body and body[0][0]:
        return True  # pandas, with no names for the columns
    if not body and not cells[0] and len(filled(cells)) > 2 and not any(map(is_number, cells)):
        return True  # the top of a matrix that has lost its rows
    if any(map(is_no_value, filled(cells)[2:3])) or (not body and any(map(is_number, cells))):
        return False
    if ends := named_ends(cells):
        usual = {cells[end].lower() for end in ends[0]} in ({"source", "target"}, {"from", "to"})
        numbers = any(map(is_number, cells))
        # A flow network may well start with an edge from `source` to `sink`.
        return (
            named_weight(cells) is not None
            or (usual and not numbers)
            or not (recurs or _looks_like_an_edge(cells, body))
        )
    if any(map(is_number, cells)):
        return False
    weight = named_weight(cells)
    if weight is not None and any(is_number(other[weight]) for other in body if len(other) == len(cells)):
        return len(filled(cells)) > 2
    if len(filled(cells)) > 1 and all(map(names_a_role, filled(cells)[:2])) and not recurs:
        return bool(body) and not any(names_a_role(filled(other)[0]) for other in body[:100])
    if cells[:2] in (["u", "v"], ["i", "j"]):
        return bool(body) and all(len(label) > 1 for other in body for label in filled(other)[:2])
    if (
        (pairs := paired_ends(cells))
        and not recurs
        and len((shared := stem(cells[pairs[0][0]])).encode()) > 2
    ):
        return not any(stem(other[0]) == shared or paired_ends(other) for other in body[:100])
    return False


def _stands_out(cells: list[str], body: list[list[str]]) -> bool:
    """Does the row have words where the rows below have numbers or codes? This works in any language."""
    if filled(cells) == [str(number) for number in range(len(filled(cells)))]:
        # These are pandas' names for unnamed columns.
        return bool(body) and not any(is_number(filled(other)[0]) for other in body)
    if any(is_number(cell) or is_date(cell) or is_no_value(cell) for cell in cells):
        return False
    ends = [place for place, cell in enumerate(cells) if cell][:2]
    for place, cell in enumerate(cells):
        column = [x for other in body for x in filled(other[place : place + 1]) if not is_no_value(x)]
        numbers = sum(is_number(below) or is_date(below) for below in column)
        if place in ends or not cell:
            if column and numbers == len(column) and (cell or place == 0):
                return True
        elif 2 * numbers > len(column) and not is_meant_as_number(cell):
            return True
    if len(ends) < 2 or len(body) < _ENOUGH_FOR_A_STYLE:
        return False
    labels = [other[end] for other in body for end in ends if end < len(other) and other[end]]
    return any(all(map(style, labels)) and not any(style(cells[end]) for end in ends) for style in _STYLES)


def _prose_above_numbers(rows: list[Row], titles: int) -> int:
    """Above edges between numbers, a row of another width that starts with a word is a title."""
    width = usual_width(cells for _, cells in rows)
    end = titles
    while end < len(rows) and len(rows[end][1]) != width and not is_number(filled(rows[end][1])[0]):
        end += 1
    numbered = end < len(rows) and all(
        is_number(cell) for _, cells in rows[end:] for cell in filled(cells)[:2]
    )
    return end if numbered else titles


def _has_unnamed_row_numbers(names: list[str], body: list[Row]) -> bool:
    """R and pandas write each row's number, and give that column no name."""
    if not body or any(len(cells) != len(names) + 1 for _, cells in body):
        return False
    numbers, nexts = ([cells[place] for _, cells in body] for place in (0, 1))
    if len(names) == 2 and is_number(nexts[0]):
        # These may as well be two ends and an unnamed weight, as they are in a path.
        return counts_from(1, numbers) and not counts_from(2, nexts)
    return counts_from(0, numbers) or counts_from(1, numbers)


def _may_be_names(body: list[Row]) -> bool:
    """Among labels that are all words, a header in unknown words looks just like an edge on its own."""
    first = body[0][1]
    if first == ["0", "1", "2"] and len(body) > 1:  # pandas' names for unnamed columns
        return not _recurs(["0"], [cells for _, cells in body[1:]]) or not body[1][1][-1].isdigit()
    words = not any(map(is_number, first)) or bool(named_ends(first))
    return len(body) > 1 and words and not _recurs(first, [cells for _, cells in body[1:]])
