"""Whether a grid of cells is an auxiliary design, in one of its forms, or the layout of a field."""

from itertools import chain

from catalogue.designs.rectangular.field import FieldDesign
from catalogue.designs.square.auxiliary import AuxiliaryDesign
from catalogue.errors import CatalogueError, InvalidRequest, LimitExceeded
from catalogue.formats.designs.grids import interpret
from catalogue.formats.designs.layouts import has_only_marks, read_layout
from catalogue.formats.designs.squares import looks_square, read_square
from catalogue.formats.designs.text import plain, tokenized
from catalogue.formats.tables.cells import Row

_MOST_CELLS_IN_A_DESIGN = 250_000  # a long table for t = 200 has up to 160,000


def read_grid(rows: list[Row]) -> tuple[AuxiliaryDesign | FieldDesign, str]:
    """The design, and a phrase that says how it was read."""
    if sum(cell.text.count(" ") // 4 + 1 for row in rows for cell in row) > _MOST_CELLS_IN_A_DESIGN:
        raise LimitExceeded(f"It has more than {_MOST_CELLS_IN_A_DESIGN:,} cells, which no design up to t=200 has.")
    for cell in chain.from_iterable(rows):
        if cell.text.isascii():  # an unclear code page changes no design
            cell.checked()
    tokens = tokenized(rows)
    # In a map of the field a cell is one name, even if it looks like a list.
    whole = [[cell._replace(text=plain(cell.text)) for cell in row] for row in rows]
    is_spaced = all(len(row) == 1 for row in rows) and len({row[0].column for row in rows}) == 1
    as_map = tokens if is_spaced else whole
    try:
        design, how = _read_auxiliary(tokens, whole)
    except InvalidRequest:
        if as_map and (layout := read_layout(as_map)):
            return layout
        raise
    return _layout_instead(design, as_map) or (design, how)


def _layout_instead(design: AuxiliaryDesign, rows: list[Row]) -> tuple[FieldDesign, str] | None:
    """The rows of a layout can chance to be valid blocks, and part of it a square array."""
    is_scattered = len({cell.column for row in rows for cell in row}) >= 2 * max(map(len, rows))
    try:
        layout = read_layout(rows) if is_scattered or looks_square(rows) else None
    except CatalogueError:
        return None
    if layout is None or layout[0].k == 1:
        return None
    field = layout[0]
    if (field.k, field.control_plots) != (design.k, design.t * design.k):
        return layout
    return layout if field.cells.shape != (design.t, design.t) and has_only_marks(rows, field.k) else None


def _read_auxiliary(tokens: list[Row], whole: list[Row]) -> tuple[AuxiliaryDesign, str]:
    try:
        return interpret(tokens)
    except InvalidRequest:
        columns = {cell.column for row in whole for cell in row}
        if not looks_square(whole) or len(whole) > len(columns) + 3 or "{" in whole[0][0].text:
            raise
    return read_square(whole)
