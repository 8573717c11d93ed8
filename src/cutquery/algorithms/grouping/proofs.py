"""Test the links that subset sums have guessed. Nothing later can undo a false one."""

import math
from collections import Counter
from itertools import chain, pairwise

from cutquery.algorithms.grouping.addresses import Link, by_item, halves, total
from cutquery.algorithms.grouping.readings import Lineup, Probe
from cutquery.algorithms.toolkit.steps import Steps, together
from cutquery.batches.arrays import indices
from cutquery.batches.sets import Sets

# A weight with fewer bits above its noise could fit a sum by chance.
_FAINT_BITS = 14
# The classes into which a wave's groups are dealt. Each costs two calls, and more let fewer false links by.
_LEAST_CLASSES, _LINKS_A_CLASS = 5, 20
# After a false guess, this many links are tested singly before sums are trusted again.
_PROBATION = 150


class Prover:
    """Tests links by their sums while it trusts those, and otherwise each by itself."""

    def __init__(self, is_discrete: bool) -> None:
        # Steps of one size give weights that repeat, and sums that fit by coincidence.
        self._probation = math.inf if is_discrete else 0

    @property
    def trusts_sums(self) -> bool:
        return self._probation <= 0

    def proved(self, lineup: Lineup, groups: Sets, links: list[Link]) -> Steps[list[Link]]:
        classes = _dealt(links)
        doubtful = _doubtful(classes) if self.trusts_sums else set(links)
        pooled = [
            _unexplained(_probe(lineup, groups, own), own, 0, len(lineup.items))
            for own in classes
            if set(own) - doubtful
        ]
        failed_items = {link.item for link in chain(*(yield from together(pooled)))}
        singly = [link for link in links if link in doubtful or link.item in failed_items]
        readings = yield from together(_probe(lineup, groups, [link]).of(link.item) for link in singly)
        false = {link for link, reading in zip(singly, readings, strict=True) if not reading.is_clear}
        self._probation -= len(links)
        # A function that is flat in places misplaces even items with one strong link, and can fool the sums.
        if any(own[0] in false - doubtful for own in by_item(links) if len(own) == 1):
            self._probation = max(self._probation, _PROBATION)
        return [link for link in links if link not in false]


def _dealt(links: list[Link]) -> list[list[Link]]:
    """The links by the class of their group. Dealing in turn parts the links of one item."""
    count = _LEAST_CLASSES + len(links) // _LINKS_A_CLASS
    turn = {group: place for place, group in enumerate(dict.fromkeys(link.first for link in links))}
    classes: list[list[Link]] = [[] for _ in range(min(count, len(turn)))]
    for link in links:
        classes[turn[link.first] % count].append(link)
    return classes


def _doubtful(classes: list[list[Link]]) -> set[Link]:
    """The links that a sum cannot vouch for: faint ones, equal ones, and two of one item in a class."""
    doubtful = set()
    for links in classes:
        counts = Counter(link.item for link in links)
        doubtful |= {link for link in links if counts[link.item] > 1}
    by_size = sorted(chain(*classes), key=lambda link: abs(link.weight))
    doubtful |= {link for link in by_size if link.weight.bits_above_noise < _FAINT_BITS}
    for smaller, larger in pairwise(by_size):
        if abs(larger.weight) - abs(smaller.weight) <= larger.weight.noise + smaller.weight.noise:
            doubtful |= {smaller, larger}
    return doubtful


def _probe(lineup: Lineup, groups: Sets, links: list[Link]) -> Probe:
    return Probe(lineup, groups.take(indices(sorted({link.first for link in links}))).members)


def _unexplained(probe: Probe, links: list[Link], first: int, end: int) -> Steps[list[Link]]:
    """Of the links from a stretch of items to the probe's target, those whose readings are not as claimed."""
    [reading] = yield from probe.over([(first, end)])
    if not (reading - total(links)).is_clear:
        return []
    earlier, later = halves(links)
    if not earlier:
        return links
    middle = later[0].item
    parts = yield from together(
        [_unexplained(probe, earlier, first, middle), _unexplained(probe, later, middle, end)]
    )
    return list(chain(*parts))
