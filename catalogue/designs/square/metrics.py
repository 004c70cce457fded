"""The average variances of a square array design, in closed form from A_abd (Section 3.2)."""

from dataclasses import dataclass
from fractions import Fraction

from catalogue.designs.sizes import line_count


@dataclass(frozen=True)
class Metrics:
    """Average variances of estimated differences, in units of the plot variance.

    Each is the exact rational value, correctly rounded. A disconnected design has only A_cc.
    """

    connected: bool
    a_abd: float | None
    a_cc: float
    a_ct: float | None
    a_tt: float | None
    efficiency_factor: float | None

    @classmethod
    def from_a_abd(cls, t: int, k: int, a_abd: Fraction | None) -> "Metrics":
        if a_abd is None:
            return cls(False, None, 2 / t, None, None, None)
        efficiency = 2 * a_abd.denominator / (k * a_abd.numerator)
        return cls(True, float(a_abd), 2 / t, float(a_ct(t, k, a_abd)), float(a_tt(t, k, a_abd)), efficiency)


def a_tt(t: int, k: int, a_abd: Fraction) -> Fraction:
    """Between test lines: Equation (5), due to Williams and Piepho. 2 + 2(t-1)(t A_abd - 2)/(lines - 1)."""
    p, q = a_abd.as_integer_ratio()
    below = (line_count(t, k) - 1) * q
    return Fraction(2 * below + 2 * (t - 1) * (t * p - 2 * q), below)


def a_ct(t: int, k: int, a_abd: Fraction) -> Fraction:
    """Between a control and a test line: Equation (6). 1 + 1/t + (t-1)(t A_abd - 2)/lines."""
    p, q = a_abd.as_integer_ratio()
    return Fraction((t + 1) * (t - k) * q + (t - 1) * (t * p - 2 * q), line_count(t, k) * q)
