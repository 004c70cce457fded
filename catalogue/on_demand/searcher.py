"""The work that an answer may need: loading the shipped records, searching and enumerating.

Importing this is slow, so `OnDemand` does it only when the store lacks the answer.
"""

from dataclasses import replace
from typing import Any

from sqlalchemy import Connection

from catalogue.designs.rectangular.field import FieldSize
from catalogue.designs.sizes import Size
from catalogue.ingest import field_units, units
from catalogue.ingest.cyclic import ingest_cyclic
from catalogue.ingest.results import Result
from catalogue.ingest.shipped import load_shipped
from catalogue.on_demand.first_searches import announce
from catalogue.on_demand.searches import Searched, SearchedField, SearchOptions
from catalogue.progress import Progress
from catalogue.query import field_lookup, square_lookup
from catalogue.query.field_results import id_as_asked
from catalogue.query.square_results import LEAST_SEARCH
from catalogue.search.rectangular import portfolio as field_portfolio
from catalogue.search.square import portfolio as square_portfolio
from catalogue.store.database import Database
from catalogue.store.kinds import SQUARES, Rank, held_records


class Searcher:
    def __init__(self, database: Database, progress: Progress) -> None:
        self._database, self._progress = database, progress

    def load_shipped(self) -> None:
        load_shipped(self._database, self._progress)

    def add_square_size(self, size: Size, family: str, seconds: float, step: tuple[str, int, int]) -> None:
        """Store the first answer of a size that nobody has searched, and report `step` as the progress."""
        square_portfolio.compile_kernels(self._progress)
        self._progress(*step)
        with self._database.read() as connection:
            cyclic = not square_lookup.held_square_size(connection, size).is_settled("cyclic")
        results = units.first_answers(*size, max(seconds, LEAST_SEARCH), cyclic=cyclic, general=family == "any")
        with self._database.write() as connection:
            for result in results:
                units.commit(connection, result)

    def add_cyclic_classes(self, size: Size) -> None:
        ingest_cyclic(self._database, [size], self._progress)

    def store(self, result: Result) -> None:
        with self._database.write() as connection:
            units.commit(connection, result)

    def search_square(self, size: Size, family: str, options: SearchOptions) -> Searched:
        with self._database.write() as connection:  # fails now, rather than after the search, if it is read-only
            start = None if options.fresh or family != "any" else held_records(connection, size).get("any")
            start_design = SQUARES.held_design(connection, start.id) if start else None
        square_portfolio.compile_kernels(self._progress)
        self._progress(f"Searching {SQUARES.name(size)}{_at_most(options.seconds)}", 0, 0)
        result = units.search_size(
            *size,
            options.seed,
            options.seconds,
            work=options.work,
            workers=options.workers,
            start=start_design,
            cyclic_only=family == "cyclic",
        )
        with self._database.write() as connection:
            design_id, outcome = _store_search(connection, result, family, start)
            design = next(square_lookup.fetch(connection, [design_id]))
        return Searched(**vars(design), **outcome, seed=options.seed, start_id=start.id if start else None)

    def search_field(self, size: FieldSize, options: SearchOptions) -> SearchedField:
        """A fresh search leaves out the size's own record. It still starts from square arrays."""
        with self._database.write() as connection:  # fails now, rather than after the search, if it is read-only
            start = None if options.fresh else held_records(connection, size).get("any")
            starts = field_units.starts_for(connection, size, with_record=not options.fresh)
        field_portfolio.compile_kernels(self._progress)
        progress = announce(self._progress, f"Searching {size}{_at_most(options.seconds)}")
        result = field_units.search_field(
            size, options.seed, starts, options.seconds, work=options.work, workers=options.workers, progress=progress
        )
        with self._database.write() as connection:
            design_id, outcome = _store_search(connection, result, "any", start)
            record = field_lookup.fetch_field(connection, field_lookup.held_field_size(connection, size), design_id)
        start_id = id_as_asked(start.id, size) if start else None
        return SearchedField(**vars(record), **outcome, seed=options.seed, start_id=start_id)


def _at_most(seconds: float | None) -> str:
    return "" if seconds is None else f" for up to {seconds:g} s"


def _store_search(
    connection: Connection, result: Result, family: str, start: Rank | None
) -> tuple[str, dict[str, Any]]:
    """Store what was found, unless it only equals its start. Returns the id of the answer, and how the search went."""
    found = result.challengers[0].measured
    before = held_records(connection, found.size).get(family)
    is_start = start is not None and found.value == start.value
    units.commit(connection, replace(result, designs=[] if is_start else result.challengers, challengers=[]))
    is_record = found.value is not None and (before is None or found.value < before.value)
    outcome = {"work": result.attempts, "seconds": round(result.seconds, 3), "new_record": is_record}
    return start.id if start and is_start else found.design.id, outcome
