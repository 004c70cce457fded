"""Sizes (t, k), their limits, and windows on the percentage of control plots."""

import re
from dataclasses import dataclass
from fractions import Fraction
from math import ceil
from numbers import Integral, Rational, Real
from typing import TypeAlias

from catalogue.errors import InvalidRequest, LimitExceeded

MIN_K = 3
MIN_T = MIN_K + 1
MAX_T = 200
FAMILIES = ("any", "cyclic")
MAX_SECONDS = 7 * 24 * 3600

Size: TypeAlias = tuple[int, int]
SpanLike: TypeAlias = int | str | range | None

_DASH = r"\s*(?:-|–|—|\.\.|to)\s*"
_PERCENT = r"(\d{1,3}(?:[.,]\d{1,20})?)\s*%?"


def whole_number(name: str, value: object, least: int, most: int | None = None) -> int:
    """Return `value` as an int, or say what `name` must be."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InvalidRequest(f"{name} must be a whole number, not {value!r}.")
    number = int(value)
    if number < least:
        raise InvalidRequest(f"{name} must be at least {least}, not {number}.")
    if most is not None and number > most:
        raise LimitExceeded(f"{name} = {number} is past the limit. Use {most:,} or less.")
    return number


def check_seconds(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) > 0:
        raise InvalidRequest(f"seconds must be a number above 0, not {value!r}.")
    if float(value) > MAX_SECONDS:
        raise LimitExceeded(f"seconds = {value} is past the limit. Use {MAX_SECONDS:,} (a week) or less.")
    return float(value)


def check_size(t: int | None, k: int | None) -> None:
    """Refuse a size, or half of one, that has no usable square array design."""
    if k is not None:
        if isinstance(k, Integral) and k < MIN_K:
            raise InvalidRequest(
                f"k = {k} controls leave a square array no degrees of freedom for error. "
                f"Use k of {MIN_K} or more, or a field of any shape with --field."
            )
        whole_number("k", k, MIN_K, MAX_T - 1 if t is None else None)
    if t is not None:
        whole_number("t", t, MIN_K if k is not None and t == MIN_K else MIN_T, MAX_T)
    if t is not None and k is not None and k >= t:
        smaller = f"k from {MIN_K} to {t - 1}, or " if t >= MIN_T else ""
        raise InvalidRequest(
            f"k = {k} controls leave no plots for test lines when t = {t}. Use {smaller}t of {k + 1} or more."
        )


def whole_size(t: int, k: int) -> Size:
    """A size of which both halves are needed."""
    if t is None or k is None:
        raise InvalidRequest("Give both t and k.")
    check_size(t, k)
    return int(t), int(k)


def line_count(t: int, k: int) -> int:
    """The number of plots left for test lines."""
    return t * (t - k)


@dataclass(frozen=True)
class Window:
    """A range of control percentages, compared exactly with both ends included.

    Attributes:
        low: The least percentage of plots for controls.
        high: The greatest.

    >>> Window.parse("17,5-25%").holds(12, 3)
    True
    """

    low: Fraction
    high: Fraction

    def __post_init__(self) -> None:
        if self.low > self.high:
            raise InvalidRequest(f"The window {self} is reversed. Use {Window(self.high, self.low)}.")
        if self.low < 0 or self.high > 100:
            raise InvalidRequest(f"The window {self} must lie between 0 and 100%, such as 20-25.")

    @classmethod
    def parse(cls, value: "WindowLike") -> "Window":
        """Read a window as people write it.

        Args:
            value: `20-25`, `20%-25%`, `17.5-22.5`, `17,5-22,5`, one percentage, or a pair of numbers.

        Returns:
            The window.

        Raises:
            InvalidRequest: If it cannot be read, is reversed, or is not between 0 and 100.
        """
        if isinstance(value, Window):
            return value
        if isinstance(value, tuple | list) and len(value) == 2 and all(isinstance(end, Rational) for end in value):
            return cls(Fraction(value[0]), Fraction(value[1]))
        text = "-".join(map(str, value)) if isinstance(value, tuple | list) else str(value)
        match = re.fullmatch(f"{_PERCENT}(?:{_DASH}{_PERCENT})?", text.strip())
        if not match:
            raise InvalidRequest(f"Cannot read the window {text!r}. Give two percentages, such as 20-25.")
        low, high = (Fraction(end.replace(",", ".")) for end in (match[1], match[2] or match[1]))
        return cls(low, high)

    def control_counts(self, t: int) -> range:
        """Returns every k that puts a square array of side `t` inside the window."""
        least = -(-self.low.numerator * t // (100 * self.low.denominator))
        most = self.high.numerator * t // (100 * self.high.denominator)
        return range(max(least, MIN_K), min(most, t - 1) + 1)

    def sides(self, k: int) -> range:
        """Returns every t that puts a square array with `k` controls inside the window."""
        least = ceil(100 * k / self.high) if self.high else MAX_T + 1
        return range(max(least, k + 1), min(100 * k // self.low if self.low else MAX_T, MAX_T) + 1)

    def holds(self, t: int, k: int) -> bool:
        """Returns whether the square array of side `t` with `k` controls is inside the window."""
        return k in self.control_counts(t)

    def __str__(self) -> str:
        return f"{float(self.low):.10g}-{float(self.high):.10g}%"


WindowLike: TypeAlias = Window | str | tuple[float, float]

KEMPTON = Window(Fraction(20), Fraction(25))
ANY_PERCENTAGE = Window(Fraction(0), Fraction(100))
# The ranges of the paper's Table 4.
PAPER_TS, PAPER_KS, PAPER_WINDOW = range(10, 31), range(3, 10), Window(Fraction(15), Fraction(30))
TABLE_5_SIZES = ((9, 3), (10, 3), (16, 4), (16, 6), (25, 5), (30, 6))


def parse_span(name: str, value: SpanLike) -> range | None:
    """Read `12`, `"12"`, `"10-30"` (both ends included) or a range."""
    if value is None:
        return None
    if isinstance(value, str):
        match = re.fullmatch(rf"(-?\d{{1,9}})(?:{_DASH}(\d{{1,9}}))?", value.strip())
        if not match:
            raise InvalidRequest(f"Cannot read {name} = {value!r}. Give a whole number or a range like 10-30.")
        low, high = int(match[1]), int(match[2] or match[1])
        if low > high:
            raise InvalidRequest(f"The range {name} = {value} is reversed. Use {high}-{low}.")
        return range(low, high + 1)
    if isinstance(value, range):
        if not value or value.step < 0:
            raise InvalidRequest(f"The range for {name} is empty or descending.")
        return value
    if not isinstance(value, Integral):
        raise InvalidRequest(f"{name} must be a whole number or a range, not {value!r}.")
    return range(value, value + 1)


def sizes_within(ts: range | None, ks: range | None, window: Window) -> list[Size]:
    """Every valid size in the ranges and the window, by t and then k."""
    return [
        (t, k)
        for t in range(MIN_T, MAX_T + 1)
        if ts is None or t in ts
        for k in window.control_counts(t)
        if ks is None or k in ks
    ]


def paper_sizes() -> list[Size]:
    """The 61 sizes of Bailey and Haines's Table 4."""
    return sizes_within(PAPER_TS, PAPER_KS, PAPER_WINDOW)


def enumerated_sizes() -> list[Size]:
    """The sizes of their Tables 4 and 5, whose cyclic classes the catalogue keeps in full."""
    return sorted({*paper_sizes(), *TABLE_5_SIZES})


def shipped_sizes() -> list[Size]:
    """The 425 sizes whose records ship with the package."""
    return sizes_within(range(4, 51), range(3, 13), ANY_PERCENTAGE)
