"""Put one question to the oracle that the command line describes."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

from cutquery.cli.hidden_graph import open_oracle

if TYPE_CHECKING:
    from cutquery.results import Progress

Result = TypeVar("Result")


def run(task: Callable[..., Result], given: Mapping[str, Any]) -> tuple[Result, int]:
    """The result of `task`, such as `spanning_forest`, and the number of vertices."""
    keywords = {name: given[name] for name in ("method", "max_queries", "journal") if given[name] is not None}
    with ExitStack() as stack:
        oracle = stack.enter_context(open_oracle(given))
        if given["workers"] or given["scheduler"]:
            from cutquery.cli.executors import open_executor

            keywords["executor"] = stack.enter_context(open_executor(given["workers"], given["scheduler"]))
        progress = stack.enter_context(_progress_bar(len(oracle.vertices)))
        return task(oracle, rng=given["seed"], progress=progress, **keywords), len(oracle.vertices)


@contextmanager
def _progress_bar(vertices: int) -> Iterator[Callable[["Progress"], None] | None]:
    """The number of queries to come is unknown, so the bar fills as components are joined."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    layout = "{percentage:3.0f}% joined |{bar}| {elapsed}{postfix}"
    with tqdm(total=max(vertices - 1, 1), bar_format=layout, leave=False, miniters=0) as bar:

        def show(state: "Progress") -> None:
            bar.set_postfix_str(f"{state.queries:,} queries, {state.components:,} components", refresh=False)
            bar.update(vertices - state.components - bar.n)

        yield show
