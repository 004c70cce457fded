"""Searching one field size, as a unit of work."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from sqlalchemy import Connection

from catalogue.designs.rectangular.field import FieldSize
from catalogue.ingest.results import Result, SizeFacts
from catalogue.ingest.units import Unit
from catalogue.progress import Progress, silent
from catalogue.search.rectangular import portfolio
from catalogue.store.kinds import AnyDesign, AnySize, held_records, kind_of
from catalogue.store.measure import candidate
from catalogue.store.rows import Source

_FIRST_SEED = 1
_SHORT_SEARCH_DIVISOR = 6  # of the attempts of a first answer


def starts_for(connection: Connection, size: FieldSize, *, with_record: bool) -> list[AnyDesign]:
    """The designs held that a search can build on: the size's own record first, then square records."""
    sizes: list[AnySize] = [size] if with_record else []
    starts = []
    for other in (*sizes, *portfolio.square_starts(size.wide)):
        if record := held_records(connection, other).get("any"):
            starts.append(kind_of(other).held_design(connection, record.id))
    return starts


def search_field(
    size: FieldSize,
    seed: int,
    starts: Sequence[AnyDesign],
    seconds: float | None,
    *,
    work: int | None = None,
    workers: int | None = 1,
    progress: Progress = silent,
) -> Result:
    size = size.wide
    found = portfolio.search_field(
        size,
        seed=seed,
        work=work,
        seconds=seconds,
        workers=workers,
        starts=starts,
        progress=progress,
    )
    model = f" for variance ratio {size.variance_ratio:g}" if size.variance_ratio else ""
    given = f", given {', '.join(start.id for start in starts)}" if starts else ""
    source = Source("search", f"Search by this catalogue{model}{given}", found.method, seed, found.found_at)
    is_enough = found.work >= portfolio.first_work(size)
    return Result(
        SizeFacts(size, search_work=found.work, search_seconds=found.seconds, searched=is_enough),
        challengers=[candidate(found.design, source, size.variance_ratio)],
        attempts=found.work,
        seconds=found.seconds,
    )


def first_answer(size: FieldSize, starts: Sequence[AnyDesign], progress: Progress) -> Result:
    """A search of fixed work and seed, so that every catalogue gives the same design, whether or not it stores it."""
    result = search_field(size, _FIRST_SEED, starts, None, workers=None, progress=progress)
    return replace(result, facts=replace(result.facts, searched=True))  # even if it could end early


def short_search(size: FieldSize, starts: Sequence[AnyDesign]) -> Result:
    """The start of a first answer, which takes under a tenth of its time. It is enough to rank two shapes."""
    return search_field(
        size, _FIRST_SEED, starts, None, work=portfolio.first_work(size) // _SHORT_SEARCH_DIVISOR + 1, workers=None
    )


def search_unit(size: FieldSize, seed: int, starts: Sequence[AnyDesign], seconds: float) -> Unit[Result]:
    return Unit(f"search {size} seed={seed}", partial(search_field, size, seed, starts, seconds))
