"""Group a function's variables, minimise each group with SciPy, and compare with minimising all at once.

python examples/optimise_in_groups.py
cutquery groups examples/optimise_in_groups.py:cost --variables 120 --bounds -2 2
"""

import numpy as np
from scipy.optimize import minimize

import cutquery as cq

N = 120
BOUNDS = np.array([(-2.0, 2.0)] * N)
VALLEYS = np.random.default_rng(0).permutation(N).reshape(-1, 3)
STEEPNESS = np.geomspace(1, 1000, len(VALLEYS))


def cost(x):
    """Forty Rosenbrock valleys of three variables each. The least value is 0."""
    z = x[VALLEYS]
    return STEEPNESS @ (100 * (z[:, 1:] - z[:, :-1] ** 2) ** 2 + (1 - z[:, :-1]) ** 2).sum(axis=1)


def minimise(x, variables):
    """Improve some variables of x in place, and return the calls made."""

    def part(values):
        x[variables] = values
        return cost(x)

    limits = {"ftol": 1e-14, "maxfun": 100_000}
    best = minimize(part, x[variables], method="L-BFGS-B", bounds=BOUNDS[variables], options=limits)
    x[variables] = best.x
    return best.nfev


if __name__ == "__main__":
    found = cq.variable_groups(cost, BOUNDS, rng=0)
    print(found)

    x = np.zeros(N)
    calls = found.queries + sum(minimise(x, sorted(group)) for group in found.groups)
    print(f"In groups:   {cost(x):.2g} after {calls:,} calls, of which {found.queries:,} found the groups")

    x = np.zeros(N)
    calls = minimise(x, np.arange(N))
    print(f"All at once: {cost(x):.2g} after {calls:,} calls")
