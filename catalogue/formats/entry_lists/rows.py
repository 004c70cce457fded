"""Telling a list's entries from the totals, labels and repeated headers among them.

A row is left out only on good evidence, and is then named. On less it is planted, with a doubt.
"""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from math import isclose

from catalogue.errors import InvalidFile
from catalogue.formats import vocabulary as words
from catalogue.formats.entry_lists.table import (
    Table,
    are_codes,
    are_serial,
    by_column,
    cell_in,
    mostly,
    number_in,
    shape,
)
from catalogue.formats.tables.cells import Cell, Row, heading_key, listing, quoted

_MOST_NAMED = 30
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
        kind = judge.kind(index)
        if not kind and (doubt := judge.doubt(index)):
            result.doubts[row[0].row] = doubt
        judge.record(row, kind)
        if kind:
            left_out[kind].append(row)
            if kind != _HEADER:
                under_controls = kind == _LABEL and heading_key(row[0].text) in words.CONTROL_GROUPS
            continue
        if under_controls and result.controls and judge.follows_blank(index):
            under_controls = False
        result.entries.append(row)
        if under_controls:
            result.controls.append(row)
    result.notes = [_on_left_out(kind, rows) for kind, rows in left_out.items()]
    return result


def _on_left_out(kind: str, rows: list[Row]) -> str:
    shown = listing([f"row {row[0].row} ({quoted(row, 4)})" for row in rows], _MOST_NAMED, "; ")
    advice = " If that is an entry, mark it `test` in a column headed `role`." if kind in (_TOTAL, _LABEL) else ""
    return f"Left out as {kind}: {shown}.{advice}"


@dataclass
class _Tally:
    count: int = 0
    total: float = 0
    largest: float = 0

    def add(self, amount: float) -> None:
        self.count, self.total, self.largest = self.count + 1, self.total + amount, max(self.largest, amount)


class _Judge:
    """Knows what is usual in one list."""

    def __init__(self, table: Table) -> None:
        self.table, self.body = table, table.body
        names = table.column(table.name_column)
        self.shapes = Counter(shape(cell.text) for cell in names)
        self.are_codes = are_codes(names)
        self.are_numbers = mostly([number_in(cell) is not None for cell in names])
        self.are_in_series = mostly([self.shapes[shape(cell.text)] > 1 for cell in names])
        self.are_phrases, self.are_prose, self.are_capitals = (
            4 * sum(is_such(cell.text) for cell in names) > len(names)
            for is_such in (_is_phrase, _is_prose, str.isupper)
        )
        self.have_details = mostly([len(row) > 1 for row in self.body])
        self.is_spaced_out = 4 * sum(map(self.follows_blank, range(len(self.body)))) > len(self.body)
        self.last_name = names[-1].row if names else 0
        self.header_keys = {column: heading_key(cell.text) for column, cell in table.header.items()}
        self.numeric = {
            column
            for column, cells in by_column(self.body).items()
            if 2 * sum(number_in(cell) is None for cell in cells) < len(cells)
        }
        self.numeric.discard(table.name_column)
        #: The columns that number the entries.
        self.serial = {
            column
            for column in self.numeric
            if column < table.name_column and are_serial(cells := table.column(column)) and len(cells) > len(names) / 2
        }
        like_totals = [cell.text for cell in names if words.is_total(cell.text)]
        self.like_totals = set(like_totals) if 2 * len(like_totals) <= len(names) else set()
        self.follows_total = False
        self.count = 0
        #: By column, over the entries so far, and over those since a row was left out.
        self.all_so_far: dict[int, _Tally] = defaultdict(_Tally)
        self.section: dict[int, _Tally] = defaultdict(_Tally)

    def record(self, row: Row, kind: str | None) -> None:
        self.follows_total = kind == _TOTAL
        if kind:
            self.section.clear()
            return
        self.count += 1
        for cell in row:
            for amount in _amounts(cell)[:1]:
                self.all_so_far[cell.column].add(amount)
                self.section[cell.column].add(amount)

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
        is_set_off = is_count and (self.follows_blank(index) or self._sums_up(others))
        if is_set_off and name.row == self.last_name and number_in(name) == self.count:
            return _TOTAL
        if name.text in self.like_totals and self._is_total(index, name, others):
            return _TOTAL
        if self.follows_total and words.is_statistic(name.text) and all(map(_amounts, others)):
            return _TOTAL
        is_rule = re.fullmatch(r"[-=_*.–—]{3,}", name.text)
        is_comment = name.text.startswith("# ") and len(self.table.header) > 1
        is_label = words.is_label(name.text) and self.shapes[shape(name.text)] < 3
        if is_label and re.fullmatch(r"[^\W\d]+ [^\W\d]+", name.text):  # among such names, it could be one
            is_label = self.are_codes or self.have_details or self.follows_blank(index)
        return _LABEL if not others and (is_rule or is_comment or is_label) else None

    def _kind_without_name(self, index: int, cells: Row) -> str:
        row = self.body[index]
        if any(words.is_total(cell.text) for cell in cells):
            return _TOTAL
        are_misplaced = all(cell.column in self.numeric and number_in(cell) is None for cell in cells)
        is_label = len(cells) == 1 and (words.is_label(cells[0].text) or words.is_group(cells[0].text))
        if not any(cell.fault for cell in cells) and (are_misplaced or is_label):
            return _LABEL
        if row[0].row > self.last_name and all(cell.column in self.numeric for cell in cells):
            if len(cells) == 1 and cells[0].column < self.table.name_column:
                return _UNNAMED  # a form that was numbered in advance
            if self._sums_up(cells):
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
        is_heading = key in words.PLAIN_HEADINGS and not words.is_label(name.text)
        return is_heading and self.are_codes and in_place >= len(row) - 1

    def _is_total(self, index: int, name: Cell, others: Row) -> bool:
        """A variety may be called `Total`, so the word alone is not enough."""
        is_plain = words.is_plain_total(name.text, self.count)
        # Where all the rows have the same amount, a line called `Mean Green` has the mean too.
        if words.is_surely_total(name.text) or self._sums_up(others, is_plain and words.is_mean(name.text)):
            return True
        if any(not _amounts(cell) or cell.column < name.column for cell in others):
            return False
        following = self.body[index + 1][0].text if index + 1 < len(self.body) else None
        is_apart = not self.is_spaced_out and (self.follows_blank(index) or self.follows_blank(index + 1))
        if not (is_apart or following is None or words.is_total(following) or words.is_label(following)):
            return False
        if others:
            return any(self._is_count_or_too_large(cell) for cell in others)
        return is_plain and (self.are_codes or heading_key(name.text) not in words.TOTALS_OR_NAMES)

    def _sums_up(self, cells: Row, is_mean: bool = False) -> bool:
        return any(
            isclose(amount, tally.total / (tally.count if is_mean else 1), rel_tol=0.01 if is_mean else 0.001)
            for cell in cells
            for amount in _amounts(cell)
            for tally in (self.all_so_far[cell.column], self.section[cell.column])
            if amount and tally.count > 1 and cell.column > self.table.name_column
        )

    def _is_count_or_too_large(self, cell: Cell) -> bool:
        return _amounts(cell)[0] > 1.5 * self.all_so_far[cell.column].largest

    def doubt(self, index: int) -> str | None:
        """Why a row that is kept may be no test line."""
        row = self.body[index]
        name = cell_in(row, self.table.name_column)
        if name is None:
            return None
        text = name.text
        if name.doubt:
            return name.doubt + ". Delete or hide the row to leave it out" * name.is_struck_out
        is_last = name.row == self.last_name and self.count > 3
        if text in self.like_totals or (is_last and (words.is_statistic(text) or self._sums_up(row))):
            return "may be a total"
        if words.is_placeholder(text) and not (text == "0" and self.are_numbers):
            return "may only hold a place. A `role` column can mark it as the `filler`"
        if len(parts := re.split(r"[\s,;|]+", text)) > 1 and _are_one_series(parts):
            return "may be several names. Give each its own row"
        if said := self._called_a_control(row, name):
            return f"{said}. --controls makes it a control"
        if not self._stands_out(index, name):
            return None
        if index == 0 and not self.table.header:
            return "may be a title or a heading. Put the heading `name` over the names"
        return "is unlike the other names, and may be a label or a note"

    def _called_a_control(self, row: Row, name: Cell) -> str | None:
        aside = name.text.removeprefix(words.without_aside(name.text))
        if aside and (words.names_a_control(aside) or heading_key(aside) == "c"):
            return "its name marks it as a control"
        for cell in row:
            is_for_roles = self.header_keys.get(cell.column) in (*words.ROLE_HEADINGS, *words.VAGUE_ROLE_HEADINGS)
            if cell is not name and not is_for_roles and cell.text[0].isalpha() and words.names_a_control(cell.text):
                return f"the column {self.table.heading(cell.column)!r} says {cell.text!r}"
        return None

    def _is_numbered(self, row: Row) -> bool:
        return any(cell.column in self.serial for cell in row)

    def _has_odd_details(self, row: Row) -> bool:
        """Words where the other rows have numbers, or a number where they have words."""
        return any(
            (cell.column in self.numeric) == (number_in(cell) is None)
            for cell in row
            if cell.column != self.table.name_column
        )

    def _stands_out(self, index: int, name: Cell) -> bool:
        text, like_it = name.text, self.shapes[shape(name.text)]
        row, is_rare = self.body[index], like_it < max(2, len(self.body) / 4)
        if words.is_group(text) or words.is_label(text) or heading_key(text) in words.PLAIN_HEADINGS:
            return like_it < 3 or is_rare
        is_bare = self.have_details and all(cell is name or cell.is_merged for cell in row)
        lacks_its_number = bool(self.serial) and not self._is_numbered(row)
        if self.have_details and not (is_bare or lacks_its_number or self._has_odd_details(row)):
            return False  # its row is like the others, as that of a variety among numbered lines is
        if (_is_phrase(text) and self.are_codes and not self.are_phrases) or (_is_prose(text) and not self.are_prose):
            return is_rare
        if like_it > 1:
            return False
        is_first = index == 0 and not self.table.header
        is_apart = self.follows_blank(index) and not self.is_spaced_out
        is_wordy = _is_phrase(text) and not self.are_phrases
        is_followed_by_blank = self.follows_blank(index + 1) and not self.is_spaced_out
        is_alone = (is_first or is_apart) and (is_followed_by_blank or name.row == self.last_name)
        if is_bare or lacks_its_number or is_alone:
            return True
        if self.are_in_series and (is_first or is_apart or " " in text or not re.search(r"\d", text)):
            return True
        if is_first and not self.are_codes and re.search(r"(19|20|_)\d\d", text):
            return True
        is_loud = text.isupper() and text.isalpha() and not self.are_capitals
        return (is_first or is_apart) and (is_wordy or is_loud or (self.are_codes and text.isalpha()))


def _amounts(cell: Cell) -> list[float]:
    """What a cell such as `60`, `60 g` or `6.000` may come to, the plainest first."""
    if cell.number is not None:
        return [cell.number]
    found = re.fullmatch(r"(\d[\d.,' ]{0,20}?) ?(?:[^\W\d]{1,10}|%)?", cell.text) if cell.text[0].isdecimal() else None
    if not found:
        return []
    readings = (found[1].replace(",", "."), re.sub(r"[.,' ](?=\d{3}\b)", "", found[1]).replace(",", "."))
    return [float(reading) for reading in readings if re.fullmatch(r"\d+(\.\d+)?", reading)]


def _is_phrase(text: str) -> bool:
    """Whether it has two words or more, not counting codes and numbers."""
    return sum(word.strip("(),.:").isalpha() for word in text.split()) > 1


def _is_prose(text: str) -> bool:
    """Such as `Spring wheat` or `(continued)`. A variety's words each have a capital."""
    return text[0] in "([" or any(word.isalpha() and word.islower() and word[3:] for word in text.split()[1:])


def _are_one_series(parts: list[str]) -> bool:
    shapes = set(map(shape, parts))
    return len(shapes) == 1 and bool(re.search(r"[^\W\d].*9", shapes.pop()))
