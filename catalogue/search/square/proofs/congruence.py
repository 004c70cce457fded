"""Whether a matrix can be N N' for a square N of rational numbers. All of it is exact."""

from itertools import pairwise

from flint import fmpz, fmpz_mat


def is_congruent_to_identity(matrix: fmpz_mat) -> bool:
    """For an invertible symmetric matrix, by the theorem of Hasse and Minkowski.

    It must be positive definite, with a square determinant, and Hasse's invariant must be 1 at every prime. That is
    so at any odd prime that does not divide the determinant, and at 2 it follows from the rest.
    """
    determinant = matrix.det()
    if not determinant.is_square():
        return False
    minors = _leading_minors(matrix)
    if min(minors) <= 0:
        return False
    primes = [int(prime) for prime, _ in determinant.isqrt().factor() if prime != 2]
    return all(_hasse_invariant(minors, prime) == 1 for prime in primes)


def hilbert_symbol(a: int, b: int, prime: int) -> int:
    """1 if a x^2 + b y^2 = 1 can be solved in the p-adic numbers of this odd prime, and otherwise -1."""
    (a_power, a_unit), (b_power, b_unit) = _split(a, prime), _split(b, prime)
    residue = (-1) ** (a_power * b_power) * pow(a_unit, b_power, prime) * pow(b_unit, a_power, prime)
    return int(fmpz(residue).jacobi(prime))


def _hasse_invariant(minors: list[int], prime: int) -> int:
    """Pall's form of it, for an odd prime and a square determinant."""
    invariant = 1
    for minor, next_minor in pairwise(minors):
        invariant *= hilbert_symbol(minor, -next_minor, prime)
    return invariant


def _leading_minors(matrix: fmpz_mat) -> list[int]:
    rows = matrix.tolist()
    return [int(fmpz_mat([row[:order] for row in rows[:order]]).det()) for order in range(1, len(rows) + 1)]


def _split(number: int, prime: int) -> tuple[int, int]:
    """The power of a prime in a number that is not 0, and the rest of it."""
    power = 0
    while number % prime == 0:
        power, number = power + 1, number // prime
    return power, number
