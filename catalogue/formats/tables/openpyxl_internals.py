"""The only module that uses openpyxl's private interface. pyproject.toml pins its version, and a test guards each use.

The public readers give a formula or its result, and they stream the cells or say what is hidden. The parser under them
gives all four in one pass, where they would need three.
"""

import io
from collections.abc import Iterator
from contextlib import closing
from typing import Any, NamedTuple

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse

from catalogue.formats.tables.worksheets import MOST_COLUMNS, Merge


class StoredCell(NamedTuple):
    row: int
    column: int
    #: A formula's saved result, or None if it has none. Text still has its `_xHHHH_` escapes.
    value: Any
    formula: str | None
    is_error: bool
    number_format: str
    is_struck_out: bool


def stored_sheets(data: bytes) -> Iterator["StoredSheet"]:
    reader = _BookReader(io.BytesIO(data), read_only=True)
    reader.read()
    with closing(reader.wb) as book:
        for sheet in book.worksheets:
            with sheet._get_source() as source:
                yield StoredSheet(sheet, source)


class _BookReader(ExcelReader):
    def read_strings(self) -> None:
        """openpyxl half decodes them, after which the text `_x000D_` and a carriage return look the same."""
        part = self.package.find(SHARED_STRINGS)
        if part is None:
            return
        with self.archive.open(part.PartName.removeprefix("/")) as source:
            for _, element in iterparse(source):
                if element.tag == f"{{{SHEET_MAIN_NS}}}si":
                    self.shared_strings.append(Text.from_tree(element).content)
                    element.clear()


class StoredSheet(WorkSheetParser):
    """What is hidden or merged is known only when `rows` has been read to its end."""

    def __init__(self, sheet: Any, source: Any) -> None:
        book = sheet.parent
        super().__init__(
            source,
            sheet._shared_strings,
            data_only=True,
            epoch=book.epoch,
            date_formats=book._date_formats,
            timedelta_formats=book._timedelta_formats,
        )
        self.name: str = sheet.title
        self.is_hidden: bool = sheet.sheet_state != "visible"
        self._sheet = sheet
        self._styles: dict[int, tuple[str, bool]] = {}

    def rows(self) -> Iterator[list[StoredCell | None]]:
        """None stands for a cell that has only a style."""
        return (cells for _, cells in self.parse())

    def hidden_rows(self) -> set[int]:
        return {int(number) for number, row in self.row_dimensions.items() if _is_hidden(row, "ht")}

    def hidden_columns(self) -> set[int]:
        spans = (span for span in self.column_dimensions.values() if _is_hidden(span, "width"))
        return {n for span in spans for n in range(int(span["min"]), min(int(span["max"]), MOST_COLUMNS) + 1)}

    def merges(self) -> list[Merge]:
        merged = self.merged_cells.mergeCell if self.merged_cells else ()
        return [Merge(cells.min_row, cells.min_col, cells.max_row, cells.max_col) for cells in merged]

    def parse_cell(self, element: Any) -> StoredCell | None:
        parsed = super().parse_cell(element)
        value, formula = parsed["value"], element.find(FORMULA_TAG)
        if value is None:
            if formula is None:
                return None
            if element.get("t") == "str" and element.find(VALUE_TAG) is not None:
                value = ""  # the formula's result is empty text
        return StoredCell(
            parsed["row"],
            parsed["column"],
            value,
            None if formula is None else f"={formula.text or ''}",
            parsed["data_type"] == "e",
            *self._style(parsed),
        )

    def _style(self, parsed: dict[str, Any]) -> tuple[str, bool]:
        """The number format, and whether the font is struck out."""
        style = parsed["style_id"]
        if style not in self._styles:
            cell = ReadOnlyCell(self._sheet, **parsed)
            try:
                self._styles[style] = cell.number_format, bool(cell.font.strike)
            except IndexError:  # some programs write no styles
                self._styles[style] = "", False
        return self._styles[style]


def _is_hidden(attributes: dict[str, str], size: str) -> bool:
    return attributes.get("hidden") in ("1", "true") or float(attributes.get(size, 1)) == 0
