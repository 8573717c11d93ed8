"""How a reconstructed graph differs from its hint."""

from collections.abc import Hashable
from fractions import Fraction
from itertools import repeat

from cutquery.numbers.answers import Number, exact
from cutquery.results import Comparison, Subgraph
from cutquery.tasks.hints import Hint

# A float that was typed, or computed as 1 / R, is within this share of the number that was meant.
_FLOAT_ROUNDING = Fraction(1, 10**12)


def compared(graph: Subgraph, hint: Hint) -> Comparison:
    label_of = graph.vertices.__getitem__
    pairs = zip(map(label_of, hint.u.tolist()), map(label_of, hint.v.tolist()), strict=True)
    unmet: dict[tuple[Hashable, Hashable], Number | None] = dict(zip(pairs, hint.weights, strict=True))
    unexpected, changed = [], []
    for (u, v, weight), error in zip(graph.edges, graph.weight_errors or repeat(0.0), strict=False):
        pair = (u, v) if (u, v) in unmet else (v, u)
        if pair not in unmet:
            unexpected.append((u, v, weight))
        elif (hinted := unmet.pop(pair)) is not None and _differ(weight, hinted, error):
            changed.append((*pair, weight, hinted))
    missing = tuple(unmet) if graph.complete else ()
    return Comparison(**vars(graph), missing=missing, unexpected=tuple(unexpected), changed=tuple(changed))


def _differ(weight: Number, hinted: Number, error: float) -> bool:
    has_float = isinstance(weight, float) or isinstance(hinted, float)
    rounding = _FLOAT_ROUNDING * exact(hinted) if has_float else 0
    return abs(exact(weight) - exact(hinted)) > exact(error) + rounding
