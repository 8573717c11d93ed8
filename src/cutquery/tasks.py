"""The questions that can be put to an oracle."""

from collections.abc import Callable
from concurrent.futures import Executor

from cutquery.algorithms.auto.method import auto
from cutquery.algorithms.paper.deterministic import deterministic
from cutquery.algorithms.paper.randomized import randomized
from cutquery.algorithms.search import search
from cutquery.errors import InputError, PrecisionError
from cutquery.oracles.oracle import Oracle
from cutquery.querying.gate import ZeroCut
from cutquery.querying.journal import JournalPath
from cutquery.results import Connectivity, Forest, Progress
from cutquery.run import Algorithm, Run, Seed

METHODS: dict[str, Algorithm[None]] = {
    "auto": auto,
    "randomized": randomized,
    "deterministic": deterministic,
    "search": search,
}


def spanning_forest(
    oracle: Oracle,
    method: str = "auto",
    *,
    rng: Seed = None,
    max_queries: int | None = None,
    journal: JournalPath | None = None,
    executor: Executor | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Forest:
    """A maximal spanning forest of the hidden graph, with true weights. Chance affects only the cost.

    `method` is `"auto"` (fewest queries), `"randomized"` (the paper's Theorem 1), `"deterministic"`
    (its Theorem 2, for unit weights) or `"search"` (binary search). `rng` is a seed or a NumPy
    generator; without one a seed is drawn, and the result reports it. `progress` is called with a
    `Progress` as answers arrive.

    `max_queries` is never exceeded: a run that reaches it returns the edges proved so far, with
    `complete` False. `journal` names a file that gets every answer, and from which the same call
    resumes; the budget then counts all its runs. `executor` spreads each round over workers.

    >>> import networkx as nx
    >>> forest = spanning_forest(Oracle.from_graph(nx.Graph([("a", "b"), ("c", "d")])), rng=0)
    >>> [sorted(component) for component in forest.components]
    [['a', 'b'], ['c', 'd']]
    """
    run = Run(oracle, method, rng, progress, max_queries=max_queries, journal=journal, executor=executor)
    try:
        run.solve(_algorithm(method, oracle))
    except PrecisionError as error:
        error.partial = Forest(**run.subgraph())
        raise
    return Forest(**run.subgraph())


def connected_components(
    oracle: Oracle,
    method: str = "auto",
    *,
    rng: Seed = None,
    max_queries: int | None = None,
    journal: JournalPath | None = None,
    executor: Executor | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Forest:
    """The components, in `.components`. The forest that proves them comes along at no extra cost."""
    return spanning_forest(
        oracle,
        method,
        rng=rng,
        max_queries=max_queries,
        journal=journal,
        executor=executor,
        progress=progress,
    )


def is_connected(
    oracle: Oracle,
    method: str = "auto",
    *,
    rng: Seed = None,
    max_queries: int | None = None,
    journal: JournalPath | None = None,
    executor: Executor | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Connectivity:
    """Whether the hidden graph is connected. Stops at the first set with a cut of zero, and returns it.

    A graph of no vertices, or of one, counts as connected.

    >>> import networkx as nx
    >>> answer = is_connected(Oracle.from_graph(nx.Graph({"a": ["b"], "c": []})))
    >>> bool(answer), answer.witness
    (False, frozenset({'c'}))
    """
    run = Run(
        oracle,
        method,
        rng,
        progress,
        stop_at_zero=True,
        max_queries=max_queries,
        journal=journal,
        executor=executor,
    )
    try:
        run.solve(_algorithm(method, oracle))
        witness = (
            run.gate.labels(run.found.partition()[0]) if run.complete and run.found.components > 1 else None
        )
    except ZeroCut as zero:
        run.complete, witness = True, run.gate.labels(zero.members)
    return Connectivity(**run.cost(), connected=witness is None if run.complete else None, witness=witness)


def _algorithm(method: str, oracle: Oracle) -> Algorithm[None]:
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"unknown method {method!r}: choose one of {', '.join(METHODS)}")
    if method == "deterministic":
        require_unit_weights(oracle)
    return METHODS[method]


def require_unit_weights(oracle: Oracle) -> None:
    if oracle.weights != "unit":
        raise InputError(
            "the deterministic method counts edges by their weight, so it needs the promise that each weighs "
            "1: make the oracle with weights='unit' if that is so, or else choose another method"
        )
