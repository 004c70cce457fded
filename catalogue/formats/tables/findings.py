"""What can be found on the way from a file's bytes to its cells, and the words for it."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

from catalogue.formats.findings import Finding
from catalogue.formats.tables.cells import Cell, column_letters, quoted
from catalogue.messages import counted

_MOST_NAMED = 10


@dataclass(frozen=True)
class GuessedEncoding(Finding):
    encoding: str
    #: A word that would look wrong in another code page.
    sample: str | None

    def message(self) -> str:
        return (
            f"The file is not Unicode, and was read as {self.encoding}. If {self.sample!r} looks wrong, "
            "give its encoding with --encoding."
        )


@dataclass(frozen=True)
class FormatNotApplied(Finding):
    """For cells whose text is used, such as seed lots. A measurement needs only its number."""

    cells: tuple[Cell, ...]

    def message(self) -> str:
        first = self.cells[0]
        return (
            f"The number format of cell {first.address} could not be applied, so it is read as {first.text}, though "
            f"the sheet shows something else ({counted(len(self.cells), 'such cell')}). Type it as text to keep that."
        )


class Hidden(Finding):
    """Something that a workbook hides. It may explain why a reader misses a heading or a name."""


@dataclass(frozen=True)
class HiddenSheets(Hidden):
    names: tuple[str, ...]

    def message(self) -> str:
        names = ", ".join(map(repr, self.names[:_MOST_NAMED]))
        return f"Left out the hidden sheets: {names}. --include-hidden includes them."


@dataclass(frozen=True)
class HiddenColumns(Hidden):
    sheet: str
    #: The top cell of each.
    cells: tuple[Cell, ...]

    def message(self) -> str:
        shown = ", ".join(f"{column_letters(cell.column)} ({cell.text[:40]!r})" for cell in self.cells[:_MOST_NAMED])
        return (
            f"Left out {counted(len(self.cells), 'hidden column')} of sheet {self.sheet!r}: {shown}. "
            "--include-hidden includes what is hidden."
        )


@dataclass(frozen=True)
class HiddenRows(Hidden):
    sheet: str
    #: For each row, the cell by which its owner would know it.
    cells: tuple[Cell, ...]

    def message(self) -> str:
        return f"Left out {_hidden_rows(self.sheet, self.cells)} --include-hidden includes them."


@dataclass(frozen=True)
class HiddenRowsIncluded(Finding):
    sheet: str
    cells: tuple[Cell, ...]

    def message(self) -> str:
        return f"Included {_hidden_rows(self.sheet, self.cells)}"


def _hidden_rows(sheet: str, cells: tuple[Cell, ...]) -> str:
    numbers = _row_numbers(cell.row for cell in cells)
    return f"{counted(len(cells), 'row')} that sheet {sheet!r} hides or filters out ({numbers}): {quoted(cells)}."


def _row_numbers(numbers: Iterable[int]) -> str:
    """`rows 5 to 7, 12`."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    if len(runs) == 1 and len(runs[0]) == 1:
        return f"row {runs[0][0]}"
    shown = ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:_MOST_NAMED])
    return f"rows {shown} and more" if len(runs) > _MOST_NAMED else f"rows {shown}"
