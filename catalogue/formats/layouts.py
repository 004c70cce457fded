"""Reading any field book that has a row, a column and an entry for each plot."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Collection

from catalogue.errors import InvalidFile, LimitExceeded
from catalogue.field.entries import identity
from catalogue.field.plan import BOOK_COLUMNS, Plot
from catalogue.formats.entry_lists import NAME_HEADINGS
from catalogue.formats.safe_text import without_guard
from catalogue.formats.tables import Cell, Row, Sheet, heading_key, is_workbook, read_sheets
from catalogue.formats.text import decode, is_structured

MAX_SIDE = 1000
MAX_SITE_PLOTS = 40_000

_HEADINGS = {
    "row": ("row", "rows", "rownumber", "rowno", "fieldrow"),
    "column": ("column", "columns", "col", "colnumber", "columnnumber", "colno", "fieldcolumn", "range"),
    "entry": ("entry", *NAME_HEADINGS),
    "role": ("role", "entrytype", "isacontrol", "checks", "check"),
    "site": ("site", "location", "loc"),
}
_LAYOUT_HEADINGS = (*_HEADINGS["row"], *_HEADINGS["column"])
_ROLES = {
    **dict.fromkeys(("control", "check", "true", "yes"), "control"),
    **dict.fromkeys(("test", "line", "new", "false", "no", "0", ""), "test"),
    "filler": "filler",
}


def read_field_book(
    data: bytes, controls: Collection[str] | None, encoding: str | None
) -> dict[str, list[Plot]] | None:
    """The plots of each site, or None if the file is not a field book.

    The controls are those given, else those that a role column marks, else the entries with several plots.
    """
    if not is_workbook(data) and is_structured(text := decode(data, encoding)[0]):
        sheets = _json_plots(text)
    else:
        sheets = read_sheets(data, encoding, _LAYOUT_HEADINGS)
    for sheet in sheets:
        for index, row in enumerate(sheet.rows[:8]):
            keys = {heading_key(cell.text): cell.column for cell in reversed(row)}
            columns = {
                field: keys[name] for field, names in _HEADINGS.items() for name in reversed(names) if name in keys
            }
            if {"row", "column", "entry"} <= columns.keys():
                return _sites(sheet.rows[index + 1 :], columns, controls)
    return None


def _json_plots(text: str) -> list[Sheet]:
    """The plots of a plan that was saved as JSON, as a table."""
    try:
        plots = json.loads(text)["plots"]
        table = [BOOK_COLUMNS, *([plot[name] for name in BOOK_COLUMNS] for plot in plots)]
    except (ValueError, LookupError, TypeError, RecursionError):
        return []
    return [Sheet(None, [[Cell(str(x), r, c) for c, x in enumerate(row, 1)] for r, row in enumerate(table, 1)])]


def _sites(rows: list[Row], columns: dict[str, int], controls: Collection[str] | None) -> dict[str, list[Plot]]:
    by_site: dict[str, dict[tuple[str, str], tuple[int, str, str]]] = defaultdict(dict)
    for row in rows:
        texts = {cell.column: cell.text for cell in row}
        values = {field: texts.get(column, "") for field, column in columns.items()}
        if missing := [field for field in ("row", "column", "entry") if not values[field]]:
            raise InvalidFile(f"Row {row[0].row} of the field book has no {' or '.join(missing)}.")
        plots = by_site[without_guard(values.get("site") or "1")]
        place = _coordinate(values["row"]), _coordinate(values["column"])
        if place in plots:
            raise InvalidFile(
                f"Rows {plots[place][0]} and {row[0].row} of the field book are both at row {place[0]}, column "
                f"{place[1]}. If they are at different sites, add a `site` column."
            )
        plots[place] = (row[0].row, identity(without_guard(values["entry"])), _coordinate(values.get("role", "")))
    if not by_site:
        raise InvalidFile("The field book has a header and no plots.")
    given = None if controls is None else {identity(name) for name in controls}
    if absent := (given or set()) - {plot[1] for plots in by_site.values() for plot in plots.values()}:
        raise InvalidFile(f"The control {min(absent)!r} is not in the field book.")
    return {site: _plots(site, plots, given, "role" in columns) for site, plots in by_site.items()}


def _coordinate(text: str) -> str:
    number = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", text)
    return number[1] if number else text.casefold()


def _plots(
    site: str, cells: dict[tuple[str, str], tuple[int, str, str]], controls: set[str] | None, has_roles: bool
) -> list[Plot]:
    rows, columns = (
        {label: n for n, label in enumerate(dict.fromkeys(labels), 1)} for labels in zip(*cells, strict=True)
    )
    if max(len(rows), len(columns)) > MAX_SIDE or len(cells) > MAX_SITE_PLOTS:
        raise LimitExceeded(
            f"A site may have {MAX_SITE_PLOTS:,} plots and {MAX_SIDE:,} rows or columns. Site {site} has more."
        )
    replication = Counter(entry for _, entry, _ in cells.values())
    plots = []
    roles: dict[str, str] = {}
    for (row, column), (line, entry, marked) in cells.items():
        role = "control" if marked.isdigit() and marked != "0" else _ROLES.get(marked)
        if role is None:
            raise InvalidFile(f"Row {line} of the field book has the role {marked!r}. Use control, test or filler.")
        if role == "filler" or (entry.casefold() == "filler" and replication[entry] > 1):
            role = "filler"
        elif controls is not None or not has_roles:
            role = "control" if (replication[entry] > 1 if controls is None else entry in controls) else "test"
        if role != "filler" and roles.setdefault(entry, role) != role:
            raise InvalidFile(f"Row {line} of the field book makes {entry!r} a {role}, but an earlier row does not.")
        plots.append(Plot("", line, site, rows[row], columns[column], entry, role))
    if not roles:
        raise InvalidFile(f"Site {site} has only fillers.")
    return plots
