"""Two chains of ten, as a Laplacian that is never stored and as the energy of a magnet.

cutquery forest --laplacian examples/models.py:laplacian
cutquery forest --ising examples/models.py:energy --spins 20
"""

import numpy as np
from scipy.sparse.linalg import LinearOperator

import cutquery as cq

N = 20
COUPLING = np.full(N - 1, 0.1)  # between i and i + 1
COUPLING[9] = 0


def diffuse(x):
    flow = COUPLING * np.diff(x.ravel())
    return -np.diff(flow, prepend=0, append=0)


def energy(spins):
    return -np.sum(COUPLING * spins[:-1] * spins[1:])


laplacian = LinearOperator((N, N), matvec=diffuse, dtype=float)

if __name__ == "__main__":
    print(cq.spanning_forest(cq.Oracle.from_laplacian(laplacian), rng=0))
    print(cq.spanning_forest(cq.Oracle.from_ising(energy, N), rng=0))
