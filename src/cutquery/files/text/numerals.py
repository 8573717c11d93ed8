"""Weights from their text, exactly, with either decimal mark."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal

from cutquery.files.text import limits
from cutquery.files.text.messages import fault, shown

_PLAIN = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?", re.ASCII)
# Lines of numbers as programs write them: with no sign or grouping, and well within the limit on digits.
_USUAL_LINES = re.compile(r"(?:[0-9]{1,30}+(?:\.[0-9]{1,30}+)?+(?:[eE][-+]?[0-9]{1,2}+)?+\n)*+")
_NUMPY_SCALAR = re.compile(r"(?i)(?:np|numpy)\.(?:float|u?int)\d+\((.*)\)")
_SPACES = " '\u2019\u00a0\u202f\u2009"
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{other}{_SPACES}]\d{{3}})+(?:[{mark}]\d*)?", re.ASCII)
    for mark, other in (".,", ",.")
}
_MISSING = re.compile(r"(?i:nan|#?n/?a|<na>|null|none|[-?.]|#[a-z/0]+[!?])|\\N")
_NOT_FINITE = re.compile(r"(?i)[-+]?(?:nan|inf|infinity)")
_AS_PROGRAMS_SPELL = re.compile(r"-?(?:0|[1-9][0-9]{0,29})(?:[.,]0+|(?:[.,][0-9]{1,30})?[eE]\+[0-9]{2})?")
_DATE_OR_CLOCK = re.compile(
    r"(?:(?:19|20)\d\d[-/.]\d\d?[-/.]\d\d?|\d\d?[-/. ]\w{1,3}[-/. ](?:19|20)\d\d|\d\d?/\d\d?/\d\d)(?:[ T].*)?"
    r"|(?:19|20)\d\d-[01]\d|\d\d?:[0-5]\d(?:[:.][\d.]+)? ?(?i:[ap]m)?"
)
_QUANTITY = re.compile(
    r"[-+\u2212(<>~=$\u20ac\u00a3\u00a5 ]*[.,]?\d[\d.,/ ]*(?:[%$\u20ac\u00a3)]|[A-Za-z]{1,3})?"
)


def _plain(text: str, mark: str) -> str | None:
    """Respell a number with a decimal point and no grouping. None if it is no number under this mark."""
    text = text.replace("\u2212", "-")
    if text.endswith(")") and (scalar := _NUMPY_SCALAR.fullmatch(text)):
        text = scalar[1]
    if mark == "." and _PLAIN.fullmatch(text):
        return text
    if _GROUPED[mark].fullmatch(text):
        return re.sub(rf"[^-\d{mark}]", "", text).replace(",", ".")
    if mark == "," and "." not in text and _PLAIN.fullmatch(text := text.replace(",", ".")):
        return text
    return None


def is_whole(text: str) -> bool:
    """Is this a count or a vertex number? The length keeps `int` quick."""
    return text.isascii() and text.isdigit() and len(text) <= 30


def counts_from(first: int, texts: Sequence[str]) -> bool:
    return all(text == str(number) for number, text in enumerate(texts, first))


def is_number(text: str) -> bool:
    return _plain(text, ".") is not None or _plain(text, ",") is not None


def is_date(text: str) -> bool:
    """Also true of a time of day."""
    return _DATE_OR_CLOCK.fullmatch(text) is not None


def is_zero(text: str) -> bool:
    return re.fullmatch(r"[-+]?(0+([.,]0*)?|[.,]0+)([eE][-+]?\d+)?", text) is not None


def whole_value(text: str) -> int | None:
    """The whole number that a program would spell so: `7`, `7.0` or `7e+05`, but not `007` or `1,000`."""
    if not _AS_PROGRAMS_SPELL.fullmatch(text) or text.endswith(",000"):
        return None
    value = Decimal(text.replace(",", "."))
    return int(value) if value == int(value) else None


def is_missing(text: str) -> bool:
    """Is this how programs write a value that they do not have?"""
    return _MISSING.fullmatch(text) is not None


def is_no_value(text: str) -> bool:
    return is_missing(text) or _NOT_FINITE.fullmatch(text) is not None


def is_meant_as_number(text: str) -> bool:
    """Also true of `12%` and `5 kg`: a column of those is refused, not passed over."""
    return is_number(text) or (len(text) < 40 and _QUANTITY.fullmatch(text) is not None)


def mark_shown_by(text: str) -> str | None:
    """The only decimal mark under which this is a number. `0.5` shows one, and `1.234` does not."""
    marks = [mark for mark in ".," if _plain(text, mark) is not None]
    return marks[0] if len(marks) == 1 else None


def decimal_mark(
    texts: Sequence[str], line_of: Callable[[int], int], semicolons: bool, notes: list[str]
) -> str:
    """Choose one decimal mark for all weights, from those that only one mark can explain."""
    proofs: dict[str, int] = {}
    doubtful = None
    commas = "," in "".join(texts)
    for index, text in enumerate(texts):
        if "," in text or "." in text:
            if shown_mark := mark_shown_by(text):
                proofs.setdefault(shown_mark, index)
                if shown_mark == "." and not commas and not semicolons:
                    return "."
            elif is_number(text) and (doubtful is None or ("," in text and "," not in texts[doubtful])):
                doubtful = index
    if len(proofs) == 2:
        first, second = sorted(proofs.values())
        raise fault(
            line_of(second),
            f"the weight {shown(texts[second])} has another decimal mark than "
            f"{shown(texts[first])} on line {line_of(first)}",
        )
    if proofs:
        mark, example = proofs.popitem()
    elif doubtful is None:
        return "."
    elif commas == semicolons:
        mark, example = "," if commas else ".", doubtful
    else:
        raise fault(
            line_of(doubtful),
            f"the weight {shown(texts[doubtful])} may have a decimal mark or a thousands separator; "
            "name the decimal mark with --decimal . or --decimal ,",
        )
    if commas or mark == "," or example == doubtful:
        name = "comma" if mark == "," else "point"
        notes.append(f"weights have a decimal {name}, as in {shown(texts[example])} (--decimal overrides)")
    return mark


def parse_weight(text: str, mark: str) -> int | Decimal:
    """The exact value, as an int if it is whole. A ValueError says what is wrong with the text."""
    if is_whole(text):
        return int(text)
    plain = _plain(text, mark)
    if plain is None:
        if is_number(text):
            raise ValueError(f"does not have the decimal mark {shown(mark)}; --decimal names another")
        raise ValueError("is not a finite number")
    digits, _, exponent = plain.lower().replace("d", "e").partition("e")
    value = Decimal(f"{digits}e{exponent or 0}") if len(exponent) < 9 else None
    if value is not None and not value:
        return 0
    if value is None or (
        (exponent or len(digits) > limits.MAX_DIGITS)
        and max(value.adjusted() + 1, -int(value.as_tuple().exponent)) > limits.MAX_DIGITS
    ):
        raise ValueError(f"passes the limit of {limits.MAX_DIGITS:,} digits on a side of the decimal point")
    return int(value) if value == value.to_integral_value() else value


def parse_weights(texts: Sequence[str], mark: str, line_of: Callable[[int], int]) -> list[int | Decimal]:
    """`parse_weight` of each text. Where all are usual numbers, they need none of its checks."""
    lines = "\n".join([*texts, ""])
    if mark == "." and lines.count("\n") == len(texts) and _USUAL_LINES.fullmatch(lines):
        return [int(value) if value == value.to_integral_value() else value for value in map(Decimal, texts)]
    values = []
    for index, text in enumerate(texts):
        try:
            values.append(parse_weight(text, mark))
        except ValueError as error:
            raise fault(line_of(index), f"the weight {shown(text)} {error}") from None
    return values
