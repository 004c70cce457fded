"""A sheet as any kind of workbook stores it, and as its owner sees it."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from catalogue.formats.findings import Finding
from catalogue.formats.tables.cells import Cell, Row, Sheet, check_cell_count, text_cell, trim
from catalogue.formats.tables.faults import UncomputedFormula
from catalogue.formats.tables.findings import HiddenColumns, HiddenRows, HiddenRowsIncluded
from catalogue.formats.tables.number_formats import (
    UnsupportedFormat,
    is_percentage,
    plain_number,
    shown_number,
    shown_text,
)

MOST_COLUMNS = 16_384  # in any spreadsheet
#: The error that openpyxl gives a number too large for its date format. The other kinds of workbook follow it.
NO_SUCH_DATE = "#VALUE!"
HAS_A_PASSWORD = "The workbook has a password. Save a copy without one."


class Merge(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Worksheet:
    name: str
    is_hidden: bool = False
    rows: list[Row] = field(default_factory=list)
    #: By a filter or by hand.
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merges: list[Merge] = field(default_factory=list)

    def seen(self, *, every_row: bool, every_column: bool) -> Sheet:
        """Its cells, with a finding for whatever is hidden."""
        rows = self._with_merges()
        findings: list[Finding] = []
        tops = {cell.column: cell for row in reversed(rows) for cell in row if cell.column in self.hidden_columns}
        if tops and not every_column:
            findings.append(HiddenColumns(self.name, tuple(tops[column] for column in sorted(tops))))
            rows = [kept for row in rows if (kept := [cell for cell in row if cell.column not in self.hidden_columns])]
        if hidden := tuple(_telling(row) for row in rows if row[0].row in self.hidden_rows):
            if every_row:
                findings.append(HiddenRowsIncluded(self.name, hidden))
            else:
                findings.append(HiddenRows(self.name, hidden))
                rows = [row for row in rows if row[0].row not in self.hidden_rows]
        return Sheet(self.name, rows, findings=tuple(findings))

    def _with_merges(self) -> list[Row]:
        """A merged cell holds for each row that it covers. It stays in one column, so a title remains one cell."""
        if not self.merges:
            return self.rows
        table = {row[0].row: {cell.column: cell for cell in row} for row in self.rows}
        numbers, copies = sorted(table), 0
        for top, left, bottom, right in self.merges:
            if cell := table.get(top, {}).pop(left, None):
                column = next((n for n in range(left, right + 1) if n not in self.hidden_columns), left)
                covered = numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
                copies += len(covered)
                check_cell_count(copies)
                for number in covered:
                    table[number][column] = cell._replace(row=number, column=column, is_merged=number > top)
        return [[cell for _, cell in sorted(table[number].items())] for number in numbers]


def value_cell(value: object, number_format: str, row: int, column: int) -> Cell | None:
    if isinstance(value, date | time | timedelta):
        shown = value.date() if isinstance(value, datetime) and value.time() == time() else value
        return Cell(str(shown), row, column, is_date=True)
    if isinstance(value, bool):
        return Cell(str(value).upper(), row, column)
    if isinstance(value, int | float):
        return _number_cell(value, number_format, row, column)
    return None if value is None else text_cell(shown_text(str(value), number_format), row, column)


def _number_cell(number: float, number_format: str, row: int, column: int) -> Cell:
    try:
        text = trim(shown_number(number, number_format))
    except UnsupportedFormat:
        return Cell(plain_number(number), row, column, number=float(number), is_shown_otherwise=True)
    return Cell(text, row, column, number=float(number), is_percentage=is_percentage(number_format))


def uncomputed_cell(formula: str, row: int, column: int) -> Cell:
    return Cell(formula, row, column, fault=UncomputedFormula(formula))


def _telling(row: Row) -> Cell:
    """The cell by which its owner would know a row: the first that is no mere number."""
    return next((cell for cell in row if not cell.text.isdecimal() and not cell.is_merged), row[0])
