"""Put measured tables into a page of the manual, each after the comment that bears its name."""

import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"

#: A table's heading, then its rows.
Table = Iterator[list[object]]


def rewrite(page: Path, tables: list[Callable[[], Table]], names: list[str]) -> None:
    """Measure the tables that are named, or all if none is."""
    by_name = {table.__name__: table for table in tables}
    if unknown := set(names) - set(by_name):
        sys.exit(f"no table {unknown.pop()!r}: choose from {', '.join(by_name)}")
    for name in names or by_name:
        text = markdown(by_name[name]())
        print(f"{name}\n{text}", flush=True)
        place = rf"(<!-- {name} -->\n\n)(\|.*\n)*"
        page.write_text(re.sub(place, rf"\g<1>{text}", page.read_text("utf-8")), "utf-8")


def markdown(table: Table) -> str:
    heading, *rows = ([cell(value) for value in row] for row in table)
    return "".join(f"| {' | '.join(row)} |\n" for row in [heading, ["---"] * len(heading), *rows])


def cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.2f}"
    return f"{value:,}" if isinstance(value, int) else str(value)
