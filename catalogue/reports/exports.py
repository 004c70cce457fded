"""Designs as CSV, JSON, a workbook or designtheory.org XML, written as they are read."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, BinaryIO, TypeVar

from catalogue.formats import output
from catalogue.formats.designs.designtheory import write_xml
from catalogue.progress import Progress
from catalogue.query.field_results import FIELD_ROW_COLUMNS, FieldRecord
from catalogue.query.square_results import ROW_COLUMNS, Design

EXPORT_TYPES = ("csv", "json", "xlsx", "xml")

T = TypeVar("T")


def write_squares(file: BinaryIO, extension: str, designs: Iterable[Design], count: int, progress: Progress) -> None:
    if extension == "xml":
        with output.as_text(file) as text:
            write_xml(text, (design.auxiliary for design in _counted(designs, count, progress)), count)
    else:
        _write(file, extension, ROW_COLUMNS, _counted(designs, count, progress))


def write_fields(file: BinaryIO, extension: str, records: Sequence[FieldRecord], progress: Progress) -> None:
    _write(file, extension, FIELD_ROW_COLUMNS, _counted(records, len(records), progress))


def _counted(designs: Iterable[T], count: int, progress: Progress) -> Iterator[T]:
    for done, design in enumerate(designs):
        progress("Exporting", done, count)
        yield design


def _write(file: BinaryIO, extension: str, columns: Sequence[str], designs: Iterable[Design | FieldRecord]) -> None:
    if extension == "xlsx":
        with output.workbook(file) as book:
            book.add_table("Designs", columns, map(_sheet_row, designs))
        return
    with output.as_text(file) as text:
        if extension == "csv":
            output.write_csv(text, columns, (design.to_row().values() for design in designs))
        else:
            output.write_json_array(text, (design.to_dict() for design in designs))


def _sheet_row(design: Design | FieldRecord) -> list[Any]:
    """The design itself is the last column. One too long for a cell runs on to the right."""
    row = design.to_row()
    if row.get("automorphisms", 0) >= 10**15:  # a spreadsheet keeps 15 digits of a number
        row["automorphisms"] = str(row["automorphisms"])
    *facts, cells = row.values()
    return [*facts, *([cells] if len(cells) <= output.LONGEST_CELL else textwrap.wrap(cells, output.LONGEST_CELL))]
