"""Insert items in waves: join each to the groups of earlier waves that it interacts with."""

import math

import numpy as np

from cutquery.algorithms.grouping.addresses import Link, addressed
from cutquery.algorithms.grouping.proofs import Prover
from cutquery.algorithms.grouping.readings import Lineup, Probe
from cutquery.algorithms.toolkit.partition import Partition
from cutquery.algorithms.toolkit.steps import Steps, staged
from cutquery.batches.arrays import Indices, indices
from cutquery.batches.sets import Sets

# A wave holds at most this share of the items before it, and this many times the root of their number.
# Large waves share the calls for branches and proofs. But links within a wave are left to a later pass.
_WAVE_SHARE, _WAVE_ROOTS = 0.5, 2.0
# When the largest group has drawn this share of the latest items, the next wave is tested against it alone.
_CORE_SHARE, _LATEST = 0.75, 16


def insert(frame: int, items: Sets, partition: Partition, prover: Prover) -> Steps[None]:
    placed = 1
    while placed < len(items):
        size = max(1, int(min(_WAVE_SHARE * placed, _WAVE_ROOTS * math.sqrt(len(items)))))
        wave = Lineup(frame, items.take(np.arange(placed, min(placed + size, len(items)))))
        groups = _targets(items, placed, partition.roots())
        weights = yield from staged(
            "insert", Probe(wave, groups.members).between([*range(len(wave.items) + 1)])
        )
        links = [Link(item, 0, len(groups), weight) for item, weight in enumerate(weights) if weight.is_clear]
        if len(groups) > 1:
            links = yield from staged("address", addressed(wave, groups, links))
            links = yield from staged("proof", prover.proved(wave, groups, links))
        partition.unite(
            _firsts(wave.items, [link.item for link in links]),
            _firsts(groups, [link.first for link in links]),
        )
        placed += len(wave.items)


def largest_first(sets: Sets) -> Sets:
    return sets.take(np.argsort(-sets.sizes, kind="stable"))


def _targets(items: Sets, placed: int, roots: Indices) -> Sets:
    """The groups that the next wave is tested against."""
    variables = items.members[: items.starts[placed]]
    groups = largest_first(Sets.by_label(roots[variables], variables))
    latest = _firsts(items, list(range(max(0, placed - _LATEST), placed)))
    has_core = np.mean(roots[latest] == roots[groups.members[0]]) >= _CORE_SHARE
    return groups.take(indices([0])) if has_core else groups


def _firsts(sets: Sets, places: list[int]) -> Indices:
    return sets.members[sets.starts[indices(places)]]
