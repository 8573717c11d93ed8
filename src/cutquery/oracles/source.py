"""What the gate needs from a black box."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from fractions import Fraction

from cutquery.batches.batch import Batch


class Source(ABC):
    """Answers batches over the vertices 0..n-1.

    An executor may call `answers` from several threads at once, or pickle the source and call it in
    another process. So a source opens connections lazily, and leaves them out of its pickled state.
    """

    #: The most queries that one call to the black box should carry. None is any number.
    batch_size: int | None = 1

    #: What an answer of 1 weighs. A source whose weights share a denominator answers in integers.
    unit: Fraction = Fraction(1)

    #: The type in which to report weights, where the answers' own type does not show it.
    number_type: type | None = None

    @abstractmethod
    def answers(self, batch: Batch) -> Iterator[Sequence[object]]:
        """Yield the answers in order, one sequence for each call to the black box.

        The next call is made only when the next sequence is asked for. The gate checks the answers.
        """

    def close(self) -> None:  # noqa: B027 (most sources hold nothing)
        """Release processes and connections. A later batch opens them again."""
