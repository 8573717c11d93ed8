"""Functions whose groups of variables are known, to measure and test `variable_groups` on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
from numpy.random import Generator

from cutquery.batches.arrays import Indices, Reals

#: Takes the values of each term's variables as a row, and returns the terms.
Terms = Callable[[Any], Any]


@dataclass(frozen=True)
class Function:
    """A weighted sum of terms, each over one row of `scopes`, and of a square for each variable."""

    terms: Terms
    scopes: Indices
    weights: Reals
    #: The weight of each variable's square. Of a spin, whose square is constant, it is the field.
    fields: Reals
    bounds: tuple[float, float] = (-1, 1)
    is_discrete: bool = False

    def __call__(self, x: Any) -> Any:
        return self.weights @ self.terms(x[self.scopes]) + self.fields @ (x if self.is_discrete else x * x)

    @property
    def arguments(self) -> tuple[Any, ...]:
        """For `variable_groups`."""
        return self, [self.bounds] * len(self.fields), self.is_discrete

    @property
    def groups(self) -> set[frozenset[int]]:
        graph = nx.empty_graph(len(self.fields))
        for scope in self.scopes.tolist():
            nx.add_path(graph, scope)
        return set(map(frozenset, nx.connected_components(graph)))


def _product(z: Any) -> Any:
    return z.prod(axis=1)


def _wave(z: Any) -> Any:
    return np.cos(z @ np.linspace(1, 2, z.shape[1]))


def _valley(z: Any) -> Any:
    return (z[:, 0] ** 2 - z[:, 1]) ** 2


def _disjoint(n: int, size: int, rng: Generator, share: float = 1) -> Indices:
    """Scopes that cover a share of the variables, each once."""
    count = max(1, int(share * n) // size)
    return rng.permutation(n)[: count * size].reshape(count, size)


def _overlapping(n: int, size: int, count: int, rng: Generator) -> Indices:
    return np.unique([np.sort(rng.choice(n, size, replace=False)) for _ in range(count)], axis=0)


def _path(order: Indices) -> Indices:
    return np.column_stack((order[:-1], order[1:]))


def _real(terms: Terms, scopes: Indices, n: int, rng: Generator) -> Function:
    return Function(terms, scopes, rng.normal(size=len(scopes)), rng.normal(size=n))


def _unit(terms: Terms, scopes: Indices, n: int, rng: Generator, **domain: Any) -> Function:
    """Weights of 1 and -1, which cancel as often as they can."""
    return Function(terms, scopes, rng.choice([-1, 1], len(scopes)), rng.choice([-1, 0, 1], n), **domain)


def _scaled(n: int, rng: Generator, **domain: Any) -> Function:
    scopes = np.concatenate([_path(group) for group in _disjoint(n, 4, rng)])
    scales = np.repeat(rng.choice([1, 1e6], len(scopes) // 3), 3)
    return Function(_product, scopes, scales * rng.choice([-1, 1], len(scopes)), np.full(n, 0.5), **domain)


def _star(n: int, rng: Generator) -> Function:
    hub, *others = rng.permutation(n)
    return _real(_product, np.column_stack((np.full(n - 1, hub), others)), n, rng)


Family = Callable[[int, Generator], Function]

#: The shapes that optimisers meet.
SHAPES: dict[str, Family] = {
    "one group of 5%": lambda n, rng: _real(_wave, _disjoint(n, max(2, n // 20), rng, 0.05), n, rng),
    "groups of 50": lambda n, rng: _real(_wave, _disjoint(n, min(n, 50), rng), n, rng),
    "groups of 5": lambda n, rng: _real(_wave, _disjoint(n, 5, rng), n, rng),
    "pairs": lambda n, rng: _real(_valley, _disjoint(n, 2, rng), n, rng),
    "chain in order": lambda n, rng: _real(_valley, _path(np.arange(n)), n, rng),
    "shuffled chain": lambda n, rng: _real(_valley, _path(rng.permutation(n)), n, rng),
    "random couplings": lambda n, rng: _real(_product, _overlapping(n, 2, n, rng), n, rng),
    "star": _star,
}

#: Functions whose terms cancel, repeat, vanish or drown.
HOSTILE: dict[str, Family] = {
    "spin glass": lambda n, rng: _unit(_product, _overlapping(n, 2, n, rng), n, rng, is_discrete=True),
    "products of 4 spins": lambda n, rng: _unit(
        _product, _overlapping(n, 4, n // 4, rng), n, rng, is_discrete=True
    ),
    "products of 10 bits": lambda n, rng: _unit(
        _product, _disjoint(n, 10, rng, 0.8), n, rng, bounds=(0, 1), is_discrete=True
    ),
    "products of 20 reals": lambda n, rng: _unit(_product, _disjoint(n, 20, rng, 0.8), n, rng, bounds=(0, 1)),
    "equal couplings": lambda n, rng: _unit(_product, _overlapping(n, 2, n // 2, rng), n, rng),
    "equal steps": lambda n, rng: _unit(
        lambda z: _product(np.sign(z)), _overlapping(n, 2, n // 2, rng), n, rng
    ),
    "maxima of 4": lambda n, rng: _real(lambda z: z.max(axis=1), _disjoint(n, 4, rng), n, rng),
    "scales of 1 and 10^6": _scaled,
    "spins on scales of 1 and 10^6": lambda n, rng: _scaled(n, rng, is_discrete=True),
}
