"""One search that a user asked for."""

from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection

from catalogue.designs.rectangular.field import FieldSize
from catalogue.on_demand.answers import OnDemand
from catalogue.query import field_lookup, square_lookup
from catalogue.query.field_results import FieldRecord, id_as_asked
from catalogue.query.square_results import Design
from catalogue.store.kinds import Rank, held_records

if TYPE_CHECKING:
    from catalogue.ingest.units import Result


@dataclass(frozen=True, kw_only=True, repr=False)
class _Search:
    """Added to either kind of design."""

    seed: int
    work: int
    seconds: float
    start_id: str | None
    new_record: bool

    def _search(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(_Search)}

    def to_dict(self) -> dict[str, Any]:
        """Returns the JSON form of the design, with the search under `search`."""
        return super().to_dict() | {"search": self._search()}  # type: ignore[misc]

    def to_row(self) -> dict[str, Any]:
        """Returns one flat row of the design and the search."""
        return super().to_row() | self._search()  # type: ignore[misc]


@dataclass(frozen=True, kw_only=True)
class Searched(_Search, Design):
    """The best square array design of a search, with all the attributes of a `Design`.

    Attributes:
        seed: The same seed and work, from the same start, give the design again.
        work: The attempts made.
        seconds: How long they took.
        start_id: The record that the search began from. None for a fresh or cyclic search.
        new_record: Whether it beats all that was held.
    """


@dataclass(frozen=True, kw_only=True, repr=False)
class SearchedField(_Search, FieldRecord):
    """A `FieldRecord` with the `seed`, `work`, `seconds`, `start_id` and `new_record` of a `Searched`."""


def search(
    on_demand: OnDemand,
    t: int,
    k: int,
    *,
    seed: int,
    seconds: float | None,
    work: int | None,
    fresh: bool,
    family: str,
    workers: int | None,
) -> Searched:
    from catalogue.ingest import units

    with on_demand.seed().write() as connection:  # fails now, rather than after the search, if it is read-only
        start = None if fresh or family != "any" else held_records(connection, (t, k)).get("any")
        design = next(square_lookup.fetch(connection, [start.id])) if start else None
    on_demand.progress(f"Searching t={t}, k={k}{_at_most(seconds)}", 0, 0)
    result = units.search_size(
        t,
        k,
        seed,
        seconds,
        work=work,
        workers=workers,
        start=design.auxiliary if design else None,
        cyclic_only=family == "cyclic",
    )
    with on_demand.database.write() as connection:
        design_id, outcome = _keep(connection, result, family, start)
        design = next(square_lookup.fetch(connection, [design_id]))
    return Searched(**vars(design), **outcome, seed=seed, start_id=start.id if start else None)


def search_field(
    on_demand: OnDemand,
    size: FieldSize,
    *,
    seed: int,
    seconds: float | None,
    work: int | None,
    fresh: bool,
    workers: int | None,
) -> SearchedField:
    """A `fresh` search leaves out the size's own record. It still starts from square arrays."""
    from catalogue.ingest import field_units

    with on_demand.seed().write() as connection:  # fails now, rather than after the search, if it is read-only
        start = None if fresh else held_records(connection, size).get("any")
        starts = field_units.starts_for(connection, size, with_record=not fresh)
    task = f"Searching {size}{_at_most(seconds)}"
    on_demand.progress(task, 0, 0)
    progress = on_demand.reporting(task)
    result = field_units.search_field(size, seed, starts, seconds, work=work, workers=workers, progress=progress)
    with on_demand.database.write() as connection:
        design_id, outcome = _keep(connection, result, "any", start)
        record = field_lookup.fetch_field(connection, field_lookup.held_field_size(connection, size), design_id)
    return SearchedField(**vars(record), **outcome, seed=seed, start_id=id_as_asked(start.id, size) if start else None)


def _at_most(seconds: float | None) -> str:
    return "" if seconds is None else f" for up to {seconds:g} s"


def _keep(connection: Connection, result: "Result", family: str, start: Rank | None) -> tuple[str, dict[str, Any]]:
    """Store what was found, unless it only equals its start. Returns the id of the answer, and how the search went."""
    from catalogue.ingest import units

    found = result.challengers[0].measured
    before = held_records(connection, found.size).get(family)
    is_start = start is not None and found.value == start.value
    units.commit(connection, replace(result, designs=[] if is_start else result.challengers, challengers=[]))
    is_record = found.value is not None and (before is None or found.value < before.value)
    outcome = {"work": result.attempts, "seconds": round(result.seconds, 3), "new_record": is_record}
    return start.id if start and is_start else found.design.id, outcome
