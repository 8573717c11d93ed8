"""Proofs about the equations, checked in whole numbers. Floating point only proposes what to check."""

import numpy as np

from cutquery.algorithms.fit.centre import centre_of
from cutquery.algorithms.fit.ledger import Equations, Matrix, members
from cutquery.batches.arrays import Amounts, Flags, Indices, Reals

# Each pass of a solution finds up to this many bits, which a float holds with room for error.
_BITS_A_PASS = 40


def proved_weights(equations: Equations, support: Flags) -> Amounts | None:
    """The amounts of the pairs in `support`, if they solve the equations and nothing else does."""
    columns = equations.matrix[:, support]
    inverse = np.linalg.solve((columns.T @ columns).toarray(), columns.T.toarray())
    weights = _whole_solution(columns, inverse, equations.totals)
    if weights is None or weights.min() < 0:
        return None
    prices = _prices_for(equations.matrix, support, inverse)
    return weights * equations.unit if excludes_others(equations.matrix, support, inverse, prices) else None


def excludes_others(matrix: Matrix, support: Flags, inverse: Reals, prices: Reals) -> bool:
    """Whether weights on `support` are the only ones, none negative, that give their totals.

    Another solution has the same totals, and so the same price in all. Say it puts a weight t outside the
    support. That adds t times the least price there. It must then move weight within the support, but by
    no more than `leverage` times t, and prices there are too near 0 for that to make up the difference.
    So t is 0, and nothing moves.
    """
    stretch = _stretch(matrix[:, support], inverse)
    if stretch is None:
        return False
    leverage = stretch * int(matrix.sum(axis=0).max())
    pair_prices = _rounded(prices)[0] @ matrix
    return bool((pair_prices[~support] > leverage * int(abs(pair_prices[support]).max())).all())


def is_impossible(equations: Equations, prices: Reals) -> bool:
    """Whether the prices show that no weights fit: the totals cost less than any weights could."""
    whole = _rounded(prices)[0]
    least_price = min(int((whole @ equations.matrix).min()), 0)
    # Every pair is in some row, so the weights add up to no more than the totals do.
    return bool(whole.astype(object) @ equations.totals < least_price * equations.totals.sum())


def _stretch(columns: Matrix, inverse: Reals) -> int | None:
    """A bound on the size of any d over that of `columns @ d`, where size is the sum of magnitudes.

    If `inverse @ columns` is within a half of the identity, twice the norm of `inverse` is one.
    """
    whole, shift = _rounded(inverse)
    if not 0 <= shift < 60:
        return None
    error = whole @ columns - (np.identity(len(whole), np.int64) << shift)
    if 2 * int(abs(error).sum(axis=0).max()) > 1 << shift:
        return None
    return (2 * int(abs(whole).sum(axis=0).max()) >> shift) + 1


def _whole_solution(columns: Matrix, inverse: Reals, totals: Amounts) -> Amounts | None:
    """Each pass solves for the leading digits of what is left, so the totals may be of any size."""
    rows, weights, left = members(columns), np.zeros(len(inverse), object), totals
    while size := abs(left).max():
        shift = max(size.bit_length() - _BITS_A_PASS, 0)
        step = np.rint(inverse @ (left >> shift).astype(float))
        weights = weights + np.array([int(digits) << shift for digits in step], object)
        left = totals - rows.sums(weights)
        if 2 * abs(left).max() > size:
            return None
    return weights


def _prices_for(matrix: Matrix, support: Flags, inverse: Reals) -> Reals:
    """Prices depend on the support alone, so they are sought where each of its pairs weighs 1."""
    if support.all():
        return np.zeros(matrix.shape[0])
    counts = (matrix @ support).astype(object)
    prices = centre_of(matrix, counts, 0 * counts).prices
    return np.asarray(prices - (prices @ matrix)[support] @ inverse)


def _rounded(values: Reals) -> tuple[Indices, int]:
    """Whole numbers whose magnitudes add up within int64, and the power of two that made them so."""
    values, bits = np.nan_to_num(values), min(61 - values.size.bit_length(), 50)
    shift = bits - int(np.frexp(abs(values).max())[1])
    return np.rint(np.ldexp(values, shift)).astype(np.int64), shift
