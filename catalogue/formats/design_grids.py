"""Working out which form of design a grid of cells is. docs/files.md gives the rules.

Nothing is dropped merely because the rest would be valid: a row or column must look like labels.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from statistics import median_low
from string import ascii_uppercase

from catalogue.designs.auxiliary import AuxiliaryDesign, check_blocks
from catalogue.designs.sizes import check_size
from catalogue.errors import InvalidDesign, InvalidRequest
from catalogue.formats.tables import Cell, Row, heading_key

BLOCK_HEADINGS = ("block", "blocks", "blk", "level1", "blockno", "blocknumber")
TREATMENT_HEADINGS = ("treatment", "treatments", "trt", "treat", "entry", "variety", "point")
_CORNER = re.compile(r"control|check|row|block|blk|col|plot|treat|pos|index|unnamed|(id|no|k|j|x|)$")
_EMPTY = {".", "-", "–", "_", "*", "·", "NA", "<NA>"}


def interpret(rows: list[Row]) -> tuple[AuxiliaryDesign, str]:
    """The design, and a phrase that says how it was read."""
    if not rows:
        raise InvalidDesign("There is nothing in it.")
    if blocks := _long_table(rows):
        return _assemble(blocks, arrange=True)[0], "a long table with a row for each block and treatment"
    try:
        return _rectangle(rows)
    except InvalidDesign:
        if not _looks_square(rows):
            raise
    return _square_array(rows)


def _natural(text: str) -> list[tuple[int, str]]:
    """Sorts 2 before 10, B2 before B10, Z before AA, and words by the alphabet."""
    return [(len(part) if part.isdigit() else min(len(part), 3), part) for part in re.split(r"(\d+)", text)]


def _is_counting(cells: Iterable[Cell]) -> bool:
    texts = [cell.text.upper() for cell in cells]
    runs = ([str(n + first) for n in range(len(texts))] for first in (0, 1))
    return len(texts) > 2 and (texts in runs or texts == list(ascii_uppercase[: len(texts)]))


def _is_corner(cell: Cell, neighbour: Cell) -> bool:
    """A word such as `block` that heads the labels, rather than the first of a run like `Block1`, `Block2`."""
    word, next_word = (re.sub(r"\d", "", heading_key(c.text)) for c in (cell, neighbour))
    return not cell.text.isdigit() and word != next_word and bool(_CORNER.match(word))


def _long_table(rows: list[Row]) -> list[Row] | None:
    pairs: list[Row] = []
    for index, header in enumerate(rows[:8]):
        keys = {heading_key(cell.text): cell.column for cell in header}
        columns = [next((keys[n] for n in names if n in keys), None) for names in (BLOCK_HEADINGS, TREATMENT_HEADINGS)]
        body = [row for row in rows[index + 1 :] if len(row) > 1 or row[0].text.isdecimal()]
        if None in columns or not body or len(body[0]) > len(header) + 1:
            continue
        # R leaves out the heading of its row names.
        shift = body[0][-1].column - header[-1].column == 1 and len({row[0].text for row in body}) == len(body)
        for row in body:
            cells = {cell.column - shift: cell for cell in row}
            pairs.append([cells[column] for column in columns if column in cells])
            if len(pairs[-1]) < 2:
                raise InvalidDesign(f"Row {row[0].row} lacks its block or its treatment.")
        break
    if not pairs and median_low(map(len, rows)) == 2 and len(rows) > 11:
        pairs = _without_captions(rows)[0]
        if odd := [row for row in pairs if len(row) != 2]:
            raise InvalidDesign(f"Row {odd[0][0].row} should hold a block and a treatment.")
    blocks = defaultdict(list)
    for block, treatment in pairs:
        blocks[block.text].append(treatment)
    return [blocks[name] for name in sorted(blocks, key=_natural)] if len(blocks) < len(pairs) else None


def _strangers(rows: list[Row]) -> set[str]:
    """Texts that cannot be treatments: those seen once, and words among numbers."""
    counts = Counter(cell.text for row in rows for cell in row)
    numeric = 2 * sum(n for text, n in counts.items() if text.isdecimal() and n > 1) > sum(
        n for n in counts.values() if n > 1
    )
    return {text for text, n in counts.items() if (not text.isdecimal() if numeric else n < 2)}


def _without_captions(rows: list[Row]) -> tuple[list[Row], Row]:
    """The rows between any titles, headings and notes, and the last row dropped from above them."""
    strangers, usual = _strangers(rows), median_low(map(len, rows))

    def is_caption(row: Row) -> bool:
        count = sum(cell.text in strangers for cell in row)
        return 2 * count > len(row) or (count > 0 and 2 * len(row) <= usual + 1) or (count > 1 and len(row) != usual)

    data = [index for index, row in enumerate(rows) if not is_caption(row)]
    if not data:
        raise InvalidDesign("It holds no table of treatments. `catalogue import --help` lists the forms that are read.")
    return rows[data[0] : data[-1] + 1], rows[data[0] - 1] if data[0] else []


@dataclass(frozen=True)
class _View:
    """One way to take the labels off a grid."""

    rows: list[Row]
    dropped: tuple[str, ...]

    @property
    def is_wide(self) -> bool:
        return len(self.rows) < median_low(map(len, self.rows))

    def blocks(self) -> list[Row]:
        if not self.is_wide:
            return self.rows
        usual = max(self.rows, key=lambda row: sum(len(other) == len(row) for other in self.rows))
        for row in self.rows:
            if len(row) != len(usual):
                gaps = sorted({cell.column for cell in usual} - {cell.column for cell in row})
                blank = f" Column {gaps[0]} is empty." if gaps and gaps[0] < row[-1].column else ""
                raise InvalidDesign(
                    f"Row {row[0].row} has {len(row)} treatments, but row {usual[0].row} has {len(usual)}.{blank}"
                )
        return [list(column) for column in zip(*self.rows, strict=True)]

    def faults(self) -> int:
        """How far the replications are from those of a design of this shape."""
        k = min(len(self.rows), median_low(map(len, self.rows)))
        return sum(abs(n - k) for n in Counter(cell.text for row in self.rows for cell in row).values())


def _views(rows: list[Row]) -> Iterator[_View]:
    """The readings that the labels allow, those that keep most first."""
    body, caption = _without_captions(rows)
    strangers = _strangers(body)
    top = body[0]
    may_be_header = len(body) > 3 and (_is_counting(top) or _is_counting(top[1:]))
    is_header = may_be_header and _is_counting(top[1:]) and _is_corner(top[0], body[1][0])
    for has_header in [True] if is_header else [False, True][: 1 + may_be_header]:
        kept, dropped = body[has_header:], ("a header",) * (has_header or bool(caption))
        heading = top if has_header else caption
        width = median_low(map(len, kept))
        labelled = len(heading) == width - 1 or (len(heading) == width > 1 and _is_corner(*heading[:2]))
        while min(map(len, kept)) > 1 and _starts_with_labels(kept, strangers):
            # After a repeated word, such as `Block`, a count is still part of the label.
            labelled = len({row[0].text for row in kept}) == 1
            kept, dropped = [row[1:] for row in kept], (*dropped, "labels")
        counted = min(map(len, kept)) > 1 and _is_counting(row[0] for row in kept)
        if not (counted and labelled):
            yield _View(kept, dropped)
        if counted:
            yield _View([row[1:] for row in kept], (*dropped, "labels"))


def _starts_with_labels(rows: list[Row], strangers: set[str]) -> bool:
    firsts = [row[0].text for row in rows]
    return 2 * sum(text in strangers for text in firsts) > len(rows) or (len(rows) > 2 and len(set(firsts)) == 1)


def _rectangle(rows: list[Row]) -> tuple[AuxiliaryDesign, str]:
    valid: list[tuple[_View, AuxiliaryDesign, bool]] = []
    failures: list[tuple[int, int, InvalidDesign]] = []
    for view in _views(rows):
        try:
            valid.append((view, *_assemble(view.blocks())))
        except InvalidRequest as error:
            failures.append((view.faults(), len(failures), InvalidDesign(str(error))))
    if not valid:
        raise min(failures)[2]
    view, design, as_given = valid[0]
    if len(valid) > 1 and not as_given and _all_sorted(valid[1][0]):
        view, design, as_given = valid[1]  # sorted blocks, each after its number
    line = "row" if view.is_wide else "column"
    how = f"a {design.k} by {design.t} rectangle" + ("" if view.is_wide else ", transposed")
    if not as_given:
        how = f"a list of blocks, one to a {'column' if view.is_wide else 'row'}, arranged into a rectangle"
    if view.dropped:
        how += " with " + " and ".join(dict.fromkeys(view.dropped))
    if len(valid) > 1 and view is valid[0][0]:
        how += f"; its first {line} counts up and was taken as treatments, not labels"
    return design, how


def _all_sorted(view: _View) -> bool:
    return all(block == sorted(block, key=lambda cell: _natural(cell.text)) for block in view.blocks())


def _assemble(blocks: list[Row], arrange: bool = False) -> tuple[AuxiliaryDesign, bool]:
    """The design, and whether the order within its blocks already made a rectangle."""
    counts = Counter(cell.text for block in blocks for cell in block)
    for number, block in enumerate(blocks, 1):
        seen: dict[str, Cell] = {}
        for cell in block:
            if counts[cell.text] == 1 and median_low(counts.values()) > 2:
                raise InvalidDesign(f"The cell at {cell.place} holds {cell.text[:40]!r}, which is in no other block.")
            if (first := seen.setdefault(cell.text, cell)) is not cell:
                raise InvalidDesign(
                    f"Block {number} holds treatment {cell.text[:40]} twice: at {first.place} and at {cell.place}."
                )
    check_blocks([[cell.text[:40] for cell in block] for block in blocks])
    numbers = {text: number for number, text in enumerate(sorted(counts, key=_natural), 1)}
    numbered = [[numbers[cell.text] for cell in block] for block in blocks]
    rectangle = list(zip(*numbered, strict=True))
    if not arrange and all(len(set(row)) == len(row) for row in rectangle):
        return AuxiliaryDesign(rectangle), True
    return AuxiliaryDesign.from_blocks(numbered), False


def _control_names(rows: list[Row]) -> list[str]:
    counts = Counter(cell.text for row in rows for cell in row if cell.text not in _EMPTY)
    usual = median_low([n for text, n in counts.most_common(4) if text != "0"] or [0])
    return sorted((text for text, n in counts.items() if n > 2 and 2 * n > usual), key=_natural)


def _looks_square(rows: list[Row]) -> bool:
    """In a square array a few names fill every row. In a rectangle many treatments are each in a few blocks."""
    names = set(_control_names(rows))
    full = sum(names <= {cell.text for cell in row} for row in rows)
    span = len({cell.column for row in rows for cell in row})
    return (
        len(names) > 1
        and full >= max(len(names) - 1, len(rows) // 2)
        and abs(span - len(rows)) < 9
        and len(names) < span + 1
    )


def _square_array(rows: list[Row]) -> tuple[AuxiliaryDesign, str]:
    names = set(_control_names(rows))
    body = [row for row in rows if sum(cell.text in names for cell in row) > 1]
    # A first row of 1, 2, 3 can be the controls themselves. A header is longer than their list.
    if len(body[0]) > len(names) and (_is_counting(body[0]) or _is_counting(body[0][1:])):
        body = body[1:]
    if len({row[0].column for row in body}) == 1 and _is_counting(row[0] for row in body):
        body = [row[1:] for row in body]
    t = len(body)
    if "0" in names and all(len(row) >= t for row in body):
        names.remove("0")
    controls = sorted(names, key=_natural)
    check_size(t, len(controls))
    used = sorted({cell.column for row in body for cell in row if cell.text in names})
    if len(used) != t:
        raise InvalidDesign(f"The square array has controls in {t} rows but in {len(used)} columns.")
    rectangle = []
    for name in controls:
        places = [[cell for cell in row if cell.text == name] for row in body]
        for row, cells in zip(body, places, strict=True):
            if len(cells) != 1:
                raise InvalidDesign(f"Control {name} is in row {row[0].row} {len(cells)} times, not once.")
        column, count = Counter(cells[0].column for cells in places).most_common(1)[0]
        if count > 1:
            raise InvalidDesign(f"Control {name} is in column {column} {count} times, not once.")
        rectangle.append([used.index(cells[0].column) + 1 for cells in places])
    return AuxiliaryDesign(rectangle), f"a {t} by {t} square array with the controls {', '.join(controls)}"
