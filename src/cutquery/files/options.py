"""What the user can say about a file, in place of a guess."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

FORMATS = ("edgelist", "matrix", "mtx", "metis", "dimacs", "gml", "graphml", "pajek")


@dataclass(frozen=True)
class Options:
    """The keywords of `read_graph` that a format's reader needs. None asks for a guess."""

    format: str | None
    delimiter: str | None
    decimal: str | None
    header: bool | None
    comments: bool | None
    columns: Sequence[str | int] | None
    weight_field: str | int | None
    label_field: str | None
    missing: Collection[str] | None
    unweighted: bool
    default_weight: str | None
    absolute: bool
    directed: bool
