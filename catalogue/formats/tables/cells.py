"""Any delimited text or workbook as rows of trimmed text cells. Every table reader starts here."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import NamedTuple

from catalogue.errors import InvalidFile, LimitExceeded

MOST_TITLE_ROWS = 30
MAX_CELLS = 2_500_000
_DELIMITERS = "\t;,|"
_PADDING = re.compile(r"^[\s\u200b]+|(?<![\s\u200b])[\s\u200b]+$")


class Cell(NamedTuple):
    """A cell that holds something, with its place from 1."""

    text: str
    row: int
    column: int
    #: A workbook holds it as a date, so what was typed is lost.
    is_date: bool = False

    @property
    def place(self) -> str:
        return f"row {self.row}, column {self.column}"


Row = list[Cell]


@dataclass(frozen=True)
class Sheet:
    name: str | None
    #: Blank rows and cells are left out.
    rows: list[Row]
    notes: tuple[str, ...] = ()


def as_rows(table: Iterable[Iterable[object]]) -> list[Row]:
    return [[Cell(str(value), r, c) for c, value in enumerate(row, 1)] for r, row in enumerate(table, 1)]


def after_blank_rows(rows: list[Row]) -> list[int]:
    """The index of each row that has a blank one between it and the row before."""
    return [n for n, (row, following) in enumerate(pairwise(rows), 1) if following[0].row > row[0].row + 1]


def heading_key(text: str) -> str:
    """`Accession Name`, `accession_name` and `ACCESSION.NAME` are one heading."""
    return re.sub(r"[\W_]+", "", text.casefold())


def trim(text: str) -> str:
    """Without padding, and with no-break spaces as the plain ones that they look like."""
    return _PADDING.sub("", text).replace("\xa0", " ")


def check_cell_count(count: int) -> None:
    if count > MAX_CELLS:
        raise LimitExceeded(f"The file has more than the limit of {MAX_CELLS:,} cells. Split it.")


def split_text(text: str, headings: Collection[str] = ()) -> list[Row]:
    check_cell_count(text.count("\n") + max(map(text.count, _DELIMITERS)))
    if declared := re.match(r'"?sep=(.)"?\n', text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _find_delimiter(text, headings)
    records = _records(text, delimiter) if delimiter else [[_unquoted(trim(line))] for line in text.split("\n")]
    rows = (
        [Cell(value, r, c) for c, raw in enumerate(record, 1) if (value := trim(raw))]
        for r, record in enumerate(records, 1)
    )
    return [row for row in rows if row]


def _unquoted(line: str) -> str:
    return line[1:-1].replace('""', '"') if re.fullmatch(r'"(?:[^"]|"")*+"', line) else line


def _reader(text: str, delimiter: str) -> Iterator[list[str]]:
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=delimiter != " ")


def _records(text: str, delimiter: str) -> list[list[str]]:
    # The reader would drop the quotes from a cell that only starts with them, such as "Golden" Promise.
    other = f'[^"\\n{re.escape(delimiter)}]'
    partly_quoted = f'(?<![^\\n{re.escape(delimiter)}])"{other}++" *+{other}++(?!")'
    text = re.sub(partly_quoted, lambda cell: '"' + cell[0].replace('"', '""') + '"', text)
    # An open quote would swallow every later row without a word. A sentinel row shows whether one did.
    *records, last = _reader(text + "\n\x01", delimiter)
    if last != ["\x01"]:
        raise InvalidFile(f'Row {len(records) + 1} opens a quote (") that is never closed.')
    return records


def _find_delimiter(text: str, headings: Collection[str]) -> str | None:
    """The one that splits most rows, and most evenly. None for a single column."""
    best, winner = (False, 0), None
    for delimiter in _DELIMITERS:
        filled = (record for record in _reader(text[:1_000_000], delimiter) if any(map(str.strip, record)))
        records = list(islice(filled, 300))
        split = [record for record in records if len(record) > 1]
        headed = any(
            len(record) > 1 and heading_key(cell) in headings
            for record in records[: MOST_TITLE_ROWS + 1]
            for cell in record
        )
        alone = any(
            len(record) == 1 and heading_key(record[0]) in headings for record in records[: MOST_TITLE_ROWS + 1]
        )
        if (headed and not alone) or 2 * len(split) > len(records):
            count = max(Counter(map(len, split)).values())
            if (headed, count) > best and (headed or not alone):
                best, winner = (headed, count), delimiter
    return winner
