"""Reading a stored value, so that a damaged one gets a message and not a traceback."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import wraps
from math import isfinite
from typing import Any, ParamSpec, TypeVar

from sqlalchemy import BigInteger, DateTime, Dialect, Double, Integer, Text, TypeDecorator

from catalogue.errors import StoreError

P = ParamSpec("P")
T = TypeVar("T")

#: What a parser raises for a value that it cannot read.
UNREADABLE = (ValueError, ArithmeticError, LookupError, TypeError, AttributeError)


class Damaged(StoreError):
    """A stored value is not what its column holds."""

    def __init__(self, value: object) -> None:
        self.shown = f"{value!r:.60}"
        super().__init__(
            f"The catalogue holds a damaged value, {self.shown}. `catalogue db mend` rebuilds it from its designs."
        )


def stored(parse: Callable[P, T]) -> Callable[P, T]:
    """Marks a parser whose first argument comes from the database."""

    @wraps(parse)
    def read(*values: P.args, **named: P.kwargs) -> T:
        try:
            return parse(*values, **named)
        except UNREADABLE:
            raise Damaged(values[0]) from None

    return read


# Python's int refuses to read or write over 4,300 digits, which a large field's exact values pass. Decimal does not.
def exact_text(value: Fraction | int) -> str:
    numerator, denominator = map(Decimal, value.as_integer_ratio())
    return f"{numerator}" if denominator == 1 else f"{numerator}/{denominator}"


@stored
def exact_in(text: str) -> Fraction:
    """Every exact value that is stored is positive."""
    parts = text.split("/")
    if not all(map(str.isdecimal, parts)) or not (value := Fraction(*(int(Decimal(part)) for part in parts))):
        raise ValueError(text)
    return value


@stored
def printed_number(text: str) -> str:
    Fraction(text)
    return text


class _Checked(TypeDecorator):
    """SQLite lets any column hold any value."""

    @property
    def python_type(self) -> type:
        return self.impl_instance.python_type

    def result_processor(self, dialect: Dialect, coltype: Any) -> Callable[[Any], Any]:
        convert = self.impl_instance.result_processor(dialect, coltype)
        kind: Any = self.python_type

        parse = stored(convert) if convert else None

        def read(value: Any) -> Any:
            if parse:
                value = parse(value)
            if value is None or (type(value) is kind and (kind is not float or isfinite(value))):
                return value
            raise Damaged(value)

        return read


class Words(_Checked):
    impl, cache_ok = Text, True


class Whole(_Checked):
    impl, cache_ok = Integer, True


class Count(_Checked):
    impl, cache_ok = BigInteger, True


class Number(_Checked):
    impl, cache_ok = Double, True


class Moment(_Checked):
    impl, cache_ok = DateTime, True
