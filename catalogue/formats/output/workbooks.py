"""Tables as worksheets."""

import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import chain, islice
from typing import Any, BinaryIO

from catalogue.errors import LimitExceeded
from catalogue.formats.output.scratch import scratch_folder
from catalogue.formats.safe_text import printable
from catalogue.progress import Progress, silent

LONGEST_CELL = 32_767  # Excel's limits
_MOST_ROWS = 1_048_576
_LONGEST_IN_TEXT_FORMAT = 254  # Excel shows a longer string in that format as ####
_ROWS_THAT_SET_WIDTHS = 500
_CELLS_BETWEEN_REPORTS = 5_000
_TASK = "Writing the workbook"
_CREATED = datetime(2000, 1, 1)  # in place of the time of writing, so that the same content gives the same bytes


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
            self._progress(_TASK, self._written, self._cells)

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
    import xlsxwriter  # only here, since most commands write no workbook

    outlet = _Outlet(file)
    with scratch_folder() as scratch:
        book = xlsxwriter.Workbook(outlet, {"constant_memory": True, "tmpdir": scratch})
        book.set_properties({"created": _CREATED})
        try:
            yield Workbook(book, progress, cells)
            book.close()
            if cells:
                progress(_TASK, cells, cells)
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
        finally:
            outlet.cut_off()
            for sheet in book.worksheets():  # Windows cannot remove the folder while their files are open
                with suppress(OSError):
                    sheet.row_data_fh.close()
