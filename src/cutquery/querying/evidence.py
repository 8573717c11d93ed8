"""Sets and points, as an error shows them."""

from collections.abc import Hashable, Sequence
from heapq import nsmallest

_LABELS_SHOWN = 6
COORDINATES_SHOWN = 20


def shown(members: frozenset[Hashable]) -> str:
    labels = nsmallest(_LABELS_SHOWN, map(repr, members))
    return f"{{{_some_of(len(members), labels)}}}"


def shown_point(names: Sequence[Hashable], point: Sequence[object]) -> str:
    first = point[:COORDINATES_SHOWN]
    if isinstance(names, range):
        return f"[{_some_of(len(point), list(map(repr, first)))}]"
    return _some_of(len(point), [f"{name}={value!r}" for name, value in zip(names, first, strict=False)])


def _some_of(count: int, texts: list[str]) -> str:
    more = [f"and {count - len(texts):,} more"] if count > len(texts) else []
    return ", ".join([*texts, *more])
