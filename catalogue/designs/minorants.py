"""Polynomials under 1/(1 - x) on [0, 1), fitted to what is known of a spectrum. No solver is needed.

For any polynomial p, both 2p - (1 - x)p^2 and 1 + x times that lie under 1/(1 - x): the difference is a square
over 1 - x, times x in the second case. The best p solves a small linear system in the moments.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import zip_longest

#: Coefficients, the constant first.
Polynomial = list[Fraction]


@dataclass(frozen=True)
class KnownSum:
    """Limits on the sum of a polynomial over the spectrum."""

    polynomial: Polynomial
    floor: Fraction
    ceiling: Fraction | None = None


def minorants(known: Sequence[KnownSum]) -> Iterator[tuple[Polynomial, Fraction]]:
    """Polynomials under 1/(1 - x), each with a floor on its sum. `known[j]` must have degree j."""
    moments: list[Fraction] = []
    for degree, fact in enumerate(known):
        lower = sum(c * moment for c, moment in zip(fact.polynomial, moments, strict=False))
        moments.append((fact.floor - lower) / fact.polynomial[degree])
        minorant = _fitted(moments)
        if minorant is not None and (total := _least_sum(minorant, known)) is not None:
            yield minorant, total


def product(first: Polynomial, second: Polynomial) -> Polynomial:
    result = [Fraction(0)] * (len(first) + len(second) - 1)
    for i, a in enumerate(first):
        for j, b in enumerate(second):
            result[i + j] += a * b
    return result


def minus(first: Polynomial, times: Fraction | int, second: Polynomial) -> Polynomial:
    return [a - times * b for a, b in zip_longest(first, second, fillvalue=Fraction(0))]


def _fitted(moments: list[Fraction]) -> Polynomial | None:
    """The minorant with the highest sum, if these were the moments. None if no spectrum has them."""
    unknowns, shift = divmod(len(moments), 2)
    if not unknowns:
        return [Fraction(1)]
    m = moments[shift:]
    rows = [[*(m[i + j] - m[i + j + 1] for j in range(unknowns)), m[i]] for i in range(unknowns)]
    for i in range(unknowns):
        pivot = rows[i]
        if pivot[i] <= 0:
            return None
        rows = [row if row is pivot else minus(row, row[i] / pivot[i], pivot) for row in rows]
    p = [row[-1] / row[i] for i, row in enumerate(rows)]
    return [Fraction(1)] * shift + minus(product([Fraction(-1), Fraction(1)], product(p, p)), -2, p)


def _least_sum(polynomial: Polynomial, known: Sequence[KnownSum]) -> Fraction | None:
    """Write it in the known polynomials. None if one without a ceiling has a negative weight."""
    total = Fraction(0)
    for degree in reversed(range(len(polynomial))):
        fact = known[degree]
        weight = polynomial[degree] / fact.polynomial[degree]
        limit = fact.floor if weight >= 0 else fact.ceiling
        if limit is None:
            return None
        total += weight * limit
        polynomial = minus(polynomial, weight, fact.polynomial)
    return total
