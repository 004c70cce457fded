"""Reading .xlsx workbooks, with limits that are checked before anything is expanded."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import date, datetime, time, timedelta
from typing import Any

from openpyxl import load_workbook

from catalogue.errors import CatalogueError, InvalidFile, LimitExceeded
from catalogue.formats.tables.cells import Cell, Row, Sheet, check_cell_count, trim

MAX_EXPANDED_BYTES = 60_000_000


def read_workbook(data: bytes) -> list[Sheet]:
    """The visible sheets that hold anything."""
    try:
        has_formulas = _inspect(data)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            sheets = list(_sheets(data, formulas=False))
            if has_formulas:
                _check_formulas(sheets, list(_sheets(data, formulas=True)))
    except CatalogueError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged file causes
        raise InvalidFile(
            f"The file is not a readable .xlsx workbook ({error}). Save it again as .xlsx or CSV."
        ) from None
    return [sheet for sheet in sheets if sheet.rows]


def _inspect(data: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_EXPANDED_BYTES:
            raise LimitExceeded(f"The workbook expands past the limit of {MAX_EXPANDED_BYTES // 10**6} MB. Split it.")
        if "mimetype" in archive.namelist():
            raise InvalidFile("This is an OpenDocument file. Save it as .xlsx or as CSV.")
        sheets = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
        return any(re.search(rb"<(?:\w+:)?f[ >]", sheet) for sheet in sheets)


def _sheets(data: bytes, formulas: bool) -> Iterator[Sheet]:
    count = 0
    with closing(load_workbook(io.BytesIO(data), read_only=True, data_only=not formulas)) as book:
        for sheet in book.worksheets:
            if sheet.sheet_state != "visible":
                continue
            sheet.reset_dimensions()  # the stated ones are often wrong, or vast
            rows: list[Row] = []
            for cells in sheet.iter_rows():
                count += len(cells) or 1
                check_cell_count(count)
                if formulas:
                    row = [Cell(str(cell.value), cell.row, cell.column) for cell in cells if cell.data_type == "f"]
                else:
                    row = [found for cell in cells if (found := _cell(cell))]
                if row:
                    rows.append(row)
            yield Sheet(sheet.title, rows)


def _cell(cell: Any) -> Cell | None:
    value = cell.value
    if isinstance(value, date | time | timedelta):
        shown = value.date() if isinstance(value, datetime) and value.time() == time() else value
        return Cell(str(shown), cell.row, cell.column, is_date=True)
    if isinstance(value, bool):
        value = str(value).upper()
    elif isinstance(value, int | float):
        value = _as_shown(value, cell.number_format)
    text = "" if value is None else trim(str(value))
    return Cell(text, cell.row, cell.column) if text else None


def _as_shown(number: float, number_format: str) -> str:
    """A format can show 7 as 007 or W27-007, and 1.1 as 1.10. That is the name that its owner sees."""
    literal = r'((?:"[^"]*"|\\.|-)*)'
    parts = re.fullmatch(rf"{literal}(0+(?:\.(0+))?){literal}", number_format)
    if parts and number == round(number, places := len(parts[3] or "")):
        before, after = (re.sub(r'"([^"]*)"|\\(.)', r"\1\2", parts[n]) for n in (1, 4))
        return f"{before}{number:0{len(parts[2])}.{places}f}{after}"
    return str(int(number) if number == int(number) else number)


def _check_formulas(values: list[Sheet], formulas: list[Sheet]) -> None:
    """A workbook that no spreadsheet program has saved holds no results, and its cells would read as blank."""
    for computed, written in zip(values, formulas, strict=True):
        filled = {cell[1:3] for row in computed.rows for cell in row}
        cells = [cell for row in written.rows for cell in row]
        if cells and not any(cell[1:3] in filled or '""' in cell.text for cell in cells):
            raise InvalidFile(
                f"In sheet {written.name!r}, {cells[0].place} holds the formula {cells[0].text[:40]} with no saved "
                "result. Open the workbook and save it, or make the cell text."
            )
