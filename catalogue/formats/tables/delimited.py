"""Text as rows of cells, whatever parts them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice
from typing import NamedTuple

from catalogue.errors import InvalidFile
from catalogue.formats.tables.cells import MOST_TITLE_ROWS, Row, check_cell_count, heading_key, text_cell, trim

_DELIMITERS = "\t;,|"
#: So much of a file is enough to show its delimiter.
_SAMPLE_ROWS, _SAMPLE_CHARACTERS, _SAMPLE_FROM_R = 300, 1_000_000, 20_000
_DECLARED = re.compile(r'"?sep=(.)"?(?=\n)')
_LONE_CELL = re.compile(r'^ *"(?:[^"]|"")*+" *$|^.*$', re.MULTILINE)
# R's write.table parts the cells by spaces or tabs, and quotes all text.
_FROM_R = re.compile(r'(?:(?:"[^"]*"|[-+.\deE]++|NA|TRUE|FALSE)(?:[ \t]|$)){2,}')


def split_text(text: str, delimiter: str | None) -> list[Row]:
    check_cell_count(text.count("\n") + max(map(text.count, _DELIMITERS)))
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
    records = _records(text, delimiter) if delimiter else _one_column(text)
    rows = (
        [cell for c, raw in enumerate(record, 1) if raw and (cell := text_cell(raw, r, c))]
        for r, record in enumerate(records, 1)
    )
    return [row for row in rows if row]


def _one_column(text: str) -> list[list[str]]:
    return [[_unquoted(trim(raw))] for raw in _LONE_CELL.findall(text)]


def _unquoted(raw: str) -> str:
    return raw[1:-1].replace('""', '"') if re.fullmatch(r'"(?:[^"]|"")*+"', raw) else raw


def _reader(text: str, delimiter: str) -> Iterator[list[str]]:
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=delimiter != " ")


def _records(text: str, delimiter: str) -> list[list[str]]:
    # The reader would drop the quotes from a cell that only starts with them, such as "Golden" Promise.
    other = f'[^"\\n{re.escape(delimiter)}]'
    partly_quoted = f'(?<![^\\n{re.escape(delimiter)}])"{other}++" *+{other}++(?!")'
    if delimiter != " ":
        text = re.sub(partly_quoted, lambda cell: '"' + cell[0].replace('"', '""') + '"', text)
    # An open quote would swallow every later row without a word. A sentinel row shows whether one did.
    *records, last = _reader(text + "\n\x01", delimiter)
    if last != ["\x01"]:
        raise InvalidFile(f'Row {len(records) + 1} opens a quote (") that is never closed.')
    return records


def find_delimiter(text: str, headings: Collection[str]) -> str | None:
    """The one that splits most rows, and most evenly. None for a single column."""
    if declared := _DECLARED.match(text):
        return declared[1]
    whole_rows = text[:_SAMPLE_FROM_R].split("\n")[1:-1]
    if whole_rows and all('"' in row and _FROM_R.fullmatch(row) for row in whole_rows):
        return "\t" if "\t" in whole_rows[0] else " "
    fits = {delimiter: fit for delimiter in _DELIMITERS if (fit := _fit(text, delimiter, headings))}
    return max(fits, key=lambda delimiter: fits[delimiter], default=None)


class _Fit(NamedTuple):
    """How well a delimiter suits a text. The greater is the better."""

    parts_a_known_heading: bool
    rows_of_one_width: int


def _fit(text: str, delimiter: str, headings: Collection[str]) -> _Fit | None:
    filled = (record for record in _reader(text[:_SAMPLE_CHARACTERS], delimiter) if any(map(str.strip, record)))
    records = list(islice(filled, _SAMPLE_ROWS))
    widths = [len(record) for record in records if len(record) > 1]
    headers = [
        record for record in records[: MOST_TITLE_ROWS + 1] if any(heading_key(cell) in headings for cell in record)
    ]
    parts_a_heading = any(len(header) > 1 for header in headers)
    splits_most_rows = len(widths) > len(records) / 2
    if any(len(header) == 1 for header in headers):  # the list has one column, unless that heading is a title
        is_possible = parts_a_heading and splits_most_rows
    else:
        is_possible = parts_a_heading or splits_most_rows
    return _Fit(parts_a_heading, max(Counter(widths).values())) if is_possible else None
