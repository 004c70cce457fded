"""The methods that fill, check and copy a catalogue."""

import gzip
from contextlib import nullcontext
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING

from catalogue.designs.draws import seed_or_new
from catalogue.designs.sizes import (
    ANY_PERCENTAGE,
    PAPER_KS,
    PAPER_TS,
    PAPER_WINDOW,
    Size,
    SpanLike,
    WindowLike,
    check_seconds,
    enumerated_sizes,
    whole_size,
)
from catalogue.ingest.outcomes import Ingested, Verification
from catalogue.query import history
from catalogue.query.choosing import filtered_sizes, window_for
from catalogue.query.coverage import Coverage, coverage
from catalogue.query.history import Run
from catalogue.query.listing import page
from catalogue.search.cores import check_workers
from catalogue.store.schema import Upgrade

if TYPE_CHECKING:
    pass
from catalogue.api.opening import Opened, PathLike


class AdminMethods(Opened):
    def coverage(self) -> Coverage:
        """Counts of what is held and proven."""
        with self._holdings.read() as connection:
            return coverage(connection)

    def ingest_literature(self) -> Ingested:
        """Store the printed designs, and every lattice and triangular design up to t=200."""
        from catalogue.ingest.literature import ingest_literature

        return ingest_literature(self._holdings.seed(), self._progress)

    def ingest_constructions(
        self, t: SpanLike = None, k: SpanLike = None, *, window: WindowLike | None = None
    ) -> Ingested:
        """Store what difference sets and finite geometries give for these sizes. There is no default window."""
        from catalogue.ingest.literature import ingest_constructions

        sizes = filtered_sizes(t, k, window_for(t, k, window, ANY_PERCENTAGE))
        return ingest_constructions(self._holdings.seed(), sizes, self._progress)

    def ingest_cyclic(
        self,
        t: SpanLike = None,
        k: SpanLike = None,
        *,
        window: WindowLike | None = None,
        best_only: bool = False,
        workers: int | None = None,
    ) -> Ingested:
        """Store every class of cyclic designs, or the best alone where there are too many.

        Without filters, the sizes are those of the paper's Tables 4 and 5. Otherwise a t or k that is
        left out runs over the paper's 10-30 or 3-9, inside its window of 15-30% unless another is given.
        """
        from catalogue.ingest.cyclic import ingest_cyclic

        sizes = enumerated_sizes()
        if any(given is not None for given in (t, k, window)):
            inside = window_for(t, k, window, PAPER_WINDOW)
            sizes = filtered_sizes(PAPER_TS if t is None else t, PAPER_KS if k is None else k, inside)
        return ingest_cyclic(
            self._holdings.seed(), sizes, self._progress, best_only=best_only, workers=check_workers(workers)
        )

    def ingest_exhaustive(self, t: int, k: int) -> Ingested:
        """Prove the optimum of a small size by enumerating every design with nauty's genbg."""
        from catalogue.ingest import exhaustive, units

        size, database = whole_size(t, k), self._holdings.seed()
        self._progress(f"Enumerating every design with t={t}, k={k}", 0, 0)
        result = exhaustive.enumerate_all(*size)
        with database.write() as connection:
            return units.commit(connection, result)

    def refresh(
        self,
        seconds: float = 600,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        seed: int | None = None,
        t: SpanLike = None,
        k: SpanLike = None,
        window: WindowLike | None = None,
        stop: Event | None = None,
    ) -> Run:
        """Load shipped records, complete the enumerations, and search with the time left.

        `scheduler` is the address of a Dask scheduler. Setting `stop` ends the run early. A unit that
        fails raises nothing: look at the run's `status` and `failures`.
        """
        from catalogue.ingest.refresh import RefreshOptions, refresh

        options = RefreshOptions(
            check_seconds(seconds), seed_or_new(seed), check_workers(workers), scheduler, _only(t, k, window)
        )
        run_id = refresh(self._database, options, self._progress, stop or Event())
        with self._database.read() as connection:
            return history.runs(connection, only=run_id)[0]

    def runs(self, *, limit: int | None = None, offset: int = 0) -> list[Run]:
        """The refreshes, newest first, with their failures and the records that they improved."""
        page(limit, offset)
        with self._database.read() as connection:
            return history.runs(connection, limit, offset)

    def verify(self, t: SpanLike = None, k: SpanLike = None, *, deep: bool = False) -> Verification:
        """Recompute everything stored. `deep` also repeats the enumerations behind claims of optimality."""
        from catalogue.ingest.verify import verify

        wanted = _only(t, k, None)
        with self._holdings.read() as connection:
            return verify(connection, self._progress, wanted, deep)

    def upgrade(self) -> Upgrade:
        """Load this release's shipped records, and say what opening the catalogue did to its schema."""
        self._holdings.seed()
        return self._upgrade

    def dump(self, path: PathLike) -> int:
        """Write everything as JSON Lines, compressed if the name ends in .gz. Returns the number of designs."""
        from catalogue.formats.output import replacing
        from catalogue.ingest.dump import write_dump

        target = self._output(path)
        with self._holdings.read() as connection, replacing(target) as file:
            zipped = target.suffix.lower() == ".gz"
            with gzip.GzipFile("", "wb", 6, file, mtime=0) if zipped else nullcontext(file) as stream:
                return write_dump(connection, stream)

    def restore(self, path: PathLike) -> int:
        """Fill a catalogue that has never been used from a dump. Returns the number of designs."""
        from catalogue.ingest.dump import restore

        with self._database.write() as connection:
            return restore(connection, Path(path), self._progress)

    def write_seed(self, folder: PathLike) -> int:
        """Write the records of the shipped sizes in the form of seed_data/records. Returns how many sizes."""
        from catalogue.ingest.shipped import write_records

        return write_records(self._holdings.seed(), Path(folder))


def _only(t: SpanLike, k: SpanLike, window: WindowLike | None) -> set[Size] | None:
    return (
        None
        if all(given is None for given in (t, k, window))
        else set(filtered_sizes(t, k, window_for(t, k, window, ANY_PERCENTAGE)))
    )
