"""Telling a list's entries from the totals, labels and repeated headers among them.

A row is left out only on good evidence, and is then named. On less it is planted, with a doubt.
"""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from math import isclose

from catalogue.errors import InvalidFile
from catalogue.formats.tables.cells import Cell, Row, heading_key, quoted
from catalogue.formats.trials import headings as words
from catalogue.formats.trials.lists.table import Table, are_codes, cell_in, mostly, number_in, shape

_MOST_NAMED = 30
_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_MANGLED = re.compile(
    rf"\d\d?-({_MONTH})(-\d+)?|({_MONTH})-\d\d|\d[.,]\d+E\+\d\d|\d{{4}}-\d\d-\d\d 00:00:00", re.IGNORECASE
)
_TOTAL, _LABEL, _HEADER, _UNNAMED = "a total", "a title, label or note", "a repeated header", "a number with no name"


@dataclass
class Sorted:
    entries: list[Row] = field(default_factory=list)
    #: By row number.
    doubts: dict[int, str] = field(default_factory=dict)
    #: The rows under a label such as `Checks`.
    controls: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def sort_rows(table: Table) -> Sorted:
    judge, result = _Judge(table), Sorted()
    left_out = defaultdict(list)
    under_controls = False
    for index, row in enumerate(table.body):
        if kind := judge.kind(index):
            left_out[kind].append(row)
            judge.leave_out(row)
            if kind != _HEADER:
                under_controls = kind == _LABEL and heading_key(row[0].text) in words.CONTROL_GROUPS
            continue
        if under_controls and result.controls and judge.follows_blank(index):
            under_controls = False
        result.entries.append(row)
        if under_controls:
            result.controls.append(row)
        if doubt := judge.doubt(index):
            result.doubts[row[0].row] = doubt
    result.notes = [_on_left_out(kind, rows) for kind, rows in left_out.items()]
    return result


def _on_left_out(kind: str, rows: list[Row]) -> str:
    shown = "; ".join(f"row {row[0].row} ({quoted(row, 4)})" for row in rows[:_MOST_NAMED])
    more = f"; and {len(rows) - _MOST_NAMED:,} more" if rows[_MOST_NAMED:] else ""
    advice = " If that is an entry, mark it `test` in a column headed `role`." if kind in (_TOTAL, _LABEL) else ""
    return f"Left out as {kind}: {shown}{more}.{advice}"


class _Judge:
    """Knows what is usual in one list."""

    def __init__(self, table: Table) -> None:
        self.table, self.body = table, table.body
        names = table.column(table.name_column)
        self.shapes = Counter(shape(cell.text) for cell in names)
        self.are_codes = are_codes(names)
        self.are_numbers = mostly([number_in(cell) is not None for cell in names])
        self.are_in_series = mostly([self.shapes[shape(cell.text)] > 1 for cell in names])
        self.are_phrases = 4 * sum(_is_phrase(cell.text) for cell in names) > len(names)
        self.have_details = mostly([len(row) > 1 for row in self.body])
        self.is_spaced_out = 4 * sum(map(self.follows_blank, range(len(self.body)))) > len(self.body)
        self.last_name = names[-1].row if names else 0
        self.header_keys = {column: heading_key(cell.text) for column, cell in table.header.items()}
        by_column = defaultdict(list)
        for row in self.body:
            for cell in row:
                by_column[cell.column].append(number_in(cell))
        self.numeric = {column for column, values in by_column.items() if 2 * values.count(None) < len(values)}
        self.numeric.discard(table.name_column)
        self.left_out: set[int] = set()

    def leave_out(self, row: Row) -> None:
        self.left_out.add(row[0].row)

    def follows_blank(self, index: int) -> bool:
        return 0 < index < len(self.body) and self.body[index][0].row > self.body[index - 1][0].row + 1

    def kind(self, index: int) -> str | None:
        """What the row is, if it is no entry."""
        row = self.body[index]
        name = cell_in(row, self.table.name_column)
        others = [cell for cell in row if cell is not name and not cell.is_merged]
        if name is None:
            return self._kind_without_name(index, others)
        if name.fault:
            return None
        if self._repeats_header(row, name):
            return _HEADER
        if any(self.header_keys.get(c.column) in words.ROLE_HEADINGS and words.role_of(c.text) for c in others):
            return None
        is_count = number_in(name) is not None and not self.are_numbers
        if any(
            (is_count or c.column in self.numeric) and c.column < name.column and words.is_total(c.text) for c in others
        ):
            return _TOTAL
        if words.is_total(name.text) and self._is_total(index, name, others):
            return _TOTAL
        is_rule = re.fullmatch(r"[-=_*.–—]{3,}", name.text)
        is_comment = name.text.startswith("# ") and len(self.table.header) > 1
        is_label = words.is_label(name.text) and self.shapes[shape(name.text)] < 3
        return _LABEL if not others and (is_rule or is_comment or is_label) else None

    def _kind_without_name(self, index: int, cells: Row) -> str:
        row = self.body[index]
        if any(words.is_total(cell.text) for cell in cells):
            return _TOTAL
        are_misplaced = all(cell.column in self.numeric and number_in(cell) is None for cell in cells)
        if not any(cell.fault for cell in cells) and (
            are_misplaced or (len(cells) == 1 and words.is_label(cells[0].text))
        ):
            return _LABEL
        if row[0].row > self.last_name and all(cell.column in self.numeric for cell in cells):
            if len(cells) == 1 and cells[0].column < self.table.name_column:
                return _UNNAMED  # a form that was numbered in advance
            if self._sums_up(index, cells):
                return _TOTAL
        blank = Cell("", row[0].row, self.table.name_column)
        raise InvalidFile(
            f"Row {blank.row} of the entry list has no name in cell {blank.address}, only {quoted(row)}. "
            "Name the entry, or delete the row."
        )

    def _repeats_header(self, row: Row, name: Cell) -> bool:
        key, keys = heading_key(name.text), self.header_keys
        if key not in words.PLAIN_HEADINGS and key not in keys.values():
            return False
        in_place = sum(heading_key(cell.text) == keys.get(cell.column) for cell in row)
        anywhere = sum(heading_key(cell.text) in keys.values() for cell in row)
        if anywhere > max(in_place, 1):
            raise InvalidFile(
                f"Row {name.row} repeats the header with its columns in another order: {quoted(row)}. "
                "Put all the entries in one table."
            )
        if key == keys.get(name.column):
            return name.is_merged or 2 * in_place >= len(row) or key in words.PLAIN_HEADINGS
        return key in words.PLAIN_HEADINGS and not words.is_label(name.text) and in_place >= len(row) - 1

    def _is_total(self, index: int, name: Cell, others: Row) -> bool:
        """A variety may be called `Total`, so the word alone is not enough."""
        if words.is_surely_total(name.text) or self._sums_up(index, others, words.is_mean(name.text)):
            return True
        if any(number_in(cell) is None or cell.column < name.column for cell in others):
            return False
        following = self.body[index + 1][0].text if index + 1 < len(self.body) else None
        is_apart = not self.is_spaced_out and (self.follows_blank(index) or self.follows_blank(index + 1))
        if not (is_apart or following is None or words.is_total(following) or words.is_label(following)):
            return False
        if others:
            return any(self._is_count_or_too_large(index, cell) for cell in others)
        return self.shapes[shape(name.text)] < 3 and (self.are_codes or not _is_phrase(name.text))

    def _numbers_above(self, index: int, column: int) -> tuple[list[float], list[float]]:
        """Those of all the entries so far, and those since the last row that was left out."""
        every: list[float] = []
        start = 0
        for row in self.body[:index]:
            if row[0].row in self.left_out:
                start = len(every)
            elif (cell := cell_in(row, column)) and (number := number_in(cell)) is not None:
                every.append(number)
        return every, every[start:]

    def _sums_up(self, index: int, cells: Row, is_mean: bool = False) -> bool:
        for cell in cells:
            value = number_in(cell)
            if value and cell.column > self.table.name_column:
                for numbers in self._numbers_above(index, cell.column):
                    expected = sum(numbers) / (len(numbers) if is_mean and numbers else 1)
                    if len(numbers) > 1 and isclose(value, expected, rel_tol=0.01 if is_mean else 0.001):
                        return True
        return False

    def _is_count_or_too_large(self, index: int, cell: Cell) -> bool:
        return cell.column not in self.numeric or (number_in(cell) or 0) > 1.5 * max(
            self._numbers_above(index, cell.column)[0], default=0
        )

    def doubt(self, index: int) -> str | None:
        """Why a row that is kept may be no test line."""
        row = self.body[index]
        name = cell_in(row, self.table.name_column)
        if name is None:
            return None
        text = name.text
        if name.is_struck_out:
            return "it is struck out. Delete or hide the row to leave it out"
        if _MANGLED.fullmatch(text):
            return "a spreadsheet may have made a date or a number of its name"
        if words.is_total(text) and self.shapes[shape(text)] < 3 + len(self.body) / 10:
            return "may be a total"
        if words.is_placeholder(text) and not (text == "0" and self.are_numbers):
            return "may only hold a place. A `role` column can mark it as the `filler`"
        if len(parts := re.split(r"[\s,;|]+", text)) > 1 and _are_one_series(parts):
            return "may be several names. Give each its own row"
        is_alone = self.shapes[shape(text)] == 1 or (_is_phrase(text) and self.shapes[shape(text)] < len(self.body) / 4)
        is_first = index == 0 and not self.table.header
        is_apart = self.follows_blank(index) and not self.is_spaced_out
        is_bare = self.have_details and all(cell is name or cell.is_merged for cell in row)
        is_wordy = _is_phrase(text) and not self.are_phrases
        is_unlike = self.are_in_series or (self.are_codes and not re.search(r"\d", text))
        if is_first and is_alone and (is_unlike or is_wordy):
            return "may be a title or a heading. Put the heading `name` over the names"
        is_last = index + 1 == len(self.body)
        is_odd = (is_wordy and (self.are_codes or is_apart)) or (is_unlike and (is_apart or (is_last and is_bare)))
        if is_alone and (is_odd or (is_bare and (is_apart or is_wordy or is_unlike))):
            return "is unlike the other names, and may be a label or a note"
        if words.is_group(text) and self.shapes[shape(text)] < len(self.body) / 3:
            return "is unlike the other names, and may be a label or a note"
        return None


def _is_phrase(text: str) -> bool:
    """Whether it has two words or more, not counting codes and numbers."""
    return sum(word.strip("(),.:").isalpha() for word in text.split()) > 1


def _are_one_series(parts: list[str]) -> bool:
    shapes = set(map(shape, parts))
    return len(shapes) == 1 and bool(re.search(r"[^\W\d].*9", shapes.pop()))
