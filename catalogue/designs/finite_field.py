"""Small finite fields, with a labelling of the elements that never changes: seeds and ids depend on it."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from numpy.typing import NDArray


def prime_power(q: int) -> tuple[int, int] | None:
    """(p, n) such that q = p^n with p prime, if there are any."""
    if q < 2:
        return None
    p = next(d for d in range(2, q + 1) if q % d == 0)
    n = 0
    while q % p == 0:
        q, n = q // p, n + 1
    return (p, n) if q == 1 else None


@dataclass(frozen=True)
class FiniteField:
    """GF(q) on 0 to q-1. An element's base-p digits are the coefficients of its polynomial."""

    q: int
    add: NDArray[np.int64]
    multiply: NDArray[np.int64]
    #: The powers of a primitive element, from 1.
    powers: NDArray[np.int64]

    def negative(self, x: int) -> int:
        return int(np.argmax(self.add[x] == 0))

    def dot(self, left: NDArray[np.int64], right: NDArray[np.int64]) -> NDArray[np.int64]:
        """The scalar product of every row of `left` with every row of `right`."""
        total = np.zeros((len(left), len(right)), dtype=np.int64)
        for a, b in zip(left.T, right.T, strict=True):
            total = self.add[total, self.multiply[a[:, None], b]]
        return total

    def primitive_orbit(self, degree: int) -> NDArray[np.int64]:
        """The successive powers of a primitive element of GF(q^degree), as vectors over this field."""
        return np.array(_primitive_orbit(self.add.tolist(), self.multiply.tolist(), degree))


@cache
def finite_field(q: int) -> FiniteField:
    factors = prime_power(q)
    if factors is None:
        raise ValueError(f"{q} is not a prime power")
    p, n = factors
    residues, weights = np.arange(p), p ** np.arange(n)
    sums, products = np.add.outer(residues, residues) % p, np.outer(residues, residues) % p
    powers = np.array(_primitive_orbit(sums.tolist(), products.tolist(), n)) @ weights
    digits = np.arange(q)[:, None] // weights % p
    exponents = np.arange(q - 1)
    multiply = np.zeros((q, q), dtype=np.int64)
    multiply[powers[:, None], powers] = powers[np.add.outer(exponents, exponents) % (q - 1)]
    return FiniteField(q, (digits[:, None] + digits) % p @ weights, multiply, powers)


def _primitive_orbit(add: list[list[int]], multiply: list[list[int]], degree: int) -> list[list[int]]:
    """Try each rule x^degree = c_0 + c_1 x + ... until the powers of x fill the field."""
    q = len(add)
    one = [1] + [0] * (degree - 1)
    for rule in product(range(1, q), *[range(q)] * (degree - 1)):
        orbit = [one]
        while True:
            *lower, top = orbit[-1]
            following = [add[a][multiply[top][c]] for a, c in zip([0, *lower], rule, strict=True)]
            if following == one:
                break
            orbit.append(following)
        if len(orbit) == q**degree - 1:
            return orbit
    raise AssertionError("every finite field has a primitive polynomial of every degree")
