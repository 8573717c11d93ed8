"""The file that `--hint` names."""

from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from cutquery.files.edgelist import EdgeList


def read_hint_file(path: str) -> "EdgeList":
    """A graph file in any format, or a result that was saved as JSON."""
    from cutquery.files.reading import read_graph
    from cutquery.files.saved_result import read_saved_result

    graph = read_saved_result(path) if path.lower().endswith(".json") else read_graph(path)
    for note in graph.notes:
        click.echo(f"Note on the hint: {note}", err=True)
    return graph
