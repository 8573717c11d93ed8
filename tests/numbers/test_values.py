"""A function's values in every kind of arithmetic: rounding must not join groups, nor hide links."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import cutquery as cq
from cutquery.benchmark.functions import SHAPES

N = 60
FUNCTION = SHAPES["groups of 5"](N, np.random.default_rng(1))
BOUNDS = [FUNCTION.bounds] * N

ROUNDED = {
    "single": lambda x: np.float32(FUNCTION(x)),
    "single as a double": lambda x: float(np.float32(FUNCTION(x))),
    "large single as a double": lambda x: float(np.float32(1e7 + 1e5 * FUNCTION(x))),
    "beside a large constant": lambda x: FUNCTION(x) + 1e9,
    "less a large constant": lambda x: (FUNCTION(x) + 1e7) - 1e7,
    "six digits": lambda x: float(f"{FUNCTION(x):g}"),
    "six places": lambda x: round(FUNCTION(x), 6),
    "tiny": lambda x: 1e-200 * FUNCTION(x),
    "huge": lambda x: 1e200 * FUNCTION(x),
    "an array of one": lambda x: np.array([FUNCTION(x)]),
}


@pytest.mark.parametrize("kind", ROUNDED)
def test_rounding_needs_no_declaration(kind):
    found = cq.variable_groups(ROUNDED[kind], BOUNDS, rng=0)
    assert set(found.groups) == FUNCTION.groups
    assert found.resolution > 0


@pytest.mark.parametrize("kind", [int, Fraction, lambda whole: Decimal(f"{whole}e-3")])
def test_exact_values_show_a_link_beside_any_other(kind):
    def f(x):
        a, b, c, d, e = x.tolist()
        return kind(10**400 * (a * b - e) - c * d)

    found = cq.variable_groups(f, [(0, 1)] * 5, discrete=True, rng=0)
    assert found.groups == ({0, 1}, {2, 3}, {4})
    assert found.resolution == 0


def test_round_values_of_spins_are_not_taken_for_single_precision():
    found = cq.variable_groups(lambda s: 3e6 * s[0] * s[1] + s[2] * s[3] / 4, [(-1, 1)] * 4, True, rng=0)
    assert found.groups == ({0, 1}, {2, 3})


def test_large_terms_that_cancel_leave_errors_that_join_nothing():
    def f(x):
        return 1e6 * x[0] + 0.1 * x[1] + 0.7 * x[2] + 0.3 * x[3] - 1e6 * x[4]

    assert len(cq.variable_groups(f, [(0, 1)] * 5, discrete=True, rng=0).groups) == 5


@pytest.mark.parametrize("declared", [{"tolerance": 1e-4}, {"relative_tolerance": 1e-6}])
def test_declared_noise_joins_nothing(declared):
    rng = np.random.default_rng(0)

    def noisy(x):
        return 200 + FUNCTION(x) + rng.choice([-1e-4, 1e-4])

    assert set(cq.variable_groups(noisy, BOUNDS, rng=0, **declared).groups) == FUNCTION.groups


def test_links_too_faint_to_trace_are_an_error_that_keeps_the_rest():
    def f(x):
        return 1000 * x[0] * x[1] + 0.02 * x[2:].sum() ** 2

    with pytest.raises(cq.PrecisionError, match="too faintly") as caught:
        cq.variable_groups(f, [(0, 1)] * 200, tolerance=0.05, rng=0)
    assert {0, 1} in caught.value.partial.groups
    assert not caught.value.partial.complete
