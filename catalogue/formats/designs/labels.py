"""Telling the labels, titles and notes round a design from its treatments."""

import re
from collections import Counter
from collections.abc import Iterable
from statistics import median_low
from string import ascii_uppercase

from catalogue.errors import InvalidDesign
from catalogue.formats.tables.cells import Cell, Row, heading_key

EMPTY_MARKS = {".", "-", "–", "_", "*", "·", "NA", "<NA>"}
_CORNER = re.compile(
    r"(?:(?:control|check|field|row|block|blk|column|col|plot|treatment|trt|position|pos|index|unnamed|number|id|no)s?)*"
)


def natural(text: str) -> list[tuple[int, str]]:
    """Sorts 2 before 10, B2 before B10, Z before AA, and words by the alphabet."""
    return [(len(part) if part.isdigit() else min(len(part), 3), part) for part in re.split(r"(\d+)", text)]


def is_counting(cells: Iterable[Cell]) -> bool:
    texts = [cell.text.upper() for cell in cells]
    runs = ([str(n + first) for n in range(len(texts))] for first in (0, 1))
    return len(texts) > 2 and (texts in runs or texts == list(ascii_uppercase[: len(texts)]))


def is_corner(cell: Cell, neighbour: Cell) -> bool:
    """A word such as `block` that heads the labels, rather than the first of a run like `Block1`, `Block2` or X, Y."""
    word, next_word = (re.sub(r"\d", "", heading_key(c.text)) for c in (cell, neighbour))
    if word in ("i", "j", "k", "x"):
        return next_word not in (word, chr(ord(word) + 1), "ii")
    return not cell.text.isdigit() and word != next_word and bool(_CORNER.fullmatch(word))


def strangers_in(rows: list[Row]) -> set[str]:
    """Texts that cannot be treatments: those seen once, and words among numbers."""
    counts = Counter(cell.text for row in rows for cell in row)
    repeated = {text: n for text, n in counts.items() if n > 1}
    numeric = 2 * sum(n for text, n in repeated.items() if text.isdecimal()) > sum(repeated.values())
    return {text for text in counts if (not text.isdecimal() if numeric else text not in repeated)}


def without_captions(rows: list[Row]) -> tuple[list[Row], Row]:
    """The rows between any titles, headings and notes, and the last row dropped from above them.

    Any rows of a rectangle make a valid design, so a damaged row must never pass for a caption.
    """
    strangers, usual = strangers_in(rows), median_low(map(len, rows))
    counts = Counter(cell.text for row in rows for cell in row)

    def is_caption(row: Row, above: bool) -> bool:
        odd = sum(cell.text in strangers for cell in row)
        if 2 * len(row) <= usual + 1:
            return odd > 0 or (len(row) == 1 and counts[row[0].text] == 1)
        if usual > len(rows) and len(row) >= usual - 1 and (not above or len(row) - odd > 2) and len(row) <= usual + 1:
            return False
        return 2 * odd > len(row) or (odd > 1 and (len(row) != usual or usual <= len(rows)))

    start = next((n for n, row in enumerate(rows) if not is_caption(row, above=True)), None)
    if start is None:
        raise InvalidDesign("It holds no table of treatments. `catalogue import --help` lists the forms that are read.")
    end = max((n for n, row in enumerate(rows) if not is_caption(row, above=False)), default=start)
    return rows[start : max(start, end) + 1], rows[start - 1] if start else []
