"""Writing a plan for people and for the tools that they load it into. docs/planting.md has the formats."""

import json
import logging
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

from catalogue.errors import CannotBeMet, InvalidRequest, LimitExceeded
from catalogue.formats import output
from catalogue.formats.entry_lists.reading import unique_headings
from catalogue.formats.maps.palette import plot_colours
from catalogue.formats.safe_text import looks_like_formula
from catalogue.trials.plan import Plan, origin_of
from catalogue.trials.trial import BOOK_COLUMNS

_log = logging.getLogger("catalogue")

_TABLES = ("csv", "xlsx")
#: The file types that each target takes.
TARGETS = {
    "book": (*_TABLES, "json", "svg", "png", "pdf"),
    "fieldbook": _TABLES,
    "breedbase": _TABLES,
    "brapi": ("json",),
}

PICTURES = ("svg", "png", "pdf")
_PROGRAMS = {"fieldbook": "Field Book", "breedbase": "Breedbase"}
MAX_MAP_PLOTS = 10_000

# Field Book refuses `id`, and its exports append or overwrite the rest.
_FIELD_BOOK_RESERVED = (
    *("id", "trait", "value", "timestamp", "person", "location", "number", "rep", "collector"),
    *("attached_photo", "attached_video", "attached_audio", "device_name"),
)
_FIELD_BOOK_FORBIDS = r"""[/?<>*|"\[\]'\\]"""
_BAD_IN_A_PLOT_ID = {"fieldbook": r"[/\\]", "breedbase": r"\s"}


@dataclass(frozen=True)
class Output:
    """A file to write, and the program that it is for."""

    path: Path
    target: str = "book"

    def __post_init__(self) -> None:
        if self.target not in TARGETS:
            raise InvalidRequest(f"The target must be one of {', '.join(TARGETS)}, not {self.target!r}.")
        if self.target == "fieldbook" and (forbidden := re.search(_FIELD_BOOK_FORBIDS, self.path.name)):
            raise InvalidRequest(f"Field Book refuses a file whose name has {forbidden[0]} in it.")
        output.format_of(self.path, TARGETS[self.target])

    @property
    def extension(self) -> str:
        return output.format_of(self.path, TARGETS[self.target])

    def files(self, sites: int) -> list[Path]:
        """A picture shows one site, and a Breedbase upload makes one trial."""
        if sites > 1 and (self.target == "breedbase" or self.extension in ("svg", "png")):
            return [self.path.with_stem(f"{self.path.stem}-{n}") for n in range(1, sites + 1)]
        return [self.path]

    def check_area(self, plots: int) -> None:
        if self.extension in PICTURES and plots > MAX_MAP_PLOTS:
            raise LimitExceeded(
                f"A drawn map holds up to {MAX_MAP_PLOTS:,} plots. The .xlsx workbook has a map of any size."
            )


def check_outputs(outputs: Sequence[Output], sites: int, entries_file: str | None) -> None:
    """No file may be the entry list, or be written twice."""
    taken = {Path(entries_file)} if entries_file else set()
    for file in (file for wanted in outputs for file in wanted.files(sites)):
        if file.resolve() in taken:
            raise InvalidRequest(f"{file} would be overwritten by this plan. Give each file its own name.")
        output.check_replaceable(file)
        taken.add(file.resolve())


def check_plan(plan: Plan, outputs: Sequence[Output]) -> None:
    """Refuse what would not arrive as it is."""
    check_outputs(outputs, len(plan.sites), plan.entries_file)
    for wanted in outputs:
        wanted.check_area(max(len(site.row_numbers) * len(site.column_numbers) for site in plan.sites))
        if program := _PROGRAMS.get(wanted.target):
            if wanted.extension == "csv" and (name := name_unsafe_in_csv(plan)):
                raise CannotBeMet(
                    f"A spreadsheet would run {name[:40]!r} in a CSV file as a formula, and {program} would keep the "
                    f"apostrophe that guards against it. Write {wanted.path.stem}.xlsx, which is safe and exact."
                )
            _check_plot_ids(plan, wanted.target, program)


def name_unsafe_in_csv(plan: Plan) -> str | None:
    names = (name for plot in plan.plots for name in (plot.entry, plot.plot_id, plot.site))
    return next(filter(looks_like_formula, names), None)


def _check_plot_ids(plan: Plan, target: str, program: str) -> None:
    """Ours always pass. Those of a field book from elsewhere may not."""
    for plot in plan.plots:
        if bad := re.search(_BAD_IN_A_PLOT_ID[target], plot.plot_id):
            raise CannotBeMet(f"{program} refuses the plot id {plot.plot_id!r}, which has {bad[0]!r} in it.")
    labels = [f"the id {plot.plot_id!r}" for plot in plan.plots]
    if target == "breedbase":
        labels += [f"the number {plot.plot} at site {plot.site}" for plot in plan.plots]
    [(label, plots)] = Counter(labels).most_common(1)
    if plots > 1:
        raise CannotBeMet(f"{plots} plots have {label}, and {program} needs each to have its own.")


def save_plan(plan: Plan, wanted: Output) -> list[Path]:
    check_plan(plan, [wanted])
    files = wanted.files(len(plan.sites))
    parts = [replace(plan, sites=(site,)) for site in plan.sites] if len(files) > 1 else [plan]
    for part, path in zip(parts, files, strict=True):
        with output.replacing(path) as file:
            write_plan(part, file, wanted.target, wanted.extension)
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


def write_plan(plan: Plan, file: BinaryIO, target: str, extension: str) -> None:
    if extension in PICTURES:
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
    origin = {"squareArrayDesign": plan.design_id, "squareArraySeed": plan.seed}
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
                **{name: str(value) for name, value in origin.items() if value is not None},
            },
        }
        for plot in plan.plots
    ]


def _add_maps(book: output.Workbook, plan: Plan) -> None:
    for number, site in enumerate(plan.sites, 1):
        sheet = book.add_sheet("Map" if len(plan.sites) == 1 else f"Map {number}")
        sheet.set_column(0, 0, 5)
        longest = max(len(plot.entry) for plot in site.plots)
        sheet.set_column(1, len(site.column_numbers), min(max(9, longest + 1), 16))
        book.put(sheet, 0, 0, f"Site {site.name}. {origin_of(plan, site)}".strip(), bold=True)
        for column, label in enumerate(site.column_numbers, 1):
            book.put(sheet, 1, column, label, bold=True, align="center")
        for row, plots in enumerate(site.grid(), 2):
            sheet.set_row(row, 42 + 12 * (longest // 12))
            book.put(sheet, row, 0, site.row_numbers[row - 2], bold=True, align="center", valign="vcenter")
            for column, plot in enumerate(plots, 1):
                if plot is None:
                    continue
                fill, ink = plot_colours(plot, plan.controls)
                look = {
                    "bg_color": fill,
                    "font_color": ink,
                    "bold": plot.role == "control",
                    "italic": plot.role == "filler",
                }
                frame = {"border": 1, "text_wrap": True, "align": "center", "valign": "vcenter", "font_size": 9}
                book.put(sheet, row, column, f"{plot.plot}\n{plot.entry}", **look, **frame)
        sheet.freeze_panes(2, 1)
        sheet.set_landscape()
        sheet.fit_to_pages(-(-len(site.column_numbers) // 26), 0)


def _add_summary(book: output.Workbook, plan: Plan) -> None:
    sheet = book.add_sheet("Summary")
    sheet.set_column(0, 0, 18)
    sheet.set_column(1, 1, 110)
    sheet.fit_to_pages(1, 0)
    for row, (label, text) in enumerate([*plan.summary(), *(("Note", note) for note in plan.notes)]):
        book.put(sheet, row, 0, label, bold=True, valign="top")
        book.put(sheet, row, 1, text, text_wrap=True)
