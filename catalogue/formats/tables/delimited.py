"""Text as rows of cells, whatever parts them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice

from catalogue.errors import InvalidFile
from catalogue.formats.tables.cells import MOST_TITLE_ROWS, Row, check_cell_count, heading_key, text_cell, trim

_DELIMITERS = "\t;,|"
_DECLARED = re.compile(r'"?sep=(.)"?(?=\n)')
_LINE = re.compile(r'^ *"(?:[^"]|"")*+" *$|^.*$', re.MULTILINE)
# R's write.table parts the cells by spaces or tabs, and quotes all text.
_FROM_R = re.compile(r'(?:(?:"[^"]*"|[-+.\deE]++|NA|TRUE|FALSE)(?:[ \t]|$)){2,}')


def split_text(text: str, delimiter: str | None) -> list[Row]:
    check_cell_count(text.count("\n") + max(map(text.count, _DELIMITERS)))
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
    records = _records(text, delimiter) if delimiter else [[_unquoted(trim(line))] for line in _LINE.findall(text)]
    rows = (
        [cell for c, raw in enumerate(record, 1) if raw and (cell := text_cell(raw, r, c))]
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
    lines = text[:20_000].split("\n")[1:-1]
    if lines and all('"' in line and _FROM_R.fullmatch(line) for line in lines):
        return "\t" if "\t" in lines[0] else " "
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
