"""A_abd in exact arithmetic, which decides every tie and proof."""

from fractions import Fraction
from functools import lru_cache
from operator import itemgetter

import numpy as np
from flint import fmpz_mat, fmpz_poly

from catalogue.designs.square.auxiliary import AuxiliaryDesign


def exact_a_abd(design: AuxiliaryDesign) -> Fraction | None:
    """A_abd, or None if the design is disconnected.

    A_abd is 2k/(t-1) times the sum of 1/y over the non-zero eigenvalues y of L = k^2 I - N N'.
    """
    t, k = design.t, design.k
    block = design.initial_block
    total = _reciprocal_sum(design) if block is None else _circulant_reciprocal_sum(t, block)
    return None if total is None else total * Fraction(2 * k, t - 1)


def _reciprocal_sum(design: AuxiliaryDesign) -> Fraction | None:
    incidence = design.incidence()
    laplacian = design.k**2 * np.eye(design.t, dtype=np.int64) - incidence @ incidence.T
    polynomial = fmpz_mat(laplacian.tolist()).charpoly()
    # A second zero eigenvalue, and so a zero linear term, means a second component.
    return Fraction(-int(polynomial[2]), int(polynomial[1])) if polynomial[1] else None


def _circulant_reciprocal_sum(t: int, block: tuple[int, ...]) -> Fraction | None:
    """Each y is k^2 - B(z) B(1/z), for a t-th root of unity z and the block's polynomial B.

    Over half the roots, the sum's numerator and denominator are whole numbers below t k^t. So they come out
    exactly modulo any larger number in which such roots exist.
    """
    k, members = len(block), itemgetter(*block)
    modulus, roots = _roots_of_unity(t, k)
    numerator, denominator = 0, 1
    for copies, powers, inverse_powers in roots:
        y = k * k - sum(members(powers)) * sum(members(inverse_powers))
        numerator, denominator = (numerator * y + copies * denominator) % modulus, denominator * y % modulus
    return Fraction(numerator, denominator) if denominator else None


@lru_cache(maxsize=16)
def _roots_of_unity(t: int, k: int) -> tuple[int, list[tuple[int, list[int], list[int]]]]:
    """A base b is such a root modulo the t-th cyclotomic polynomial at b, which is at least (b-1)^degree."""
    cyclotomic = fmpz_poly.cyclotomic(t)
    base = 1 + 2 ** -(-(t * k**t).bit_length() // cyclotomic.degree())
    modulus = int(cyclotomic(base))
    powers = [pow(base, exponent, modulus) for exponent in range(t)]
    rows = [[powers[j * x % t] for x in range(t + 1)] for j in range(t)]
    return modulus, [(1 if 2 * j == t else 2, rows[j], rows[-j]) for j in range(1, t // 2 + 1)]
