"""The methods that find, compare and report designs."""

import builtins
import os
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from catalogue.designs.draws import seed_or_new
from catalogue.designs.sizes import (
    ANY_PERCENTAGE,
    KEMPTON,
    SpanLike,
    WindowLike,
    check_seconds,
    whole_number,
    whole_size,
)
from catalogue.errors import CannotBeMet
from catalogue.query import lookup, searches
from catalogue.query.assessment import Assessed, Skipped
from catalogue.query.choosing import Request, check_family, window_for
from catalogue.query.listing import Filters, Listing, page, with_spare_plots
from catalogue.query.results import Design
from catalogue.search.cores import check_workers

if TYPE_CHECKING:
    import pandas as pd
from catalogue.api.opening import Opened, PathLike


class DesignMethods(Opened):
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
    ) -> searches.Searched:
        """Search one size on every core, for 10 seconds unless `seconds` or `work` is given, and store the result.

        `work` counts attempts. The search starts from the record, unless it is `fresh` or cyclic.
        """
        if seconds is not None or work is None:
            seconds = check_seconds(10 if seconds is None else seconds)
        work = None if work is None else whole_number("work", work, 1)
        size = whole_size(t, k)
        return searches.search(
            self._holdings,
            *size,
            seed=seed_or_new(seed),
            seconds=seconds,
            work=work,
            fresh=fresh,
            family=check_family(family),
            workers=check_workers(workers),
        )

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
        from catalogue.query.comparison import import_files

        listed = [Path(paths)] if isinstance(paths, str | os.PathLike) else [*map(Path, paths)]
        return import_files(self._holdings, listed, citation, encoding, store=not dry_run, skip_invalid=skip_invalid)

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
        with self._holdings.read() as connection, replacing(Path(path), "result") as file:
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
        from catalogue.reports.requests import report_filters, write_report

        write_report(self._holdings, self._output(path), report_filters(t, k, lines, window, family), since)
