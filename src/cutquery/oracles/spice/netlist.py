"""Take from a SPICE netlist the cards that describe a resistor network, and nothing that could run."""

import re
from collections.abc import Iterator
from pathlib import Path

from cutquery.errors import InputError
from cutquery.oracles.arguments import text_lines

_KEPT = re.compile(r"[rcx].*|\.(subckt|ends|param|func|model|global|temp|if|elseif|else|endif)(\(.*)?")
# Analyses, output and simulator settings: we bring our own.
_DROPPED = re.compile(
    r"\.(op|dc|ac|tran|tf|noise|pz|sens|disto|four|print|plot|probe|save|meas|measure|width|opt|options?"
    r"|ic|nodeset|title|backanno)"
)
_LIKE_A_RESISTOR = re.compile(r"r\S*\s+\S+\s+\S+\s+(r\s*=\s*)?[\d.{']\S*(\s+\S+=\S+)*", re.IGNORECASE)
_UNIT_AS_POINT = re.compile(r"r\S*\s+\S+\s+\S+\s+\d+(r|k|m|meg|g)\d+(\s.*)?", re.IGNORECASE)
_COMMA_AS_POINT = re.compile(r"r\S*\s+\S+\s+\S+\s+\d+,\d.*", re.IGNORECASE)
_COMMENT = re.compile(r";|//|(^|\s)\$(\s|$)")
_DEEPEST_INCLUDE = 16


def network_cards(path: object) -> list[str]:
    lines = text_lines("netlist", path)
    if lines and _LIKE_A_RESISTOR.fullmatch(_uncommented(lines[0])):
        raise InputError(
            f"{path}, line 1: SPICE takes the first line as a title, and this one looks like a resistor. "
            "Put a line such as '* my network' above it"
        )
    return list(_kept(Path(str(path)), ["", *lines[1:]], 0))


def _uncommented(line: str) -> str:
    return "" if line.lstrip().startswith("*") else _COMMENT.split(line)[0].strip()


def _cards(lines: list[str]) -> list[tuple[int, str]]:
    """Each card with its continuation lines joined, and the number of its first line."""
    cards: list[tuple[int, str]] = []
    for number, line in enumerate(map(_uncommented, lines), 1):
        if line.startswith("+") and cards:
            cards[-1] = cards[-1][0], f"{cards[-1][1]} {line[1:]}"
        elif line:
            cards.append((number, line))
    return cards


def _kept(path: Path, lines: list[str], depth: int) -> Iterator[str]:
    in_control = False
    for number, card in _cards(lines):
        word, place = card.split()[0].lower(), f"{path}, line {number}"
        if in_control or word == ".control":
            in_control = word != ".endc"
        elif word == ".end":
            return
        elif word in (".include", ".inc"):
            if depth == _DEEPEST_INCLUDE:
                raise InputError(f"{place}: the files include each other without end")
            included = path.parent / card[len(word) :].strip().strip("\"'")
            yield from _kept(included, text_lines("netlist", included), depth + 1)
        elif not _DROPPED.fullmatch(word):
            yield _checked(card, word, place)
    if in_control:
        raise InputError(f"{path}: a .control block has no .endc")


def _checked(card: str, word: str, place: str) -> str:
    card = re.sub(r"(?<=[\dkKgG])[\u03a9\u2126](?=\s|$)", "", card)
    if not _KEPT.fullmatch(word):
        raise InputError(
            f"{place}: {word!r:.60} cannot be part of a resistor network. Leave out sources and active "
            "parts, and make a coil or a wire a small resistor"
        )
    # ngspice would turn other letters into underscores, and so could merge two nodes.
    if not re.fullmatch(r"[\t -\[\]-~]*", card):
        raise InputError(f"{place}: outside comments, write in plain ASCII and without backslashes")
    if _COMMA_AS_POINT.fullmatch(card):
        raise InputError(f"{place}: write the value with a decimal point, not a comma")
    if _UNIT_AS_POINT.fullmatch(card):
        raise InputError(f"{place}: ngspice reads a value such as 4k7 as 4k. Write 4.7k")
    return card
