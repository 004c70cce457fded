"""`Catalogue`: one method for each command."""

import builtins
import gzip
import os
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from datetime import date
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, Any, Self

from catalogue.api import searching
from catalogue.api.assessment import Assessed, Layout, Skipped
from catalogue.api.holdings import Holdings
from catalogue.designs.auxiliary import AuxiliaryDesign
from catalogue.designs.draws import MAX_SEED, new_seed
from catalogue.designs.sizes import (
    ANY_PERCENTAGE,
    KEMPTON,
    PAPER_KS,
    PAPER_TS,
    PAPER_WINDOW,
    Size,
    SpanLike,
    WindowLike,
    check_seconds,
    enumerated_sizes,
    whole_number,
    whole_size,
)
from catalogue.errors import CannotBeMet, InvalidRequest
from catalogue.field.plan import Plan
from catalogue.field.settings import MAX_PLOTS, PlanOptions
from catalogue.ingest.outcomes import Ingested, Verification
from catalogue.ingest.progress import Progress, silent
from catalogue.query import history, lookup
from catalogue.query.choosing import Request, check_family, filtered_sizes, window_for
from catalogue.query.coverage import Coverage, coverage
from catalogue.query.history import Run
from catalogue.query.listing import Filters, Listing, page, with_spare_plots
from catalogue.query.results import Design
from catalogue.search.cores import MAX_WORKERS
from catalogue.store.database import Database
from catalogue.store.schema import Upgrade, check_current, ensure_current

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]


class Catalogue:
    """A catalogue of square array designs in SQLite or PostgreSQL. One object can serve many threads.

    `db` is a path or a URL. Without it, CATALOGUE_DB is used, or else a file in the user's data folder.
    A new database is created at once and seeded on first use. With `read_only`, nothing is ever written
    or searched. `progress` is called with a task's name, the steps done and the steps in all (0 if unknown).

    Wherever t and k are filters, each may be a number, a `range` or text such as "10-30". A window is
    text such as "20-25", or a pair of percentages. A request that fails raises a `CatalogueError`.
    """

    def __init__(
        self, db: PathLike | None = None, *, read_only: bool = False, progress: Progress | None = None
    ) -> None:
        self._database = Database(db, read_only=read_only)
        try:
            self._upgrade = ensure_current(self._database)
        except BaseException:
            self.close()
            raise
        self._progress = progress or silent
        self._holdings = Holdings(self._database, self._progress)

    @property
    def location(self) -> str:
        """The file or the URL, without any password."""
        return str(self._database.location)

    @property
    def read_only(self) -> bool:
        return self._database.read_only

    @property
    def is_new(self) -> bool:
        """Whether opening it created it."""
        return self._upgrade.old is None

    def check(self) -> None:
        """Raise `StoreError` unless the database can be read now, with the schema that this release knows."""
        check_current(self._database)

    def close(self) -> None:
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Catalogue({self.location!r})"

    def best(
        self,
        t: int | None = None,
        k: int | None = None,
        *,
        lines: int | None = None,
        window: WindowLike | None = None,
        family: str | None = None,
    ) -> Design:
        """The design with the lowest A_tt. A size that is not held is searched for a few seconds and stored.

        With `lines`, the smallest field that holds them comes first. The window is 20-25% unless one is
        given, or both t and k are. `family="cyclic"` keeps to cyclic designs.
        """
        request = Request(t, k, lines, window_for(t, k, window))
        return with_spare_plots(self._holdings.best(request, check_family(family)), lines)

    def neighbours(
        self,
        t: int | None = None,
        k: int | None = None,
        *,
        lines: int | None = None,
        window: WindowLike | None = None,
        family: str | None = None,
    ) -> builtins.list[Design]:
        """The answer to `best` among the designs held with a few more or fewer controls or plots, in any window.

        If `best` has no answer in the window, these are the nearest choices.
        """
        request = Request(t, k, lines, window_for(t, k, window))
        try:
            answer = self._holdings.best(request, check_family(family))
            centres = [(answer.t, answer.k)]
        except CannotBeMet:
            centres = request.nearest()
        with self._holdings.read() as connection:
            filters = Filters(request.around(centres), ANY_PERCENTAGE, check_family(family), lines)
            return [*filters.fetch(connection, [*filters.records(connection).values()])] if filters.sizes else []

    def designs(
        self,
        t: SpanLike = None,
        k: SpanLike = None,
        *,
        lines: int | None = None,
        window: WindowLike | None = None,
        family: str | None = None,
        compute: bool = False,
        limit: int | None = None,
        offset: int = 0,
    ) -> Listing:
        """The best design of each matching size that is held, by t and then k. `compute` adds the others first."""
        filters, wanted = Filters.parse(t, k, lines, window, family), page(limit, offset)
        if compute:
            self._holdings.settle_all(filters.sizes, filters.family)
        with self._holdings.read() as connection:
            records = filters.records(connection)
            found = tuple(filters.fetch(connection, [*records.values()][wanted]))
        return Listing(found, len(records), tuple(size for size in filters.sizes if size not in records))

    def list(self, t: SpanLike = None, k: SpanLike = None, **filters: Any) -> "pd.DataFrame":
        """`designs`, as a DataFrame."""
        return self.designs(t, k, **filters).to_frame()

    def show(self, design_id: str) -> Design:
        """One design, with the members of its class."""
        with self._holdings.read() as connection:
            return lookup.show(connection, design_id)

    def cyclic_classes(
        self, t: int, k: int, *, include_disconnected: bool = False, limit: int | None = None, offset: int = 0
    ) -> Listing:
        """One design from each isomorphism class of cyclic designs, best first. Enumerates a new size."""
        size, wanted = whole_size(t, k), page(limit, offset)
        self._holdings.enumerate_cyclic(size)
        with self._holdings.read() as connection:
            ids = lookup.ranked_ids(connection, size, cyclic=True, one_a_class=True, disconnected=include_disconnected)
            return Listing(tuple(lookup.fetch(connection, ids[wanted])), len(ids))

    def classes(self, t: int, k: int, **options: Any) -> "pd.DataFrame":
        """`cyclic_classes`, as a DataFrame."""
        return self.cyclic_classes(t, k, **options).to_frame()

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
            self._holdings.seed(), sizes, self._progress, best_only=best_only, workers=_workers(workers)
        )

    def ingest_exhaustive(self, t: int, k: int) -> Ingested:
        """Prove the optimum of a small size by enumerating every design with nauty's genbg."""
        from catalogue.ingest import exhaustive, units

        size, database = whole_size(t, k), self._holdings.seed()
        self._progress(f"Enumerating every design with t={t}, k={k}", 0, 0)
        result = exhaustive.enumerate_all(*size)
        with database.write() as connection:
            return units.commit(connection, result)

    def search(
        self,
        t: int,
        k: int,
        *,
        seconds: float | None = None,
        work: int | None = None,
        seed: int | None = None,
        fresh: bool = False,
        family: str | None = None,
        workers: int | None = None,
    ) -> searching.Searched:
        """Search one size on every core, for 10 seconds unless `seconds` or `work` is given, and store the result.

        `work` counts trials. The search starts from the record, unless it is `fresh` or cyclic.
        """
        if seconds is not None or work is None:
            seconds = check_seconds(10 if seconds is None else seconds)
        work = None if work is None else whole_number("work", work, 1)
        size = whole_size(t, k)
        return searching.search(
            self._holdings,
            *size,
            seed=_seed(seed),
            seconds=seconds,
            work=work,
            fresh=fresh,
            family=check_family(family),
            workers=_workers(workers),
        )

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

        options = RefreshOptions(check_seconds(seconds), _seed(seed), _workers(workers), scheduler, _only(t, k, window))
        run_id = refresh(self._database, options, self._progress, stop or Event())
        with self._database.read() as connection:
            return history.runs(connection, only=run_id)[0]

    def runs(self, *, limit: int | None = None, offset: int = 0) -> builtins.list[Run]:
        """The refreshes, newest first, with their failures and the records that they improved."""
        page(limit, offset)
        with self._database.read() as connection:
            return history.runs(connection, limit, offset)

    def import_files(
        self,
        paths: PathLike | Iterable[PathLike],
        *,
        citation: str | None = None,
        dry_run: bool = False,
        skip_invalid: bool = False,
        encoding: str | None = None,
    ) -> builtins.list[Assessed | Skipped]:
        """Store the designs in these files, all of them or none, and say how each compares."""
        from catalogue.api.importing import import_files

        listed = [Path(paths)] if isinstance(paths, str | os.PathLike) else [*map(Path, paths)]
        return import_files(self._holdings, listed, citation, encoding, store=not dry_run, skip_invalid=skip_invalid)

    def evaluate(
        self,
        source: PathLike | AuxiliaryDesign | Design,
        *,
        controls: str | Sequence[str] | None = None,
        filler: str | None = None,
        skip_invalid: bool = False,
        encoding: str | None = None,
    ) -> builtins.list[Assessed | Skipped | Layout]:
        """Measure a design, each design in a file, or each site of a field book. Nothing is stored.

        A field book's controls are `controls`, else those that it marks, else its replicated entries.
        """
        from catalogue.api import evaluating
        from catalogue.formats.text import split_names

        source = source.auxiliary if isinstance(source, Design) else source
        if isinstance(source, AuxiliaryDesign):
            block = source.initial_block
            read_as = f"the initial block {{{', '.join(map(str, block))}}}, numbered from 1" if block else "a rectangle"
            return [evaluating.evaluate_design(self._holdings, source, read_as)]
        names = None if controls is None else split_names(controls)
        return [*evaluating.evaluate_file(self._holdings, Path(source), names, filler, encoding, skip_invalid)]

    def export(
        self,
        path: PathLike,
        t: SpanLike = None,
        k: SpanLike = None,
        *,
        lines: int | None = None,
        window: WindowLike | None = None,
        family: str | None = None,
        all_designs: bool = False,
        ids: Sequence[str] | None = None,
    ) -> int:
        """Write what `list` gives as .csv, .json, .xlsx or .xml, and return how many designs that was.

        `all_designs` writes every design of those sizes, not the best alone, and has no default window.
        `ids` writes just those designs, whatever the filters.
        """
        from catalogue.formats.output import format_of, replacing
        from catalogue.reports.exports import EXPORT_TYPES, write_export

        extension = format_of(self._output(path), EXPORT_TYPES)
        filters = Filters.parse(
            t, k, lines, window_for(t, k, window, ANY_PERCENTAGE if all_designs else KEMPTON), family
        )
        with self._holdings.read() as connection, replacing(Path(path)) as file:
            if ids is None:
                ids = filters.all_ids(connection) if all_designs else [*filters.records(connection).values()]
            else:
                ids = [lookup.show(connection, design_id).id for design_id in ids]
            write_export(file, extension, filters.fetch(connection, ids), len(ids), self._progress)
        return len(ids)

    def report(
        self,
        path: PathLike,
        t: SpanLike = None,
        k: SpanLike = None,
        *,
        lines: int | None = None,
        window: WindowLike | None = None,
        family: str | None = None,
        since: date | int | str | None = None,
    ) -> None:
        """Write a report as .html, .md, .tex or .xlsx. `since` is a date, or the id of the last run to leave out.

        Without filters it covers the paper's Table 4. The window is 15-30% unless one is given, or both t and k are.
        """
        from catalogue.api.reporting import report_filters, write_report

        write_report(self._holdings, self._output(path), report_filters(t, k, lines, window, family), since)

    def plan(
        self,
        entries: PathLike | Iterable[str] | None = None,
        controls: str | Sequence[str] | None = None,
        *,
        lines: int | None = None,
        t: int | None = None,
        k: int | None = None,
        window: WindowLike | None = None,
        family: str | None = None,
        design_id: str | None = None,
        rows: int | None = None,
        seed: int | None = None,
        sites: int | str | Sequence[str] = 1,
        group: str = "symmetric",
        best_of: int = 1,
        spare: str = "fillers",
        filler: str = "Filler",
        order: str = "serpentine",
        corner: str = "top-left",
        first_plot: int = 1,
        trial: str | None = None,
        name_column: str | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
        most_plots: int = MAX_PLOTS,
    ) -> Plan:
        """Choose the best design that fits, and randomize it. `entries` is a file, or the names themselves.

        `lines` and `k` serve when there are no names yet. A plan of more than `most_plots` over all its sites is
        refused. docs/planting.md explains the rest.
        """
        from catalogue.api import planning

        options = PlanOptions(
            _seed(seed),
            planning.site_names(sites),
            rows,
            group,
            best_of,
            spare,
            filler,
            order,
            corner,
            first_plot,
            trial,
            most_plots,
        )
        listed = planning.entry_list(entries, lines, name_column=name_column, sheet=sheet, encoding=encoding)
        return planning.plan(
            self._holdings, listed, controls, planning.Wishes(t, k, window, family, design_id), options
        )

    def save_plan(self, plan: Plan, path: PathLike, target: str = "book") -> builtins.list[Path]:
        """Write a plan, and return the files written: pictures and Breedbase uploads take one for each site.

        A `book` is .csv, .json, .xlsx, .svg, .png or .pdf. The other targets are fieldbook, breedbase and brapi.
        """
        from catalogue.formats.field_books import save_plan

        return save_plan(plan, self._output(path), target)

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

    def serve(self, host: str = "127.0.0.1", port: int = 8000) -> None:
        """Serve the HTTP API and the pages until interrupted. Open the catalogue read-only for this."""
        from catalogue.web.server import serve

        serve(self, host, whole_number("port", port, 0, 65535))

    def _output(self, path: PathLike) -> Path:
        own = self._database.location.path
        if own and str(Path(path).resolve()) in (f"{own}{suffix}" for suffix in ("", "-wal", "-shm", ".lock")):
            raise InvalidRequest(f"{path} is the catalogue itself. Name another file.")
        return Path(path)


def _seed(seed: int | None) -> int:
    return new_seed() if seed is None else whole_number("seed", seed, 0, MAX_SEED)


def _workers(workers: int | None) -> int | None:
    return None if workers is None else whole_number("workers", workers, 1, MAX_WORKERS)


def _only(t: SpanLike, k: SpanLike, window: WindowLike | None) -> set[Size] | None:
    return (
        None
        if all(given is None for given in (t, k, window))
        else set(filtered_sizes(t, k, window_for(t, k, window, ANY_PERCENTAGE)))
    )
