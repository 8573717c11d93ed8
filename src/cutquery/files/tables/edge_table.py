"""Edge lists and edge tables: one edge on each row."""

import re
from dataclasses import dataclass

from cutquery.errors import InputError
from cutquery.files.records import Records
from cutquery.files.tables.cells import BLANKS, filled, usual_width
from cutquery.files.tables.columns import Columns, choose_columns
from cutquery.files.tables.heading import Heading, find_heading
from cutquery.files.tables.table import Table
from cutquery.files.text.messages import counted, fault, shown
from cutquery.files.text.numerals import is_no_value, is_whole

_KONECT = re.compile(r"%\s*(sym|asym|bip)(?:\s+\w+)?\s*")
_SNAP_COUNTS = re.compile(r"#\s*Nodes:\s*(\d{1,18})\s+Edges:\s*(\d{1,18})")


@dataclass
class _Promise:
    """What the top of the file says about the rest."""

    line: int = 0
    edges: int | None = None
    prefixes: tuple[str, str] = ("", "")


def read_edge_table(table: Table, records: Records) -> None:
    options = records.options
    if not table.sample:
        raise InputError("there are only comments and blank rows, and no graph")
    promise = _konect_promise(table, records)
    if not promise.line and options.header is not False and (taken := _declare_from_counts(table, records)):
        heading = Heading(None, table.sample[taken:])
    else:
        heading = find_heading(table, options, records.notes)
    if not heading.body:
        raise fault(
            table.sample[-1][0], "this was read as a header, and no edge follows; --no-header overrides"
        )
    columns = choose_columns(heading, table.delimiter, options, records.notes)
    _refuse_a_missed_header(heading, columns)
    _read_rows(table, heading, columns, promise, records)
    if promise.edges is not None and len(records) < promise.edges:
        found = f"{counted(promise.edges, 'edge was', 'edges were')} promised and {len(records):,} found"
        raise fault(
            promise.line, f"{found}; the file is cut short (--skip {promise.line} reads what is there)"
        )
    _compare_with_snap_counts(table, records)


def _refuse_a_missed_header(heading: Heading, columns: Columns) -> None:
    line, cells = heading.body[0]
    if heading.names is None and columns.weight is not None and len(cells) == columns.width:
        weight = cells[columns.weight]
        if weight.isalpha() and not is_no_value(weight):
            raise fault(
                line, f"the weight {shown(weight)} is not a number; if this is a header, pass --header"
            )


def _read_rows(table: Table, heading: Heading, columns: Columns, promise: _Promise, records: Records) -> None:
    options, (left, right) = records.options, promise.prefixes
    # In a list with no header, rows of differing lengths are adjacency lists, or labels that were split.
    any_width = bool(options.columns or promise.line)
    may_be_short = any_width or (heading.names is not None and table.delimiter != BLANKS)
    lone: list[str] = []
    headers = defaults = 0
    for line, cells in table.rows(heading.body[0][0]):
        if cells == heading.names:
            headers += 1
            continue
        if len(cells) != columns.width:
            cells = _padded(cells, columns, line, any_width, may_be_short)
        source, target = cells[columns.source], cells[columns.target]
        weight = "1" if columns.weight is None else cells[columns.weight]
        if columns.vacant is not None and cells[columns.vacant]:
            raise fault(
                line, "this edge has a weight, and the first ones do not; --default-weight 1 gives them one"
            )
        if not (source and target):
            if not (source or target) or (columns.weight is not None and weight not in ("", "0")):
                raise fault(line, f"an end of the edge is empty in {shown(table.delimiter.join(cells))}")
            lone.append(source or target)
            records.vertex(source or target, line)
            continue
        if not weight:
            if not options.default_weight:
                raise fault(line, "the edge has no weight, though others do; --default-weight 1 gives it one")
            weight, defaults = options.default_weight, defaults + 1
        records.add(records.vertex(left + source, line), records.vertex(right + target, line), weight, line)
    if lone:
        records.notes.append(
            f"kept {counted(len(lone), 'row')} with one end, such as {shown(lone[0])}, as vertices"
        )
    if headers:
        records.notes.append(f"skipped {counted(headers, 'repeat')} of the header")
    records.note_default_weights(defaults)


def _padded(cells: list[str], columns: Columns, line: int, any_width: bool, may_be_short: bool) -> list[str]:
    row = shown(" ".join(cells))
    if len(cells) <= max(columns.source, columns.target):
        raise fault(line, f"an edge needs two ends, and there is only {row}; --delimiter names the separator")
    too_long = any(cells[columns.width :]) and not any_width
    too_short = len(cells) < columns.width and columns.width > 3 and not may_be_short
    if too_long or too_short:
        if (len(cells), columns.width) == (3, 2):
            fix = "--default-weight 1 lets only some edges have a weight"
        else:
            fix = "--skip passes over a title, and --format names another format"
        raise fault(
            line,
            f"{row} has {len(cells)} fields, and other lines have {columns.width}. "
            f"Quote a label or a number that holds the separator; {fix}",
        )
    return cells + [""] * (columns.width - len(cells))


def _konect_promise(table: Table, records: Records) -> _Promise:
    """KONECT starts with `% sym weighted`, and often `% edges vertices vertices`."""
    kind = _KONECT.fullmatch(table.preface[0][1]) if table.preface else None
    if not kind:
        return _Promise()
    promise = _Promise(table.preface[0][0])
    if kind[1] == "bip":
        promise.prefixes = ("L", "R")
        records.notes.append("the two sides are numbered apart: they are named L1, L2, ... and R1, R2, ...")
    for line, comment in table.preface[1:2]:
        counts = comment[1:].split()
        if len(counts) == 3 and all(map(is_whole, counts)):
            promise.line, promise.edges = line, int(counts[0])
            left, right = map(int, counts[1:])
            sizes = {"L": left, "R": right} if kind[1] == "bip" else {"": max(left, right)}
            records.reserve({prefix: range(1, size + 1) for prefix, size in sizes.items()}, line)
    return promise


def _declare_from_counts(table: Table, records: Records) -> int:
    """Many lists start with `vertices edges`, on one line or two, or with `vertices vertices edges`.

    Returns the number of rows that these counts take.
    """
    line, counts = table.sample[0][0], filled(table.sample[0][1])
    taken = 1
    if len(counts) == 1 and len(table.sample) > 1 and len(second := filled(table.sample[1][1])) == 1:
        counts, taken = counts + second, 2
    body = table.sample[taken:]
    if not body or not all(map(is_whole, counts)) or len(counts) > 3 or len(set(counts[:-1])) > 1:
        return 0
    size, promised = int(counts[0]), int(counts[-1])
    if (numbering := _numbering(table, body[0][0], size)) is None:
        return 0
    start, found = numbering
    if len(counts) == 1:
        if size == found:
            return 0  # it may count the edges
        promised = found
    may_be_an_edge = taken == 1 and len(counts) == usual_width(filled(cells) for _, cells in body)
    if found != promised:
        mismatch = f"read as counts, the line promises {counted(promised, 'edge')}, and {found:,} follow"
        if not may_be_an_edge or records.options.header:
            raise fault(line, mismatch)
        if size + 1 < promised <= size * size:
            records.notes.append(f"read line {line} as an edge: {mismatch}")
        return 0
    if may_be_an_edge and found == 1 and len(counts) == 2 and not records.options.header:
        return 0
    if may_be_an_edge and len(counts) == 2 and promised <= size + 1 and not records.options.header:
        raise fault(
            line,
            f"{shown(' '.join(counts))} may be an edge, or the counts of vertices and edges; "
            "pass --no-header for an edge, or --header for counts",
        )
    records.reserve({"": range(start, start + size)}, line)
    records.notes.append(f"line {line} counts the vertices, numbered from {start} (--no-header overrides)")
    return taken


def _numbering(table: Table, first_line: int, size: int) -> tuple[int, int] | None:
    """The first vertex number, 0 or 1, and the number of rows. None if the labels do not fit `size`."""
    rows, least, most = 0, 1, 0
    for _, cells in table.rows(first_line):
        for end in [*cells, ""][:2]:
            if not is_whole(end) or end != str(int(end)) or int(end) > size:
                return None
            least, most = min(least, int(end)), max(most, int(end))
        rows += 1
    return (least, rows) if most - least < size else None


def _compare_with_snap_counts(table: Table, records: Records) -> None:
    """SNAP's counts are only a comment, and are off in some of its own files, so they earn only a note."""
    for line, comment in table.preface:
        counts = _SNAP_COUNTS.match(comment)
        if counts and (int(counts[1]) != len(records.labels) or int(counts[2]) > len(records)):
            records.notes.append(
                f"line {line} speaks of {int(counts[1]):,} vertices and {int(counts[2]):,} edges, but "
                f"the file lists {len(records.labels):,} and {len(records):,}: it may be cut short"
            )
