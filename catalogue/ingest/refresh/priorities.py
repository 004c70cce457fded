"""Which sizes a refresh searches, and in what order."""

import heapq
from collections.abc import Callable, Collection, Iterable
from fractions import Fraction
from math import sqrt
from typing import Generic, TypeVar

from sqlalchemy import Connection

from catalogue.designs.rectangular.field import FieldSize
from catalogue.designs.rectangular.field_bounds import field_bound
from catalogue.designs.sizes import KEMPTON, Size, Window
from catalogue.store.kinds import FIELDS, held_records
from catalogue.store.measure import LOCAL
from catalogue.store.models import ClassRow, SizeRow
from catalogue.store.rows import size_of, sizes_with_records
from catalogue.store.values import exact_in

S = TypeVar("S", Size, FieldSize)

_PRACTICAL = Window(Fraction(10), Fraction(30))
# How likely a size is to be used, against 1 for any other.
_USE_IN_KEMPTONS_WINDOW = 6
_USE_IN_PRACTICAL_WINDOW = 4
_USE_OF_A_FIELD_ASKED_FOR = 20
_NARROWEST_GAP, _WIDEST_GAP = 2e-5, 1e-3


class Priorities(Generic[S]):
    """Each unproven size earns search time in proportion to its weight.

    The next unit goes to the size that is furthest behind its share, counting all the time ever spent.
    """

    def __init__(self, sizes: Iterable[tuple[S, float, float]]) -> None:
        """Takes each size with the seconds spent on it, and its weight. The earlier wins a tie."""
        self._queue: list[tuple[float, int, S, float]] = sorted(
            (seconds / weight, place, size, weight) for place, (size, seconds, weight) in enumerate(sizes)
        )

    def __bool__(self) -> bool:
        return bool(self._queue)

    def take(self, seconds: float) -> S:
        seconds_per_weight, place, size, weight = self._queue[0]
        heapq.heapreplace(self._queue, (seconds_per_weight + seconds / weight, place, size, weight))
        return size

    def drop(self, size: object) -> None:
        self._queue = sorted(entry for entry in self._queue if entry[2] != size)


def square_priorities(connection: Connection, only: Collection[Size] | None) -> Priorities[Size]:
    """A square size's weight is its likely use, times the root of its gap."""
    query = sizes_with_records(SizeRow, ClassRow.a_abd_exact).where(ClassRow.a_abd_exact != SizeRow.lower_bound)
    found = []
    for row in connection.execute(query.order_by(SizeRow.t, SizeRow.k)):
        size = size_of(row)
        if only is None or size in only:
            gap = _gap_weight(exact_in(row.a_abd_exact), exact_in(row.lower_bound))
            found.append((size, row.checked_seconds, _likely_use(size) * gap))
    return Priorities(found)


def _likely_use(size: Size) -> int:
    if KEMPTON.holds(*size):
        return _USE_IN_KEMPTONS_WINDOW
    return _USE_IN_PRACTICAL_WINDOW if _PRACTICAL.holds(*size) else 1


def field_priorities(connection: Connection, wanted: Callable[[FieldSize], bool] | None) -> Priorities[FieldSize]:
    """A record that was found here is of a size that someone asked for, so it counts for more than one that ships."""
    found = []
    for size, row in FIELDS.held_sizes(connection).items():
        if wanted and not wanted(size):
            continue
        record = held_records(connection, size).get("any")
        if record and record.value > (bound := field_bound(size).value):
            use = _USE_OF_A_FIELD_ASKED_FOR if record.precedence == LOCAL else 1
            found.append((size, row.checked_seconds, use * _gap_weight(record.value, bound)))
    return Priorities(found)


def _gap_weight(value: Fraction, bound: Fraction) -> float:
    """A wide gap is mostly slack in the bound, and a narrow one can still close."""
    return sqrt(min(max(float(value / bound - 1), _NARROWEST_GAP), _WIDEST_GAP))
