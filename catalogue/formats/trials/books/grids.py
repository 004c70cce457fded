"""A field drawn as a grid, with a name in the cell of each plot."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from statistics import median_high

from catalogue.errors import InvalidFile
from catalogue.formats.tables.cells import Cell, Row, heading_key, quoted
from catalogue.formats.trials.books import vocabulary
from catalogue.formats.trials.books.lines import Line, Table
from catalogue.formats.trials.books.rows import check_cells, name_rows

_AXIS_WORDS = {"", "r", "v", "x", "c", *vocabulary.HEADINGS["row"], *vocabulary.HEADINGS["column"]}


def read_grid(rows: list[Row], sheet: str | None, has_controls: bool, notes: list[str]) -> Table | None:
    """None unless most of its rows and columns hold a name that stands nowhere else, as no design's rectangle does."""
    width = median_high(map(len, rows))
    wide = [index for index, row in enumerate(rows) if 2 * len({cell.text for cell in row}) > min(width, 3)]
    if len(wide) < 2:
        return None
    body, around = rows[wide[0] : wide[-1] + 1], [*rows[: wide[0]], *rows[wide[-1] + 1 :]]
    counts = Counter(cell.text for row in body for cell in row)
    column_labels = _labels(body[0], counts) or _labels(body[0][1:], counts)
    body = body[1:] if column_labels else body
    left = min(row[0].column for row in body)
    firsts = [row[0] for row in body]
    row_labels = _labels(firsts, counts) if all(cell.column == left for cell in firsts) else {}
    body = [row[1:] for row in body if row[1:]] if row_labels else body
    if not _is_field(body, has_controls):
        return None
    if lone := next((row[0] for row in body if len(row) == 1 and width > 3), None):
        raise InvalidFile(
            f"It looks like a grid of names, but {lone.text[:40]!r} stands alone in {lone.place}. "
            "Put each field on a sheet of its own, or list the plots under the headings row, column and entry."
        )
    if around:
        notes.append(f"Left out the rows round the grid: {name_rows(around)}.")
    # Without labels, a blank row or column is only spacing.
    row_of = {cell.row: n for cell, n in row_labels.items()} or {row[0].row: n for n, row in enumerate(body, 1)}
    column_of = {cell.column: n for cell, n in column_labels.items()} or _counted_columns(body, notes)
    lines = []
    for cell in (cell for row in body for cell in row):
        if cell.column not in column_of:
            notes.append(f"Left out {cell.text[:40]!r} in {cell.place}, which is beside the grid.")
            continue
        row, column = row_of[cell.row], column_of[cell.column]
        parts = {"row": Cell(str(row), *cell[1:3]), "column": Cell(str(column), *cell[1:3]), "entry": cell}
        if numbered := re.fullmatch(r"(\d+)\n(.+)", cell.text):  # as on a plan's map
            parts |= {"plot": cell._replace(text=numbered[1]), "entry": cell._replace(text=numbered[2])}
        lines.append(Line(sheet, cell.row, parts))
        check_cells(lines[-1])
    return Table(lines, {"plot": "plot"} if "plot" in lines[0].parts else {}, [], is_grid=True)


def _counted_columns(body: list[Row], notes: list[str]) -> dict[int, int]:
    columns = defaultdict(list)
    for cell in (cell for row in body for cell in row):
        columns[cell.column].append(cell)
    for cells in (columns[min(columns)], columns[max(columns)]):
        if 2 * len(cells) <= len(body):
            notes.append(
                f"Column {cells[0].column} is mostly empty, and was read as plots: {quoted(cells, 3)}. "
                "Delete it if it holds remarks."
            )
    return {column: number for number, column in enumerate(sorted(columns), 1)}


def _labels(cells: Sequence[Cell], counts: Counter[str]) -> dict[Cell, int]:
    """Their numbers, if they count up or down as 1, 2, 3 or Row1, Row2, or as letters that are no entries."""
    numbers = []
    for cell in cells:
        found = re.fullmatch(r"(\D*)(\d{1,4})", heading_key(cell.text))
        if found and found[1] in _AXIS_WORDS:
            numbers.append(int(found[2]))
        elif re.fullmatch("[A-Z]", cell.text):
            numbers.append(ord(cell.text) - ord("A") + 1)
        else:
            return {}
    steps = {after - before for before, after in pairwise(numbers)}
    # Controls named A, B and C, or C1, C2 and C3, can stand in that order too.
    are_entries = all(counts[cell.text] > 2 for cell in cells)
    return dict(zip(cells, numbers, strict=True)) if steps in ({1}, {-1}) and not are_entries else {}


def _is_field(rows: list[Row], has_controls: bool) -> bool:
    names = {cell: cell.text.rpartition("\n")[2] for row in rows for cell in row}
    counts = Counter(names.values())
    columns = defaultdict(list)
    for cell, name in names.items():
        columns[cell.column].append(name)
    single = [cell for cell, name in names.items() if counts[name] == 1]
    if len(rows) < 2 or len(columns) < 2 or len(single) < max(3, len(names) / 6):
        return False
    if 2 * len({cell.row for cell in single}) <= len(rows) or 2 * len({c.column for c in single}) <= len(columns):
        return False
    # A table whose headings we do not know has whole columns of numbers, under words or beside them.
    is_numeric = [all(re.fullmatch(r"[\d.,-]+|NA", name) for name in column[1:]) for column in columns.values()]
    is_headed = not any(cell.text.isdecimal() for cell in rows[0])
    if sum(is_numeric) > 1 and (is_headed or not all(is_numeric)):
        return False
    if 2 * sum(bool(re.search(r"\d[ ,;]+\d.*\d[ ,;]+\d|^[\[{(]|^-?\d+[.,]\d+$", name)) for name in counts) > len(
        counts
    ):
        return False  # lists of treatments, or measurements
    spread = defaultdict(set)
    for cell, name in names.items():
        spread[name].add(cell.column if len(columns) < 4 else cell)
    return has_controls or any(len(places) > 1 for places in spread.values())
