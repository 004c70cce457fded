"""A sheet as any kind of workbook stores it, and as its owner sees it."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from itertools import groupby
from typing import NamedTuple

from catalogue.formats.tables.cells import Cell, Row, Sheet, check_cell_count, column_letters, quoted, text_cell
from catalogue.messages import counted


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
        """Its cells, with a note on whatever is hidden."""
        rows, notes = self._with_merges(), []
        columns = sorted({cell.column for row in rows for cell in row} & self.hidden_columns)
        if columns and not every_column:
            notes.append(self._on_hidden_columns(rows, columns))
            rows = [kept for row in rows if (kept := [cell for cell in row if cell.column not in self.hidden_columns])]
        if hidden := [row for row in rows if row[0].row in self.hidden_rows]:
            which = (
                f"{counted(len(hidden), 'row')} that sheet {self.name!r} hides or filters out "
                f"({_runs(row[0].row for row in hidden)}): {quoted(map(_telling, hidden))}."
            )
            if every_row:
                notes.append(f"Included {which}")
            else:
                notes.append(f"Left out {which} --include-hidden includes them.")
                rows = [row for row in rows if row[0].row not in self.hidden_rows]
        return Sheet(self.name, rows, tuple(notes))

    def _on_hidden_columns(self, rows: list[Row], columns: list[int]) -> str:
        tops = [next(cell for row in rows for cell in row if cell.column == column) for column in columns[:10]]
        shown = ", ".join(f"{column_letters(cell.column)} ({cell.text[:40]!r})" for cell in tops)
        return (
            f"Left out {counted(len(columns), 'hidden column')} of sheet {self.name!r}: {shown}. "
            "--include-hidden includes what is hidden."
        )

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
        return Cell(_as_shown(value, number_format), row, column, number=float(value))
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


def _runs(numbers: Iterable[int]) -> str:
    """`rows 5 to 7, 12`."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    shown = ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs[:10])
    return f"{'rows' if runs[1:] or runs[0][1:] else 'row'} {shown}{' and more' if runs[10:] else ''}"
