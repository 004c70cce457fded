"""Designs from finite geometry and difference sets. Each is a 0/1 incidence matrix, checked on use."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import combinations, product
from math import comb, isqrt

import numpy as np
from numpy.typing import ArrayLike, NDArray

from catalogue.designs.finite_field import finite_field, prime_power
from catalogue.designs.square.auxiliary import AuxiliaryDesign

Incidence = NDArray[np.bool_]


@dataclass(frozen=True)
class Construction:
    name: str
    build: Callable[[], Incidence]

    def design(self) -> AuxiliaryDesign:
        return AuxiliaryDesign.from_incidence(self.build())


def constructions(t: int, k: int) -> list[Construction]:
    """Every construction known here for the size, complements included."""
    found = list(_direct(t, k))
    for other in _direct(t, t - k) if 2 * k != t else ():
        found.append(Construction(f"complement of {other.name}", partial(_complement, other.build)))
    return found


def _direct(t: int, k: int) -> Iterator[Construction]:
    yield from _difference_sets(t, k)
    yield from lattices(t, k)
    yield from triangular(t, k)
    if t % k == 0 and t // k > k + 1 and prime_power(t // k):
        yield Construction(f"{k} parallel classes of the affine plane AG(2,{t // k})", partial(_net, t // k, k))
    if prime_power(k - 1) and t == k * (k * k - 2 * k + 2):
        yield Construction(f"the generalized quadrangle W({k - 1})", partial(_quadrangle, k - 1))


def lattices(t: int, k: int) -> Iterator[Construction]:
    """The square or rectangular lattice of the size, where a field of its order exists."""
    for order, shape in ((k, "square"), (k + 1, "rectangular")):
        if t == order * k and prime_power(order):
            yield Construction(f"the {shape} lattice of order {order}", partial(_net, order, k))


def triangular(t: int, k: int) -> Iterator[Construction]:
    """The design on pairs from n things, in which each pair's block holds the pairs disjoint from it."""
    n = (1 + isqrt(1 + 8 * t)) // 2
    if n >= 5 and (t, k) == (comb(n, 2), comb(n - 2, 2)):
        yield Construction(f"the triangular design T({n})", partial(_disjoint_pairs, n))


def _difference_sets(t: int, k: int) -> Iterator[Construction]:
    if k == 1:
        yield Construction("the difference set of one element", partial(_developed, t, [0]))
    for q in filter(prime_power, range(2, isqrt(t) + 2)):
        for d in range(3, t.bit_length() + 1):
            if (t, k) == ((q**d - 1) // (q - 1), (q ** (d - 1) - 1) // (q - 1)):
                yield Construction(f"the Singer difference set of PG({d - 1},{q})", partial(_singer, t, q, d, 0))
        for d in range(2, t.bit_length()):
            if (t, k) == (q**d * ((q**d - 1) // (q - 1) + 1), q ** (d - 1) * (q**d - 1) // (q - 1)):
                yield Construction(f"McFarland's difference set over GF({q})", partial(_mcfarland, q, d))
    if factors := prime_power(k):
        p, n = factors
        for q, d in ((p**e, n // e + 1) for e in range(1, n + 1) if n % e == 0):
            points = (q**d - 1) // (q - 1)
            if t > points and t % points == 0 and (q**d - 1) % t == 0:
                yield Construction(f"the affine relative difference set of GF({q}^{d})", partial(_singer, t, q, d, 1))
    if k > 1 and k * (k - 1) % (t - 1) == 0:
        yield from _other_difference_sets(t, k)


def _other_difference_sets(t: int, k: int) -> Iterator[Construction]:
    for residues in (k, k - 1) if prime_power(t) else ():
        if (t - 1) % residues == 0 and residues < t - 1:
            build = partial(_power_residues, t, (t - 1) // residues, residues < k)
            if _is_balanced(build()):
                yield Construction(f"the difference set of residues of index {(t - 1) // residues} in GF({t})", build)
    q = isqrt(t + 1) - 1
    if (t, k) == (q * (q + 2), (t - 1) // 2) and q % 2 and prime_power(q) and prime_power(q + 2):
        yield Construction(f"the twin prime power difference set of {q} and {q + 2}", partial(_twin_primes, q))
    u = isqrt(t) // 2
    if (t, k) == (4 * u * u, 2 * u * u - u) and u in (3, 6):  # powers of 2 are McFarland's
        yield Construction(f"a Menon difference set of order {u * u}", partial(_menon, u))


def _is_balanced(incidence: Incidence) -> bool:
    counts = incidence.astype(np.int64)
    return bool(np.ptp((counts @ counts.T)[np.triu_indices(len(counts), 1)]) == 0)


def _complement(build: Callable[[], Incidence]) -> Incidence:
    return ~build()


def _developed(t: int, block: ArrayLike) -> Incidence:
    return np.isin((np.arange(t)[:, None] - np.arange(t)) % t, block)


def _singer(t: int, q: int, degree: int, level: int) -> Incidence:
    """The exponents of the powers of a primitive element that lie on a hyperplane, modulo t."""
    return _developed(t, np.flatnonzero(finite_field(q).primitive_orbit(degree)[:, 0] == level) % t)


def _differences(q: int) -> NDArray[np.int64]:
    field = finite_field(q)
    return field.add[:, [field.negative(x) for x in range(q)]]


def _power_residues(q: int, index: int, with_zero: bool) -> Incidence:
    return np.isin(_differences(q), [*finite_field(q).powers[::index], *[0] * with_zero])


def _twin_primes(q: int) -> Incidence:
    small, large = (np.where(_power_residues(n, 2, False), 1, -1) + np.eye(n, dtype=int) for n in (q, q + 2))
    return (np.kron(small, large) == 1) | (np.kron(np.ones((q, q)), np.eye(q + 2)) == 1)


def _menon(u: int) -> Incidence:
    """In Z6 x Z6, the two axes and the diagonal without the origin; then its product with the set in Z4."""
    cells = np.array(list(product(range(6), repeat=2)))
    x, y = ((cells[:, None] - cells) % 6).transpose(2, 0, 1)
    signs = np.where((x == 0) ^ (y == 0) | (x == y) & (x != 0), -1, 1)
    return (np.kron(signs, 1 - 2 * np.eye(4, dtype=int)) if u == 6 else signs) == -1


def _projective_points(q: int, degree: int) -> NDArray[np.int64]:
    return np.array([v for v in product(range(q), repeat=degree) if next(filter(None, v), 0) == 1])


def _mcfarland(q: int, degree: int) -> Incidence:
    """Each hyperplane of a vector space, placed at its own element of a cyclic group one larger."""
    levels = finite_field(q).dot(_projective_points(q, degree), np.array(list(product(range(q), repeat=degree))))
    layers = [level[:, None] == level for level in levels] + [np.zeros((q**degree,) * 2, dtype=bool)]
    return np.block([[layers[i - j] for j in range(len(layers))] for i in range(len(layers))])


def _net(q: int, k: int) -> Incidence:
    """The points on k vertical lines of the affine plane, and its lines of k slopes."""
    field = finite_field(q)
    x, y = np.divmod(np.arange(k * q), q)
    return field.add[field.multiply[x[:, None], x], y] == y[:, None]


def _quadrangle(q: int) -> Incidence:
    """The points of PG(3,q) and the totally isotropic lines of a symplectic form."""
    field, points = finite_field(q), _projective_points(q, 4)
    minus = field.multiply[field.negative(1)]
    a, b, c, d = points.T
    collinear = field.dot(points, np.column_stack([b, minus[a], d, minus[c]])) == 0
    first, second = np.nonzero(np.triu(collinear, 1))
    return np.unique(collinear[first] & collinear[second], axis=0).T


def _disjoint_pairs(n: int) -> Incidence:
    pairs = [set(pair) for pair in combinations(range(n), 2)]
    return np.array([[a.isdisjoint(b) for b in pairs] for a in pairs])
