"""Which sizes a refresh searches, and in what order."""

import heapq
from collections.abc import Collection, Iterator
from fractions import Fraction
from math import sqrt

from sqlalchemy import Connection

from catalogue.designs.sizes import KEMPTON, Size, Window
from catalogue.store.models import ClassRow, SizeRow
from catalogue.store.rows import size_of, sizes_with_records

_PRACTICAL = Window(Fraction(10), Fraction(30))


class Priorities:
    """Each unproven size earns search time in proportion to its use and to the root of its gap.

    The next unit goes to the size that is furthest behind its share, counting all the time ever spent.
    """

    def __init__(self, connection: Connection, only: Collection[Size] | None) -> None:
        self._queue: list[tuple[float, Size, float]] = []
        for size, seconds, gap in _open_sizes(connection):
            if only is None or size in only:
                weight = (6 if KEMPTON.holds(*size) else 4 if _PRACTICAL.holds(*size) else 1) * sqrt(gap)
                heapq.heappush(self._queue, (seconds / weight, size, weight))

    def __bool__(self) -> bool:
        return bool(self._queue)

    def take(self, seconds: float) -> Size:
        standing, size, weight = self._queue[0]
        heapq.heapreplace(self._queue, (standing + seconds / weight, size, weight))
        return size

    def drop(self, size: Size) -> None:
        self._queue = sorted(entry for entry in self._queue if entry[1] != size)


def _open_sizes(connection: Connection) -> Iterator[tuple[Size, float, float]]:
    query = sizes_with_records(SizeRow, ClassRow.a_abd_exact).where(ClassRow.a_abd_exact != SizeRow.lower_bound)
    for row in connection.execute(query):
        gap = float(Fraction(row.a_abd_exact) / Fraction(row.lower_bound) - 1)
        # A wide gap is mostly slack in the bound, and a narrow one can still close.
        yield size_of(row), row.search_seconds, min(max(gap, 2e-5), 1e-3)
