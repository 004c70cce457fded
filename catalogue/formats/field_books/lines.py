"""What the steps of reading hand to each other."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from catalogue.formats.safe_text import without_guard
from catalogue.formats.tables.cells import Cell
from catalogue.trials.trial import BOOK_COLUMNS


@dataclass(slots=True)
class Line:
    """A row of the file that tells of one plot."""

    #: The sheet, where the book has several.
    sheet: str | None
    number: int
    #: Its filled cells under what they hold: row, column, entry, role, site, plot_id and plot.
    parts: dict[str, Cell]
    #: Its other filled cells, under their headings.
    others: dict[str, Cell] = field(default_factory=dict)
    #: The last label that stood alone in a row above it.
    section: str = ""

    def text(self, part: str) -> str:
        cell = self.parts.get(part)
        return without_guard(cell.text) if cell else ""

    def place(self, part: str | None = None) -> str:
        cell = self.parts.get(part or "")
        place = f"row {self.number}, column {cell.column}" if cell else f"row {self.number}"
        return f"{place} of sheet {self.sheet!r}" if self.sheet else place


@dataclass
class Table:
    """The plots' rows, from one sheet or several."""

    lines: list[Line]
    #: The heading that each part was read from.
    headings: dict[str, str]
    #: The headings of the other columns.
    others: list[str]
    bookkeeping: set[str] = field(default_factory=set)
    #: The headings of the trait and its value, where a row is one observation.
    observation: tuple[str, str] | None = None
    #: Whether it has the columns that `plan` writes.
    is_ours: bool = False
    is_grid: bool = False

    def carry(self, part: str) -> None:
        """Treat a column as any other, because it does not hold what its heading suggests."""
        heading = free_heading(self.headings.pop(part), self.others)
        self.others.append(heading)
        self.bookkeeping.add(heading)
        for line in self.lines:
            if part in line.parts:
                line.others[heading] = line.parts.pop(part)


@dataclass(slots=True)
class Draft:
    """A plot while it is being read, with every line that tells of it."""

    lines: list[Line]
    site: str
    row: int
    column: int
    entry: str
    role: str = ""
    plot: int = 0
    plot_id: str = ""

    def place(self, part: str = "entry") -> str:
        return self.lines[0].place(part) if self.lines else f"plot {self.plot_id}"


def free_heading(heading: str, taken: Sequence[str]) -> str:
    """The heading, with a number after it if a column of the trial has it already."""
    used = {name.casefold() for name in (*BOOK_COLUMNS, *taken)}
    name, number = heading, 1
    while name.casefold() in used:
        number += 1
        name = f"{heading}_{number}"
    return name
