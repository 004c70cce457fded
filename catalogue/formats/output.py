"""Writing files whole or not at all, and tables as CSV, JSON or worksheets."""

import csv
import io
import json
import os
import secrets
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from itertools import chain, islice
from pathlib import Path
from typing import Any, BinaryIO, TextIO

from catalogue.errors import CannotBeMet, InvalidRequest, LimitExceeded
from catalogue.formats.keeping import Kind, place_of, put_in_place
from catalogue.formats.safe_text import printable, with_guard

LONGEST_CELL = 32_767  # Excel's limits
_MOST_ROWS = 1_048_576
_CREATED = datetime(2000, 1, 1)  # in place of the time of writing, so that the same content gives the same bytes


def format_of(path: Path, allowed: Sequence[str]) -> str:
    extension = path.suffix.lower().lstrip(".")
    if extension not in allowed:
        raise InvalidRequest(f"The name {path.name!r} must end in one of {', '.join('.' + name for name in allowed)}.")
    return extension


def check_replaceable(path: Path) -> None:
    """Refuse now what `replacing` would refuse, so that a set of files is not left half written."""
    with _naming(path):
        place_of(path).parent.stat()


@contextmanager
def replacing(path: Path, kind: Kind = "original") -> Iterator[BinaryIO]:
    """Write beside `path`, and take its place only on success.

    A file already there is kept under a dated name, with a warning to the `catalogue` logger, unless nothing would
    be lost with it. `kind` says whether the new file, in its turn, can be made again. A database is refused.
    """
    with _naming(path):
        scratch = place_of(path).with_name(f".{secrets.token_hex(6)}.part")
        try:
            with scratch.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            put_in_place(scratch, path, kind)
        finally:
            scratch.unlink(missing_ok=True)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CannotBeMet(f"Cannot write {path}: {error.strerror or error}.") from None


@contextmanager
def as_text(file: BinaryIO) -> Iterator[TextIO]:
    text = io.TextIOWrapper(file, encoding="utf-8", newline="", write_through=True)
    try:
        yield text
    finally:
        text.detach()


def write_csv(file: TextIO, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(with_guard, header))
    writer.writerows([with_guard(value) if isinstance(value, str) else value for value in row] for row in rows)


def write_json_array(file: TextIO, items: Iterable[Any]) -> None:
    """One item a line, without holding them all."""
    opening = "["
    for item in items:
        file.write(f"{opening}\n{json.dumps(item, ensure_ascii=False)}")
        opening = ","
    file.write("[]\n" if opening == "[" else "\n]\n")


class Workbook:
    """A workbook in which a string is always text: never a formula, a link or a number."""

    def __init__(self, book: Any) -> None:
        self._book = book
        self._formats: dict[str, Any] = {}

    def add_sheet(self, name: str) -> Any:
        return self._book.add_worksheet(name)

    def style(self, **properties: Any) -> Any:
        key = repr(sorted(properties.items()))
        if key not in self._formats:
            self._formats[key] = self._book.add_format(properties)
        return self._formats[key]

    def put(self, sheet: Any, row: int, column: int, value: Any, **style: Any) -> None:
        if row >= _MOST_ROWS:
            raise LimitExceeded(f"A worksheet holds {_MOST_ROWS:,} rows. Use CSV, or narrow the filters.")
        if isinstance(value, str):
            text = "\n".join(map(printable, value.split("\n")))
            text = text if len(text) <= LONGEST_CELL else text[: LONGEST_CELL - 1] + "…"
            # XlsxWriter takes a string wrapped in these tags for its own rich text, and writes it unescaped.
            text += " " * (text.startswith("<r>") and text.endswith("</r>"))
            sheet.write_string(
                row, column, text, self.style(num_format="@", **style) if len(text) < 255 else self.style(**style)
            )
        else:
            sheet.write(row, column, value, self.style(**style))

    def add_table(
        self,
        name: str,
        header: Sequence[str],
        rows: Iterable[Sequence[Any]],
        number_format: Callable[[Sequence[Any]], str] = lambda row: "General",
    ) -> None:
        """The first rows set the widths of the columns. `number_format` says how a row shows its floats."""
        sheet, rest = self.add_sheet(name), iter(rows)
        first = list(islice(rest, 500))
        for column, heading in enumerate(header):
            longest = max((len(row[column]) for row in first if isinstance(row[column], str)), default=6)
            sheet.set_column(column, column, min(max(len(heading), longest) + 4, 50))
            self.put(sheet, 0, column, heading, bold=True, bottom=1)
        last = 0
        for last, row in enumerate(chain(first, rest), 1):
            rounded = {"num_format": number_format(row)}
            for column, value in enumerate(row):
                self.put(sheet, last, column, value, align="left", **(rounded if isinstance(value, float) else {}))
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, last, len(header) - 1)
        sheet.repeat_rows(0)
        sheet.fit_to_pages(1, 0)


@contextmanager
def workbook(file: BinaryIO) -> Iterator[Workbook]:
    """Rows go to disk as they are written, so each sheet must be filled from the top down."""
    import xlsxwriter

    with tempfile.TemporaryDirectory() as scratch:
        book = xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": scratch})
        book.set_properties({"created": _CREATED})
        try:
            yield Workbook(book)
        finally:
            try:
                book.close()
            except xlsxwriter.exceptions.FileCreateError as error:
                raise error.args[0] from None
