"""Adjacency matrices saved as tables, once their layout is known."""

from collections import Counter
from itertools import islice

from cutquery.errors import InputError, counted
from cutquery.files.records import Records
from cutquery.files.tables.matrix import TRUTH, Layout
from cutquery.files.tables.table import Table
from cutquery.files.text.messages import fault, shown
from cutquery.files.text.numerals import is_number, is_zero
from cutquery.files.text.vocabulary import names_a_total


def read_matrix(table: Table, layout: Layout, records: Records) -> None:
    names = layout.names or [str(number) for number in range(layout.size)]
    if layout.named_rows and not layout.names:
        names = [cells[0] for _, cells in islice(table.rows(layout.first_line), layout.size)]
    _check_names(names, layout)
    for name in names:
        records.vertex(name, layout.first_line)
    by_name = layout.named_rows and layout.names is not None
    seen: set[int] = set()
    for line, cells in table.rows(layout.first_line):
        if layout.totals:
            if len(seen) == layout.size and names_a_total(cells[0]):
                continue
            cells = cells[: layout.size + 1]
        if not by_name and len(seen) == layout.size:
            raise fault(line, f"the matrix has {counted(layout.size, 'column')}, and more rows than that")
        if by_name and not cells[0]:
            raise fault(line, "the row has no name")
        row = records.vertex(cells[0], line) if by_name else len(seen)
        if row in seen:
            raise fault(line, f"a second row is named {shown(cells[0])}")
        seen.add(row)
        numbers = cells[layout.margin :]
        if len(numbers) < layout.size or any(numbers[layout.size :]):
            raise fault(
                line, f"the row has {counted(len(numbers), 'number')}, and others have {layout.size:,}"
            )
        for column, cell in enumerate(numbers):
            if cell in ("0", "0.0", "") or is_zero(cell := TRUTH.get(cell, cell)):
                continue
            if column != row or is_number(cell):  # the diagonal is often NaN or a dash
                records.add(row, column, cell, line)
    if not by_name and len(seen) < layout.size:
        raise InputError(
            f"the matrix has {counted(layout.size, 'column')} and only {counted(len(seen), 'row')}"
        )
    if not (layout.names or layout.named_rows):
        records.notes.append("each row is a vertex, numbered from 0 (--format edgelist reads rows as edges)")


def _check_names(names: list[str], layout: Layout) -> None:
    if layout.names and len(names) != layout.size:
        found = f"{counted(layout.size, 'column')} under {counted(len(names), 'name')}"
        raise fault(layout.first_line, f"the matrix has {found}; --skip passes over a title")
    for name, uses in Counter(names).items():
        if not name or uses > 1:
            cause = f"{uses} vertices are named {shown(name)}" if name else "a vertex has no name"
            raise InputError(f"{cause} in the matrix that starts on line {layout.first_line}")
