"""One search that a user asked for."""

from dataclasses import dataclass, replace
from typing import Any

from catalogue.query import lookup
from catalogue.query.holdings import Holdings
from catalogue.query.results import Design


@dataclass(frozen=True, kw_only=True)
class Searched(Design):
    """The best design of a search. The same `seed` and `work`, from the same start, give it again."""

    seed: int
    work: int
    seconds: float
    #: The record that the search began from. None for a fresh or cyclic search.
    start_id: str | None
    new_record: bool

    def _search(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("seed", "work", "seconds", "start_id", "new_record")}

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"search": self._search()}

    def to_row(self) -> dict[str, Any]:
        return super().to_row() | self._search()


def search(
    holdings: Holdings,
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
    from catalogue.ingest import intake, units

    with holdings.seed().write() as connection:  # fails now, rather than after the search, if it is read-only
        record = lookup.standing_of(connection, (t, k)).best_id
        start = next(lookup.fetch(connection, [record])) if record and not fresh and family == "any" else None
    holdings.progress(f"Searching t={t}, k={k}", 0, 0)
    result = units.search_size(
        t,
        k,
        seed,
        seconds,
        work=work,
        workers=workers,
        start=start.auxiliary if start else None,
        cyclic_only=family == "cyclic",
    )
    found = result.challengers[0].measured
    is_start = start is not None and found.a_abd == start.a_abd_exact
    with holdings.database.write() as connection:
        before = intake.held_records(connection, (t, k)).get(family)
        units.commit(connection, replace(result, designs=[] if is_start else result.challengers, challengers=[]))
        design = next(lookup.fetch(connection, [start.id if start and is_start else found.design.id]))
    return Searched(
        **vars(design),
        seed=seed,
        work=result.attempts,
        seconds=round(result.seconds, 3),
        start_id=start.id if start else None,
        new_record=before is None or (found.a_abd is not None and found.a_abd < before[0]),
    )
