"""Writing files whole or not at all, and tables as CSV, JSON or worksheets."""

import csv
import io
import json
import os
import secrets
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import datetime
from itertools import chain, islice
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, TextIO

from catalogue.errors import CannotBeMet, InvalidRequest, LimitExceeded
from catalogue.formats.dumps import holds_all_of
from catalogue.formats.keeping import place_of, put_in_place
from catalogue.formats.safe_text import printable, with_guard
from catalogue.formats.stamps import Subject, stamp
from catalogue.progress import Progress, silent

LONGEST_CELL = 32_767  # Excel's limits
_MOST_ROWS = 1_048_576
_LONGEST_IN_TEXT_FORMAT = 254  # Excel shows a longer string in that format as ####
_ROWS_THAT_SET_WIDTHS = 500
_CELLS_BETWEEN_REPORTS = 5_000
_CREATED = datetime(2000, 1, 1)  # in place of the time of writing, so that the same content gives the same bytes


def format_of(path: Path, allowed: Sequence[str]) -> str:
    extension = path.suffix.lower().lstrip(".")
    if extension not in allowed:
        raise InvalidRequest(f"The name {path.name!r} must end in one of {', '.join('.' + name for name in allowed)}.")
    return extension


def check_outputs(paths: Iterable[Path], inputs: Iterable[str | Path] = ()) -> None:
    """Refuse, before any work, a file that cannot be written, is named twice, or is one of the `inputs`."""
    sources = [source for source in map(Path, inputs) if source.exists()]
    taken = set()
    for path in paths:
        with _naming(path):
            target = place_of(path)
            if os.path.normcase(target) in taken:
                raise InvalidRequest(f"{path} would be overwritten by another output. Give each file its own name.")
            taken.add(os.path.normcase(target))
            if target.exists():
                if any(map(target.samefile, sources)):
                    raise InvalidRequest(f"{path} is an input, and would be overwritten. Name another file.")
                with suppress(FileNotFoundError):
                    target.rename(target)  # this does nothing, but on Windows it fails while Excel has the file open
            with ExitStack() as clearing:
                _open_scratch(target, clearing).close()


def check_replaceable(path: Path) -> None:
    check_outputs([path])


class _Finished(NamedTuple):
    scratch: Path
    path: Path
    subject: Subject | None


@dataclass
class _Batch:
    """Files that are written, and wait for their names."""

    clearing: ExitStack
    finished: list[_Finished] = field(default_factory=list)


_batch: ContextVar[_Batch | None] = ContextVar("batch", default=None)


@contextmanager
def all_or_none() -> Iterator[_Batch]:
    """The files written in this block get their names together, at its end. If it fails or is stopped, none does."""
    if outer := _batch.get():
        yield outer
        return
    with ExitStack() as clearing:
        batch = _Batch(clearing)
        clearing.callback(_batch.reset, _batch.set(batch))
        yield batch
        for scratch, path, subject in batch.finished:
            with _naming(path):
                put_in_place(scratch, path, subject)


@contextmanager
def replacing(path: Path, subject: Subject | str | None = None) -> Iterator[BinaryIO]:
    """Write beside `path`, and take its place only on success.

    A file already there is kept under a dated name, with a warning to the `catalogue` logger, unless it is the same,
    or is an untouched output of the same `subject`. What has no subject, such as a plan, is never replaced by
    anything different. A database is refused.
    """
    if isinstance(subject, str):
        subject = Subject(subject, supersedes=holds_all_of if subject == "dump" else None)
    with all_or_none() as batch, _naming(path):
        with _open_scratch(place_of(path), batch.clearing) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if subject:
            stamp(Path(file.name), subject)
        batch.finished.append(_Finished(Path(file.name), path, subject))


def _open_scratch(target: Path, clearing: ExitStack) -> BinaryIO:
    scratch = target.with_name(f".{secrets.token_hex(6)}.part")
    clearing.callback(_remove, scratch)  # first, so that no interruption falls between the two
    return scratch.open("xb")


def _remove(scratch: Path) -> None:
    with suppress(OSError):  # it has its name now, or could not be made
        scratch.unlink()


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

    def __init__(self, book: Any, progress: Progress, cells: int) -> None:
        self._book = book
        self._formats: dict[frozenset[tuple[str, Any]], Any] = {}
        self._progress, self._cells, self._written = progress, cells, 0

    def add_sheet(self, name: str) -> Any:
        return self._book.add_worksheet(name)

    def style(self, **properties: Any) -> Any:
        key = frozenset(properties.items())
        if key not in self._formats:
            self._formats[key] = self._book.add_format(properties)
        return self._formats[key]

    def put(self, sheet: Any, row: int, column: int, value: Any, **style: Any) -> None:
        if row >= _MOST_ROWS:
            raise LimitExceeded(f"A worksheet holds {_MOST_ROWS:,} rows. Use CSV, or narrow the filters.")
        self._count_cell()
        if not isinstance(value, str):
            sheet.write(row, column, value, self.style(**style))
            return
        text = "\n".join(map(printable, value.split("\n")))
        if len(text) > LONGEST_CELL:
            text = text[: LONGEST_CELL - 1] + "…"
        if text.startswith("<r>") and text.endswith("</r>"):
            text += " "  # XlsxWriter would take it for its own rich text, and write it unescaped
        if len(text) <= _LONGEST_IN_TEXT_FORMAT:
            style["num_format"] = "@"
        sheet.write_string(row, column, text, self.style(**style))

    def _count_cell(self) -> None:
        self._written += 1
        if self._written % _CELLS_BETWEEN_REPORTS == 0 and self._written < self._cells:
            self._progress("Writing the workbook", self._written, self._cells)

    def add_table(
        self,
        name: str,
        header: Sequence[str],
        rows: Iterable[Sequence[Any]],
        number_format: Callable[[Sequence[Any]], str] = lambda row: "General",
    ) -> None:
        """The first rows set the widths of the columns. `number_format` says how a row shows its floats."""
        sheet, rest = self.add_sheet(name), iter(rows)
        first = list(islice(rest, _ROWS_THAT_SET_WIDTHS))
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


class _Outlet:
    """A file that can be cut off. XlsxWriter abandons its ZipFile on an error, and that writes again when collected."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file

    def cut_off(self) -> None:
        self._file = io.BytesIO()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)


@contextmanager
def workbook(file: BinaryIO, progress: Progress = silent, cells: int = 0) -> Iterator[Workbook]:
    """Rows go to disk as they are written, so each sheet must be filled from the top down.

    `cells` is about how many will be filled, for `progress`.
    """
    import xlsxwriter

    outlet = _Outlet(file)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        book = xlsxwriter.Workbook(outlet, {"constant_memory": True, "tmpdir": scratch})
        book.set_properties({"created": _CREATED})
        try:
            yield Workbook(book, progress, cells)
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
        finally:
            outlet.cut_off()
            for sheet in book.worksheets():  # Windows cannot remove the folder while their files are open
                with suppress(OSError):
                    sheet.row_data_fh.close()
