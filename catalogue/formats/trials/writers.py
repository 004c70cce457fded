"""Writing a plan for people and for the tools that they load it into. docs/planting.md has the formats."""

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from catalogue.errors import InvalidRequest
from catalogue.formats import output
from catalogue.formats.maps.palette import plot_colours
from catalogue.formats.trials.entry_lists import unique_headings
from catalogue.trials.plan import Plan
from catalogue.trials.trial import BOOK_COLUMNS

_TABLES = ("csv", "xlsx")
#: The file types that each target takes.
TARGETS = {
    "book": (*_TABLES, "json", "svg", "png", "pdf"),
    "fieldbook": _TABLES,
    "breedbase": _TABLES,
    "brapi": ("json",),
}

# Field Book refuses `id`, and its export appends the rest.
_FIELD_BOOK_RESERVED = ("id", "trait", "value", "timestamp", "person", "location", "number")
_FIELD_BOOK_FORBIDS = r"""[/?<>*|"\[\]'\\]"""


def check_destination(path: Path, target: str) -> str:
    """The file type, if the target takes it."""
    if target not in TARGETS:
        raise InvalidRequest(f"The target must be one of {', '.join(TARGETS)}, not {target!r}.")
    if target == "fieldbook" and (forbidden := re.search(_FIELD_BOOK_FORBIDS, path.name)):
        raise InvalidRequest(f"Field Book refuses a file whose name has {forbidden[0]} in it.")
    return output.format_of(path, TARGETS[target])


def is_one_site_a_file(target: str, extension: str) -> bool:
    """A picture shows one site, and a Breedbase upload makes one trial."""
    return target == "breedbase" or extension in ("svg", "png")


def split_by_site(plan: Plan, path: Path, target: str, extension: str) -> list[tuple[Plan, Path]]:
    if len(plan.sites) == 1 or not is_one_site_a_file(target, extension):
        return [(plan, path)]
    return [(replace(plan, sites=(site,)), path.with_stem(f"{path.stem}-{n}")) for n, site in enumerate(plan.sites, 1)]


def save_plan(plan: Plan, path: Path, target: str = "book") -> list[Path]:
    extension = check_destination(path, target)
    parts = split_by_site(plan, path, target, extension)
    for part, destination in parts:
        with output.replacing(destination) as file:
            write_plan(part, file, target, extension)
    return [destination for _, destination in parts]


def write_plan(plan: Plan, file: BinaryIO, target: str, extension: str) -> None:
    if extension in ("svg", "png", "pdf"):
        from catalogue.formats.maps.drawn import write_map

        write_map(plan, file, extension)
    elif extension == "json":
        with output.as_text(file) as text:
            json.dump(
                _observation_units(plan) if target == "brapi" else plan.to_dict(), text, ensure_ascii=False, indent=1
            )
    elif extension == "csv":
        header, rows = _LAYOUTS[target](plan)
        # Without the mark, Excel reads UTF-8 as a legacy code page. The other tools do not expect one.
        if target == "book" and not all(str(value).isascii() for row in (header, *rows) for value in row):
            file.write(b"\xef\xbb\xbf")
        with output.as_text(file) as text:
            output.write_csv(text, header, rows)
    else:
        header, rows = _LAYOUTS[target](plan)
        with output.workbook(file) as book:
            book.add_table("Field book", header, rows)
            if target == "book":
                _add_maps(book, plan)
                _add_summary(book, plan)


Table = tuple[Sequence[str], list[list[Any]]]


def _book(plan: Plan) -> Table:
    return plan.header, [plot.values() for plot in plan.plots]


def _field_book(plan: Plan) -> Table:
    cleaned = [re.sub(_FIELD_BOOK_FORBIDS, "_", heading) for heading in plan.detail_columns]
    return [*BOOK_COLUMNS, *unique_headings(cleaned, BOOK_COLUMNS + _FIELD_BOOK_RESERVED)], _book(plan)[1]


def _breedbase(plan: Plan) -> Table:
    header = ("plot_name", "accession_name", "plot_number", "block_number", "is_a_control", "row_number", "col_number")
    return header, [[p.plot_id, p.entry, p.plot, 1, int(p.role == "control"), p.row, p.column] for p in plan.plots]


_LAYOUTS: dict[str, Callable[[Plan], Table]] = {"book": _book, "fieldbook": _field_book, "breedbase": _breedbase}


def _observation_units(plan: Plan) -> list[dict[str, Any]]:
    """The body of a BrAPI 2.1 POST to /observationunits, less the server's own database ids."""
    entry_types = {"control": "CHECK", "test": "TEST", "filler": "FILLER"}
    return [
        {
            "observationUnitName": plot.plot_id,
            "germplasmName": plot.entry,
            "trialName": plan.trial,
            "studyName": f"{plan.trial} {plot.site}",
            "locationName": plot.site,
            "observationUnitPosition": {
                "entryType": entry_types[plot.role],
                "positionCoordinateX": str(plot.column),
                "positionCoordinateXType": "GRID_COL",
                "positionCoordinateY": str(plot.row),
                "positionCoordinateYType": "GRID_ROW",
                "observationLevel": {"levelName": "plot", "levelCode": str(plot.plot)},
            },
            "additionalInfo": {
                **dict(zip(plan.detail_columns, plot.details, strict=True)),
                "squareArrayDesign": plan.design_id,
                "squareArraySeed": str(plan.seed),
            },
        }
        for plot in plan.plots
    ]


def _add_maps(book: output.Workbook, plan: Plan) -> None:
    for number, site in enumerate(plan.sites, 1):
        sheet = book.add_sheet("Map" if len(plan.sites) == 1 else f"Map {number}")
        sheet.set_column(0, 0, 5)
        longest = max(len(plot.entry) for plot in site.plots)
        sheet.set_column(1, plan.columns, min(max(9, longest + 1), 16))
        book.put(sheet, 0, 0, f"Site {site.name}: design {plan.design_id}, seed {plan.seed}", bold=True)
        for column in range(1, plan.columns + 1):
            book.put(sheet, 1, column, column, bold=True, align="center")
        for row, plots in enumerate(site.grid(), 2):
            sheet.set_row(row, 42 + 12 * (longest // 12))
            book.put(sheet, row, 0, row - 1, bold=True, align="center", valign="vcenter")
            for plot in plots:
                fill, ink = plot_colours(plot, plan.controls)
                look = {
                    "bg_color": fill,
                    "font_color": ink,
                    "bold": plot.role == "control",
                    "italic": plot.role == "filler",
                }
                frame = {"border": 1, "text_wrap": True, "align": "center", "valign": "vcenter", "font_size": 9}
                book.put(sheet, row, plot.column, f"{plot.plot}\n{plot.entry}", **look, **frame)
        sheet.freeze_panes(2, 1)
        sheet.set_landscape()
        sheet.fit_to_pages(-(-plan.columns // 26), 0)


def _add_summary(book: output.Workbook, plan: Plan) -> None:
    sheet = book.add_sheet("Summary")
    sheet.set_column(0, 0, 18)
    sheet.set_column(1, 1, 110)
    sheet.fit_to_pages(1, 0)
    for row, (label, text) in enumerate([*plan.summary(), *(("Note", note) for note in plan.notes)]):
        book.put(sheet, row, 0, label, bold=True, valign="top")
        book.put(sheet, row, 1, text, text_wrap=True)
