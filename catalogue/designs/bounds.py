"""A lower bound, for square arrays and field designs alike. docs/certificates.md has the proofs."""

from dataclasses import dataclass
from fractions import Fraction

BOUND_NAMES = {
    "second_moment": "the second-moment bound",
    "third_moment": "the third-moment bound",
    "closed_walks": "the linear-programming bound on closed walks",
    "exhaustive": "the minimum over all designs of its size",
    "field_moments": "the moment bound for evenly spread fields",
}


@dataclass(frozen=True)
class Bound:
    """No square array of the size has A_abd under `value`, or no evenly spread field design has A_tt under it."""

    value: Fraction
    method: str
    #: What a check needs besides (t, k): the multipliers of the walk bound, or a proof's caps and counts.
    evidence: str = ""
