"""Where in a file something was found."""

from collections.abc import Sequence
from typing import NamedTuple

from catalogue.messages import first_few


class Place(NamedTuple):
    #: None where the book has one sheet.
    sheet: str | None
    row: int
    #: None for the whole row.
    column: int | None = None

    def __str__(self) -> str:
        place = f"row {self.row}" if self.column is None else f"row {self.row}, column {self.column}"
        return place + of_sheet(self.sheet)


class Table(NamedTuple):
    """A sheet, or the part of it under one label."""

    sheet: str | None
    section: str

    def __str__(self) -> str:
        if self.section:
            return f"the table {self.section[:40]!r}{of_sheet(self.sheet)}"
        return f"sheet {self.sheet!r}" if self.sheet else "the first table"


class PlannedPlot(NamedTuple):
    """A plot that the plan has and the file lacks."""

    plot_id: str

    def __str__(self) -> str:
        return f"plot {self.plot_id}"


class TextAt(NamedTuple):
    text: str
    place: Place | PlannedPlot

    def __str__(self) -> str:
        return f"{self.text!r} in {self.place}"


def of_sheet(sheet: str | None) -> str:
    return f" of sheet {sheet!r}" if sheet else ""


def some_of(texts: Sequence[TextAt]) -> str:
    return first_few([str(text) for text in texts], 4, "; ")
