"""Writing a plan's files. matplotlib is slow to import, so the maps are imported only when one is drawn."""

import json
import logging
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO

from catalogue.formats import output
from catalogue.formats.field_books.writing.outputs import PICTURES, Output, check_plan
from catalogue.formats.field_books.writing.tables import TABLE_FOR, observation_unit
from catalogue.formats.field_books.writing.workbook import add_sheets, cells_in_sheets
from catalogue.progress import Progress, reported, silent
from catalogue.trials.plan import Plan, plot_as_dict
from catalogue.trials.trial import Plot

_log = logging.getLogger("catalogue")

_UTF_8_MARK = b"\xef\xbb\xbf"


def save_plan(plan: Plan, wanted: Output, progress: Progress) -> list[Path]:
    check_plan(plan, [wanted])
    files = wanted.files(len(plan.sites))
    if len(files) == 1:
        _write(plan, files[0], wanted, progress)
    else:
        with output.all_or_none():
            for site, path in zip(reported("Writing a file for each site", plan.sites, progress), files, strict=True):
                _write(replace(plan, sites=(site,)), path, wanted, silent)
    if wanted.target == "breedbase" and " " in wanted.path.name:
        _log.warning("Breedbase refuses a file whose name has a space. Rename %s before the upload.", wanted.path.name)
    if wanted.extension in ("png", "pdf") and (warning := font_warning(plan)):
        _log.warning("%s", warning)
    return files


def font_warning(plan: Plan) -> str | None:
    if all(plot.entry.isascii() for plot in plan.plots):
        return None
    from catalogue.formats.maps.drawn import undrawable_name

    name = undrawable_name(plan)
    return name and f"The font of PNG and PDF maps lacks letters of {name!r}. Use .svg or .xlsx."


def _write(plan: Plan, path: Path, wanted: Output, progress: Progress) -> None:
    with output.replacing(path) as file:
        if wanted.extension in PICTURES:
            from catalogue.formats.maps.drawn import write_map

            write_map(plan, file, wanted.extension, progress)
        elif wanted.target == "brapi":
            _write_brapi(plan, file, progress)
        elif wanted.extension == "json":
            _write_json(plan, file, progress)
        elif wanted.extension == "csv":
            _write_csv(plan, file, wanted.target, progress)
        else:
            _write_workbook(plan, file, wanted.target, progress)


def _write_json(plan: Plan, file: BinaryIO, progress: Progress) -> None:
    header, plots = plan.header, plan.plots
    _dump(plan.to_dict() | {"plots": plots}, lambda plot: plot_as_dict(header, plot), len(plots), file, progress)


def _write_brapi(plan: Plan, file: BinaryIO, progress: Progress) -> None:
    plots = plan.plots
    _dump(plots, lambda plot: observation_unit(plan, plot), len(plots), file, progress)


def _dump(
    document: object, as_dict: Callable[[Plot], dict[str, Any]], plots: int, file: BinaryIO, progress: Progress
) -> None:
    """The encoder asks for each `Plot` of the document as it comes to it, which tells how far it has got."""
    written = count(1)

    def next_plot(plot: Plot) -> dict[str, Any]:
        progress("Writing the JSON file", next(written), plots)
        return as_dict(plot)

    with output.as_text(file) as text:
        text.write(json.dumps(document, default=next_plot, ensure_ascii=False, indent=1))


def _write_csv(plan: Plan, file: BinaryIO, target: str, progress: Progress) -> None:
    header, rows = TABLE_FOR[target](plan)
    table = list(rows)
    # Without the mark, Excel reads UTF-8 as a legacy code page. The other tools do not expect one.
    if target == "book" and not all(str(value).isascii() for row in (header, *table) for value in row):
        file.write(_UTF_8_MARK)
    with output.as_text(file) as text:
        output.write_csv(text, header, reported("Writing the CSV file", table, progress))


def _write_workbook(plan: Plan, file: BinaryIO, target: str, progress: Progress) -> None:
    header, rows = TABLE_FOR[target](plan)
    cells = len(header) * len(plan.plots)
    if target == "book":
        cells += cells_in_sheets(plan)
    with output.workbook(file, progress, cells) as book:
        book.add_table("Field book", header, rows)
        if target == "book":
            add_sheets(book, plan)
