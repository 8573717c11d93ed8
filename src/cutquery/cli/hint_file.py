"""The file that `--hint` names."""

import json
from decimal import Decimal
from typing import TYPE_CHECKING

import click

from cutquery.errors import InputError

if TYPE_CHECKING:
    from cutquery.files.edgelist import EdgeList


def read_hint_file(path: str) -> "EdgeList":
    """A graph file in any format, or a result that was saved as JSON."""
    from cutquery.files.reading import read_graph

    if path.lower().endswith(".json"):
        return _saved_result(path)
    graph = read_graph(path)
    for note in graph.notes:
        click.echo(f"Note on the hint: {note}", err=True)
    return graph


def _saved_result(path: str) -> "EdgeList":
    import numpy as np

    from cutquery.files.edgelist import EdgeList
    from cutquery.files.text.loading import load

    try:
        saved = json.loads(load(path, None, 0, []).content, parse_float=Decimal)
        edges = saved["edges"] if "edges" in saved or "queries" not in saved else []
        index: dict[str, int] = {}
        ends = [[index.setdefault(label, len(index)) for label in (u, v)] for u, v, _ in edges]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError(f'{path} is no saved result: it needs "edges", a list of [u, v, weight]') from None
    u, v = np.array(ends, np.int64).reshape(-1, 2).T
    return EdgeList(list(index), u, v, np.fromiter((weight for _, _, weight in edges), object, len(edges)))
