"""Lower bounds on A_abd from moments of the spectrum. docs/certificates.md has the proofs.

The t-1 non-trivial eigenvalues x of N N' lie in [0, k^2), and A_abd = 2k/(t-1) * sum(1/y), y = k^2 - x.
"""

from fractions import Fraction
from math import isqrt

from catalogue.designs.bounds import Bound


def moment_bound(t: int, k: int) -> Bound:
    """The better of the second- and third-moment bounds.

    >>> moment_bound(7, 3).value
    Fraction(6, 7)
    """
    scale = Fraction(2 * k, t - 1)
    second = second_moment_floor(t, k, 0)
    # Either the concurrences differ by at most one, or they have an excess of at least 1.
    third = min(_third_moment(t, k), second_moment_floor(t, k, 1))
    return Bound(scale * third, "third_moment") if third > second else Bound(scale * second, "second_moment")


def _power_sums(t: int, k: int) -> tuple[int, int, int]:
    """For concurrences as equal as can be: the sums of y and y^2, and a ceiling on the sum of y^3."""
    n = t - 1
    least, degree = divmod(k * (k - 1), n)
    centre = k * k - k + least
    side = min(k, t - k)
    triangles = max(0, t * degree * (2 * degree - t))
    if side * (side - 1) < n:
        triangles = max(triangles, t * side * (side - 1) * (side - 2))
    squares, cubes = degree * (t - degree), triangles - degree**3
    return (
        n * centre + degree,
        n * centre**2 + 2 * centre * degree + squares,
        n * centre**3 + 3 * centre**2 * degree + 3 * centre * squares - cubes,
    )


def second_moment_floor(t: int, k: int, excess: int) -> Fraction:
    """A floor on sum(1/y) for designs of this excess or more. Each unit of excess adds 4 to the sum of y^2."""
    n, top = t - 1, k * k
    y1, y2, _ = _power_sums(t, k)
    y2 += 4 * excess
    # From Samuelson's inequality. It rises with the spread, so rounding the root down is safe.
    denominator = n * (n - 1) * 10**12
    spread = Fraction(isqrt((n * y2 - y1 * y1) * (n - 1) * 10**24), denominator)
    mean = Fraction(y1, n)
    floor = n / mean
    if spread < mean:
        floor = (n - 1) / (mean - spread) + 1 / (mean + (n - 1) * spread)
    # From x >= 0 and the Cauchy-Schwarz inequality.
    if top * y1 > y2:
        floor = max(floor, (n + Fraction((n * top - y1) ** 2, top * y1 - y2)) / top)
    return floor


def _third_moment(t: int, k: int) -> Fraction:
    """A floor on sum(1/y) when no two concurrences differ by more than one."""
    n = t - 1
    y1, y2, y3 = _power_sums(t, k)
    if y1 * y3 <= y2 * y2:
        return Fraction(n * n, y1)
    return Fraction(n * n * y3 - 2 * n * y1 * y2 + y1**3, y1 * y3 - y2 * y2)
