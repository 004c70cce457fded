"""What can be found in an entry list, and the words for it."""

from dataclasses import dataclass
from enum import StrEnum

from catalogue.formats.findings import Finding
from catalogue.formats.tables.cells import Cell, Row, Sheet, column_letters, quoted, sheet_names
from catalogue.messages import counted, first_few

_ASK_FOR_THE_COLUMN = "Head that column `name`, or give its heading with --name-column."
#: So many are named where the user must be able to check them all.
_MOST_NAMED = 30
_EXAMPLES = 3


def _column(number: int, heading: str) -> str:
    return f"Column {column_letters(number)}, headed {heading!r}," if heading else f"Column {column_letters(number)}"


# ---- The file and its sheets ----


@dataclass(frozen=True)
class NotATable(Finding):
    def message(self) -> str:
        return "The file is XML, JSON or a web page without a plain table. Save the list as .xlsx or CSV."


@dataclass(frozen=True)
class EmptyList(Finding):
    hides_something: bool

    def message(self) -> str:
        if self.hides_something:
            return "The entry list is empty. --include-hidden reads what is hidden."
        return "The entry list is empty."


@dataclass(frozen=True)
class UnclearSheet(Finding):
    sheets: list[Sheet]

    def message(self) -> str:
        return f"Several sheets could be the entry list. Give the sheet: {sheet_names(self.sheets)} (--sheet)."


@dataclass(frozen=True)
class SheetsNotRead(Finding):
    chosen: Sheet
    others: list[Sheet]

    def message(self) -> str:
        return f"Read sheet {self.chosen.name!r} alone, and not {sheet_names(self.others)}. --sheet chooses another."


# ---- The header ----


@dataclass(frozen=True)
class Skipped(Finding):
    class Reason(StrEnum):
        ABOVE_THE_HEADER = "above the header"
        TITLE = "as a title"
        UNKNOWN_HEADER = "as a header"

    rows: list[Row]
    reason: Reason

    def message(self) -> str:
        return f"Skipped {quoted((cell for row in self.rows for cell in row), _MOST_NAMED)} {self.reason}."


@dataclass(frozen=True)
class NoSuchNameColumn(Finding):
    heading: str
    likeliest_header: Row

    def message(self) -> str:
        row = self.likeliest_header
        return f"No column is headed {self.heading!r}. Row {row[0].row} has: {quoted(row)}."


@dataclass(frozen=True)
class UnclearNameColumn(Finding):
    likeliest_header: Row

    def message(self) -> str:
        row = self.likeliest_header
        return f"Cannot tell which column holds the names. Row {row[0].row} has: {quoted(row)}. {_ASK_FOR_THE_COLUMN}"


@dataclass(frozen=True)
class NameColumnHidden(Finding):
    column: int

    def message(self) -> str:
        return f"The column with the names, {column_letters(self.column)}, is hidden."


@dataclass(frozen=True)
class NameHeadingTwice(Finding):
    heading: str
    columns: tuple[int, int]

    def message(self) -> str:
        letters = " and ".join(map(column_letters, self.columns))
        return f"Several columns are headed {self.heading!r}: {letters}. Put all the names in one."


@dataclass(frozen=True)
class SecondList(Finding):
    heading: str
    cells: list[Cell]
    name_heading: str

    def message(self) -> str:
        return (
            f"{_column(self.cells[0].column, self.heading)} seems to go on with the names: "
            f"{quoted(self.cells, _EXAMPLES)}. Put all the names in one column. "
            f"If it holds something else, give --name-column {self.name_heading!r}."
        )


@dataclass(frozen=True)
class PossibleSecondList(Finding):
    heading: str
    cells: list[Cell]

    def message(self) -> str:
        return (
            f"{_column(self.cells[0].column, self.heading)} has what look like more names: "
            f"{quoted(self.cells, _EXAMPLES)}. They are carried along, and not planted."
        )


# ---- Rows that are no entries ----


class NoEntry(StrEnum):
    """What a row is instead."""

    TOTAL = "a total"
    LABEL = "a title, label or note"
    HEADER = "a repeated header"
    UNUSED_NUMBER = "a number with no name"


@dataclass(frozen=True)
class RowsLeftOut(Finding):
    kind: NoEntry
    rows: list[Row]

    def message(self) -> str:
        shown = first_few([f"row {row[0].row} ({quoted(row, 4)})" for row in self.rows], _MOST_NAMED, "; ")
        if self.kind in (NoEntry.TOTAL, NoEntry.LABEL):
            return f"Left out as {self.kind}: {shown}. If that is an entry, mark it `test` in a column headed `role`."
        return f"Left out as {self.kind}: {shown}."


@dataclass(frozen=True)
class RowWithoutName(Finding):
    row: Row
    name_column: int

    def message(self) -> str:
        number = self.row[0].row
        return (
            f"Row {number} of the entry list has no name in cell {column_letters(self.name_column)}{number}, "
            f"only {quoted(self.row)}. Name the entry, or delete the row."
        )


@dataclass(frozen=True)
class ReorderedHeader(Finding):
    row: Row

    def message(self) -> str:
        return (
            f"Row {self.row[0].row} repeats the header with its columns in another order: {quoted(self.row)}. "
            "Put all the entries in one table."
        )


@dataclass(frozen=True)
class NoNames(Finding):
    header: Row

    def message(self) -> str:
        return f"The entry list has a heading and no names under it: {quoted(self.header)}."


# ---- Rows that are planted, with a warning. Each completes "It is planted as a test line, but ..." ----


class RowDoubt(StrEnum):
    STRUCK_OUT = "it is struck out. Delete or hide the row to leave it out"
    TOTAL = "may be a total"
    PLACEHOLDER = "may only hold a place. A `role` column can mark it as the `filler`"
    SEVERAL_NAMES = "may be several names. Give each its own row"
    NAMED_AS_CONTROL = "its name marks it as a control. --controls makes it a control"
    HEADING = "may be a title or a heading. Put the heading `name` over the names"
    UNLIKE_THE_REST = "is unlike the other names, and may be a label or a note"


@dataclass(frozen=True)
class CalledAControl:
    """By a column that is not one for roles."""

    heading: str
    cell: Cell

    def __str__(self) -> str:
        return f"the column {self.heading!r} says {self.cell.text!r}. --controls makes it a control"


# ---- The names ----


@dataclass(frozen=True)
class NameWithLineBreak(Finding):
    cell: Cell

    def message(self) -> str:
        return (
            f"The name in {self.cell.place} has a line break: {self.cell.text[:80]!r}. "
            "Give each name one line in its own cell."
        )


@dataclass(frozen=True)
class NameBecameDate(Finding):
    cell: Cell

    def message(self) -> str:
        return (
            f"The name in {self.cell.place} has become the date {self.cell.text}. "
            "Format the column as text and type it again."
        )


@dataclass(frozen=True)
class NameMerged(Finding):
    cell: Cell

    def message(self) -> str:
        return (
            f"The name in {self.cell.place} is merged with the one above, {self.cell.text[:40]!r}. "
            "Give each entry one row."
        )


@dataclass(frozen=True)
class ZeroForName(Finding):
    cell: Cell

    def message(self) -> str:
        return (
            f"Cell {self.cell.address} ({self.cell.place}) holds the number 0, which a formula gives for an empty "
            "cell. Type the name, or delete the row."
        )


@dataclass(frozen=True)
class OnlyNumbered(Finding):
    #: The column that could name them.
    column: int
    heading: str

    def message(self) -> str:
        heading = self.heading or f"column {column_letters(self.column)}"
        return f"The entries are only numbered. Are their names under {heading!r}? {_ASK_FOR_THE_COLUMN}"


@dataclass(frozen=True)
class NumberingLeftOut(Finding):
    #: Set where the numbers share a cell with the names.
    example: str | None = None

    def message(self) -> str:
        if self.example:
            return f"The numbers before the names were left out, as in {self.example!r}."
        return "The numbers before the names were left out."


@dataclass(frozen=True)
class NamesRead(Finding):
    names: list[str]
    heading: str

    def message(self) -> str:
        under = f" under {self.heading!r}" if self.heading else ""
        return f"Read {counted(len(self.names), 'name')}{under}, from {self.names[0]!r} to {self.names[-1]!r}."


# ---- Controls and fillers ----


@dataclass(frozen=True)
class ControlsMarked(Finding):
    heading: str
    names: list[str]

    def message(self) -> str:
        return f"The column {self.heading!r} marks {first_few(list(map(repr, self.names)), _MOST_NAMED)} as controls."


@dataclass(frozen=True)
class TooManyMarked(Finding):
    heading: str
    marked: int
    entries: int

    def message(self) -> str:
        return (
            f"The column {self.heading!r} marks {self.marked:,} of {self.entries:,} entries, "
            "so it was not taken to mark the controls."
        )


@dataclass(frozen=True)
class UnknownMarks(Finding):
    heading: str
    marks: list[str]

    def message(self) -> str:
        shown = first_few([repr(mark[:40]) for mark in self.marks], 10)
        return (
            f"The column {self.heading!r} has {shown}, which was not taken as a role. If that means controls, "
            "name them with --controls."
        )


@dataclass(frozen=True)
class FillerFound(Finding):
    name: str

    def message(self) -> str:
        return f"The list has {self.name!r} as the filler, so it is no test line."


@dataclass(frozen=True)
class FillersLeftOut(Finding):
    names: list[str]

    def message(self) -> str:
        return f"A plan has one filler, so these were left out: {', '.join(map(repr, self.names))}."


@dataclass(frozen=True)
class OnlyFillers(Finding):
    def message(self) -> str:
        return "The entry list has only fillers."


# ---- The other columns ----


@dataclass(frozen=True)
class CellPastTheHeader(Finding):
    cell: Cell

    def message(self) -> str:
        return (
            f"Row {self.cell.row} has more cells than the header: {self.cell.text[:40]!r} is under no heading. "
            "Head its column, or put a name that holds a separator in quotes."
        )


@dataclass(frozen=True)
class ColumnWithoutHeading(Finding):
    cells: list[Cell]
    is_carried: bool

    def message(self) -> str:
        return (
            f"Column {column_letters(self.cells[0].column)} has no heading, and is "
            f"{'carried along' if self.is_carried else 'left out'}: {quoted(self.cells, _EXAMPLES)}."
        )


@dataclass(frozen=True)
class FaultyDetails(Finding):
    cells: list[Cell]

    def message(self) -> str:
        first = f"Cell {self.cells[0].address}, which is only carried along, holds {self.cells[0].fault}"
        if len(self.cells) == 1:
            return first
        return f"{first} The other columns have {counted(len(self.cells), 'such cell')} in all."


@dataclass(frozen=True)
class RepsIgnored(Finding):
    heading: str
    #: Those that ask for other than one plot.
    cells: list[Cell]

    def message(self) -> str:
        return (
            f"The column {self.heading!r} is carried along, but ignored. It asks for other than one plot in "
            f"{counted(len(self.cells), 'row')}, first in cell {self.cells[0].address}. "
            f"To plant those numbers of plots, give --reps-column {self.heading!r}."
        )


@dataclass(frozen=True)
class OtherRepsChosen(Finding):
    heading: str

    def message(self) -> str:
        return f"The column {self.heading!r} is carried along, but ignored: --reps-column names another."


@dataclass(frozen=True)
class PlacesIgnored(Finding):
    heading: str

    def message(self) -> str:
        return (
            f"The column {self.heading!r} is carried along, but does not steer the plan: every entry is placed at "
            "random. To give the sites different lines, use --reps-column."
        )


@dataclass(frozen=True)
class RejectionsIgnored(Finding):
    heading: str
    cells: list[Cell]

    def message(self) -> str:
        first = self.cells[0]
        return (
            f"The column {self.heading!r} is carried along, but ignored: every row is planted, though cell "
            f"{first.address} says {first.text[:40]!r} ({counted(len(self.cells), 'such row')}). "
            "Delete or hide the rows that you do not want."
        )


@dataclass(frozen=True)
class NoSuchRepsColumn(Finding):
    heading: str
    header: Row

    def message(self) -> str:
        there = f"The headings are {quoted(self.header, _MOST_NAMED)}." if self.header else "The list has no header."
        return f"No column is headed {self.heading!r}, as --reps-column says. {there}"


@dataclass(frozen=True)
class RepsHeadingTwice(Finding):
    heading: str

    def message(self) -> str:
        return f"Several columns are headed {self.heading!r}. Give each its own heading."


@dataclass(frozen=True)
class RepsColumnHoldsNames(Finding):
    heading: str

    def message(self) -> str:
        return f"The column {self.heading!r} holds the names. --reps-column needs one with numbers of plots."
