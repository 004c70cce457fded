"""Findings about a field book's sheets, headings and rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from textwrap import shorten

from catalogue.formats.field_books.findings.places import Place, TextAt, of_sheet, some_of
from catalogue.formats.findings import Finding
from catalogue.formats.tables.cells import Cell, Row, quoted
from catalogue.formats.vocabulary import is_total
from catalogue.messages import first_few


def _name_rows(rows: Sequence[Row]) -> str:
    named = []
    for row in sorted(rows, key=lambda row: row[0].row):
        label = next((cell for cell in row if is_total(cell.text)), row[0])
        named.append(f"row {label.row} ({shorten(label.text[:200], 50, placeholder='...')!r})")
    return first_few(named, 12)


def _name_headings(header: Row) -> str:
    return f"Row {header[0].row} has {quoted(header)}."


def _ask_for_headings(missing: Sequence[str], header: Row) -> str:
    flags = ", ".join(f"--{part}-column" for part in missing)
    return f"give the heading with {flags}. {_name_headings(header)}"


# Sheets


@dataclass(frozen=True)
class NoTable(Finding):
    def message(self) -> str:
        return "The file holds no table of plots."


@dataclass(frozen=True)
class NoPlots(Finding):
    def message(self) -> str:
        return "The field book has a header and no plots."


@dataclass(frozen=True)
class SheetsWithoutPlots(Finding):
    names: Sequence[str | None]

    def message(self) -> str:
        names = first_few([repr(name) for name in self.names], 10)
        return f"Left out the sheets that have no rows, columns and entries: {names}."


@dataclass(frozen=True)
class SheetsOfTwoForms(Finding):
    def message(self) -> str:
        return "One sheet has a row for each plot, and another for each observation. Give the --sheet."


@dataclass(frozen=True)
class HiddenColumnsRead(Finding):
    sheet: str | None
    headings: Sequence[Cell]

    def message(self) -> str:
        return f"Read the hidden columns of sheet {self.sheet!r} that describe the plots: {quoted(self.headings)}."


@dataclass(frozen=True)
class OtherHiddenColumns(Finding):
    headings: Sequence[Cell]

    def message(self) -> str:
        return f"Left out its other hidden columns: {quoted(self.headings)}. --include-hidden includes them."


# Headings


@dataclass(frozen=True)
class NoKnownHeadings(Finding):
    top_row: Row

    def message(self) -> str:
        return (
            "No headings for the rows, columns and entries of a field were found. Give them with --row-column, "
            f"--column-column and --entry-column. {_name_headings(self.top_row)}"
        )


@dataclass(frozen=True)
class MissingHeadings(Finding):
    missing: Sequence[str]
    header: Row

    def message(self) -> str:
        missing = " or ".join(f"`{part}`" for part in self.missing)
        advice = _ask_for_headings(self.missing, self.header)
        return f"It looks like a field book, but no column is headed {missing}: {advice}"


@dataclass(frozen=True)
class OnlyBlocks(Finding):
    missing: Sequence[str]
    header: Row

    def message(self) -> str:
        return (
            "It has blocks and no positions, which only `analyse` and `evaluate` can do without. If it has them, "
            f"{_ask_for_headings(self.missing, self.header)}"
        )


@dataclass(frozen=True)
class OnlyPlotIds(Finding):
    missing: Sequence[str]
    header: Row

    def message(self) -> str:
        return (
            "It names its plots, but has no positions or no entries for them. The plan supplies them: give the plan's "
            "field book to `evaluate`, or to `analyse` with --plan. If it has them, "
            f"{_ask_for_headings(self.missing, self.header)}"
        )


@dataclass(frozen=True)
class GivenHeadingAbsent(Finding):
    part: str
    heading: str
    header: Row

    def message(self) -> str:
        return f"No column is headed {self.heading!r}, as --{self.part}-column says. {_name_headings(self.header)}"


@dataclass(frozen=True)
class RivalEntryColumn(Finding):
    chosen: Cell
    chosen_values: int
    rival: Cell
    rival_values: int

    def message(self) -> str:
        return (
            f"The entries were read from {self.chosen.text!r}, which has {self.chosen_values:,} different values, and "
            f"not from {self.rival.text!r}, which has {self.rival_values:,}. --entry-column chooses."
        )


@dataclass(frozen=True)
class DoubledHeading(Finding):
    first: Cell
    second: Cell

    def message(self) -> str:
        return (
            f"{self.first.text!r} heads both column {self.first.column} and column {self.second.column} of row "
            f"{self.second.row}. Put tables that stand side by side under each other, or rename one of the two columns."
        )


@dataclass(frozen=True)
class UnheadedColumn(Finding):
    cell: Cell

    def message(self) -> str:
        return (
            f"Column {self.cell.column} has no heading, and is carried along as column_{self.cell.column}. "
            f"Row {self.cell.row} has {self.cell.text[:40]!r} there."
        )


@dataclass(frozen=True)
class SecondHeaderDiffers(Finding):
    heading: Cell

    def message(self) -> str:
        return (
            f"Row {self.heading.row} repeats the header, but with {self.heading.text[:40]!r} in column "
            f"{self.heading.column}, which the first header lacks. Give both the same headings, or put each table on "
            "a sheet of its own."
        )


# Rows and cells


@dataclass(frozen=True)
class RowsAboveHeader(Finding):
    sheet: str | None
    rows: Sequence[Row]

    def message(self) -> str:
        return f"Skipped the rows above the header{of_sheet(self.sheet)}: {_name_rows(self.rows)}."


@dataclass(frozen=True)
class RowsThatAreNoPlots(Finding):
    sheet: str | None
    rows: Sequence[Row]

    def message(self) -> str:
        return f"Left out the rows{of_sheet(self.sheet)} that are not plots: {_name_rows(self.rows)}."


@dataclass(frozen=True)
class UnevenSpacedRow(Finding):
    row: Row

    def message(self) -> str:
        return (
            f"Spaces part the columns, but row {self.row[0].row} does not fit the header: {quoted(self.row)}. "
            "Put names that hold a space in quotes, or save the table as CSV."
        )


@dataclass(frozen=True)
class SplitDecimal(Finding):
    units: Cell
    decimals: Cell

    def message(self) -> str:
        return (
            f"Row {self.decimals.row} has more cells than the header, and ends with "
            f"{quoted([self.units, self.decimals])}. Put a number with a decimal comma in quotes, or give column "
            f"{self.decimals.column} a heading."
        )


@dataclass(frozen=True)
class FaultyCell(Finding):
    cell: Cell
    place: Place

    def message(self) -> str:
        return f"The cell in {self.place} holds {self.cell.fault}"


@dataclass(frozen=True)
class BecameADate(Finding):
    part: str
    date: TextAt

    def message(self) -> str:
        return (
            f"The {self.part} in {self.date.place} has become the date {self.date.text}. "
            "Format the column as text and type it again."
        )


@dataclass(frozen=True)
class DoubtfulEntries(Finding):
    #: The first of them. All have its doubt.
    cell: Cell
    entries: Sequence[TextAt]

    def message(self) -> str:
        subject = "Each" if len(self.entries) > 1 else "It"
        return f"Check {some_of(self.entries)}. {subject} was read as planted, but {self.cell.doubt}."


# Grids of names


@dataclass(frozen=True)
class AloneInGrid(Finding):
    cell: Cell

    def message(self) -> str:
        return (
            f"It looks like a grid of names, but {self.cell.text[:40]!r} stands alone in {self.cell.place}. "
            "Put each field on a sheet of its own, or list the plots under the headings row, column and entry."
        )


@dataclass(frozen=True)
class RowsRoundGrid(Finding):
    rows: Sequence[Row]

    def message(self) -> str:
        return f"Left out the rows round the grid: {_name_rows(self.rows)}."


@dataclass(frozen=True)
class BesideGrid(Finding):
    cell: Cell

    def message(self) -> str:
        return f"Left out {self.cell.text[:40]!r} in {self.cell.place}, which is beside the grid."


@dataclass(frozen=True)
class SparseGridColumn(Finding):
    cells: Sequence[Cell]

    def message(self) -> str:
        return (
            f"Column {self.cells[0].column} is mostly empty, and was read as plots: {quoted(self.cells, 3)}. "
            "Delete it if it holds remarks."
        )


# The whole reading


class ControlsFrom(Enum):
    OPTION = "those named"
    MARKS = "those marked"
    REPLICATION = "judged by their numbers of plots"


@dataclass(frozen=True)
class ReadAs(Finding):
    """Its message ends a sentence that starts with "Read as"."""

    #: Those that describe the plots. None for a grid of names.
    headings: Sequence[str] | None
    #: Where a row is one observation, the columns that describe it. Otherwise None.
    observation_headings: Sequence[str] | None
    #: None if they are the plan's.
    controls: ControlsFrom | None

    def message(self) -> str:
        if self.headings is None:
            text = "a grid of names"
        else:
            text = f"a field book with the columns {', '.join(self.headings)}"
        if self.observation_headings is not None:
            text += ", and a row for each observation"
        if self.observation_headings:
            text += f" (with its {', '.join(self.observation_headings)})"
        if self.controls:
            text += f"; its controls are {self.controls.value}"
        return text
