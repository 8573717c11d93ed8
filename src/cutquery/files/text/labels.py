"""The ends of a table's edges. They stay as typed, unless the file shows that a program wrote them."""

import re
import unicodedata
from collections.abc import Collection, Sequence

import numpy as np

from cutquery.errors import InputError
from cutquery.files.text.coded import Coded, Quoted
from cutquery.files.text.messages import listed, shown
from cutquery.files.text.numerals import is_missing, is_number, is_whole, whole_value

_LARGEST_EXACT_FLOAT = 2**53


def vertex_labels(ends: Coded, missing: Collection[str] | None, rows: int, notes: list[str]) -> Coded:
    """Give each vertex one label, and a missing end the empty one. `ends` has two codes for each edge.

    `rows` counts the header too: that two rows hold only numbers shows nothing.
    """
    if missing is None and "".join(ends.texts).isdigit() and Quoted not in set(map(type, ends.texts)):
        return ends
    labels = list(map(str, ends.texts))
    for code in _missing_codes(ends, missing, rows > 2, notes):
        labels[code] = ""
    return ends.renamed(_spelled_alike(labels, notes) if rows > 2 else labels)


def _missing_codes(
    ends: Coded, given: Collection[str] | None, by_numbers: bool, notes: list[str]
) -> list[int]:
    if given is not None:
        return [code for code, text in enumerate(ends.texts) if text in given]
    marks = [code for code, text in enumerate(ends.texts) if is_missing(text) and type(text) is not Quoted]
    if not marks:
        return []
    columns = [set(np.flatnonzero(np.bincount(codes)).tolist()) for codes in ends.codes.T]

    def stands_out(mark: int) -> bool:
        def others(codes: set[int]) -> list[str]:
            return [text for code in codes if (text := ends.texts[code]) and text != ends.texts[mark]]

        beside = [others(codes) or others(columns[0] | columns[1]) for codes in columns if mark in codes]
        return all(
            all(type(text) is Quoted for text in texts)
            or (by_numbers and all(whole_value(text) is not None for text in texts))
            for texts in beside
        )

    found = [mark for mark in marks[:10] if ends.texts[mark] == "\\N" or stands_out(mark)]
    if found:
        names = listed(ends.texts[mark] for mark in found)
        notes.append(f"read {names} as a missing value, which is no vertex (--missing '' overrides)")
    if kept := [ends.texts[mark] for mark in marks if mark not in found]:
        notes.append(f"read {listed(kept)} as a name (--missing {shown(kept[0])} says that it is no vertex)")
    return found


def _spelled_alike(labels: list[str], notes: list[str]) -> list[str]:
    """pandas writes 1 as `1.0` in a column with a gap, and R writes 100000 as `1e+05` in one of doubles."""
    if not all(whole_value(label) is not None for label in labels if label):
        return labels
    spelling_of: dict[float, str] = {}
    twins = None
    for label in filter(None, labels):
        value = whole_value(label) or 0
        other = spelling_of.setdefault(float(value), label)
        if other != label and not (is_whole(other.lstrip("-")) and is_whole(label.lstrip("-"))):
            twins = f"{shown(other)} and {shown(label)}"
            if abs(value) >= _LARGEST_EXACT_FLOAT:
                raise InputError(
                    f"{twins} may be one number, rounded; save the labels as text or as integers"
                )
    if twins is None:
        return labels
    notes.append(f"one number is one vertex, however it is spelled, as with {twins}")
    return [label and str(whole_value(label)) for label in labels]


def note_odd_labels(labels: Sequence[str], notes: list[str]) -> None:
    """A slip of the hand or a stray row makes a vertex of its own."""
    if "".join(labels).isdigit():
        return
    words = [label for label in labels if not is_whole(label)]
    if len(words) in (1, 2) and len(labels) > 3 * len(words) and not any(map(is_number, words)):
        notes.append(f"every label is a number but {listed(words)}")
    known = set(labels)
    seen: dict[str, str] = {}
    for label in words:
        bare = folded(label).replace("\u200b", "").strip()
        if bare[:1].isdigit() and (value := whole_value(bare)) is not None:
            bare = str(value)
        twin = bare if bare != label and bare in known else seen.setdefault(bare, label)
        if twin != label:
            notes.append(f"{twin[:60]!a} and {label[:60]!a} are two vertices: labels stay as typed")
            return


def folded(label: str) -> str:
    """The same for labels that differ only in case, or in how Unicode spells them."""
    return unicodedata.normalize("NFKC", label).casefold()


def as_identifier(label: str) -> str:
    """The same for a label and for the column name that R or MATLAB makes of it: `X2nd.St.` of `2nd St.`"""
    return re.sub(r"[\W_]", "", folded(label)).lstrip("x")
