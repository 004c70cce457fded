"""The rule for "proven", for square arrays and field designs alike."""

from dataclasses import dataclass
from fractions import Fraction

from catalogue.designs.bounds import BOUND_NAMES, Bound


@dataclass(frozen=True)
class Verdict:
    """`status` is proven, best_known or dominated. The gap is None for a disconnected design."""

    status: str
    reason: str
    gap_percent: float | None


def judge(value: Fraction | None, bound: Bound, record: tuple[str, Fraction] | None, metric: str) -> Verdict:
    """Judge a design that the bound covers, by its exact value (None if it is disconnected).

    `record` is the id and value of the best design held for its size, and `metric` names the values.

    >>> judge(Fraction(6, 7), Bound(Fraction(6, 7), "second_moment"), None, "A_abd").status
    'proven'
    """
    if value is None:
        return Verdict("dominated", "It is disconnected: some test lines cannot be compared at all.", None)
    name, gap = BOUND_NAMES[bound.method], gap_percent(value, bound.value)
    if value == bound.value:
        return Verdict("proven", f"{metric} equals {name}, in exact arithmetic.", gap)
    if record and record[1] < value:
        return Verdict("dominated", f"{record[0]} has a lower {metric}, {float(record[1]):.6f}.", gap)
    return Verdict("best_known", f"No better design is held, but {metric} does not meet {name}.", gap)


def cyclic_status(value: Fraction | None, status: str, best_cyclic: Fraction | None, all_scored: bool) -> str:
    """How a cyclic design stands among the cyclic designs of its size, given its `status` among all designs."""
    if value is None or (best_cyclic and best_cyclic < value):
        return "dominated"
    return "proven" if status == "proven" or all_scored else "best_known"


def gap_percent(value: Fraction, floor: Fraction) -> float:
    """How far a value lies above its bound, and so the most that any design which the bound covers could gain."""
    return float(100 * (value / floor - 1))
