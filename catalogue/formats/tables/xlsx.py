"""Excel's .xlsx workbooks, through openpyxl."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from openpyxl import load_workbook
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from catalogue.formats.tables.cells import Cell, check_cell_count, error_cell
from catalogue.formats.tables.worksheets import Merge, Worksheet, uncomputed_cell, value_cell

_MOST_COLUMNS = 16_384


class _Parser(WorkSheetParser):
    """openpyxl's public readers give a formula or its result, and stream the cells or say what is hidden.

    The parser under them gives all four in one pass.
    """

    def __init__(self, sheet: Any, source: Any, awaits_calculation: bool) -> None:
        book = sheet.parent
        super().__init__(source, sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats)
        self.sheet = sheet
        self.awaits_calculation = awaits_calculation
        self.styles: dict[int, tuple[str, bool]] = {}

    def parse_cell(self, element: Any) -> Cell | None:
        parsed = super().parse_cell(element)
        value, row, column = parsed["value"], parsed["row"], parsed["column"]
        formula = element.find(FORMULA_TAG)
        if formula is not None and self._lacks_result(element, value):
            return uncomputed_cell(f"={formula.text or ''}", row, column)
        if value is None:
            return None
        if parsed["data_type"] == "e":
            return error_cell(value, row, column)
        if parsed["style_id"] not in self.styles:
            styled = ReadOnlyCell(self.sheet, **parsed)
            try:
                self.styles[parsed["style_id"]] = styled.number_format, bool(styled.font.strike)
            except IndexError:  # some programs write no styles
                self.styles[parsed["style_id"]] = "", False
        number_format, is_struck_out = self.styles[parsed["style_id"]]
        cell = value_cell(value, number_format, row, column)
        return cell._replace(is_struck_out=True) if cell and is_struck_out else cell

    def _lacks_result(self, element: Any, value: object) -> bool:
        if value is None:
            is_empty_text = element.get("t") == "str" and element.find(VALUE_TAG) is not None
            return not is_empty_text
        return self.awaits_calculation and value == 0 and value is not False  # XlsxWriter's stand-in for a result


def read_xlsx(data: bytes) -> Iterator[Worksheet]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        settings = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
        sheets = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
        check_cell_count(sum(xml.count(b"<c ") + xml.count(b"<c>") for xml in sheets))  # far quicker than parsing
    # Read here because openpyxl takes it to be set wherever it is absent.
    awaits_calculation = bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings))
    count = 0
    with warnings.catch_warnings(action="ignore"), closing(load_workbook(io.BytesIO(data), read_only=True)) as book:
        for sheet in book.worksheets:
            found = Worksheet(sheet.title, sheet.sheet_state != "visible")
            with sheet._get_source() as source:
                parser = _Parser(sheet, source, awaits_calculation)
                for _, cells in parser.parse():
                    count += len(cells) or 1
                    check_cell_count(count)
                    if row := [cell for cell in cells if cell]:
                        found.rows.append(row)
            _add_layout(found, parser)
            yield found


def _add_layout(sheet: Worksheet, parser: _Parser) -> None:
    sheet.hidden_rows = {int(number) for number, row in parser.row_dimensions.items() if _is_hidden(row, "ht")}
    for columns in parser.column_dimensions.values():
        if _is_hidden(columns, "width"):
            sheet.hidden_columns.update(range(int(columns["min"]), min(int(columns["max"]), _MOST_COLUMNS) + 1))
    for merged in parser.merged_cells.mergeCell if parser.merged_cells else ():
        sheet.merges.append(Merge(merged.min_row, merged.min_col, merged.max_row, merged.max_col))


def _is_hidden(attributes: dict[str, str], size: str) -> bool:
    return attributes.get("hidden") in ("1", "true") or float(attributes.get(size, 1)) == 0
