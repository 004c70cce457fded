"""LibreOffice's .ods workbooks, through odfdo."""

import io
import re
from collections.abc import Iterator
from typing import Any

import odfdo

from catalogue.errors import InvalidFile
from catalogue.formats.tables.cells import Cell, check_cell_count, error_cell, text_cell
from catalogue.formats.tables.worksheets import Merge, Worksheet, uncomputed_cell, value_cell

_MOST_COLUMNS = 16_384


def read_ods(data: bytes) -> Iterator[Worksheet]:
    document = odfdo.Document(io.BytesIO(data))
    if "spreadsheet" not in document.mimetype:
        raise InvalidFile("This is an OpenDocument file, but no spreadsheet. Save its table as .ods, .xlsx or CSV.")
    hidden = _styles(document, "style:table-properties/@table:display='false'")
    struck_out = _styles(document, "style:text-properties/@style:text-line-through-style!='none'")
    count = 0
    for table in document.body.get_elements("table:table"):
        sheet = Worksheet(table.name, table.style in hidden)
        # Like rows, columns and cells are stored once with a count, which is vast for the blank ones at the end.
        for numbers, column in _numbered(table.get_elements(".//table:table-column"), "columns"):
            if _is_hidden(column):
                sheet.hidden_columns.update(numbers[:_MOST_COLUMNS])
        for numbers, row in _numbered(table.get_elements(".//table:table-row"), "rows"):
            filled = list(_filled(sheet, row, numbers[0], struck_out))
            count += len(numbers) * sum(len(columns) for columns, _ in filled)
            check_cell_count(count)
            for r in numbers if filled else ():
                sheet.rows.append([cell._replace(row=r, column=c) for columns, cell in filled for c in columns])
                if _is_hidden(row):
                    sheet.hidden_rows.add(r)
        yield sheet


def _styles(document: Any, condition: str) -> set[str]:
    return {style.name for style in document.content.get_elements(f"//style:style[{condition}]")}


def _count(element: Any, name: str) -> int:
    return max(1, int(element.get_attribute_string(f"table:number-{name}") or 1))


def _numbered(elements: list[Any], kind: str) -> Iterator[tuple[range, Any]]:
    numbers = range(1, 1)
    for element in elements:
        numbers = range(numbers.stop, numbers.stop + _count(element, f"{kind}-repeated"))
        yield numbers, element


def _is_hidden(element: Any) -> bool:
    return element.get_attribute_string("table:visibility") in ("collapse", "filter")


def _filled(sheet: Worksheet, row: Any, number: int, struck_out: set[str]) -> Iterator[tuple[range, Cell]]:
    for columns, element in _numbered(row.children, "columns"):
        if element.tag == "table:table-cell" and (cell := _cell(element, number, columns[0])):
            height, width = _count(element, "rows-spanned"), min(_count(element, "columns-spanned"), _MOST_COLUMNS)
            if height * width > 1:
                sheet.merges.append(Merge(number, cell.column, number + height - 1, cell.column + width - 1))
            yield columns, cell._replace(is_struck_out=element.style in struck_out)


def _cell(element: Any, row: int, column: int) -> Cell | None:
    stored = element.attributes
    kind = stored.get("office:value-type")
    paragraphs = [child.inner_text for child in element.children if child.tag == "text:p"]
    shown = "\n".join(paragraphs) or stored.get("office:string-value", "")
    if stored.get("calcext:value-type") == "error":
        return error_cell(shown, row, column)
    if "table:formula" in stored and not kind and not paragraphs:
        return uncomputed_cell(stored["table:formula"].removeprefix("of:"), row, column)
    if kind in ("float", "percentage", "currency"):
        number = float(stored["office:value"])
        digits = re.fullmatch(r"\D*?(?:\d+\D+?)??(\d+(?:\.\d+)?)", shown)
        if kind == "float" and digits and float(digits[1]) == number:  # such as 007 or W27-007
            return Cell(shown, row, column, number=number)
        return value_cell(number, "0%" if kind == "percentage" else "", row, column)
    if kind in ("date", "time", "boolean"):
        return value_cell(element.value, "", row, column)
    return text_cell(shown, row, column)
