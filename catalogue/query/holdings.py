"""A database that fills itself on demand: with the shipped records, and then with any size asked for."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache

from sqlalchemy import Connection

from catalogue.designs import metrics
from catalogue.designs.bounds import moment_bound
from catalogue.designs.sizes import Size
from catalogue.errors import NotFound
from catalogue.progress import Progress
from catalogue.query import lookup
from catalogue.query.choosing import Request
from catalogue.query.listing import not_held
from catalogue.query.results import LEAST_SEARCH, Design, SizeStanding
from catalogue.store.database import Database, NotWritable
from catalogue.store.resources import is_loaded

_FIRST_LOOK = 1.5  # seconds of search for a new size, shared when several could be the answer


class Holdings:
    def __init__(self, database: Database, progress: Progress) -> None:
        self.database, self.progress = database, progress
        self._seeded = database.read_only
        self._remembered = lru_cache(512)(lambda _stamp, request, family: self._choose(request, family))

    def seed(self) -> Database:
        """Load this release's shipped records, if the database lacks them."""
        if not self._seeded:
            with self.database.read() as connection:
                loaded = is_loaded(connection)
            if not loaded:
                from catalogue.ingest.shipped import load_shipped

                try:
                    load_shipped(self.database, self.progress)
                except NotWritable:
                    self.database.read_only = True  # what it has can still be read
            self._seeded = True
        return self.database

    @contextmanager
    def read(self) -> Iterator[Connection]:
        with self.seed().read() as connection:
            yield connection

    def best(self, request: Request, family: str) -> Design:
        """A reader, such as the web service, remembers its answers until the database changes."""
        if self.database.read_only:
            return self._remembered(self.database.change_stamp(), request, family)
        return self._choose(request, family)

    def _choose(self, request: Request, family: str) -> Design:
        sizes = request.sizes()
        searched: set[Size] = set()
        while True:
            with self.read() as connection:
                standings = lookup.standings(connection, sizes)
                leader = _leader(standings, family)
                open_sizes = [s for s in sizes if s not in searched and not self._answers(standings.get(s), family)]
                rivals = _rivals(open_sizes, standings, leader[0] if leader else None)
                if leader and not rivals:
                    return next(lookup.fetch(connection, [leader[2]], standings))
            if self.database.read_only or not rivals:
                raise not_held((rivals or sizes)[0], family)
            self.progress(f"Searching t={rivals[0][0]}, k={rivals[0][1]}", 0, 0)
            self._settle(rivals[0], family, _FIRST_LOOK / len(rivals) if searched else _FIRST_LOOK)
            searched.add(rivals[0])

    def settle_all(self, sizes: Sequence[Size], family: str) -> None:
        with self.read() as connection:
            standings = lookup.standings(connection, sizes)
        wanted = [size for size in sizes if not self._answers(standings.get(size), family)]
        for done, size in enumerate(wanted):
            self.progress("Searching new sizes", done, len(wanted))
            self._settle(size, family, _FIRST_LOOK)

    def enumerate_cyclic(self, size: Size) -> None:
        """Make sure that every cyclic class of the size is held."""
        with self.read() as connection:
            if lookup.standing_of(connection, size).cyclic_coverage == "all":
                return
        from catalogue.search.square.enumeration import check_can_list

        check_can_list(*size)
        if self.database.read_only:
            t, k = size
            raise NotFound(f"The classes of t={t}, k={k} are not held. `catalogue classes -t {t} -k {k}` adds them.")
        from catalogue.ingest.cyclic import ingest_cyclic

        ingest_cyclic(self.database, [size], self.progress)

    def _answers(self, standing: SizeStanding | None, family: str) -> bool:
        if standing is None:
            return False
        return family in standing.records if self.database.read_only else standing.is_settled(family)

    def _settle(self, size: Size, family: str, seconds: float) -> None:
        from catalogue.ingest import units

        with self.read() as connection:
            cyclic = not lookup.standing_of(connection, size).is_settled("cyclic")
        results = units.first_answers(*size, max(seconds, LEAST_SEARCH), cyclic=cyclic, general=family == "any")
        with self.database.write() as connection:
            for result in results:
                units.commit(connection, result)


def _leader(standings: dict[Size, SizeStanding], family: str) -> tuple[Fraction, Size, str] | None:
    """The record with the lowest A_tt. A tie goes to the smaller field."""
    records = ((size, standing.records.get(family)) for size, standing in standings.items())
    return min(((metrics.a_tt(*size, record[1]), size, record[0]) for size, record in records if record), default=None)


def _rivals(sizes: list[Size], standings: dict[Size, SizeStanding], to_beat: Fraction | None) -> list[Size]:
    """Those whose bound leaves room to beat the leader, the likeliest first."""
    bounds = ((size, standings[size].bound if size in standings else moment_bound(*size)) for size in sizes)
    floors = sorted((metrics.a_tt(*size, bound.value), size) for size, bound in bounds)
    return [size for floor, size in floors if to_beat is None or floor < to_beat]
