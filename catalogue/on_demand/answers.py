"""A database that fills itself on demand: with the shipped records, and then with any size asked for."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from threading import Lock
from typing import TYPE_CHECKING

from sqlalchemy import Connection

from catalogue.designs.rectangular.field import FieldDesign, FieldSize
from catalogue.designs.rectangular.field_bounds import field_bound
from catalogue.designs.sizes import Size
from catalogue.designs.square import metrics
from catalogue.designs.square.moment_bounds import moment_bound
from catalogue.errors import CannotBeMet, NotFound, StoreError
from catalogue.progress import Progress
from catalogue.query import field_lookup, square_lookup
from catalogue.query.field_results import FieldRecord, HeldFieldSize, id_as_asked
from catalogue.query.listing import not_held
from catalogue.query.square_choosing import Request
from catalogue.query.square_results import LEAST_SEARCH, Design, HeldSquareSize
from catalogue.store.database import Database, NotWritable
from catalogue.store.kinds import Rank, has_unchecked_claims, is_ready

if TYPE_CHECKING:
    from catalogue.ingest.units import Result

_FIRST_LOOK = 1.5  # seconds of search for a new size, shared when several could be the answer
_MOST_READ_ONLY_PLOTS = 5000  # so that a request to the web service cannot start a long search
_MOST_GLANCED_PLOTS = 1000
_MOST_UNSTORED = 512  # first answers for field sizes that are kept in memory


class OnDemand:
    def __init__(self, database: Database, progress: Progress) -> None:
        self.database, self.progress = database, progress
        self._seeded = False
        self._unstored: dict[FieldSize, Result] = {}
        self._unstored_lock = Lock()
        self._glanced = lru_cache(_MOST_UNSTORED)(self._glance)
        self._remembered = lru_cache(512)(lambda _stamp, request, family: self._choose(request, family))

    def seed(self) -> Database:
        """Load this release's shipped records, if the database lacks them."""
        if not self._seeded:
            with self.database.read() as connection:
                ready = self.database.read_only or is_ready(connection)
                unchecked = has_unchecked_claims(connection)
            if not ready:
                from catalogue.ingest.shipped import load_shipped

                try:
                    load_shipped(self.database, self.progress)
                except NotWritable:
                    self.database.read_only = True  # what it has can still be read
            if unchecked and self.database.read_only:
                raise StoreError(
                    f"The upgrade of {self.database.location} is not finished. Run `catalogue db upgrade` on it first."
                )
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
                standings = square_lookup.held_square_sizes(connection, sizes)
                leader = _leader(standings, family)
                open_sizes = [s for s in sizes if s not in searched and not self._answers(standings.get(s), family)]
                rivals = _rivals(open_sizes, standings, leader[0] if leader else None)
                if leader and not rivals:
                    return next(square_lookup.fetch(connection, [leader[2]], standings))
            if self.database.read_only or not rivals:
                raise not_held((rivals or sizes)[0], family)
            self.progress(f"Searching t={rivals[0][0]}, k={rivals[0][1]}", 0, 0)
            self._settle(rivals[0], family, _FIRST_LOOK / len(rivals) if searched else _FIRST_LOOK)
            searched.add(rivals[0])

    def best_shape(self, sizes: Sequence[FieldSize]) -> FieldSize:
        """Of sizes with as many plots, in the order of their bounds, the one with the lowest A_tt.

        A size with no record gets a glance: a small part of a first answer. A large field is so near its bound that
        the bounds alone decide.
        """
        if len(sizes) == 1 or sizes[0].plots > _MOST_GLANCED_PLOTS:
            return sizes[0]
        values: dict[FieldSize, Fraction] = {}
        for size in sizes:
            if not values or field_bound(size.wide).value < min(values.values()):
                with self.read() as connection:
                    record = field_lookup.held_field_size(connection, size).record
                values[size] = record.value if record else self._glanced(size.wide)
        return min(values, key=values.__getitem__)

    def _glance(self, size: FieldSize) -> Fraction:
        from catalogue.ingest import field_units

        with self.read() as connection:
            starts = field_units.starts_for(connection, size, with_record=False)
        result = field_units.glance(size, starts)
        self._keep(result)
        value = result.challengers[0].measured.value
        assert value is not None  # a search ends only with a connected design
        return value

    def _keep(self, result: "Result") -> None:
        from catalogue.ingest import units

        if not self.database.read_only:
            with suppress(NotWritable), self.database.write() as connection:
                units.commit(connection, result)

    def best_field(self, size: FieldSize, *, store: bool = True) -> FieldRecord:
        """The best design, lying as `size` does. A size that has not been searched gets a search of fixed work.

        Its result is stored, or else remembered, if the database is read-only or `store` is false.
        """
        with self.read() as connection:
            standing = field_lookup.held_field_size(connection, size)
            is_too_large = self.database.read_only and size.plots > _MOST_READ_ONLY_PLOTS
            if standing.record and (standing.is_settled or is_too_large):
                return field_lookup.fetch_field(connection, standing, standing.record.id)
        if is_too_large:
            ratio = f" --variance-ratio {size.variance_ratio:g}" if size.variance_ratio else ""
            raise NotFound(
                f"{size} has not been searched, and a read-only catalogue searches only up to "
                f"{_MOST_READ_ONLY_PLOTS:,} plots. `catalogue best --field {size.rows}x{size.columns} -k {size.k} "
                f"--control-plots {size.control_plots}{ratio}` adds it."
            )
        result = self._first_answer(size)
        if store:
            self._keep(result)
        with self.read() as connection:
            standing = field_lookup.held_field_size(connection, size)
            value = result.challengers[0].measured.value
            if standing.record and (value is None or standing.record.value <= value):
                return field_lookup.fetch_field(connection, standing, standing.record.id)
        if value is None:
            raise CannotBeMet(f"No design was found for {size} that compares all entries. Use more control plots.")
        return _unstored_record(standing, result)

    def show_field(self, design_id: str, variance_ratio: float | None = None) -> FieldRecord:
        """A design that is held, or that `best_field` gave without storing it. That one has no class members."""
        with self.read() as connection:
            try:
                return field_lookup.show_field(connection, design_id, variance_ratio)
            except NotFound:
                wanted = str(design_id).strip().lower()
                asked = field_lookup.size_of_id(wanted)
                for size, result in self._unstored.copy().items():
                    is_it = asked and result.challengers[0].measured.design.id == id_as_asked(wanted, asked.wide)
                    if asked and is_it and variance_ratio in (None, size.variance_ratio):
                        size = replace(asked, variance_ratio=size.variance_ratio)
                        return _unstored_record(field_lookup.held_field_size(connection, size), result)
                raise

    def reporting(self, task: str) -> Progress:
        """Progress under one name, whatever the search calls the size that it works on."""
        return lambda _, done, total: self.progress(task, done, total)

    def _first_answer(self, asked: FieldSize) -> "Result":
        size = asked.wide
        if remembered := self._unstored.get(size):
            return remembered
        task = f"Searching {asked}"
        self.progress(task, 0, 0)
        from catalogue.ingest import field_units

        with self.read() as connection:
            starts = field_units.starts_for(connection, size, with_record=False)
        result = field_units.first_answer(size, starts, self.reporting(task))
        with self._unstored_lock:
            self._unstored[size] = result
            if len(self._unstored) > _MOST_UNSTORED:
                del self._unstored[next(iter(self._unstored))]
        return result

    def settle_all(self, sizes: Sequence[Size], family: str) -> None:
        with self.read() as connection:
            standings = square_lookup.held_square_sizes(connection, sizes)
        wanted = [size for size in sizes if not self._answers(standings.get(size), family)]
        for done, size in enumerate(wanted):
            self.progress("Searching new sizes", done, len(wanted))
            self._settle(size, family, _FIRST_LOOK)

    def enumerate_cyclic(self, size: Size) -> None:
        """Make sure that every cyclic class of the size is held."""
        with self.read() as connection:
            if square_lookup.held_square_size(connection, size).cyclic_coverage == "all":
                return
        from catalogue.search.square.enumeration import check_can_list

        check_can_list(*size)
        if self.database.read_only:
            t, k = size
            raise NotFound(f"The classes of t={t}, k={k} are not held. `catalogue classes -t {t} -k {k}` adds them.")
        from catalogue.ingest.cyclic import ingest_cyclic

        ingest_cyclic(self.database, [size], self.progress)

    def _answers(self, standing: HeldSquareSize | None, family: str) -> bool:
        if standing is None:
            return False
        return family in standing.records if self.database.read_only else standing.is_settled(family)

    def _settle(self, size: Size, family: str, seconds: float) -> None:
        from catalogue.ingest import units

        with self.read() as connection:
            cyclic = not square_lookup.held_square_size(connection, size).is_settled("cyclic")
        results = units.first_answers(*size, max(seconds, LEAST_SEARCH), cyclic=cyclic, general=family == "any")
        with self.database.write() as connection:
            for result in results:
                units.commit(connection, result)


def _unstored_record(standing: HeldFieldSize, result: "Result") -> FieldRecord:
    found = result.challengers[0]
    measured = found.measured
    assert isinstance(measured.design, FieldDesign)
    if measured.value and (standing.record is None or measured.value < standing.record.value):
        standing = replace(standing, record=Rank(measured.value, found.precedence, measured.design.id))
    return standing.describe(
        measured.design, measured.value, measured.metrics, measured.automorphisms, sources=(found.source,)
    )


def _leader(standings: dict[Size, HeldSquareSize], family: str) -> tuple[Fraction, Size, str] | None:
    """The record with the lowest A_tt. A tie goes to the smaller field."""
    records = ((size, standing.records.get(family)) for size, standing in standings.items())
    return min(((metrics.a_tt(*size, record[1]), size, record[0]) for size, record in records if record), default=None)


def _rivals(sizes: list[Size], standings: dict[Size, HeldSquareSize], to_beat: Fraction | None) -> list[Size]:
    """Those whose bound leaves room to beat the leader, the likeliest first."""
    bounds = ((size, standings[size].bound if size in standings else moment_bound(*size)) for size in sizes)
    floors = sorted((metrics.a_tt(*size, bound.value), size) for size, bound in bounds)
    return [size for floor, size in floors if to_beat is None or floor < to_beat]
