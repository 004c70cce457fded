"""Excel's .xlsx workbooks, through openpyxl."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator

from catalogue.formats.tables.cells import Cell, check_cell_count, error_cell
from catalogue.formats.tables.openpyxl_internals import StoredCell, stored_sheets
from catalogue.formats.tables.worksheets import Worksheet, uncomputed_cell, value_cell

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


def read_xlsx(data: bytes) -> Iterator[Worksheet]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        settings = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
        sheets = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
        check_cell_count(sum(xml.count(b"<c ") + xml.count(b"<c>") for xml in sheets))  # far quicker than parsing
    # Read here because openpyxl takes it to be set wherever it is absent.
    awaits_calculation = bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings))
    count = 0
    with warnings.catch_warnings(action="ignore"):
        for sheet in stored_sheets(data):
            rows = []
            for stored_row in sheet.rows():
                count += len(stored_row) or 1
                check_cell_count(count)
                if row := [cell for stored in stored_row if stored and (cell := _cell(stored, awaits_calculation))]:
                    rows.append(row)
            name = _unescaped(sheet.name)
            yield Worksheet(name, sheet.is_hidden, rows, sheet.hidden_rows(), sheet.hidden_columns(), sheet.merges())


def _cell(stored: StoredCell, awaits_calculation: bool) -> Cell | None:
    value = stored.value
    if stored.formula is not None:
        is_stand_in = awaits_calculation and value == 0 and value is not False  # XlsxWriter writes 0 for a result
        if value is None or is_stand_in:
            return uncomputed_cell(stored.formula, stored.row, stored.column)
    if stored.is_error:
        return error_cell(value, stored.row, stored.column)
    if isinstance(value, str):
        value = _unescaped(value)
    cell = value_cell(value, stored.number_format, stored.row, stored.column)
    return cell._replace(is_struck_out=True) if cell and stored.is_struck_out else cell


def _unescaped(text: str) -> str:
    """The format writes a character that XML cannot hold as a UTF-16 unit: `_x000D_` is a carriage return."""
    if "_x" not in text:
        return text
    units = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
