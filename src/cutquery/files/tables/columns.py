"""The columns of an edge table, and what their first values look like."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from cutquery.errors import InputError
from cutquery.files.text.messages import listed, shown
from cutquery.files.text.numerals import counts_from, is_date, is_missing, is_number, is_whole, whole_value

YEARS = range(1900, 2100)
TIMESTAMPS = range(600_000_000, 2_200_000_000)  # seconds since 1970, for the years 1989 to 2039


@dataclass(eq=False)
class Column:
    place: int
    name: str
    cells: list[str]  # one for each row of the sample

    def __str__(self) -> str:
        return shown(self.name) if self.name else f"column {self.place + 1}"

    @cached_property
    def values(self) -> list[str]:
        """The cells that say something, with one spelling for each whole number."""
        stated = (cell for cell in self.cells if cell and not is_missing(cell))
        return [cell if (value := whole_value(cell)) is None else str(value) for cell in stated]

    @cached_property
    def labels(self) -> set[str]:
        return set(self.values)

    @cached_property
    def is_numeric(self) -> bool:
        return bool(self.values) and all(map(is_number, self.labels))

    def has_fractions(self) -> bool:
        return self.is_numeric and not all(value.lstrip("-").isdigit() for value in self.labels)

    def has_dates(self) -> bool:
        return bool(self.values) and all(map(is_date, self.labels))

    def has_ticks(self) -> bool:
        """SocioPatterns' sensors report every 20 seconds."""
        ticks = [int(value) for value in self.values if is_whole(value) and int(value) % 20 == 0]
        return len(ticks) == len(self.values) and len(self.labels) > 4 and ticks == sorted(ticks)

    def is_within(self, span: range) -> bool:
        return bool(self.values) and all(is_whole(value) and int(value) in span for value in self.labels)

    def is_key(self) -> bool:
        return len(self.labels) == len(self.cells)

    def counts_up(self) -> bool:
        """Fewer than five rows may well do so by chance."""
        values = self.values
        return len(values) > 4 and is_whole(values[0]) and counts_from(int(values[0]), values)


def column_called(field: str | int, columns: Sequence[Column]) -> Column:
    for fold in (str, str.casefold):
        for column in columns:
            if isinstance(field, str) and column.name and fold(column.name) == fold(field):
                return column
    if is_whole(str(field)) and 1 <= int(field) <= len(columns):
        return columns[int(field) - 1]
    raise InputError(f"there is no column {shown(str(field))}: {choices(columns)}")


def choices(columns: Sequence[Column]) -> str:
    if any(column.name for column in columns):
        return f"the header has {listed(column.name for column in columns)}"
    return f"there is no header, and the columns count from 1 to {len(columns)}"
