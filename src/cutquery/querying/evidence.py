"""Errors that show the sets and answers behind them."""

from collections.abc import Hashable
from heapq import nsmallest

from cutquery.errors import Evidence, OracleError, brief

_LABELS_SHOWN = 6


def error_showing(reason: str, evidence: Evidence) -> OracleError:
    lines = [f"  cut({shown(members)}) = {brief(answer)}" for members, answer in evidence]
    return OracleError("\n".join([reason, *lines]), evidence)


def shown(members: frozenset[Hashable]) -> str:
    labels = ", ".join(nsmallest(_LABELS_SHOWN, map(repr, members)))
    more = len(members) - _LABELS_SHOWN
    return f"{{{labels}, and {more:,} more}}" if more > 0 else f"{{{labels}}}"
