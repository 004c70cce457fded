"""A lower bound on A_tt over the evenly spread designs of a size. docs/certificates.md has the proof."""

from fractions import Fraction

from catalogue.designs.bounds import Bound
from catalogue.designs.field import FieldSize


def prior_weight(variance_ratio: float | None) -> Fraction:
    """What random rows and columns add to their equations. The ratio is read as the decimal that it prints as."""
    return Fraction(0) if variance_ratio is None else 1 / Fraction(str(variance_ratio))


def field_bound(size: FieldSize) -> Bound:
    """No evenly spread design of the size has A_tt under this."""
    n, lines, prior = size.control_plots, size.test_lines, prior_weight(size.variance_ratio)
    spread = information = Fraction(0)
    for count, length in ((size.rows, size.columns), (size.columns, size.rows)):
        least, more = divmod(n, count)
        for copies, held in ((count - more, least), (more, least + 1)):
            spread += copies * (length - held) * (1 - Fraction(length - held, lines)) / length
            information += copies * (held - Fraction(held * held, n) + prior) / length
    return Bound(2 + 2 * spread**2 / information / (lines - 1), "field_moments")
