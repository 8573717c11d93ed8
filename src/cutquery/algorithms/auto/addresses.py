"""From leads to proved edges: read each neighbour's address, many leads to a query."""

import numpy as np

from cutquery.algorithms.auto.beliefs import Beliefs
from cutquery.algorithms.auto.leads import Leads
from cutquery.algorithms.auto.proofs import prove
from cutquery.algorithms.auto.readers import Reader, choose_reader
from cutquery.algorithms.auto.sifting import Sieve, likely_singles
from cutquery.algorithms.auto.tune import P
from cutquery.algorithms.bisection import find_neighbours
from cutquery.algorithms.measure import accept, pair_weights, weights_into
from cutquery.algorithms.problem import Problem
from cutquery.algorithms.steps import Meter, Steps, staged, together
from cutquery.sets import Amounts, Flags, Indices, Sets
from cutquery.weighing.subset_sums import Reals

_SAME_SHARE = 1e-9


def follow(problem: Problem, beliefs: Beliefs, leads: Leads, several: float, keeps_both: bool) -> Steps[None]:
    """Find an edge for nearly every lead. The share `several` are expected to have more than one."""
    if not len(leads):
        return
    count, bits = len(leads), leads.cell.address_bits
    reader = choose_reader(problem, beliefs, leads.weights, bits, several)
    reading = (bits + 1) * max(count * reader.cost, 1) + min(count, 3 * bits)
    pools_pay = reading + count * beliefs.mending.value * (P.grid_mend if reader.grids else 1) < count * bits
    if count > P.few:
        beliefs.uses_pools = pools_pay or bits < 6
    if not pools_pay or not len(beliefs.edge_weights):
        yield from _bisect(problem, leads)
    elif reader.cost > P.shaky and not reader.grids and not beliefs.has_read and count > 3 * P.trial:
        # Weights that collide may defeat the pools. A few leads find that out.
        beliefs.has_read = True
        for part in np.split(np.arange(count), [P.trial]):
            yield from follow(problem, beliefs, leads.take(part), several, keeps_both)
    else:
        meter, before = Meter(), len(problem.found.u)
        yield from meter.watching(_follow_in_pools(problem, beliefs, leads, reader, several, keeps_both))
        edges = np.isin(problem.found.u[before:], leads.reds).sum()
        beliefs.mending.note(meter.queries - reading + bits * (count - edges), count)


def _follow_in_pools(
    problem: Problem, beliefs: Beliefs, leads: Leads, reader: Reader, several: float, keeps_both: bool
) -> Steps[None]:
    sieve = Sieve(problem, likely_singles(beliefs.edge_weights, leads, several), several, reader)
    cells = yield from staged("sift", sieve.sift(leads, keeps_both))
    searches = [_follow_in_cell(problem, beliefs, cell, reader) for cell in cells if len(cell)]
    # Among many, a lead that the sieve dropped is cheaply found again. Among few, that costs a phase.
    dropped = leads.take(~np.isin(leads.reds, np.concatenate([cell.reds for cell in cells])))
    if len(leads) <= P.few or 2 * len(dropped) > len(leads):
        searches.append(_bisect(problem, dropped))
    yield from together(searches)


def _follow_in_cell(problem: Problem, beliefs: Beliefs, leads: Leads, reader: Reader) -> Steps[None]:
    if leads.cell.address_bits <= 1:
        yield from _bisect(problem, leads)
        return
    leads = leads.take(reader.arrange(problem, leads.weights))
    shares = yield from staged("address", reader.read(problem, leads, leads.cell.halves))
    bits = np.where(abs(shares - np.rint(shares)) < _SAME_SHARE, shares > 0.5, -1)
    is_split, addresses = (bits < 0).any(axis=1), _address(bits == 1)
    is_single = ~is_split & (addresses < len(leads.cell))
    _, (u, v) = yield from together(
        [
            _join_singles(problem, beliefs, leads.take(is_single), addresses[is_single], reader),
            _guess_split(
                problem, beliefs, leads.take(is_split), shares[is_split], bits[is_split], len(leads)
            ),
        ]
    )
    is_useful = problem.found.would_join(u, v)
    u, v = u[is_useful], v[is_useful]
    yield from _record(problem, u, v, (yield from staged("proof", pair_weights(problem, u, v))))


def _join_singles(
    problem: Problem, beliefs: Beliefs, leads: Leads, addresses: Indices, reader: Reader
) -> Steps[None]:
    kinds, weights = reader.grid_of(leads.weights), leads.weights.copy()
    promised = [kind for kind, grid in enumerate(reader.grids) if grid.is_promised(problem)]
    # On the promised grid, a reading is no guess. Address 0 is also what a red with no edge would read.
    guessed = ~np.isin(kinds, promised) | (addresses == 0)
    weights[guessed] = yield from staged("proof", prove(problem, leads.take(guessed), addresses[guessed]))
    beliefs.grid_errors.note(((kinds >= 0) & (weights == 0)).sum(), (kinds >= 0).sum())
    yield from _record(problem, leads.reds, leads.cell.blues[addresses], weights)


def _guess_split(problem, beliefs, leads, shares, bits, total):
    rows, addresses = _split_addresses(shares, len(leads.cell))
    tangled = np.setdiff1d(np.arange(len(leads)), rows)
    reds, hints = leads.reds[tangled], bits[tangled]
    search = find_neighbours(problem, reds, leads.cell.blues, leads.weights[tangled], hints)
    neighbours, _ = yield from staged("untangle", search)
    return np.r_[leads.reds[rows], reds], np.r_[leads.cell.blues[addresses], neighbours]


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


def _bisect(problem: Problem, leads: Leads) -> Steps[None]:
    """Plain binary search. It starts from measured weights, since a lead's may be only a bound."""
    weights = yield from staged(
        "bisect", weights_into(problem, Sets.singletons(leads.reds), leads.cell.whole)
    )
    reds, weights = leads.reds[weights > 0], weights[weights > 0]
    neighbours, weights = yield from staged(
        "bisect", find_neighbours(problem, reds, leads.cell.blues, weights)
    )
    yield from _record(problem, reds, neighbours, weights)


def _record(problem: Problem, u: Indices, v: Indices, weights: Amounts) -> Steps[Flags]:
    return accept(problem, u[weights > 0], v[weights > 0], weights[weights > 0])
