"""`reconstruct`: every edge of the hidden graph."""

from typing import Unpack

from cutquery.oracles.oracle import Oracle
from cutquery.results import Subgraph
from cutquery.running.degree_check import check_degrees
from cutquery.running.options import Options, takes_options
from cutquery.running.outcome import keeping_partial, subgraph_of
from cutquery.running.run import Run
from cutquery.running.solving import solve
from cutquery.tasks.methods import reconstruction_named


@takes_options
def reconstruct(oracle: Oracle, method: str = "auto", **options: Unpack[Options]) -> Subgraph:
    """Every edge of the hidden graph, with its weight. The number of edges need not be known.

    A sparse graph costs about 6 queries an edge, and a dense one about one for each pair of vertices.
    `method` is `"randomized"`, which `"auto"` stands for, or `"deterministic"`; both take any weights.
    The other options are those of `spanning_forest`.

    With inexact answers, every edge of four times the result's `resolution` is found. Where a vertex's own
    cut shows lighter ones, it raises `PrecisionError`.

    >>> import networkx as nx
    >>> graph = reconstruct(Oracle.from_graph(nx.cycle_graph("abc")), rng=0)
    >>> sorted(graph.edges)
    [('a', 'b', 1), ('a', 'c', 1), ('b', 'c', 1)]
    """
    run = Run(oracle, method, options)
    with keeping_partial(run, lambda: Subgraph(**subgraph_of(run))):
        solve(run, reconstruction_named(method, oracle))
        if run.complete and run.scale.noise:
            check_degrees(run)
    return Subgraph(**subgraph_of(run))
