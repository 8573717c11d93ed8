"""From a hunt's leads to edges: through pools where they pay, and by binary search where not."""

import math

import numpy as np

from cutquery.algorithms.auto.addresses import join_by_address, join_by_search
from cutquery.algorithms.auto.beliefs import Beliefs
from cutquery.algorithms.auto.leads import Leads, ratio
from cutquery.algorithms.auto.readers import Reader, choose_reader
from cutquery.algorithms.auto.sifting import Sieve, likely_singles
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Meter, Steps, staged, together

_FEW_LEADS = 40
_UNFORESEEN_SPLITS = 0.15
# Pools of four or fewer mean weights that collide, which may defeat them. So many leads find that out.
_TRIAL_LEADS = 48


def follow(problem: Problem, beliefs: Beliefs, leads: Leads, extra: float, keeps_both: bool) -> Steps[None]:
    """Find an edge for nearly every lead. Each is expected to have `extra` more of them into the cell."""
    count, bits = len(leads), leads.cell.address_bits
    if not (count and len(beliefs.edge_weights)):
        yield from join_by_search(problem, leads)
        return
    # Leads far heavier than any edge so far show that they have more, whatever was expected.
    extra = max(extra, float(np.median(ratio(leads.weights, beliefs.edge_weights.max()).clip(0, bits))) - 1)
    several, splits = extra / (1 + extra), count * (extra + _UNFORESEEN_SPLITS)
    reader = choose_reader(problem, beliefs, leads.weights, bits, several)
    reading = (bits + 1) * max(count * reader.cost, 1) + min(count, 3 * bits)
    mending = splits * beliefs.mending.value * (0.6 if reader.grids else 1)
    pools_pay = reading + mending < count * math.log2(len(leads.cell)) + bits
    if count > _FEW_LEADS:
        beliefs.uses_pools = pools_pay or bits < 6
    if not pools_pay:
        yield from join_by_search(problem, leads)
    elif reader.cost > 1 / 4 and not reader.grids and not beliefs.had_trial and count > 3 * _TRIAL_LEADS:
        beliefs.had_trial = True
        for part in np.split(np.arange(count), [_TRIAL_LEADS]):
            yield from follow(problem, beliefs, leads.take(part), extra, keeps_both)
    else:
        meter, known_edges = Meter(), len(problem.found.edges.u)
        sieve = Sieve(problem, likely_singles(beliefs.edge_weights, leads, several), several, reader)
        yield from meter.watching(_follow_in_pools(problem, beliefs, leads, reader, sieve, keeps_both))
        lost = count - np.isin(problem.found.edges.u[known_edges:], leads.reds).sum()
        beliefs.mending.note(meter.queries - reading + bits * lost, splits)


def _follow_in_pools(
    problem: Problem, beliefs: Beliefs, leads: Leads, reader: Reader, sieve: Sieve, keeps_both: bool
) -> Steps[None]:
    by_cell = yield from staged("sift", sieve.sift(leads, keeps_both))
    searches = [join_by_address(problem, beliefs, part, reader) for part in by_cell if len(part)]
    # Among many, a lead that the sieve dropped is cheaply found again. Among few, that costs a phase.
    dropped = leads.take(~np.isin(leads.reds, np.concatenate([part.reds for part in by_cell])))
    if len(leads) <= _FEW_LEADS or 2 * len(dropped) > len(leads):
        searches.append(join_by_search(problem, dropped))
    yield from together(searches)
