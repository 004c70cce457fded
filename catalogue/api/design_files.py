"""The methods that read and write files of designs."""

import os
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from catalogue.designs.sizes import (
    ANY_PERCENTAGE,
    KEMPTON,
    SpanLike,
    WindowLike,
)
from catalogue.query import lookup
from catalogue.query.assessment import Assessed, Skipped
from catalogue.query.choosing import window_for
from catalogue.query.listing import Filters

if TYPE_CHECKING:
    pass
from catalogue.api.opening import Opened, PathLike
from catalogue.query.fields import AssessedField


class DesignFileMethods(Opened):
    def import_files(
        self,
        paths: PathLike | Iterable[PathLike],
        *,
        citation: str | None = None,
        dry_run: bool = False,
        skip_invalid: bool = False,
        encoding: str | None = None,
        variance_ratio: float | None = None,
    ) -> list[Assessed | AssessedField | Skipped]:
        """Store the designs in these files, all of them or none, and say how each compares.

        Args:
            paths: One file or several, holding auxiliary designs, square arrays or rectangular layouts.
            citation: The source to credit. Default: each file's name.
            dry_run: Say what would happen, and store nothing.
            skip_invalid: Pass over invalid designs instead of refusing the files.
            encoding: Of text files. Default: detected.
            variance_ratio: Judge rectangular layouts with random rows and columns, of this variance ratio.

        Returns:
            For each design in order, its measures and its verdict, or why it was skipped.

        Raises:
            InvalidFile: If a file cannot be read.
            InvalidDesign: If a design is invalid. Nothing is then stored.
            LimitExceeded: If a file is past a stated limit.

        >>> [item.stored for item in catalogue.import_files("examples/rectangle.csv", dry_run=True)]
        [False]
        """
        from catalogue.query.comparison import import_files

        listed = [Path(paths)] if isinstance(paths, str | os.PathLike) else [*map(Path, paths)]
        return import_files(
            self._holdings,
            listed,
            citation,
            encoding,
            store=not dry_run,
            skip_invalid=skip_invalid,
            variance_ratio=variance_ratio,
        )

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
