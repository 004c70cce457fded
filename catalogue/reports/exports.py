"""Designs as CSV, JSON, a workbook or designtheory.org XML, written as they are read."""

import textwrap
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

from catalogue.formats import output
from catalogue.formats.designs.designtheory import write_xml
from catalogue.progress import Progress
from catalogue.query.results import ROW_COLUMNS, Design

EXPORT_TYPES = ("csv", "json", "xlsx", "xml")


def write_export(file: BinaryIO, extension: str, designs: Iterable[Design], count: int, progress: Progress) -> None:
    def counted() -> Iterator[Design]:
        for done, design in enumerate(designs):
            progress("Exporting", done, count)
            yield design

    if extension == "xlsx":
        with output.workbook(file) as book:
            book.add_table("Designs", ROW_COLUMNS, map(_sheet_row, counted()))
        return
    with output.as_text(file) as text:
        if extension == "csv":
            output.write_csv(text, ROW_COLUMNS, (design.to_row().values() for design in counted()))
        elif extension == "json":
            output.write_json_array(text, (design.to_dict() for design in counted()))
        else:
            write_xml(text, (design.auxiliary for design in counted()), count)


def _sheet_row(design: Design) -> list[Any]:
    """The rectangle is the last column. One too long for a cell runs on to the right."""
    row = design.to_row()
    rectangle = row.pop("rectangle")
    # A spreadsheet keeps 15 digits of a number.
    row["automorphisms"] = design.automorphisms if design.automorphisms < 10**15 else str(design.automorphisms)
    pieces = [rectangle] if len(rectangle) <= output.LONGEST_CELL else textwrap.wrap(rectangle, output.LONGEST_CELL)
    return [*row.values(), *pieces]
