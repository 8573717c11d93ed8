"""From leads in one cell to proved edges: read each neighbour's address, and prove it."""

import numpy as np

from cutquery.algorithms.auto.beliefs import Beliefs
from cutquery.algorithms.auto.leads import Leads
from cutquery.algorithms.auto.proofs import prove
from cutquery.algorithms.auto.readers import Reader
from cutquery.algorithms.toolkit.bisection import find_neighbours
from cutquery.algorithms.toolkit.measure import accept, pair_weights, weights_into
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Steps, staged, together
from cutquery.batches.arrays import Flags, Indices, Reals
from cutquery.batches.sets import Sets

_SAME_SHARE = 1e-9


def join_by_search(problem: Problem, leads: Leads) -> Steps[None]:
    """Plain binary search. It starts from measured weights, since a lead's may be only a bound."""
    weights = yield from staged(
        "bisect", weights_into(problem, Sets.singletons(leads.reds), leads.cell.whole)
    )
    reds, weights = leads.reds[weights > 0], weights[weights > 0]
    blues, weights = yield from staged("bisect", find_neighbours(problem, reds, leads.cell.blues, weights))
    yield from accept(problem, reds, blues, weights)


def join_by_address(problem: Problem, beliefs: Beliefs, leads: Leads, reader: Reader) -> Steps[None]:
    """A lead with one neighbour has all of its weight or none in each half: those bits spell the address."""
    if leads.cell.address_bits <= 1:
        yield from join_by_search(problem, leads)
        return
    leads = leads.take(reader.arrange(problem, leads.weights))
    shares = yield from staged("address", reader.read(problem, leads, leads.cell.halves))
    bits = np.where(abs(shares - np.rint(shares)) < _SAME_SHARE, shares > 0.5, -1)
    is_split, addresses = np.asarray((bits < 0).any(axis=1)), _address(bits == 1)
    is_single = ~is_split & (addresses < len(leads.cell))
    singles = _join_singles(problem, beliefs, leads.take(is_single), addresses[is_single], reader)
    splits = _join_splits(problem, leads.take(is_split), shares[is_split], bits[is_split])
    yield from staged("proof", together([singles, splits]))


def _join_singles(
    problem: Problem, beliefs: Beliefs, leads: Leads, addresses: Indices, reader: Reader
) -> Steps[None]:
    kinds, weights = reader.grid_of(leads.weights), leads.weights.copy()
    promised = [kind for kind, grid in enumerate(reader.grids) if grid.is_promised(problem)]
    # On the promised grid, a reading is no guess. But a red with no edge at all would read address 0 too.
    guessed = ~np.isin(kinds, promised) | (addresses == 0)
    weights[guessed] = yield from prove(problem, leads.take(guessed), addresses[guessed])
    beliefs.grid_errors.note(((kinds >= 0) & (weights == 0)).sum(), (kinds >= 0).sum())
    yield from accept(problem, leads.reds, leads.cell.blues[addresses], weights)


def _join_splits(problem: Problem, leads: Leads, shares: Reals, bits: Indices) -> Steps[None]:
    """Where the shares do not tell the neighbours apart, search for one in just the bits that split."""
    rows, addresses = _split_addresses(shares, len(leads.cell))
    is_tangled = np.bincount(rows, minlength=len(leads)) == 0
    tangled, blues = leads.take(is_tangled), leads.cell.blues
    search = find_neighbours(problem, tangled.reds, blues, tangled.weights, hints=bits[is_tangled])
    neighbours, _ = yield from staged("untangle", search)
    u, v = np.r_[leads.reds[rows], tangled.reds], np.r_[blues[addresses], neighbours]
    is_useful = problem.found.partition.would_join(u, v)
    u, v = u[is_useful], v[is_useful]
    yield from accept(problem, u, v, (yield from pair_weights(problem, u, v)))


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
