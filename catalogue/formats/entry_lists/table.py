"""An entry list as a table whose column of names is known."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from catalogue.formats.tables.cells import Cell, Row

ASK_FOR_THE_COLUMN = "Head that column `name`, or give its heading with --name-column."
_MOST = 0.75


@dataclass(frozen=True)
class Table:
    #: By column. Empty if the list has none.
    header: dict[int, Cell]
    name_column: int
    body: list[Row]
    notes: tuple[str, ...] = ()
    #: Those that give the entries' numbers of plots, in the order that the user named them.
    reps_columns: tuple[int, ...] = ()

    def column(self, number: int) -> list[Cell]:
        return column_of(self.body, number)

    def heading(self, column: int) -> str:
        return self.header[column].text if column in self.header else ""


def column_of(rows: Sequence[Row], number: int) -> list[Cell]:
    return [cell for row in rows for cell in row if cell.column == number]


def by_column(rows: Sequence[Row]) -> dict[int, list[Cell]]:
    columns: dict[int, list[Cell]] = {}
    for row in rows:
        for cell in row:
            columns.setdefault(cell.column, []).append(cell)
    return columns


def cell_in(row: Row, column: int) -> Cell | None:
    return next((cell for cell in row if cell.column == column), None)


def mostly(truths: Sequence[object]) -> bool:
    return bool(truths) and sum(map(bool, truths)) >= _MOST * len(truths)


def shape(name: str) -> str:
    """The same for the codes of one series, such as `W27-001` and `W27-145`."""
    return re.sub(r"\d+", "9", name.casefold())


def series(names: Sequence[Cell]) -> Counter[str]:
    """How many names have each shape that mixes letters and digits."""
    return Counter(found for cell in names if "9" in (found := shape(cell.text)) and re.search(r"[^\W\d]", found))


def are_codes(names: Sequence[Cell]) -> bool:
    """Whether they are like L01 or CML 444, so that plain words stand out among them."""
    return mostly([re.search(r"\d", cell.text) for cell in names])


def number_in(cell: Cell) -> float | None:
    """None for a number whose format makes a name of it, such as W27-001, as for that name typed."""
    if cell.number is not None:
        return cell.number if re.fullmatch(r"-?[\d.,]+(e[+-]\d+)?", cell.text) else None
    return float(cell.text.replace(",", ".")) if re.fullmatch(r"-?\d{1,15}([.,]\d+)?", cell.text) else None


def are_serial(cells: Sequence[Cell]) -> bool:
    """Whether they are whole numbers that differ, but for the odd label among them."""
    numbers = [n for cell in cells if (n := number_in(cell)) is not None]
    return mostly([number_in(cell) is not None for cell in cells]) and (
        all(n.is_integer() for n in numbers) and len(set(numbers)) >= _MOST * len(numbers)
    )
