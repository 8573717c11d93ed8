"""From leads to proved edges: read each neighbour's address, many leads to a query."""

import numpy as np

from cutquery.algorithms.auto.beliefs import Beliefs
from cutquery.algorithms.auto.leads import Leads
from cutquery.algorithms.auto.proofs import prove
from cutquery.algorithms.auto.readers import Reader, choose_reader
from cutquery.algorithms.auto.sifting import choose_sieve
from cutquery.algorithms.auto.tune import P
from cutquery.algorithms.bisection import find_neighbours
from cutquery.algorithms.measure import accept, pair_weights, weights_into
from cutquery.algorithms.problem import Problem
from cutquery.algorithms.steps import Steps, staged, together
from cutquery.sets import Amounts, Flags, Indices, Sets
from cutquery.weighing.subset_sums import Reals

_SAME_SHARE = 1e-9


def follow(problem: Problem, beliefs: Beliefs, leads: Leads, several: float, keeps_both: bool) -> Steps[None]:
    """Find an edge for nearly every lead. The share `several` are expected to have more than one."""
    if not len(leads):
        return
    reader = choose_reader(problem, beliefs, leads.weights, leads.address_bits, several)
    if not len(beliefs.edge_weights) or not _pools_pay(leads, reader, several, beliefs.lost_leads.value):
        yield from _bisect(problem, leads)
        return
    sieve = choose_sieve(beliefs, leads, several, keeps_both, reader.grid is not None)
    cells = [cell for cell in (yield from staged("sift", sieve.sift(problem, leads))) if len(cell)]
    has_edge = np.zeros(problem.n, bool)
    for reds in (yield from together(_follow_in_cell(problem, beliefs, cell, reader) for cell in cells)):
        has_edge[reds] = True
    lost = leads.take(~has_edge[leads.reds])
    if len(leads) > P.few:
        beliefs.lost_leads.note(len(lost), len(leads))
    # Among many, a lost lead is cheaply found again in a later phase. Among few, that costs a phase.
    if len(leads) <= P.few and len(lost) > P.lost * len(leads) or 2 * len(lost) > len(leads):
        yield from _bisect(problem, lost)


def _pools_pay(leads: Leads, reader: Reader, several: float, lost: float) -> bool:
    count, bits = len(leads), leads.address_bits
    bisection = count * bits + min(2**bits, count * max(bits - count.bit_length() + 2, 0))
    reading = (bits + 1) * max(count * reader.cost, 1) + bits + count * several * P.repair
    return bits > 1 and reading + min(count, 3 * bits) < bisection * (1 - P.lost_weight * lost)


def _follow_in_cell(problem: Problem, beliefs: Beliefs, leads: Leads, reader: Reader) -> Steps[Indices]:
    """Returns the reds for which an edge was found."""
    if leads.address_bits <= 1:
        return (yield from _bisect(problem, leads))
    leads = leads.take(reader.arrange(problem, leads.weights))
    shares = yield from staged("address", reader.read(problem, leads, leads.halves()))
    addresses, is_split = _address(shares > 0.5), (abs(shares - np.rint(shares)) > _SAME_SHARE).any(axis=1)

    is_single = ~is_split & (addresses < len(leads.cell))
    singles, addresses = leads.take(is_single), addresses[is_single]
    on_grid, weights = reader.on_grid(singles.weights), singles.weights.copy()
    # On the promised grid, a reading is no guess. Address 0 is also what a red with no edge would read.
    guessed = ~(on_grid & (addresses > 0) & bool(reader.grid and reader.grid.is_promised(problem)))
    weights[guessed] = yield from staged("proof", prove(problem, singles.take(guessed), addresses[guessed]))
    beliefs.grid_errors.note((on_grid & (weights == 0)).sum(), on_grid.sum())
    done = yield from _record(problem, singles.reds, leads.cell[addresses], weights)

    rows, addresses = _split_addresses(shares[is_split], len(leads.cell))
    u, v = leads.reds[is_split][rows], leads.cell[addresses]
    is_useful = problem.found.would_join(u, v)
    weights = yield from staged("proof", pair_weights(problem, u[is_useful], v[is_useful]))
    return np.concatenate((done, u[~is_useful], (yield from _record(problem, u[is_useful], v[is_useful], weights))))


def _address(bits: Flags) -> Indices:
    return np.asarray(bits @ (1 << np.arange(bits.shape[-1])))


def _split_addresses(shares: Reals, cell_size: int) -> tuple[Indices, Indices]:
    """Guess the neighbours of leads that have two or three. Returns each guess's row and its address.

    The two smallest shares seen are taken for two of the parts. A part has an address if every share
    shows whether it holds that part.
    """
    smaller = np.minimum(shares, 1 - shares)
    first = np.where(smaller > _SAME_SHARE, smaller, 1).min(axis=1, initial=1)
    second = np.where(smaller > first[:, None] + _SAME_SHARE, smaller, 1).min(axis=1, initial=1) % 1
    parts = np.stack((first, 1 - first - second, second), axis=1)
    subsets = np.arange(8)[:, None] >> np.arange(3) & 1
    fits = abs(shares[:, :, None] - (parts @ subsets.T)[:, None, :]) < _SAME_SHARE
    may_hold, may_lack = fits @ (subsets == 1), fits @ (subsets == 0)
    rows, part = np.nonzero((may_hold != may_lack).all(axis=1) & (parts > _SAME_SHARE))
    addresses = _address(may_hold[rows, :, part])
    return rows[addresses < cell_size], addresses[addresses < cell_size]


def _bisect(problem: Problem, leads: Leads) -> Steps[Indices]:
    """Plain binary search. It starts from measured weights, since a lead's may be only a bound."""
    weights = yield from staged("bisect", weights_into(problem, Sets.singletons(leads.reds), leads.cell))
    reds, weights = leads.reds[weights > 0], weights[weights > 0]
    neighbours, weights = yield from staged("bisect", find_neighbours(problem, reds, leads.cell, weights))
    return (yield from _record(problem, reds, neighbours, weights))


def _record(problem: Problem, u: Indices, v: Indices, weights: Amounts) -> Steps[Indices]:
    u, v, weights = u[weights > 0], v[weights > 0], weights[weights > 0]
    return u[(yield from accept(problem, u, v, weights))]
