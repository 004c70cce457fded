"""Reading any field book that has a row, a column and an entry for each plot."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from catalogue.errors import InvalidFile, LimitExceeded
from catalogue.formats.safe_text import without_guard
from catalogue.formats.tables.cells import MOST_TITLE_ROWS, Cell, Row, Sheet, as_rows, heading_key
from catalogue.formats.tables.reading import is_workbook, read_sheets
from catalogue.formats.tables.text import decode, is_structured
from catalogue.formats.trials.headings import FILLER_NAMES, NAME_HEADINGS, ROLE_HEADINGS, role_of
from catalogue.trials.entries import identity
from catalogue.trials.trial import BOOK_COLUMNS, Plot

MAX_SIDE = 1000
MAX_SITE_PLOTS = 40_000

_HEADINGS = {
    # A range is whichever of the two the book does not otherwise name.
    "row": ("row", "rows", "rownumber", "rowno", "fieldrow", "range"),
    "column": ("column", "columns", "col", "colnumber", "columnnumber", "colno", "fieldcolumn", "pass", "range"),
    "entry": ("entry", *NAME_HEADINGS),
    "role": ROLE_HEADINGS,
    "site": ("site", "location", "loc"),
}


@dataclass(frozen=True)
class BookSite:
    name: str
    plots: list[Plot]
    #: Which columns were read.
    read_as: str


class _Line(NamedTuple):
    number: int
    entry: str
    role: str


def read_field_book(
    data: bytes, controls: Collection[str] | None, filler: str | None, encoding: str | None
) -> list[BookSite]:
    """Each site of each sheet, or none if the file is not a field book.

    The controls are those given, else those that a role column marks, else the entries with several plots.
    """
    if not is_workbook(data) and is_structured(text := decode(data, encoding)[0]):
        sheets = _json_plots(text)
    else:
        sheets = read_sheets(data, encoding, (*_HEADINGS["row"], *_HEADINGS["column"]))
    books = [(sheet, *header) for sheet in sheets if (header := _find_header(sheet.rows))]
    given = None if controls is None else {identity(name) for name in controls}
    sites = []
    for sheet, body, columns in books:
        read_as = "a field book with the columns " + ", ".join(cell.text for cell in columns.values())
        for name, lines in _by_site(body, columns, sheet.name if sheet.name and len(books) > 1 else "1").items():
            sites.append(BookSite(name, list(_plots(name, lines, given, filler and identity(filler))), read_as))
    absent = {*(given or ()), *filter(None, [filler])} - {plot.entry for site in sites for plot in site.plots}
    if sites and absent:
        raise InvalidFile(f"{min(absent)!r} is not an entry in {sites[0].read_as}.")
    return sites


def _json_plots(text: str) -> list[Sheet]:
    """The plots of a plan that was saved as JSON, as a table."""
    try:
        plots = json.loads(text)["plots"]
        table = [BOOK_COLUMNS, *([plot[name] for name in BOOK_COLUMNS] for plot in plots)]
    except (ValueError, LookupError, TypeError, RecursionError):
        return []
    return [Sheet(None, as_rows(table))]


def _find_header(rows: list[Row]) -> tuple[list[Row], dict[str, Cell]] | None:
    """The rows under the header, and the heading of each field."""
    for index, row in enumerate(rows[: MOST_TITLE_ROWS + 1]):
        unused, body = {heading_key(cell.text): cell for cell in reversed(row)}, rows[index + 1 :]
        has_blocks = "block" in unused
        columns = {}
        for field, names in _HEADINGS.items():
            present = [name for name in names if name in unused]
            if field == "entry" and present:
                # Names say more than entry numbers, and show which plots are fillers.
                present.sort(
                    key=lambda name: all(c.text.isdecimal() for r in body for c in r if c.column == unused[name].column)
                )
            if present:
                columns[field] = unused.pop(present[0])
        missing = [field for field in ("row", "column", "entry") if field not in columns]
        if not missing:
            return body, columns
        if len(missing) == 1 and len(body) > 15 and not has_blocks:
            raise InvalidFile(f"It looks like a field book, but no column is headed `{missing[0]}`.")
    return None


def _by_site(rows: list[Row], columns: dict[str, Cell], default: str) -> dict[str, dict[tuple[str, str], _Line]]:
    by_site: dict[str, dict[tuple[str, str], _Line]] = defaultdict(dict)
    for row in rows:
        number, texts = row[0].row, {cell.column: cell.text for cell in row}
        values = {field: texts.get(heading.column, "") for field, heading in columns.items()}
        if missing := [field for field in ("row", "column") if not values[field]]:
            raise InvalidFile(f"Row {number} of the field book has no {' or '.join(missing)}.")
        role = role_of(_plain(values.get("role", "")))
        if role is None:
            raise InvalidFile(
                f"Row {number} of the field book has the role {values['role']!r}. Use control, test or filler."
            )
        lines = by_site[without_guard(values.get("site") or default)]
        place = _plain(values["row"]), _plain(values["column"])
        if place in lines:
            raise InvalidFile(
                f"Rows {lines[place].number} and {number} of the field book are both at row {place[0]}, column "
                f"{place[1]}. If they are at different sites, add a `site` column."
            )
        lines[place] = _Line(number, identity(without_guard(values["entry"])), role)
    if not by_site:
        raise InvalidFile("The field book has a header and no plots.")
    return by_site


def _plain(text: str) -> str:
    number = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", text)
    return number[1] if number else text.casefold()


def _plots(
    site: str, lines: dict[tuple[str, str], _Line], controls: set[str] | None, filler: str | None
) -> Iterator[Plot]:
    rows, columns = (
        {label: n for n, label in enumerate(dict.fromkeys(labels), 1)} for labels in zip(*lines, strict=True)
    )
    if max(len(rows), len(columns)) > MAX_SIDE or len(lines) > MAX_SITE_PLOTS:
        raise LimitExceeded(
            f"A site may have {MAX_SITE_PLOTS:,} plots and {MAX_SIDE:,} rows or columns. Site {site} has more."
        )

    def is_filler(line: _Line) -> bool:
        return (
            line.role == "filler"
            or line.entry in (filler, "")
            or (not line.role and line.entry.casefold() in FILLER_NAMES)
        )

    planted = [line for line in lines.values() if not is_filler(line)]
    if not planted:
        raise InvalidFile(f"Site {site} has only fillers.")
    if controls is None:
        marked = {line.entry for line in planted if line.role == "control"}
        if unmarked := [line for line in planted if line.entry in marked and line.role != "control"]:
            raise InvalidFile(
                f"Row {unmarked[0].number} does not mark {unmarked[0].entry!r} as a control, but others do."
            )
        controls = marked or {entry for entry, count in Counter(line.entry for line in planted).items() if count > 1}
    for (row, column), line in lines.items():
        role = "filler" if is_filler(line) else "control" if line.entry in controls else "test"
        yield Plot("", line.number, site, rows[row], columns[column], line.entry, role)
