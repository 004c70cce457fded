"""The linear-programming bound: counts of closed non-backtracking walks are never negative.

A solver proposes multipliers in floating point. `walk_bound` accepts them only after checking, in exact
arithmetic, that their polynomial lies under 1/(k^2 - x) on the whole interval (docs/certificates.md).
"""

from fractions import Fraction
from itertools import pairwise

import numpy as np
from flint import fmpq, fmpq_poly

from catalogue.designs.bounds import Bound
from catalogue.designs.square.moment_bounds import moment_bound

_GRID = 4001


def walk_constraints(t: int, k: int, count: int) -> list[tuple[fmpq_poly, fmpq]]:
    """Pairs (P, b): P summed over the non-trivial eigenvalues is b for the first two, then at least b."""
    side = min(k, t - k)  # a design and its complement have the same non-trivial eigenvalues
    q = side - 1
    step = fmpq_poly([-2 * q, 1])
    polynomials = [fmpq_poly([2]), step]
    while len(polynomials) < count:
        polynomials.append(step * polynomials[-1] - q * q * polynomials[-2])
    least, degree = divmod(side * q, t - 1)
    quadrangles = t * ((t - 1) * least * (least - 1) + 2 * degree * least)
    constraints = [(fmpq_poly([1]), fmpq(t - 1))]
    for j in range(1, count):
        total = (quadrangles if j == 2 else 0) - (side - 2) * t - polynomials[j](side * side)
        constraints.append((polynomials[j] / max(q, 1) ** j, total / max(q, 1) ** j))
    return constraints


def walk_bound(t: int, k: int, evidence: str) -> Bound | None:
    """The bound that these multipliers prove, or None if they prove nothing."""
    multipliers = [fmpq(*Fraction(word).as_integer_ratio()) for word in evidence.split()]
    if len(multipliers) < 2 or any(weight < 0 for weight in multipliers[2:]):
        return None
    minorant, total = fmpq_poly([]), fmpq(0)
    for weight, (polynomial, floor) in zip(multipliers, walk_constraints(t, k, len(multipliers)), strict=True):
        minorant += weight * polynomial
        total += weight * floor
    if not is_positive(1 - fmpq_poly([k * k, -1]) * minorant, min(k, t - k) ** 2):
        return None
    return Bound(Fraction(int(total.p), int(total.q)) * Fraction(2 * k, t - 1), "closed_walks", evidence)


def is_positive(polynomial: fmpq_poly, end: int) -> bool:
    """Whether a polynomial is positive on all of [0, end], by Sturm's theorem."""
    if polynomial(0) <= 0 or polynomial(end) <= 0:
        return False
    chain = [polynomial, polynomial.derivative()]
    while chain[-1].degree() > 0:
        chain.append(-(chain[-2] % chain[-1]))

    def sign_changes(x: int) -> int:
        return sum(a != b for a, b in pairwise(link(x) > 0 for link in chain if link(x) != 0))

    return sign_changes(0) == sign_changes(end)


def best_bound(t: int, k: int) -> Bound:
    """The highest of the moment bounds and the walk bound."""
    moments = moment_bound(t, k)
    walks = _solve(t, k)
    return walks if walks and walks.value > moments.value else moments


def _solve(t: int, k: int) -> Bound | None:
    from scipy.optimize import linprog

    side = min(k, t - k)
    if side < 3:
        return None
    # Longer walks are so many that their counts constrain nothing.
    longest = next(j for j in range(3, 12) if (side - 1) ** j > 4 * t)
    constraints = walk_constraints(t, k, longest + 1)
    grid = side * side * (1 - np.cos(np.linspace(0, np.pi, _GRID)[:-1])) / 2
    values = np.array([np.polyval([float(c) for c in p.coeffs()[::-1]], grid) for p, _ in constraints])
    solution = linprog(
        [-float(floor) for _, floor in constraints],
        A_ub=(values * (k * k - grid) / (k * k)).T,
        b_ub=np.ones(len(grid)),
        bounds=[(None, None)] * 2 + [(0, None)] * (longest - 1),
    )
    if not solution.success:
        return None
    weights = solution.x / (k * k)
    weights[2:] = weights[2:].clip(min=0)
    # Between grid points the polynomial may rise too high, so lower it until the exact check passes.
    for halvings in range(40, 10, -1):
        lowered = [weights[0] - 2.0**-halvings / (k * k), *weights[1:]]
        if bound := walk_bound(t, k, " ".join(f"{weight:.12g}" for weight in lowered)):
            return bound
    return None
