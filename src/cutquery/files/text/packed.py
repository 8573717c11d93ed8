"""Labels and weights from millions of cells, with little work in Python for each."""

import decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutquery.files.text.coded import Coded, Quoted
from cutquery.files.text.numerals import shows_a_decimal_point

WORD = 8  # bytes
#: Cells in UTF-8, filled up with zeros to a number of words. No text holds a zero.
Packed = NDArray[np.bytes_]

_BLOCK = 2**15  # cells at a time: few enough to stay in the processor's cache
_SAMPLE = 1_000
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # odd, so that multiplying loses nothing
_DIGITS = b"0123456789\0"
_LONGEST_NUMBER = 32  # bytes
# Within these bounds a number is far from the limit on digits. Beyond them, or if it is none, this raises.
_USUAL = decimal.Context(
    prec=_LONGEST_NUMBER,
    Emin=-99,
    Emax=99,
    traps=[decimal.InvalidOperation, decimal.Overflow, decimal.Subnormal],
)


def coded(cells: Packed) -> Coded:
    """The cells, without their quotes and padding."""
    first = _first_equals(cells.view(np.uint64).reshape(len(cells), -1))
    distinct = np.flatnonzero(first == np.arange(len(first), dtype=first.dtype))
    code_of = np.empty_like(first)
    code_of[distinct] = np.arange(len(distinct))
    lines, codes = _lines(cells[distinct]), code_of[first].astype(np.int64)
    texts = lines.split("\n")
    if not any(character in lines for character in '" \t'):
        return Coded(texts, codes)
    bare = Coded.of(Quoted(text[1:-1]) if text.startswith('"') else text.strip() for text in texts)
    return Coded(bare.texts, bare.codes[codes])


def _lines(cells: Packed) -> str:
    octets = np.full((len(cells), cells.itemsize + 1), ord("\n"), dtype=np.uint8)
    octets[:, :-1] = _octets(cells)
    return octets.tobytes().translate(None, b"\0")[:-1].decode(errors="surrogatepass")


def _octets(cells: Packed) -> NDArray[np.uint8]:
    return cells.view(np.uint8).reshape(len(cells), -1)


def _first_equals(words: NDArray[np.uint64], salt: int = 0) -> NDArray[np.int32]:
    """For each row, the first that equals it.

    The first row in a slot of a hash table settles all that equal it, and the others try again.
    """
    count = len(words)
    bits = count.bit_length()
    first_in_slot = np.full(2**bits, count, dtype=np.int32)
    first, is_settled = np.empty(count, dtype=np.int32), np.empty(count, dtype=bool)
    for start in range(0, count, _BLOCK):
        block = slice(start, start + _BLOCK)
        slots = (_hashes(words[block], salt) >> np.uint64(64 - bits)).view(np.int64)
        np.minimum.at(first_in_slot, slots, np.arange(start, start + len(slots), dtype=np.int32))
        first[block] = first_in_slot[slots]
        is_settled[block] = (words.take(first[block], axis=0) == words[block]).all(axis=1)
    if len(others := np.flatnonzero(~is_settled)):
        first[others] = others[_first_equals(words[others], salt + 1)]
    return first


def _hashes(words: NDArray[np.uint64], salt: int) -> NDArray[np.uint64]:
    hashes = np.full(len(words), salt, dtype=np.uint64)
    for word in words.T:
        hashes = (hashes ^ word) * _MIXER
        hashes ^= hashes >> np.uint64(32)
    return hashes * _MIXER


def positive_weights(cells: Packed) -> NDArray[Any] | None:
    """What `parse_weight` gives for each cell, if all are positive numbers with no comma or unit.

    None also if many cells are equal, since parsing each text once is then quicker.
    """
    sample = set(_lines(cells[:_SAMPLE]).split("\n"))
    if cells.itemsize > _LONGEST_NUMBER or 2 * len(sample) < min(len(cells), _SAMPLE):
        return None
    has_point = any(map(shows_a_decimal_point, sample))
    values = np.empty(len(cells), dtype=object if has_point else np.int64)
    for start in range(0, len(cells), _BLOCK):
        block = cells[start : start + _BLOCK]
        parsed = _decimals(block) if has_point else _whole_numbers(block, 2**63 // len(cells))
        if parsed is None:
            return None
        values[start : start + _BLOCK] = parsed
    return values


def _whole_numbers(cells: Packed, bound: int) -> NDArray[np.int64] | None:
    if cells.tobytes().translate(None, _DIGITS) or not _octets(cells)[:, 0].all():
        return None
    values = np.fromstring(_lines(cells), dtype=np.int64, sep="\n")  # too many digits give the largest
    return values if values.min() > 0 and values.max() < bound - 1 else None


def _decimals(cells: Packed) -> NDArray[Any] | None:
    lines, octets = _lines(cells), _octets(cells)
    if (
        lines.encode(errors="replace").translate(None, _DIGITS + b".eE+-\n")
        or (octets[:, 0] == ord("-")).any()
    ):
        return None
    try:
        values = np.fromiter(map(_USUAL.create_decimal, lines.split("\n")), dtype=object, count=len(cells))
    except decimal.DecimalException:
        return None
    last = octets[np.arange(len(cells)), np.strings.str_len(cells) - 1]
    may_be_whole = (last <= ord("0")) | (np.strings.find(cells, b".") < 0)
    may_be_whole[np.flatnonzero(octets.ravel() >= ord("E")) // cells.itemsize] = True
    exact = [int(value) if value == value.to_integral_value() else value for value in values[may_be_whole]]
    values[may_be_whole] = np.fromiter(exact, dtype=object, count=len(exact))
    return values if all(exact) else None
