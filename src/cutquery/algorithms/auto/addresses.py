"""From leads in one cell to proved edges: read each neighbour's address, and prove it."""

import numpy as np

from cutquery.algorithms.auto.beliefs import Beliefs
from cutquery.algorithms.auto.joining import join
from cutquery.algorithms.auto.leads import Leads, address_of, bits_of, ratio
from cutquery.algorithms.auto.parts import UNKNOWN, Part, agreed_bits, clearest_part
from cutquery.algorithms.auto.peeling import Remainders
from cutquery.algorithms.auto.proofs import prove
from cutquery.algorithms.auto.readers import Reader
from cutquery.algorithms.auto.twins import Pairs, certain_pairs, pair_twins
from cutquery.algorithms.toolkit.bisection import find_neighbours
from cutquery.algorithms.toolkit.measure import pair_weights, weights_into
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Steps, staged, together
from cutquery.batches.arrays import Flags, Indices, Reals
from cutquery.batches.sets import Sets

# An edge may weigh up to this many times the heaviest so far.
_HEAVIER = 1.4
# Tangled leads wait for a later phase if they are fewer than a round is worth, and than this share of all.
_FEW_TANGLED = 1 / 8


def join_by_search(problem: Problem, leads: Leads) -> Steps[None]:
    """Plain binary search. It starts from measured weights, since a lead's may be only a bound."""
    weights = yield from staged(
        "bisect", weights_into(problem, Sets.singletons(leads.reds), leads.cell.whole)
    )
    reds, weights = leads.reds[weights > 0], weights[weights > 0]
    blues, weights = yield from staged("bisect", find_neighbours(problem, reds, leads.cell.blues, weights))
    yield from join(problem, reds, blues, weights)


def join_by_address(problem: Problem, beliefs: Beliefs, leads: Leads, reader: Reader) -> Steps[None]:
    """A lead with one neighbour has all of its weight or none in each half: those bits spell the address."""
    if leads.cell.address_bits <= 1:
        yield from join_by_search(problem, leads)
        return
    leads = leads.take(reader.arrange(problem, leads.weights))
    shares = yield from staged("address", reader.read(problem, leads, leads.cell.halves))
    bits = agreed_bits(shares)
    is_split = np.asarray((bits == UNKNOWN).any(axis=1))
    # On the promised grid a reading is no guess. But a weight is only a bound, until some half has all of it.
    is_certain = reader.is_promised(problem, leads.weights) & (bits == 1).any(axis=1)
    addresses = address_of(bits == 1)
    is_done = is_certain & ~is_split & (addresses < len(leads.cell))
    yield from join(
        problem, leads.reds[is_done], leads.cell.blues[addresses[is_done]], leads.weights[is_done]
    )

    largest = _largest_shares(beliefs, leads, reader)
    guess = Part(np.ones(len(leads)), bits.copy())
    guess.share[is_split], guess.bits[is_split] = clearest_part(shares[is_split], largest[is_split])
    pairs = yield from staged("twins", pair_twins(problem, leads, shares, reader))
    guess.bits[pairs.lead] = bits_of(pairs.first, leads.cell.address_bits)
    is_done |= yield from _join_twins(problem, leads, certain_pairs(pairs, is_certain))

    is_tangled = guess.share == 0
    is_left = ~is_done & ~is_tangled
    is_tangled &= is_tangled.sum() >= min(problem.round_price, _FEW_TANGLED * len(leads))
    remainders = Remainders(problem, leads.take(is_left), shares[is_left], largest[is_left])
    peeling = _peel_and_prove(problem, beliefs, remainders, guess.take(is_left), reader)
    untangling = _join_tangled(problem, leads.take(is_tangled), bits[is_tangled])
    yield from together([staged("proof", peeling), staged("untangle", untangling)])


def _largest_shares(beliefs: Beliefs, leads: Leads, reader: Reader) -> Reals:
    """On a grid, many ways to divide a weight fit its shares. Those with too heavy an edge are ruled out."""
    if not len(beliefs.edge_weights):
        return np.full(len(leads), np.inf)
    heaviest = _HEAVIER * ratio(beliefs.edge_weights.max(), leads.weights)
    return np.where(reader.grid_of(leads.weights) >= 0, heaviest, np.inf)


def _join_twins(problem: Problem, leads: Leads, pairs: Pairs) -> Steps[Flags]:
    """Record both edges of each pair, and return which leads that settles."""
    twice, blues = leads.take(np.tile(pairs.lead, 2)), leads.cell.blues[np.r_[pairs.first, pairs.second]]
    yield from join(problem, twice.reds, blues, twice.weights // 2)
    return np.bincount(pairs.lead, minlength=len(leads)) > 0


def _peel_and_prove(
    problem: Problem, beliefs: Beliefs, remainders: Remainders, guess: Part, reader: Reader
) -> Steps[None]:
    yield from remainders.peel(guess)
    claims = remainders.claims()
    weights = yield from prove(problem, claims)
    # The promised grid is never in doubt. What is left to prove on it is mostly bounds that were too high.
    bounds = claims.leads.weights
    tests_a_grid = (reader.grid_of(bounds) >= 0) & ~reader.is_promised(problem, bounds)
    beliefs.grid_errors.note((tests_a_grid & (weights == 0)).sum(), tests_a_grid.sum())
    yield from join(problem, claims.leads.reds, claims.blues, weights)


def _join_tangled(problem: Problem, leads: Leads, bits: Indices) -> Steps[None]:
    """Where the shares do not tell the neighbours apart, search for one in just the bits that split."""
    blues, _ = yield from find_neighbours(problem, leads.reds, leads.cell.blues, leads.weights, hints=bits)
    yield from join(problem, leads.reds, blues, (yield from pair_weights(problem, leads.reds, blues)))
