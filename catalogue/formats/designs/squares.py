"""A design given as its t by t square array, or as its incidence matrix."""

from collections import Counter

import numpy as np

from catalogue.designs.sizes import check_size
from catalogue.designs.square.auxiliary import AuxiliaryDesign
from catalogue.errors import InvalidDesign
from catalogue.formats.designs.labels import EMPTY_MARKS, is_counting, natural
from catalogue.formats.tables.cells import Row
from catalogue.formats.vocabulary import FILLER_NAMES


def _frequent(rows: list[Row]) -> set[str]:
    """The controls, and any one word that stands in all the other plots."""
    counts = Counter(cell.text for row in rows for cell in row if cell.text not in EMPTY_MARKS)
    return {text for text, n in counts.items() if n > 2 and 2 * n > len(rows) and text.casefold() not in FILLER_NAMES}


def looks_square(rows: list[Row]) -> bool:
    """In a square array a few names fill every row. In a rectangle many treatments are each in a few blocks."""
    names = _frequent(rows)
    full = sum(2 * len(names & {cell.text for cell in row}) > len(names) for row in rows)
    span = len({cell.column for row in rows for cell in row})
    is_wide = span > len(rows) + 2 and len(names) >= span - 2
    return len(names) > 1 and full >= max(len(names) - 1, len(rows) // 2) and abs(span - len(rows)) < 9 and not is_wide


def read_square(rows: list[Row]) -> tuple[AuxiliaryDesign, str]:
    names = _frequent(rows)
    body = _without_labels([row for row in rows if sum(cell.text in names for cell in row) > 1], len(names))
    t = len(body)
    counts = Counter(cell.text for row in body for cell in row)
    if counts.keys() == {"0", "1"} and {len(row) for row in body} == {t}:
        matrix = np.array([[cell.text == "1" for cell in row] for row in body])
        return AuxiliaryDesign.from_incidence(matrix), "an incidence matrix, with a row for each treatment"
    background = {name for name in names if counts[name] > 1.5 * t}
    if not background and counts.total() == t * t and not EMPTY_MARKS & counts.keys():
        background = {"0"}
    controls = sorted(names - background, key=natural)
    used = sorted({cell.column for row in body for cell in row if cell.text in controls})
    inside = Counter(cell.text for row in body for cell in row if used and used[0] <= cell.column <= used[-1])
    for text, count in inside.items():
        if count > 1 and text not in names | EMPTY_MARKS and text.casefold() not in FILLER_NAMES:
            raise InvalidDesign(f"{text[:40]!r} is in {count} plots, but a control has {t} and a test line has one.")
    check_size(t, len(controls))
    if len(used) != t:
        raise InvalidDesign(f"The square array has controls in {t} rows but in {len(used)} columns.")
    rectangle = [[used.index(column) + 1 for column in _columns_of(name, body)] for name in controls]
    return AuxiliaryDesign(rectangle), f"a {t} by {t} square array with the controls {', '.join(controls)}"


def _without_labels(body: list[Row], names: int) -> list[Row]:
    # A first row of 1, 2, 3 can be the controls themselves. A header is longer than their list.
    if any(len(cells) > names and is_counting(cells) for cells in (body[0], body[0][1:])):
        body = body[1:]
    if len({row[0].column for row in body}) == 1 and is_counting(row[0] for row in body):
        body = [row[1:] for row in body]
    return body


def _columns_of(control: str, body: list[Row]) -> list[int]:
    places = [[cell.column for cell in row if cell.text == control] for row in body]
    for row, columns in zip(body, places, strict=True):
        if len(columns) != 1:
            raise InvalidDesign(f"Control {control} is in row {row[0].row} {len(columns)} times, not once.")
    column, count = Counter(columns[0] for columns in places).most_common(1)[0]
    if count > 1:
        raise InvalidDesign(f"Control {control} is in column {column} {count} times, not once.")
    return [columns[0] for columns in places]
