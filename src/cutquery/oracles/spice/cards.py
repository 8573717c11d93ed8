"""The cards of a SPICE file and of those that it includes, without comments."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from cutquery.errors import InputError
from cutquery.oracles.arguments import text_lines

_LIKE_A_RESISTOR = re.compile(r"r\S*\s+\S+\s+\S+\s+(r\s*=\s*)?[\d.{']\S*(\s+\S+=\S+)*", re.IGNORECASE)
_COMMENT = re.compile(r";|//|(^|\s)\$(\s|$)")
_DEEPEST_INCLUDE = 16


@dataclass(frozen=True)
class Card:
    text: str
    place: str
    #: Whether it is a command in a .control block.
    is_command: bool = False

    @cached_property
    def words(self) -> list[str]:
        """In lower case, since SPICE knows no other."""
        return re.split(r"[\s,=()]+", self.text.lower())

    def refusal(self, reason: str) -> InputError:
        return InputError(f"{self.place}: {reason}")


def read_cards(path: object) -> list[Card]:
    title, *lines = _lines(path)
    if _LIKE_A_RESISTOR.fullmatch(_uncommented(title)):
        raise InputError(
            f"{path}, line 1: SPICE takes the first line as a title, and this one looks like a resistor. "
            "Put a line such as '* my network' above it"
        )
    return list(_with_includes(Path(str(path)), ["", *lines], 0))


def _lines(path: object) -> list[str]:
    return text_lines("netlist", path, otherwise="cp1252")  # in which LTspice writes its micro sign


def _with_includes(path: Path, lines: list[str], depth: int) -> Iterator[Card]:
    in_control = False
    for number, text in _joined(lines):
        word = text.split()[0].lower()
        card = Card(text, f"{path}, line {number}", is_command=in_control or word == ".control")
        if card.is_command:
            in_control = word != ".endc"
            yield card
        elif word == ".end":
            return
        elif word in (".include", ".inc"):
            if depth == _DEEPEST_INCLUDE:
                raise card.refusal("the files include each other without end")
            name = text[len(word) :].strip().strip("\"'")
            included = path.parent / name.replace("\\", "/")  # which every system takes
            yield from _with_includes(included, _lines(included), depth + 1)
        else:
            yield card
    if in_control:
        raise InputError(f"{path}: a .control block has no .endc")


def _joined(lines: list[str]) -> list[tuple[int, str]]:
    """Each card with its continuation lines, and the number of its first line."""
    cards: list[tuple[int, str]] = []
    for number, line in enumerate(map(_uncommented, lines), 1):
        if line.startswith("+") and cards:
            cards[-1] = cards[-1][0], f"{cards[-1][1]} {line[1:]}"
        elif line:
            cards.append((number, line))
    return cards


def _uncommented(line: str) -> str:
    return "" if line.lstrip().startswith("*") else _COMMENT.split(line)[0].strip()
