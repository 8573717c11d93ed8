"""The sheet of questions that `cutquery ask` writes, and that comes back with answers filled in."""

import csv
import io
import json
import os
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import islice

from cutquery.errors import InputError
from cutquery.files.atomic import replacing
from cutquery.files.text import limits
from cutquery.files.text.loading import load
from cutquery.files.text.messages import fault, shown
from cutquery.files.text.numerals import decimal_mark, parse_weight

# The header is sought among so many lines, below a title or Excel's `sep=` line.
_TOP_LINES = 50


@dataclass(frozen=True)
class Reply:
    line: int
    question: str
    answer: int | Decimal | Fraction
    #: The labels of the question's set, if the sheet still shows them.
    members: list[str] | None


def write_sheet(path: str, questions: Iterable[tuple[str, Sequence[str]]]) -> None:
    """One row for each (id, labels). A set is a JSON list, which no spreadsheet computes or converts."""
    table = io.StringIO()
    rows = csv.writer(table, lineterminator="\n")
    rows.writerow(["id", "set", "answer"])
    for question, labels in questions:
        # A spreadsheet that splits at semicolons must not find the start of a formula after one.
        rows.writerow([question, json.dumps(labels, ensure_ascii=False).replace(";", "\\u003b"), ""])
    text = table.getvalue()
    with replacing(path) as stream:
        # Excel needs the byte-order mark, and simple scripts are better off without it.
        stream.write(text.encode("ascii" if text.isascii() else "utf-8-sig"))


def read_sheet(path: str, mark: str | None = None) -> list[Reply]:
    """The rows that have an answer. `mark` is the decimal mark, where it should not be guessed."""
    try:
        delimiter, rows = _filled_rows(load(path, None, 0, []).content)
        texts = [cells["answer"] for _, cells in rows]
        mark = mark or decimal_mark(texts, lambda i: rows[i][0], delimiter == ";", [])
        return [
            Reply(
                line,
                cells.get("id", ""),
                _number(line, cells["answer"], mark),
                _members(cells.get("set", "")),
            )
            for line, cells in rows
        ]
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None


def _filled_rows(content: str) -> tuple[str, list[tuple[int, dict[str, str]]]]:
    csv.field_size_limit(limits.MAX_LINE)
    stream = io.StringIO(content)
    header_line, delimiter, header = _header(stream)
    rows, filled = csv.reader(stream, delimiter=delimiter), []
    for row in rows:
        line = header_line + rows.line_num
        if any(cell.strip() for cell in row[len(header) :]):
            raise fault(line, "the row has more cells than the header; is there a decimal comma?")
        cells = dict(zip(header, map(str.strip, row), strict=False))
        if cells.get("answer"):
            filled.append((line, cells))
    return delimiter, filled


def _header(stream: io.StringIO) -> tuple[int, str, list[str]]:
    """Read up to the row that names the columns, and return its line, its delimiter and the names."""
    delimiters = ",;\t"
    for line, text in enumerate(islice(stream, _TOP_LINES), 1):
        if declared := re.match(r'"?sep=([^"\r\n])', text, re.IGNORECASE):
            delimiters = declared[1] + delimiters
        for delimiter in delimiters:
            names = [name.strip().lower() for name in next(csv.reader([text], delimiter=delimiter), [])]
            if {"id", "answer"} <= set(names):
                return line, delimiter, names
    raise InputError("this is no sheet of questions: a row at its top must name the columns id and answer")


def _members(text: str) -> list[str] | None:
    with suppress(ValueError, RecursionError):
        labels = json.loads(text)
        if isinstance(labels, list) and all(isinstance(label, str) for label in labels):
            return labels
    return None


def _number(line: int, text: str, mark: str) -> int | Decimal | Fraction:
    try:
        is_fraction = re.fullmatch(r"\d{1,999}/[1-9]\d{0,999}", text)
        return Fraction(text) if is_fraction else parse_weight(text, mark)
    except ValueError as error:
        raise fault(line, f"the answer {shown(text)} {error}") from None
