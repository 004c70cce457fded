"""Storing the cyclic classes of a size, in units that an interrupted run does not have to repeat."""

from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import closing
from functools import partial

from sqlalchemy import Connection, select

from catalogue.designs.sizes import Size
from catalogue.designs.square.cyclic import block_of, count_spacings
from catalogue.errors import CannotBeMet
from catalogue.ingest import units
from catalogue.ingest.executors import LocalWorkers
from catalogue.ingest.outcomes import Ingested
from catalogue.ingest.results import Result, SizeFacts
from catalogue.ingest.size_facts import record_facts
from catalogue.ingest.units import Unit
from catalogue.progress import Progress
from catalogue.search.cores import available_cores
from catalogue.search.square import enumeration
from catalogue.store import rows
from catalogue.store.database import Database
from catalogue.store.models import ClassRow, DesignRow, SizeRow

_WORTH_A_POOL = 60_000  # spacing sequences


def missing_coverage(database: Database, wanted: dict[Size, str]) -> dict[Size, str]:
    """Those of the wanted coverages that the database has not reached."""
    with database.read() as connection:
        held = {row[:2]: row[2] for row in connection.execute(select(SizeRow.t, SizeRow.k, SizeRow.cyclic_coverage))}
    rank = rows.COVERAGES.index
    return {size: coverage for size, coverage in wanted.items() if rank(held.get(size, "none")) < rank(coverage)}


class Enumeration:
    """The units that one size still needs. Call `note_done` in the transaction that commits each."""

    def __init__(self, database: Database, t: int, k: int, coverage: str) -> None:
        self.size = t, k
        self._lists_all = coverage == "all"
        if not self._lists_all:
            self.units = [Unit(f"scan t={t} k={k}", partial(units.scan_cyclic, t, k))]
        else:
            with database.read() as connection:
                held = set(connection.scalars(select(DesignRow.initial_block).filter_by(t=t, k=k)))
            leaders = [
                spacings
                for spacings in enumeration.ranked_orbits(t, k)[0]
                if " ".join([str(x + 1) for x in block_of(spacings)]) not in held
            ]
            parts = list(rows.batches(leaders, min(900, 1_000_000 // (t * t)))) or [[]]
            self.units = [
                Unit(f"enumerate t={t} k={k} part {n}/{len(parts)}", partial(units.measure_orbits, t, k, part))
                for n, part in enumerate(parts, 1)
            ]
        self._waiting = {unit.name for unit in self.units}

    def note_done(self, connection: Connection, unit: Unit[Result]) -> None:
        """After the last unit, claim the size as complete if every spacing sequence is really there."""
        self._waiting.discard(unit.name)
        if (
            self._lists_all
            and not self._waiting
            and stored_spacings(connection, *self.size) == count_spacings(*self.size)
        ):
            record_facts(connection, SizeFacts(self.size, cyclic_coverage="all"))


def stored_spacings(connection: Connection, t: int, k: int) -> int:
    return sum(
        len(members.split()) for members in connection.scalars(select(ClassRow.member_spacings).filter_by(t=t, k=k))
    )


def ingest_cyclic(
    database: Database,
    sizes: Sequence[Size],
    progress: Progress,
    *,
    best_only: bool = False,
    workers: int | None = None,
) -> Ingested:
    """Store every class of each size, or the best alone where there are too many."""
    wanted = missing_coverage(
        database, {size: "all" if enumeration.can_list(*size) and not best_only else "best" for size in sizes}
    )
    for size, coverage in wanted.items():
        if coverage == "best":
            enumeration.check_can_scan(*size)
    total = sum(count_spacings(*size) for size in wanted)
    jobs = (Enumeration(database, *size, coverage) for size, coverage in wanted.items())
    work = ((job, unit) for job in jobs for unit in job.units)
    count = workers or available_cores()
    finished = _in_pool(work, count) if count > 1 and total > _WORTH_A_POOL else ((j, u, u.run()) for j, u in work)
    added, done = Ingested(), 0.0
    with closing(finished):
        for job, unit, result in finished:
            with database.write() as connection:
                added += units.commit(connection, result)
                job.note_done(connection, unit)
            done += count_spacings(*job.size) / len(job.units)
            progress("Enumerating cyclic designs", round(done), total)
    return added


def _in_pool(
    work: Iterator[tuple[Enumeration, Unit[Result]]], count: int
) -> Generator[tuple[Enumeration, Unit[Result], Result], None, None]:
    running: dict[Future[Result], tuple[Enumeration, Unit[Result]]] = {}
    with closing(LocalWorkers(count)) as pool:
        while True:
            # Enough in hand that the workers stay busy while this process commits.
            while len(running) < 3 * count and (item := next(work, None)):
                running[pool.submit(item[1])] = item
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                if isinstance(future.exception(), BrokenExecutor):
                    raise CannotBeMet("A worker process died. What was stored is kept: run this again to go on.")
                yield *running.pop(future), future.result()
