"""A field design given as a map: the controls in their plots, and the rest empty, 0, dots or the lines' names."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from catalogue.designs.rectangular.field import MAX_FIELD_CONTROLS, FieldDesign, check_shape
from catalogue.errors import InvalidDesign
from catalogue.formats.designs.labels import EMPTY_MARKS, natural
from catalogue.formats.tables.cells import Cell, Row, quoted
from catalogue.formats.vocabulary import FILLER_NAMES
from catalogue.messages import counted
from catalogue.trials.entries import loosely

_NO_CONTROL = {*EMPTY_MARKS, "0", "", "None", "nan", "NaN"}


@dataclass(frozen=True)
class _Map:
    plots: list[Cell]
    rows: Sequence[int]
    columns: Sequence[int]
    #: What stood round it, for the user.
    dropped: list[str]

    @property
    def size(self) -> int:
        return len(self.rows) * len(self.columns)


def read_layout(rows: list[Row]) -> tuple[FieldDesign, str] | None:
    """None if the grid is some other kind of table. A layout with a slip in it is refused with the cell."""
    found = _without_margins(rows)
    if found is None:
        return None
    found = _without_spacing(found)
    counts = Counter(cell.text for cell in found.plots if not _is_unnamed(cell.text))
    controls, lines = _controls_and_lines(counts, is_full=counts.total() == found.size)
    if not _could_be_field(found, counts, controls, lines):
        return None
    _check_names(found, counts, controls, lines)
    _check_gaps(found, lines)
    array = np.zeros(check_shape(len(found.rows), len(found.columns)), dtype=int)
    numbers = {name: number for number, name in enumerate(controls, 1)}
    for cell in found.plots:
        array[found.rows.index(cell.row), found.columns.index(cell.column)] = numbers.get(cell.text, 0)
    design = FieldDesign(array)
    if _is_damaged_square(design):
        return None
    how = [
        f"a {design.rows} by {design.columns} field layout with {counted(design.control_plots, 'plot')} of "
        f"the control{'s' * (design.k > 1)} {', '.join(controls)}, and a test line in each other plot",
        *found.dropped,
    ]
    if 2 * len(found.plots) < found.size and design.control_plots < max(design.rows, design.columns):
        how.append("an empty row or column at its edge cannot be seen unless its plots hold 0")
    return design, "; ".join(how)


def has_only_marks(rows: list[Row], k: int) -> bool:
    """Whether it holds k names and marks for other plots, with no stray cell that could be a label."""
    texts = {cell.text for row in rows for cell in row}
    return len(texts - _NO_CONTROL) == k < len(texts)


def _is_unnamed(text: str) -> bool:
    return text in _NO_CONTROL or text.casefold() in FILLER_NAMES


def _without_margins(rows: list[Row]) -> _Map | None:
    counts = Counter(cell.text for row in rows for cell in row)
    longest = max(map(len, rows))

    def is_caption(row: Row) -> bool:
        has_words = any(counts[cell.text] == 1 and not _is_label(cell.text) for cell in row)
        is_short = 2 * len(row) <= longest or len(row) == 1
        return has_words and is_short and all(counts[cell.text] == 1 for cell in row)

    inside = [n for n, row in enumerate(rows) if not is_caption(row)]
    if len(inside) < 2:
        return None
    captions = [cell for row in (*rows[: inside[0]], *rows[inside[-1] + 1 :]) for cell in row]
    dropped = [f"{quoted(captions)} taken as titles or notes"] if captions else []
    body = rows[inside[0] : inside[-1] + 1]
    header: Row = []
    for edge, rest in ((body[0], body[1:]), (body[-1], body[:-1])):
        others = [cell for row in rest for cell in row]
        unbroken = (cells for cells in (edge, edge[1:]) if cells and cells[-1].column - cells[0].column < len(cells))
        if header := next((cells for cells in unbroken if _are_labels(cells, others)), []):
            body = rest
            dropped.append(f"row {edge[0].row} taken as labels")
            break
    plots = [cell for row in body for cell in row]
    numbers = range(body[0][0].row, body[-1][0].row + 1)
    left = min(cell.column for cell in plots)
    labels, others = [c for c in plots if c.column == left], [c for c in plots if c.column > left]
    is_labelled = bool(header) and header[0].column > left
    if is_labelled or (len(labels) == len(numbers) and _are_labels(labels, others)):
        # R's write.table leaves out the corner, so its header is out of line.
        header = header if is_labelled else []
        plots = others
        dropped.append(f"column {left} taken as labels")
    used = [cell.column for cell in (*plots, *header)]
    return _Map(plots, numbers, range(min(used), max(used) + 1), dropped)


def _without_spacing(found: _Map) -> _Map:
    """Where every plot is filled in, with 0 or the like for the lines, a blank row or column holds no plots."""
    rows, columns = sorted({cell.row for cell in found.plots}), sorted({cell.column for cell in found.plots})
    is_spaced = len(found.plots) == len(rows) * len(columns) < found.size
    if not is_spaced or not any(cell.text in _NO_CONTROL for cell in found.plots):
        return found
    return _Map(found.plots, rows, columns, [*found.dropped, "blank rows and columns taken as spacing"])


def _is_label(text: str) -> bool:
    return bool(re.fullmatch(r"(?i:row|range|r)? ?\d+", text))


def _are_labels(cells: Row, others: list[Cell]) -> bool:
    """Whether they count up or down, as 1, 2, 3 or V1, V2, V3 or A, B, C, and are neither controls nor lines."""
    parts = [re.fullmatch(r"(\D*)(\d{1,5})|()([A-Z])", cell.text) for cell in cells]
    if len(cells) < 2 or not others or not all(parts):
        return False
    prefixes = {part[1] or "" for part in parts if part}
    numbers = [int(part[2]) if part[2] else ord(part[4]) for part in parts if part]
    if len(prefixes) > 1 or {b - a for a, b in pairwise(numbers)} not in ({1}, {-1}):
        return False
    counts = Counter(cell.text for cell in others)
    if all(counts[cell.text] > 2 or cell.text == "0" for cell in cells):
        return False
    prefix = prefixes.pop()
    lines = [text for text, n in counts.items() if n == 1 and re.fullmatch(rf"{re.escape(prefix)}\d+", text)]
    return 3 * len(lines) < len(others) or len(lines) < 2 * len(cells) or any(counts[cell.text] for cell in cells)


def _controls_and_lines(counts: Counter[str], is_full: bool) -> tuple[list[str], set[str]]:
    """The controls in order, and the names that stand in one plot each."""
    if not counts:
        return [], set()
    if not is_full and set(counts) == set(map(str, range(1, len(counts) + 1))) and max(counts.values()) == 2:
        return sorted(counts, key=natural), set()  # so few control plots that some control has only one
    lines = {text for text, n in counts.items() if n == 1}
    controls = set(counts) - lines
    commonest, most = counts.most_common(1)[0]
    if is_full and 2 * most > counts.total() and 4 * len(lines) < most:
        controls.discard(commonest)  # one word, such as `test`, in all the other plots
    return sorted(controls, key=natural), lines


def _could_be_field(found: _Map, counts: Counter[str], controls: list[str], lines: set[str]) -> bool:
    """A damaged rectangle, list of blocks or long table is nearly all treatments that repeat. A field is not."""
    if not 0 < len(controls) <= MAX_FIELD_CONTROLS or min(len(found.rows), len(found.columns)) < 2:
        return False
    held = [cell for cell in found.plots if cell.text in controls]
    most, rest = max(counts[name] for name in controls), found.size - len(held)
    if rest < 2 or len({cell.column for cell in held}) < 2:
        return False
    if 2 * len(lines) > rest:
        if len({(cell.text, cell.column) for cell in held}) == len(controls):
            return False  # a table, with a word that repeats down each of some columns
        # Part of a rectangle has treatments that chance to be there once or twice.
        are_alike = all(text.isdecimal() or len(text) == 1 for text in counts)
        return rest > len(held) / (1 if are_alike else 2) and (
            not are_alike or min(map(counts.__getitem__, controls)) > 2
        )
    per_row = Counter(cell.row for cell in held)
    if all(cell.column - found.columns[0] < per_row[cell.row] for cell in held):
        return False  # no row has a gap
    if len(controls) < 3 or rest >= len(held):
        return True
    return rest > 1.5 * most and len(controls) < 0.75 * max(len(found.rows), len(found.columns))


def _check_names(found: _Map, counts: Counter[str], controls: list[str], lines: Collection[str]) -> None:
    spellings = {loosely(name): name for name in sorted(controls, key=counts.__getitem__)}
    most = max(counts[name] for name in controls)
    others = found.size - sum(counts[name] for name in controls)
    for cell in found.plots:
        where = f"The cell at {cell.place} holds {cell.text[:40]!r}"
        if (control := spellings.get(loosely(cell.text), cell.text)) != cell.text:
            raise InvalidDesign(f"{where}, but the control is {control!r}. Spell the two alike.")
        if cell.text in lines and 2 * len(lines) <= others:
            raise InvalidDesign(f"{where}, which is in no other plot, though the test lines are not named.")
        if lines and cell.text in controls and 3 * counts[cell.text] <= most:
            raise InvalidDesign(
                f"{where}, which is in {counts[cell.text]} plots. A test line has one, and a control here has {most}."
            )


def _check_gaps(found: _Map, lines: Collection[str]) -> None:
    """Where the other plots are filled in, a blank is a slip or a path, and may not pass for a test line."""
    if len(found.plots) == found.size or not (lines or any(cell.text in _NO_CONTROL for cell in found.plots)):
        return
    filled = {(cell.row, cell.column) for cell in found.plots}
    row, column = next((r, c) for r in found.rows for c in found.columns if (r, c) not in filled)
    raise InvalidDesign(
        f"The cell at row {row}, column {column} is empty, though the layout fills in its other plots. "
        "Write 0 in each plot that holds no control, and remove rows and columns that hold no plots."
    )


def _is_damaged_square(design: FieldDesign) -> bool:
    if design.rows != design.columns or design.k < 3 or design.is_evenly_spread:
        return False
    plots = (design.cells == control for control in range(1, design.k + 1))
    whole = sum(bool((held.sum(0) == 1).all() and (held.sum(1) == 1).all()) for held in plots)
    return 2 * whole > design.k
