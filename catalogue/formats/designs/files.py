"""Reading a file of designs in any form that people bring."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

from catalogue.designs.auxiliary import AuxiliaryDesign
from catalogue.errors import CatalogueError, InvalidDesign, InvalidFile, InvalidRequest, LimitExceeded
from catalogue.formats.designs import designtheory
from catalogue.formats.designs.grids import BLOCK_HEADINGS, interpret
from catalogue.formats.designs.squares import looks_square, read_square
from catalogue.formats.designs.text import plain, printed_matrices, tokenized
from catalogue.formats.tables.cells import MOST_TITLE_ROWS, Row, Sheet, after_blank_rows, as_rows, heading_key
from catalogue.formats.tables.delimited import split_text
from catalogue.formats.tables.reading import Document

MAX_DESIGNS = 20_000
_MOST_CELLS_IN_A_DESIGN = 250_000  # a long table for t = 200 has up to 160,000

Reader = Callable[[], tuple[AuxiliaryDesign, str]]


@dataclass(frozen=True)
class Reading:
    """One design in a file, or the reason that it is invalid."""

    #: The sheet, row or id, where a file can hold several designs.
    name: str | None
    design: AuxiliaryDesign | None
    read_as: str | None = None
    error: str | None = None


def read_designs(source: bytes | Document, encoding: str | None = None) -> list[Reading]:
    readers = list(_readers(source if isinstance(source, Document) else Document(source, encoding)))
    if not readers:
        raise InvalidFile("The file holds no designs.")
    if len(readers) > MAX_DESIGNS:
        raise LimitExceeded(f"The file has {len(readers):,} designs. The limit is {MAX_DESIGNS:,}: split it.")
    return [_reading(*item) for item in readers]


def _reading(name: str | None, reader: Reader) -> Reading:
    try:
        return Reading(name, *reader())
    except CatalogueError as error:
        return Reading(name, None, error=str(error))


def _readers(document: Document) -> Iterator[tuple[str | None, Reader]]:
    text = document.text or ""
    if re.fullmatch(r"\s*\[\[[\d\s.]+\](?:\s*\[[\d\s.]+\])*\]\s*", text):  # as NumPy prints, wrapping long rows
        lines = (" ".join(row.split()) for row in text.replace("[", "").split("]"))
        yield from _sheet_readers([Sheet(None, split_text("\n".join(lines), None))])
    elif text.lstrip().startswith("<"):
        yield from _xml_readers(text)
    elif matrices := printed_matrices(text):
        yield from (
            (f"matrix {n}" if matrices[1:] else None, partial(_read_grid, rows)) for n, rows in enumerate(matrices, 1)
        )
    elif document.is_structured:
        yield from _json_readers(text)
    else:
        yield from _sheet_readers(document.sheets((*BLOCK_HEADINGS, "rectangle"), every_row=True))


def _sheet_readers(sheets: list[Sheet]) -> Iterator[tuple[str | None, Reader]]:
    def read(rows: list[Row]) -> tuple[AuxiliaryDesign, str]:
        design, how = _read_grid(rows)
        return design, how + passed_over

    exports = {sheet.name: list(_exported_readers(sheet.rows)) for sheet in sheets}
    tables = [sheet for sheet in sheets if exports[sheet.name] or not _is_notes(sheet.rows)] or sheets
    passed_over = "".join(f"; sheet {sheet.name} was taken as notes" for sheet in sheets if sheet not in tables)
    for sheet in tables:
        yield from exports[sheet.name]
        parts = _parts(sheet.rows) if sheet.rows and not exports[sheet.name] else []
        for rows in parts:
            place = [f"sheet {sheet.name}"] * (len(tables) > 1) + [f"from row {rows[0][0].row}"] * (len(parts) > 1)
            yield ", ".join(place) or None, partial(read, rows)


def _xml_readers(text: str) -> Iterator[tuple[str, Reader]]:
    def read(element: Any) -> tuple[AuxiliaryDesign, str]:
        return designtheory.design_of_element(
            element
        ), "designtheory.org XML, with its blocks arranged into a rectangle"

    for number, (name, element) in enumerate(designtheory.design_elements(text), 1):
        yield name or f"design {number}", partial(read, element)


def _json_readers(text: str) -> Iterator[tuple[str | None, Reader]]:
    def read(item: Any) -> tuple[AuxiliaryDesign, str]:
        table = item.get("rectangle", item.get("blocks")) if isinstance(item, dict) else item
        if not isinstance(table, list) or not all(isinstance(row, list) and row for row in table):
            raise InvalidDesign('It has no "rectangle" or "blocks" that is a list of lists.')
        if isinstance(item, dict) and "rectangle" in item:
            return _rectangle_of([[str(x) for x in row] for row in table]), "the rectangle in a JSON object"
        return _read_grid(as_rows(table))

    try:
        document = json.loads(text.strip().rstrip(";"))
    except (ValueError, RecursionError) as error:
        raise InvalidFile(f"The JSON is not well formed: {error}.") from None
    if isinstance(document, list) and (not document or isinstance(document[0], dict)):
        yield from ((f"design {number}", partial(read, item)) for number, item in enumerate(document, 1))
    else:
        yield None, partial(read, document)


def _exported_readers(rows: list[Row]) -> Iterator[tuple[str, Reader]]:
    """The catalogue's own tables hold a design in each row. In a workbook, a long one runs on to the right."""

    def read(cells: Row) -> tuple[AuxiliaryDesign, str]:
        lines = [line.split() for line in " ".join(cell.text for cell in cells).split("/")]
        return _rectangle_of(lines), "a row of a catalogue export"

    for index, header in enumerate(rows[: MOST_TITLE_ROWS + 1]):
        columns = {heading_key(cell.text): cell.column for cell in header}
        if {"t", "k", "rectangle"} <= columns.keys():
            first = columns["rectangle"]
            end = min((column for column in columns.values() if column > first), default=first + 100)
            for row in rows[index + 1 :]:
                yield f"row {row[0].row}", partial(read, [cell for cell in row if first <= cell.column < end])
            return


def _rectangle_of(lines: list[list[str]]) -> AuxiliaryDesign:
    numbers = [list(map(plain, line)) for line in lines]
    if odd := [word for line in numbers for word in line if not (word.isdecimal() and len(word) < 10)]:
        raise InvalidDesign(f"Its rectangle holds {odd[0][:40]!r}, which is not a treatment's number.")
    first = any("0" in line for line in numbers)
    return AuxiliaryDesign([[int(word) + first for word in line] for line in numbers])


def _read_grid(rows: list[Row]) -> tuple[AuxiliaryDesign, str]:
    if sum(cell.text.count(" ") // 4 + 1 for row in rows for cell in row) > _MOST_CELLS_IN_A_DESIGN:
        raise LimitExceeded(f"It has more than {_MOST_CELLS_IN_A_DESIGN:,} cells, which no design up to t=200 has.")
    try:
        return interpret(tokenized(rows))
    except InvalidRequest:
        # In a square array a cell is one name, even if it looks like a list.
        whole = [[cell._replace(text=plain(cell.text)) for cell in row] for row in rows]
        if (
            not looks_square(whole)
            or len(rows) > len({cell.column for row in rows for cell in row}) + 3
            or "{" in rows[0][0].text
        ):
            raise
    return read_square(whole)


def _parts(rows: list[Row]) -> list[list[Row]]:
    """Several designs with blank rows between them, if that is the only way to read these rows."""
    starts = after_blank_rows(rows)
    parts = [rows[start:end] for start, end in pairwise([0, *starts, len(rows)]) if not _is_notes(rows[start:end])]
    if (
        len(parts) > 1
        and _reading(None, partial(_read_grid, parts[0])).design
        and _reading(None, partial(_read_grid, rows)).error
    ):
        return parts
    return [rows]


def _is_notes(rows: list[Row]) -> bool:
    """A design, even a damaged one, repeats its treatments. A title or a sheet of notes does not."""
    counts = Counter(cell.text for row in tokenized(rows[:300]) for cell in row if len(cell.text) < 40)
    return sum(n for n in counts.values() if n > 1) < max(8, counts.total() / 20) and len(rows) < 300
