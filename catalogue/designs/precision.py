"""A design's precision in a breeder's words, the same wherever it is shown."""

from decimal import ROUND_UP, Context
from fractions import Fraction
from math import floor, sqrt

from catalogue.messages import counted

# The classes of designs that a bound covers. A layout outside its class may beat it: see docs/certificates.md.
SQUARE_ARRAY = "square array"
EVENLY_SPREAD = "evenly spread design"


def how_precise(a_tt: float | None, error_df: int | None) -> str:
    if a_tt is None:
        return "Not every pair of test lines can be compared."
    return (
        f"Two test lines are compared with a standard error of {sqrt(a_tt):.2f} plot standard deviations, "
        f"with {counted(error_df or 0, 'degree')} of freedom for error."
    )


def how_near(gap_percent: float, design_class: str) -> str:
    """The gap in A_tt is rounded up, as it is a promise."""
    if gap_percent == 0:
        return f"No {design_class} of this size is more precise."
    gap = Context(prec=2, rounding=ROUND_UP).create_decimal(f"{max(gap_percent, 0.001):.9g}")
    return f"The design is within {gap:f}% of the best possible {design_class} of its size."


def model_assumed(variance_ratio: float | None) -> str:
    if variance_ratio is None:
        return "Rows and columns are fixed effects, so nothing is assumed about how much they vary."
    share = "the plot variance" if variance_ratio == 1 else f"{variance_ratio:g} times the plot variance"
    return f"This assumes random rows and columns, each with {share}. If they vary more, the lines are less precise."


def at_best(a_tt_bound: Fraction) -> str:
    """For a size that has not been searched, its bound is all that is known."""
    return f"A_tt {floor(100 * a_tt_bound) / 100:.2f} at best"
