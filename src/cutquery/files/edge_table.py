"""Edge lists and edge tables: one edge on each row."""

import re
from dataclasses import dataclass

from cutquery.errors import InputError
from cutquery.files.cells import BLANKS, filled, usual_width
from cutquery.files.columns import Columns, choose_columns
from cutquery.files.heading import Heading, find_heading
from cutquery.files.messages import counted, fault, shown
from cutquery.files.numerals import is_whole
from cutquery.files.records import Records, check_vertex_count
from cutquery.files.table import Table

_KONECT = re.compile(r"%\s*(sym|asym|bip)\s+\w+\s*")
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
    if not promise.line and options.header is not False and _declare_from_counts(table, records):
        heading = Heading(None, table.sample[1:])
    else:
        heading = find_heading(table, options.header, records.notes)
    if not heading.body:
        raise fault(
            table.sample[-1][0], "this was read as a header, and no edge follows; --no-header overrides"
        )
    columns = choose_columns(heading, table.delimiter, options, records.notes)
    _read_rows(table, heading, columns, promise, records)
    if promise.edges is not None and len(records) < promise.edges:
        found = f"{counted(promise.edges, 'edge was', 'edges were')} promised and {len(records):,} found"
        raise fault(
            promise.line, f"{found}; the file is cut short (--skip {promise.line} reads what is there)"
        )
    _compare_with_snap_counts(table, records)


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
        if not (source and target):
            if not (source or target) or (columns.weight is not None and weight not in ("", "0")):
                raise fault(line, f"an end of the edge is empty in {shown(table.delimiter.join(cells))}")
            lone.append(source or target)
            records.vertex(source or target, line)
            continue
        if not weight:
            if not (options.default_weight or options.unweighted):
                raise fault(line, "the edge has no weight, though others do; --default-weight 1 gives it one")
            weight, defaults = options.default_weight or "1", defaults + 1
        records.add(records.vertex(left + source, line), records.vertex(right + target, line), weight, line)
    if lone:
        records.notes.append(
            f"kept {counted(len(lone), 'row')} with one end, such as {shown(lone[0])}, as vertices"
        )
    if headers:
        records.notes.append(f"skipped {counted(headers, 'repeat')} of the header")
    if defaults and not options.unweighted:
        records.notes.append(
            f"gave the weight {options.default_weight} to {counted(defaults, 'edge')} with none"
        )


def _padded(cells: list[str], columns: Columns, line: int, any_width: bool, may_be_short: bool) -> list[str]:
    row = shown(" ".join(cells))
    if len(cells) <= max(columns.source, columns.target):
        raise fault(
            line, f"an edge needs two ends, and the line has only {row}; --delimiter names the separator"
        )
    too_long = any(cells[columns.width :]) and not any_width
    too_short = len(cells) < columns.width > 3 and not may_be_short
    if too_long or too_short:
        fix = (
            "--default-weight 1 allows some edges a weight" if (len(cells), columns.width) == (3, 2) else None
        )
        raise fault(
            line,
            f"{row} has {len(cells)} fields, and other lines have {columns.width}. Quote a label or a number that "
            f"holds the separator; {fix or '--skip passes over a title, and --format names another format'}",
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
        records.notes.append(
            "the two sides are numbered apart: their vertices are named L1, L2, ... and R1, R2, ..."
        )
    for line, comment in table.preface[1:2]:
        counts = comment[1:].split()
        if len(counts) == 3 and all(map(is_whole, counts)):
            promise.line, promise.edges = line, int(counts[0])
            sizes = [int(count) for count in counts[1:]]
            check_vertex_count(sum(sizes) if kind[1] == "bip" else max(sizes), line)
            for prefix, size in zip(promise.prefixes, sizes, strict=True):
                for number in range(1, size + 1):
                    records.vertex(f"{prefix}{number}", line)
    return promise


def _declare_from_counts(table: Table, records: Records) -> bool:
    """Many lists start with `vertices edges`, or with Matrix Market's `vertices vertices edges`."""
    (line, first), *body = table.sample
    counts = filled(first)
    if (
        not body
        or len(counts) < 2
        or len(counts) > 3
        or len(set(counts[:-1])) > 1
        or not all(map(is_whole, counts))
    ):
        return False
    size, promised = int(counts[0]), int(counts[-1])
    found, least, most = 0, 1, 0
    for _, cells in table.rows(body[0][0]):
        if len(cells) < 2 or not all(
            is_whole(end) and end == str(int(end)) and int(end) <= size for end in cells[:2]
        ):
            return False
        found, least, most = found + 1, min(least, *map(int, cells[:2])), max(most, *map(int, cells[:2]))
    same_width = len(counts) == usual_width(filled(cells) for _, cells in body)
    told = records.options.header
    if most - least >= size or (same_width and found != promised and (promised <= size or len(counts) == 3)):
        return False
    if found != promised:
        if same_width:
            records.notes.append(
                f"read line {line} as an edge: as counts it would promise {promised:,} edges, not {found:,}"
            )
            return False
        raise fault(
            line, f"read as counts, the line promises {counted(promised, 'edge')}, and {found:,} follow"
        )
    if same_width and len(counts) == 2 and promised <= size and not told:
        raise fault(
            line,
            f"{shown(' '.join(counts))} may be an edge, or the counts of vertices and edges; "
            "pass --no-header for an edge, or --header for counts",
        )
    check_vertex_count(size, line)
    for number in range(least, least + size):
        records.vertex(str(number), line)
    records.notes.append(
        f"line {line} counts {size:,} vertices, from {least}, and their edges (--no-header overrides)"
    )
    return True


def _compare_with_snap_counts(table: Table, records: Records) -> None:
    """SNAP's counts are only a comment, and are off in some of its own files, so they earn only a note."""
    for line, comment in table.preface:
        counts = _SNAP_COUNTS.match(comment)
        if counts and (int(counts[1]) != len(records.labels) or int(counts[2]) > len(records)):
            records.notes.append(
                f"line {line} speaks of {int(counts[1]):,} vertices and {int(counts[2]):,} edges, but the file "
                f"lists {len(records.labels):,} and {len(records):,}: it may be cut short"
            )
