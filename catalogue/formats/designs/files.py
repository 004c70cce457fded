"""Reading a file of designs in any form that people bring."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

from catalogue.designs.rectangular.field import FieldDesign, check_ratio, check_shape
from catalogue.designs.square.auxiliary import AuxiliaryDesign
from catalogue.errors import CatalogueError, InvalidDesign, InvalidFile, LimitExceeded
from catalogue.formats.designs import designtheory
from catalogue.formats.designs.forms import read_grid
from catalogue.formats.designs.grids import BLOCK_HEADINGS
from catalogue.formats.designs.labels import EMPTY_MARKS
from catalogue.formats.designs.text import plain, printed_matrices, tokenized
from catalogue.formats.tables.cells import MOST_TITLE_ROWS, Row, Sheet, after_blank_rows, as_rows, heading_key
from catalogue.formats.tables.delimited import split_text
from catalogue.formats.tables.reading import Document

MAX_DESIGNS = 20_000
_FIELD_SIZE = ("rows", "columns", "k", "control_plots")


class _Found(NamedTuple):
    design: AuxiliaryDesign | FieldDesign
    read_as: str
    variance_ratio: float | None = None


Reader = Callable[[], _Found]


@dataclass(frozen=True)
class Reading:
    """One design in a file, or the reason that it is invalid."""

    #: The sheet, row or id, where a file can hold several designs.
    name: str | None
    design: AuxiliaryDesign | FieldDesign | None
    read_as: str | None = None
    error: str | None = None
    #: What the file says of a field design, where its rows and columns are random.
    variance_ratio: float | None = None


def read_designs(source: bytes | Document, encoding: str | None = None) -> list[Reading]:
    readers = list(_readers(source if isinstance(source, Document) else Document(source, encoding)))
    if not readers:
        raise InvalidFile("The file holds no designs.")
    if len(readers) > MAX_DESIGNS:
        raise LimitExceeded(f"The file has {len(readers):,} designs. The limit is {MAX_DESIGNS:,}: split it.")
    return [_reading(*item) for item in readers]


def _reading(name: str | None, reader: Reader) -> Reading:
    try:
        found = reader()
    except CatalogueError as error:
        return Reading(name, None, error=str(error))
    return Reading(name, found.design, found.read_as, variance_ratio=found.variance_ratio)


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
        # A design is whole only with its hidden rows and columns.
        sheets = document.sheets((*BLOCK_HEADINGS, "rectangle", "array"), include_hidden=True)
        hidden = document.hidden_sheets
        yield from _sheet_readers([sheet for sheet in sheets if sheet.name not in hidden], hidden)


def _sheet_readers(sheets: list[Sheet], hidden: Sequence[str] = ()) -> Iterator[tuple[str | None, Reader]]:
    def read(rows: list[Row]) -> _Found:
        found = _read_grid(rows)
        return found._replace(read_as=found.read_as + passed_over)

    exports = {sheet.name: list(_exported_readers(sheet.rows)) for sheet in sheets}
    tables = [sheet for sheet in sheets if exports[sheet.name] or not _is_notes(sheet.rows)] or sheets
    passed_over = "".join(f"; sheet {sheet.name} was taken as notes" for sheet in sheets if sheet not in tables)
    passed_over += "".join(f"; the hidden sheet {name} was left out" for name in hidden)
    for sheet in tables:
        yield from exports[sheet.name]
        parts = _parts(sheet.rows) if sheet.rows and not exports[sheet.name] else []
        for rows in parts:
            place = [f"sheet {sheet.name}"] * (len(tables) > 1) + [f"from row {rows[0][0].row}"] * (len(parts) > 1)
            yield ", ".join(place) or None, partial(read, rows)


def _xml_readers(text: str) -> Iterator[tuple[str, Reader]]:
    def read(element: Any) -> _Found:
        design = designtheory.design_of_element(element)
        return _Found(design, "designtheory.org XML, with its blocks arranged into a rectangle")

    for number, (name, element) in enumerate(designtheory.design_elements(text), 1):
        yield name or f"design {number}", partial(read, element)


def _json_readers(text: str) -> Iterator[tuple[str | None, Reader]]:
    def read(item: Any) -> _Found:
        stated = item if isinstance(item, dict) else {"blocks": item}
        key = next((key for key in ("rectangle", "blocks", "array") if stated.get(key) is not None), None)
        table = stated[key] if key else None
        if not isinstance(table, list) or not table or not all(isinstance(row, list) and row for row in table):
            raise InvalidDesign('It has no "rectangle", "blocks" or "array" that is a list of lists.')
        if key == "blocks":
            return _read_grid(as_rows(table))
        lines = [[str(x) for x in row] for row in table]
        if key == "array":
            return _field_of(lines, stated, "the array in a JSON object")
        return _Found(_rectangle_of(lines), "the rectangle in a JSON object")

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

    def read(row: Row, columns: dict[str, int]) -> _Found:
        def lines(heading: str) -> list[list[str]]:
            first = columns.get(heading, 0)
            end = min((column for column in columns.values() if column > first), default=first + 100)
            text = " ".join(cell.checked() for cell in row if 0 < first <= cell.column < end)
            return [line.split() for line in text.split("/")]

        how = "a row of a catalogue export"
        if "rectangle" in columns and not any(lines("array")):
            return _Found(_rectangle_of(lines("rectangle")), how)
        texts = {cell.column: cell.text for cell in row}
        stated = {key: texts.get(columns.get(heading_key(key), 0)) for key in (*_FIELD_SIZE, "variance_ratio")}
        return _field_of(lines("array"), stated, how)

    for index, header in enumerate(rows[: MOST_TITLE_ROWS + 1]):
        columns = {heading_key(cell.text): cell.column for cell in header}
        if {"t", "k", "rectangle"} <= columns.keys() or {"k", "array"} <= columns.keys():
            yield from ((f"row {row[0].row}", partial(read, row, columns)) for row in rows[index + 1 :])
            return


def _numbers(lines: list[list[str]], table: str, what: str) -> list[list[int]]:
    words = [list(map(plain, line)) for line in lines]
    if odd := [word for line in words for word in line if not (word.isdecimal() and len(word) < 10)]:
        raise InvalidDesign(f"Its {table} holds {odd[0][:40]!r}, which is not {what}.")
    return [list(map(int, line)) for line in words]


def _rectangle_of(lines: list[list[str]]) -> AuxiliaryDesign:
    numbers = _numbers(lines, "rectangle", "a treatment's number")
    first = any(0 in line for line in numbers)
    return AuxiliaryDesign([[number + first for number in line] for line in numbers])


def _field_of(lines: list[list[str]], stated: dict[str, Any], how: str) -> _Found:
    """Any part of an array is a design too, so only the size stated beside it shows that it was cut short."""
    design = FieldDesign(_numbers(lines, "array", "0 or a control's number"))
    check_shape(design.rows, design.columns)
    for key in _FIELD_SIZE:
        if stated.get(key) is not None and plain(str(stated[key])) != str(getattr(design, key)):
            raise InvalidDesign(f"It gives {key} as {str(stated[key])[:20]}, but its array has {getattr(design, key)}.")
    ratio = stated.get("variance_ratio")
    if isinstance(ratio, str):
        with suppress(ValueError):
            ratio = None if ratio in EMPTY_MARKS else float(ratio.replace(",", "."))
    return _Found(design, how, check_ratio(ratio))


def _read_grid(rows: list[Row]) -> _Found:
    return _Found(*read_grid(rows))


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
