"""Run methods on generated graphs, check every answer, and keep the costs in a CSV file."""

import csv
import io
import os
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass, fields
from itertools import product

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cutquery.batches.arrays import Indices
from cutquery.benchmark.graphs import check_case, make_graph
from cutquery.errors import CutQueryError, InputError
from cutquery.files.atomic import replacing
from cutquery.files.edgelist import EdgeList
from cutquery.oracles.oracle import Oracle
from cutquery.results import Forest, Subgraph
from cutquery.tasks.forest import spanning_forest
from cutquery.tasks.methods import METHODS
from cutquery.tasks.reconstruct import reconstruct


@dataclass(frozen=True)
class Row:
    """The cost of one checked run. `seconds` covers the method and the oracle's answers."""

    method: str
    shape: str
    weights: str
    labels: str
    promise: str
    vertices: int
    edges: int
    seed: int
    queries: int
    rounds: int
    seconds: float


def run_all(
    methods: Sequence[str],
    shapes: Sequence[str],
    weights: Sequence[str],
    sizes: Sequence[int],
    seeds: Sequence[int],
    *,
    shuffle: bool = True,
    promise: bool = True,
) -> Iterator[Row]:
    """Every method on every graph. With `promise`, unit weights are declared; no others ever are.

    The deterministic method runs only where they are declared.
    """
    known = [*METHODS, "reconstruct"]
    for method in methods:
        if method not in known:
            raise InputError(f"unknown method {method!r}: choose from {', '.join(known)}")
    for case in product(shapes, weights, sizes):
        check_case(*case)
    if "deterministic" in methods and not (promise and "unit" in weights):
        raise InputError("the deterministic method needs the weights 'unit', and their promise")
    for n, shape, law, seed in product(sizes, shapes, weights, seeds):
        graph = make_graph(shape, law, n, seed, shuffle=shuffle)
        is_unit = promise and law == "unit"
        described = shape, law, "shuffled" if shuffle else "ordered", "unit" if is_unit else "none"
        for method in methods:
            if is_unit or method != "deterministic":
                result, seconds = checked_run(graph, method, seed, is_unit)
                yield Row(method, *described, n, len(graph.u), seed, result.queries, result.rounds, seconds)


def checked_run(graph: EdgeList, method: str, seed: int, is_unit: bool = False) -> tuple[Subgraph, float]:
    """The result, and the seconds that it took."""
    oracle = Oracle.from_graph(graph, weights="unit" if is_unit else None)
    start = time.perf_counter()
    if method == "reconstruct":
        result = reconstruct(oracle, rng=seed)
    else:
        result = spanning_forest(oracle, method, rng=seed)
    seconds = round(time.perf_counter() - start, 3)
    if fault := fault_in(result, graph):
        raise CutQueryError(f"{method} with seed {seed} is wrong about {graph!r}: {fault}")
    return result, seconds


def fault_in(result: Subgraph, graph: EdgeList) -> str | None:
    """What keeps `result` from being a spanning forest, or else all, of a graph from `make_graph`."""
    n = len(graph.vertices)
    u, v = (np.array([edge[end] for edge in result.edges], np.int64) for end in (0, 1))
    true_pairs = np.append(graph.u * n + graph.v, n * n)
    pairs = np.minimum(u, v) * n + np.maximum(u, v)
    places = np.searchsorted(true_pairs, pairs)
    if (true_pairs[places] != pairs).any():
        return "it has an edge that the graph has not"
    if graph.weights[places].tolist() != [weight for _, _, weight in result.edges]:
        return "it has a wrong weight"
    components = _count_components(n, graph.u, graph.v)
    if not _count_components(n, u, v) == len(result.components) == components:
        return f"it does not have the graph's {components:,} components"
    due = n - components if isinstance(result, Forest) else len(graph.u)
    if not len(set(places.tolist())) == len(places) == due:
        return f"it does not have {due:,} different edges"
    return None


def _count_components(n: int, u: Indices, v: Indices) -> int:
    return int(connected_components(sparse.coo_array((np.ones(len(u)), (u, v)), shape=(n, n)), False)[0])


def write_csv(rows: Iterable[Row], path: str | os.PathLike[str]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([[f.name for f in fields(Row)], *map(astuple, rows)])
    with replacing(path) as stream:
        stream.write(text.getvalue().encode())
