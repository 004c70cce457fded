from fractions import Fraction

import pytest

from catalogue.designs.bounds import Bound
from catalogue.designs.optimality import cyclic_status, judge

BOUND = Bound(Fraction(4), "field_moments")
HAIR = Fraction(1, 10**40)


@pytest.mark.parametrize(
    ("value", "record", "status"),
    [
        (Fraction(4), None, "proven"),
        (4 + HAIR, None, "best_known"),
        (Fraction(5), ("other", Fraction(5)), "best_known"),
        (5 + HAIR, ("other", Fraction(5)), "dominated"),
        (None, None, "dominated"),
    ],
)
def test_only_exact_equality_proves(value, record, status):
    assert judge(value, BOUND, record, "A_tt").status == status


def test_the_gap_is_measured_from_the_bound():
    assert judge(Fraction(5), BOUND, None, "A_tt").gap_percent == 25


def test_a_cyclic_design_is_proven_only_once_all_are_scored():
    five = Fraction(5)
    assert cyclic_status(five, "dominated", five, all_scored=True) == "proven"
    assert cyclic_status(five, "best_known", five, all_scored=False) == "best_known"
    assert cyclic_status(five + HAIR, "dominated", five, all_scored=True) == "dominated"
