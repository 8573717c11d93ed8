"""Run methods on generated graphs, check every answer, and keep the costs in a CSV file."""

import csv
import io
import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass, fields, replace
from itertools import product

from cutquery.algorithms.fit.method import MOST_VERTICES
from cutquery.benchmark.checks import fault_in
from cutquery.benchmark.graphs import check_case, make_graph
from cutquery.errors import CutQueryError, InputError
from cutquery.files.atomic import replacing
from cutquery.files.edgelist import EdgeList
from cutquery.oracles.oracle import Oracle
from cutquery.results import Cost
from cutquery.tasks.components import components
from cutquery.tasks.forest import spanning_forest
from cutquery.tasks.methods import METHODS
from cutquery.tasks.minimum_cut import minimum_cut
from cutquery.tasks.reconstruct import reconstruct

#: What `methods` may name beside the methods for a forest. A forest is `hinted` with the graph's own pairs.
_OTHER_TASKS: dict[str, Callable[[Oracle, EdgeList, int], Cost]] = {
    "components": lambda oracle, _, seed: components(oracle, rng=seed),
    "hinted": lambda oracle, graph, seed: spanning_forest(
        oracle, hint=replace(graph, weighted=False), rng=seed
    ),
    "reconstruct": lambda oracle, _, seed: reconstruct(oracle, rng=seed),
    "mincut": lambda oracle, _, seed: minimum_cut(oracle, rng=seed),
}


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

    The deterministic method runs only where they are declared, and `fit` only on the sizes that it serves.
    """
    known = [*METHODS, *_OTHER_TASKS]
    for method in methods:
        if method not in known:
            raise InputError(f"unknown method {method!r}: choose from {', '.join(known)}")
    for case in product(shapes, weights, sizes):
        check_case(*case)
    if "deterministic" in methods and not (promise and "unit" in weights):
        raise InputError("the deterministic method needs the weights 'unit', and their promise")
    if "fit" in methods and min(sizes) > MOST_VERTICES:
        raise InputError(f"the fit method needs a size of at most {MOST_VERTICES}")
    for n, shape, law, seed in product(sizes, shapes, weights, seeds):
        graph = make_graph(shape, law, n, seed, shuffle=shuffle)
        is_unit = promise and law == "unit"
        described = shape, law, "shuffled" if shuffle else "ordered", "unit" if is_unit else "none"
        for method in methods:
            if (is_unit or method != "deterministic") and (n <= MOST_VERTICES or method != "fit"):
                result, seconds = checked_run(graph, method, seed, is_unit)
                yield Row(method, *described, n, len(graph.u), seed, result.queries, result.rounds, seconds)


def checked_run(graph: EdgeList, method: str, seed: int, is_unit: bool = False) -> tuple[Cost, float]:
    """The result, and the seconds that it took."""
    oracle = Oracle.from_graph(graph, weights="unit" if is_unit else None)
    start = time.perf_counter()
    if method in _OTHER_TASKS:
        result = _OTHER_TASKS[method](oracle, graph, seed)
    else:
        result = spanning_forest(oracle, method, rng=seed)
    seconds = round(time.perf_counter() - start, 3)
    if fault := fault_in(result, graph):
        raise CutQueryError(f"{method} with seed {seed} is wrong about {graph!r}: {fault}")
    return result, seconds


def write_csv(rows: Iterable[Row], path: str | os.PathLike[str]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([[f.name for f in fields(Row)], *map(astuple, rows)])
    with replacing(path) as stream:
        stream.write(text.getvalue().encode())
