"""A sheet as any kind of workbook stores it, and as its owner sees it."""

import re
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from catalogue.formats.findings import Finding
from catalogue.formats.tables.cells import Cell, Row, Sheet, check_cell_count, text_cell
from catalogue.formats.tables.findings import HiddenColumns, HiddenRows, HiddenRowsIncluded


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
        is_percentage = "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)
        return Cell(_as_shown(value, number_format), row, column, number=float(value), is_percentage=is_percentage)
    return None if value is None else text_cell(str(value), row, column)


def uncomputed_cell(formula: str, row: int, column: int) -> Cell:
    """A workbook that a script wrote holds formulas, but not their results."""
    named = f"the formula {formula[:40]}" if formula != "=" else "a formula"
    fault = f"{named} with no saved result. Open the workbook, recalculate it and save it, or make the cell text."
    return Cell(formula, row, column, fault=fault)


def _as_shown(number: float, number_format: str) -> str:
    """A format can show 7 as 007 or W27-007, and 1.1 as 1.10. That is the name that its owner sees."""
    literal = r'((?:"[^"]*"|\\.|-)*)'
    parts = re.fullmatch(rf"{literal}(0+(?:\.(0+))?){literal}", number_format)
    if parts and number == round(number, places := len(parts[3] or "")):
        before, after = (re.sub(r'"([^"]*)"|\\(.)', r"\1\2", parts[n]) for n in (1, 4))
        return f"{before}{number:0{len(parts[2])}.{places}f}{after}"
    return str(int(number) if number == int(number) else number)


def _telling(row: Row) -> Cell:
    """The cell by which its owner would know a row: the first that is no mere number."""
    return next((cell for cell in row if not cell.text.isdecimal() and not cell.is_merged), row[0])
