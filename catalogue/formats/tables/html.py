"""The tables of a web page, through lxml. Many databases export one and call it .xls."""

import re
from collections.abc import Iterator
from typing import Any

from lxml.etree import strip_elements
from lxml.html import HTMLParser, document_fromstring

from catalogue.formats.tables.cells import check_cell_count, text_cell
from catalogue.formats.tables.worksheets import Merge, Worksheet

_WIDEST_SPAN = 1000  # as in browsers
_LINE_BREAK = "\ue000"


def read_html(text: str) -> Iterator[Worksheet]:
    check_cell_count(text.count("<") // 2)
    page = document_fromstring(text.encode(), HTMLParser(encoding="utf-8"))
    strip_elements(page, "comment", "script", "style", with_tail=False)  # LibreOffice puts a cell's comment in it
    for line_break in page.iter("br"):
        line_break.tail = _LINE_BREAK + (line_break.tail or "")
    # A table that holds another only lays out the page.
    for number, table in enumerate(page.xpath("//table[not(.//table)]"), 1):
        yield _worksheet(table, f"Table {number}")


def _worksheet(table: Any, name: str) -> Worksheet:
    sheet = Worksheet(name, _is_hidden(table))
    covered_to: dict[int, int] = {}
    count = 0
    for number, table_row in enumerate(table.iter("tr"), 1):
        row, column = [], 1
        for element in table_row.iter("td", "th"):
            while covered_to.get(column, 0) >= number:
                column += 1
            height, width = _span(element, "rowspan"), min(_span(element, "colspan"), _WIDEST_SPAN)
            text = re.sub(r"[ \t\n]+", " ", element.text_content()).replace(_LINE_BREAK, "\n")
            if cell := text_cell(text, number, column):
                row.append(cell)
            if height > 1:
                sheet.merges.append(Merge(number, column, number + height - 1, column + width - 1))
                covered_to.update(dict.fromkeys(range(column, column + width), number + height - 1))
            column += width
            check_cell_count(count + column)
        count += column
        if row:
            sheet.rows.append(row)
        if _is_hidden(table_row):
            sheet.hidden_rows.add(number)
    return sheet


def _span(element: Any, name: str) -> int:
    value = element.get(name, "").strip()[:6]
    return max(1, int(value)) if value.isdecimal() else 1


def _is_hidden(element: Any) -> bool:
    return element.get("hidden") is not None or bool(re.search(r"display:\s*none", element.get("style", "")))
