"""Working out which form of design a grid of cells is. docs/files.md gives the rules.

Nothing is dropped merely because the rest would be valid: a row or column must look like labels.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median_low

from catalogue.designs.square.auxiliary import AuxiliaryDesign, check_blocks
from catalogue.errors import InvalidDesign, InvalidRequest
from catalogue.formats.designs.labels import is_corner, is_counting, natural, strangers_in, without_captions
from catalogue.formats.designs.squares import looks_square, read_square
from catalogue.formats.tables.cells import MOST_TITLE_ROWS, Cell, Row, heading_key

BLOCK_HEADINGS = ("block", "blocks", "blk", "level1", "blockno", "blocknumber")
TREATMENT_HEADINGS = ("treatment", "treatments", "trt", "treat", "entry", "variety", "point")


def interpret(rows: list[Row]) -> tuple[AuxiliaryDesign, str]:
    """The design, and a phrase that says how it was read."""
    if not rows:
        raise InvalidDesign("There is nothing in it.")
    if blocks := _long_table(rows):
        return _assemble(blocks, arrange=True)[0], "a long table with a row for each block and treatment"
    try:
        return _rectangle(rows)
    except InvalidDesign:
        if not looks_square(rows):
            raise
    return read_square(rows)


def _long_table(rows: list[Row]) -> list[Row] | None:
    pairs: list[Row] = []
    for index, header in enumerate(rows[: MOST_TITLE_ROWS + 1]):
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
        pairs = without_captions(rows)[0]
        if odd := [row for row in pairs if len(row) != 2]:
            raise InvalidDesign(f"Row {odd[0][0].row} should hold a block and a treatment.")
    blocks = defaultdict(list)
    for block, treatment in pairs:
        blocks[block.text].append(treatment)
    return [blocks[name] for name in sorted(blocks, key=natural)] if len(blocks) < len(pairs) else None


@dataclass(frozen=True)
class _View:
    """One way to take the labels off a grid."""

    rows: list[Row]
    dropped: tuple[str, ...]

    @property
    def is_wide(self) -> bool:
        return len(self.rows) < median_low(map(len, self.rows))

    @property
    def is_counted(self) -> bool:
        return min(map(len, self.rows)) > 1 and is_counting(row[0] for row in self.rows)

    def starts_with_labels(self, strangers: set[str]) -> bool:
        firsts = [row[0].text for row in self.rows]
        repeated = len(firsts) > 2 and len(set(firsts)) == 1
        return min(map(len, self.rows)) > 1 and (
            repeated or sum(text not in strangers for text in firsts) < min(2, len(firsts) - 1)
        )

    def less_a_column(self) -> "_View":
        return _View([row[1:] for row in self.rows], (*self.dropped, "labels"))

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
    body, caption = without_captions(rows)
    strangers = strangers_in(body)
    top = body[0]
    texts = [[cell.text for cell in row] for row in body]
    # A cyclic rectangle's first row repeats the header. The same row further down starts another design.
    headed_widths = {
        len(cells) for cells in (top, top[1:]) if is_counting(cells) and len(body) > 3 and texts[0] not in texts[2:]
    }
    views = _without_labels(_View(body[1:], ("a header",)), top, strangers) if headed_widths else ()
    headed = [view for view in views if median_low(map(len, view.rows)) in headed_widths]
    if not (headed and is_counting(top[1:]) and is_corner(top[0], body[1][0])):
        yield from _without_labels(_View(body, ("a header",) * bool(caption)), caption, strangers)
    yield from headed


def _without_labels(view: _View, heading: Row, strangers: set[str]) -> Iterator[_View]:
    width = median_low(map(len, view.rows))
    labelled = len(heading) == width - 1 or (len(heading) == width > 1 and is_corner(*heading[:2]))
    if view.is_counted and (rest := view.less_a_column()).starts_with_labels(strangers):
        view = rest  # R's row numbers, before the labels
    while view.starts_with_labels(strangers):
        # After a repeated word, such as `Block`, a count is still part of the label.
        labelled = len({row[0].text for row in view.rows}) == 1
        view = view.less_a_column()
    if not (view.is_counted and labelled):
        yield view
    if view.is_counted:
        yield view.less_a_column()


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
    if view.is_wide and view.rows[-1][0].row - view.rows[0][0].row >= len(view.rows) > 5:
        how += "; a blank row inside it was ignored"
    if len(valid) > 1 and view is valid[0][0]:
        how += f"; its first {line} counts up and was taken as treatments, not labels"
    return design, how


def _all_sorted(view: _View) -> bool:
    return all(block == sorted(block, key=lambda cell: natural(cell.text)) for block in view.blocks())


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
    if len(set(counts.values())) > 1:
        _check_lines(blocks)
    check_blocks([[cell.text[:40] for cell in block] for block in blocks])
    numbers = {text: number for number, text in enumerate(sorted(counts, key=natural), 1)}
    numbered = [[numbers[cell.text] for cell in block] for block in blocks]
    rectangle = list(zip(*numbered, strict=True))
    if not arrange and all(len(set(row)) == len(row) for row in rectangle):
        return AuxiliaryDesign(rectangle), True
    return AuxiliaryDesign.from_blocks(numbered), False


def _check_lines(blocks: list[Row]) -> None:
    """If all the lines of a rectangle but one hold each treatment once, the slip is in that one."""
    faulty = [line for line in zip(*blocks, strict=False) if len({cell.text for cell in line}) < len(line)]
    if len(faulty) == 1 and len(set(map(len, blocks))) == 1:
        twice = Counter(cell.text for cell in faulty[0]).most_common(1)[0][0]
        places = " and at ".join(cell.place for cell in [cell for cell in faulty[0] if cell.text == twice][:2])
        raise InvalidDesign(f"One control has treatment {twice[:40]} more than once: at {places}.")
