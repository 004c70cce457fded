"""Excel's old .xls workbooks, through xlrd."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd

from catalogue.errors import InvalidFile
from catalogue.formats.tables.cells import Cell, check_cell_count, error_cell
from catalogue.formats.tables.worksheets import (
    HAS_A_PASSWORD,
    NO_SUCH_DATE,
    Merge,
    Worksheet,
    uncomputed_cell,
    value_cell,
)


def read_xls(data: bytes) -> Iterator[Worksheet]:
    if _has_stream(data, "EncryptedPackage"):
        raise InvalidFile(HAS_A_PASSWORD)
    # Spreadsheet programs write a summary. A script writes none, and stores empty text as each formula's result.
    is_calculated = _has_stream(data, "SummaryInformation")
    count = 0
    options = {"formatting_info": True, "on_demand": True, "ragged_rows": True}
    with xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), **options) as book:
        for sheet in book:
            count += sum(map(sheet.row_len, range(sheet.nrows)))
            check_cell_count(count)
            rows = (
                [cell for c, stored in enumerate(row, 1) if (cell := _cell(book, stored, r, c, is_calculated))]
                for r, row in enumerate(sheet.get_rows(), 1)
            )
            yield Worksheet(
                sheet.name,
                is_hidden=sheet.visibility != 0,
                rows=[row for row in rows if row],
                hidden_rows={n + 1 for n, row in sheet.rowinfo_map.items() if row.hidden},
                hidden_columns={n + 1 for n, column in sheet.colinfo_map.items() if column.hidden or not column.width},
                merges=[Merge(top + 1, left + 1, bottom, right) for top, bottom, left, right in sheet.merged_cells],
            )


def _has_stream(data: bytes, name: str) -> bool:
    return name.encode("utf-16-le") in data


def _cell(book: Any, stored: Any, row: int, column: int, is_calculated: bool) -> Cell | None:
    value = stored.value
    if stored.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
        return None
    if stored.ctype == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code.get(value, "#N/A"), row, column)
    if value == "" and not is_calculated:
        return uncomputed_cell("=", row, column)
    if stored.ctype == xlrd.XL_CELL_DATE:
        try:
            value = xlrd.xldate_as_datetime(value, book.datemode)
        except OverflowError:
            return error_cell(NO_SUCH_DATE, row, column)
    elif stored.ctype == xlrd.XL_CELL_BOOLEAN:
        value = bool(value)
    style = book.xf_list[stored.xf_index]
    number_format = book.format_map.get(style.format_key)
    cell = value_cell(value, (number_format and number_format.format_str) or "", row, column)
    return cell._replace(is_struck_out=True) if cell and book.font_list[style.font_index].struck_out else cell
