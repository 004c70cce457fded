"""Reading a file of designs in any form that people bring."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from catalogue.designs.auxiliary import AuxiliaryDesign
from catalogue.errors import CatalogueError, InvalidDesign, InvalidFile, LimitExceeded
from catalogue.formats import design_xml
from catalogue.formats.design_grids import BLOCK_HEADINGS, interpret
from catalogue.formats.tables import (
    Cell,
    Row,
    Sheet,
    check_cell_count,
    heading_key,
    is_workbook,
    read_sheets,
    split_text,
)
from catalogue.formats.text import decode, is_structured

MAX_DESIGNS = 20_000
_MOST_CELLS_IN_A_DESIGN = 250_000  # a long table for t = 200 has up to 160,000

Reader = Callable[[], tuple[AuxiliaryDesign, str]]
_R_HEADER = re.compile(r"\s*(?:(?:\[,\d+\]|[VX]\d+)(?: +|$))++")


@dataclass(frozen=True)
class Reading:
    """One design in a file, or the reason that it is invalid."""

    #: The sheet, row or id, where a file can hold several designs.
    name: str | None
    design: AuxiliaryDesign | None
    read_as: str | None = None
    error: str | None = None


def read_designs(data: bytes, encoding: str | None = None) -> list[Reading]:
    readers = list(_readers(data, encoding))
    if not readers:
        raise InvalidFile("The file holds no designs.")
    if len(readers) > MAX_DESIGNS:
        raise LimitExceeded(f"The file has {len(readers):,} designs. The limit is {MAX_DESIGNS:,}: split it.")
    readings = []
    for name, reader in readers:
        try:
            readings.append(Reading(name, *reader()))
        except CatalogueError as error:
            readings.append(Reading(name, None, error=str(error)))
    return readings


def _readers(data: bytes, encoding: str | None) -> Iterator[tuple[str | None, Reader]]:
    if is_workbook(data):
        sheets = read_sheets(data)
    else:
        text = decode(data, encoding)[0]
        if is_structured(text):
            yield from _xml_readers(text) if text.lstrip().startswith("<") else _json_readers(text)
            return
        sheets = [Sheet(None, _printed_matrix(text) or split_text(text, (*BLOCK_HEADINGS, "rectangle")))]
    # A sheet of notes beside the designs is not a faulty design.
    tables = [sheet for sheet in sheets if len(sheet.rows) > 2 and max(map(len, sheet.rows)) > 1] or sheets
    for sheet in tables:
        if exported := list(_exported_readers(sheet.rows)):
            yield from exported
        elif sheet.rows:
            yield f"sheet {sheet.name}" if len(tables) > 1 else None, partial(_read_grid, sheet.rows)


def _xml_readers(text: str) -> Iterator[tuple[str, Reader]]:
    def read(element: Any) -> tuple[AuxiliaryDesign, str]:
        return design_xml.design_of_element(element), "designtheory.org XML, with its blocks arranged into a rectangle"

    for number, (name, element) in enumerate(design_xml.design_elements(text), 1):
        yield name or f"design {number}", partial(read, element)


def _json_readers(text: str) -> Iterator[tuple[str | None, Reader]]:
    def read(item: Any) -> tuple[AuxiliaryDesign, str]:
        table = item.get("rectangle", item.get("blocks")) if isinstance(item, dict) else item
        if not isinstance(table, list) or not all(isinstance(row, list) and row for row in table):
            raise InvalidDesign('It has no "rectangle" or "blocks" that is a list of lists.')
        if isinstance(item, dict) and "rectangle" in item:
            return _rectangle_of([[str(x) for x in row] for row in table]), "the rectangle in a JSON object"
        return _read_grid([[Cell(str(x), r, c) for c, x in enumerate(row, 1)] for r, row in enumerate(table, 1)])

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

    for index, header in enumerate(rows[:8]):
        columns = {heading_key(cell.text): cell.column for cell in header}
        if {"t", "k", "rectangle"} <= columns.keys():
            first = columns["rectangle"]
            end = min((column for column in columns.values() if column > first), default=first + 100)
            for row in rows[index + 1 :]:
                yield f"row {row[0].row}", partial(read, [cell for cell in row if first <= cell.column < end])
            return


def _rectangle_of(lines: list[list[str]]) -> AuxiliaryDesign:
    numbers = [list(map(_plain, line)) for line in lines]
    if odd := [word for line in numbers for word in line if not (word.isdecimal() and len(word) < 10)]:
        raise InvalidDesign(f"Its rectangle holds {odd[0][:40]!r}, which is not a treatment's number.")
    return AuxiliaryDesign([list(map(int, line)) for line in numbers])


def _printed_matrix(text: str) -> list[Row] | None:
    """What R prints. A wide matrix comes in several pieces, each under its own header."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    check_cell_count(len(lines))
    starts = [index for index, (_, line) in enumerate(lines) if _R_HEADER.fullmatch(line)]
    if not starts:
        if not any(re.match(r"\s*\[\d+,\] ", line) for _, line in lines[:8]):
            return None
        starts = [next(index for index, (_, line) in enumerate(lines) if re.match(r"\s*\[\d+,\] ", line)) - 1]
    rows: list[Row] = []
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=True):
        piece = [(number, line.split()) for number, line in lines[start + 1 : end] if line.lstrip()[0] not in ">#"]
        width = len(lines[start][1].split()) if start >= 0 and _R_HEADER.fullmatch(lines[start][1]) else 0
        labelled = not piece or len(piece[0][1]) != width
        rows += [[] for _ in piece[len(rows) :]]
        for row, (number, words) in zip(rows, piece, strict=False):
            row += [Cell(word.strip('"'), number, len(row) + n) for n, word in enumerate(words[labelled:], 1)]
    return [filled for row in rows if (filled := [cell for cell in row if cell.text])]


def _read_grid(rows: list[Row]) -> tuple[AuxiliaryDesign, str]:
    spaced = 2 * sum(len(row) == 1 for row in rows) > len(rows)
    if sum(cell.text.count(" ") // 4 + 1 for row in rows for cell in row) > _MOST_CELLS_IN_A_DESIGN:
        raise LimitExceeded(f"It has more than {_MOST_CELLS_IN_A_DESIGN:,} cells, which no design up to t=200 has.")
    return interpret([cells for row in rows if (cells := _tokens(row, spaced))])


def _tokens(row: Row, spaced: bool) -> Row:
    """Split spaced text and cells such as `Block 1: {1, 2, 4}`."""
    tokens: Row = []
    extra = 0
    for cell in row:
        label, colon, rest = cell.text.rpartition(":")
        rest = rest.strip(" {}[]()")
        is_list = re.fullmatch(r"\w{1,3}(?:[ ,;]+\w{1,3}){2,}", rest)
        words = re.findall(r'"[^"]*"|[^\s,;{}()]+', rest) if spaced or is_list else [rest]
        for word in filter(None, [label + colon, *words]):
            if text := _plain(word):
                tokens.append(Cell(text, cell.row, cell.column + extra))
            extra += 1
        extra -= 1
    return tokens


def _plain(word: str) -> str:
    """A whole number in its usual form, whether it was written 03, 3.0, 3,0 or 3E+00. Other words lose only quotes."""
    number = re.fullmatch(r"\+?\d{1,9}(?:[.,]0*|(?:[.,]\d+)?[eE]\+0[0-2])?", word.strip("\"'"))
    value = float(number[0].replace(",", ".")) if number else 0.5
    return str(int(value)) if value.is_integer() else word.strip('"')
