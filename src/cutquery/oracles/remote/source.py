"""What the black boxes outside this process have in common."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import islice
from typing import Generic, TypeVar

from cutquery.batches.batch import Batch
from cutquery.errors import InputError, OracleError
from cutquery.oracles.arguments import Labels, checked_labels
from cutquery.oracles.remote.connections import Connection, Pool
from cutquery.oracles.source import Source

Name = TypeVar("Name")


class PooledSource(Source, Generic[Connection]):
    _pool: Pool[Connection]

    def abandon(self) -> None:
        self._pool.interrupt()

    def close(self) -> None:
        self._pool.close()


def named_sets(batch: Batch, names: Sequence[Name], size: int | None) -> Iterator[list[list[Name]]]:
    """The batch in lists of `size` sets, with each vertex v as `names[v]`."""
    sets = (list(map(names.__getitem__, batch.members(query).tolist())) for query in range(len(batch)))
    while chunk := list(islice(sets, size)):
        yield chunk


def listed_vertices(lister: str, labels: Sequence[Hashable], check: Callable[[Labels], object]) -> Labels:
    """The labels that a black box gave, where a fault that `check` finds is its own and not the user's."""
    try:
        check(checked := checked_labels(labels))
    except InputError as error:
        raise OracleError(f"{lister} listed vertices that cannot be used: {error}") from None
    return checked
