"""The wording that every reader's errors and notes share."""

from collections.abc import Iterable

from cutquery.errors import InputError


def fault(line: int, cause: str) -> InputError:
    return InputError(f"line {line}: {cause}")


def shown(text: str) -> str:
    """Quote a piece of the file, short and with no control character that a terminal would obey."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def cited(row: tuple[int, list[str]]) -> str:
    """A line's number and its cells."""
    return f"line {row[0]}, {shown(' '.join(filter(None, row[1])))}"


def listed(texts: Iterable[str]) -> str:
    items = list(texts)
    return ", ".join(map(shown, items[:8])) + (", ..." if len(items) > 8 else "")
