"""Entry lists as people save them: one column of names, or a table with a column of names."""

import re
from dataclasses import replace

from catalogue.errors import InvalidFile
from catalogue.field.entries import Entry, EntryList
from catalogue.field.plan import BOOK_COLUMNS
from catalogue.formats.tables import Row, Sheet, heading_key, read_sheets

# In order of preference: FielDHub's ENTRY is a number, and its NAME the name.
NAME_HEADINGS = (
    *("name", "names", "entryname", "linename", "accessionname", "germplasmname", "genotypename", "varietyname"),
    *("designation", "genotype", "genotypes", "line", "lines", "testline", "testlines", "variety", "varieties"),
    *("cultivar", "accession", "accessions", "germplasm", "hybrid", "clone", "lineid", "treatment", "entry", "entries"),
)
_MOST_TITLE_ROWS = 7


def read_entry_list(data: bytes, *, name_column: str | None = None, encoding: str | None = None) -> EntryList:
    headings = (heading_key(name_column),) if name_column else NAME_HEADINGS
    sheets = [sheet for sheet in read_sheets(data, encoding, headings) if sheet.rows]
    if not sheets:
        raise InvalidFile("The entry list is empty.")
    sheet = next((sheet for sheet in sheets if _find_header(sheet.rows, headings)), sheets[0])
    found = _find_header(sheet.rows, headings)
    if found is None and name_column:
        raise InvalidFile(f"No column is headed {name_column!r}. The first row has: {_shown(sheet.rows[0])}.")
    listed = _with_header(sheet, *found) if found else _without_header(sheet)
    if not listed.entries:
        raise InvalidFile("The entry list has a heading and no names.")
    where = f" in sheet {sheet.name!r}" if len(sheets) > 1 else ""
    read = f"Read {len(listed.entries)} names{where}, from {listed.entries[0].name!r} to {listed.entries[-1].name!r}."
    return replace(listed, notes=(*sheet.notes, *listed.notes, read))


def _shown(row: Row) -> str:
    return ", ".join(repr(cell.text[:40]) for cell in row[:10])


def _find_header(rows: list[Row], headings: tuple[str, ...]) -> tuple[int, int] | None:
    """The header's index in `rows`, and the column of the names."""
    matches = [
        (-len(row), headings.index(key), index, cell.column)
        for index, row in enumerate(rows[: _MOST_TITLE_ROWS + 1])
        for cell in row
        if (key := heading_key(cell.text)) in headings
    ]
    if not matches:
        return None
    # A title may be such a word, and so may a value further down. The header is the first wide row of them.
    widest = min(matches)[0]
    first = min(match[2] for match in matches if match[0] == widest or match[0] < -1)
    if widest == -1:
        first = max(match[2] for match in matches if match[2] <= first + 1)
    return min(match for match in matches if match[2] == first)[2:]


def _with_header(sheet: Sheet, index: int, name_column: int) -> EntryList:
    header = {cell.column: cell.text for cell in sheet.rows[index]}
    body = [row for row in sheet.rows[index + 1 :] if row[0].text[0] != "#" or len(row) > 1 or len(header) == 1]
    others = sorted({cell.column for row in body for cell in row}.union(header) - {name_column})
    if others and others[-1] > max(header) and sheet.name is None:
        stray = next(row[-1] for row in body if row[-1].column > max(header))
        raise InvalidFile(
            f"Row {stray.row} has more cells than the header. Put a name that holds a separator in quotes."
        )
    others = [column for column in others if column in header or column > min(header)]  # not R's row numbers
    names = unique_headings([header.get(column, f"column_{column}") for column in others], BOOK_COLUMNS)
    skipped = (f"Skipped the rows above the header, from {_shown(sheet.rows[0])}.",) if index else ()
    return EntryList(tuple(_entry(row, name_column, others) for row in body), tuple(names), skipped)


def _without_header(sheet: Sheet) -> EntryList:
    """One column, or names beside their numbers, under a heading that we do not know (R writes `x`) or none."""
    columns = sorted({cell.column for row in sheet.rows for cell in row})
    if len(columns) == 1:
        return EntryList(tuple(_entry(row, columns[0], []) for row in sheet.rows))
    for body in (sheet.rows, sheet.rows[1:]):
        if len(columns) == 2 and body and all(row[0].text == str(n) for n, row in enumerate(body, 1)):
            return EntryList(tuple(_entry(row, columns[1], []) for row in body))
    raise InvalidFile(
        f"Cannot tell which column holds the names. The first row has: {_shown(sheet.rows[0])}. "
        "Head that column `name`, or give its heading as the name column."
    )


def _entry(row: Row, name_column: int, others: list[int]) -> Entry:
    cells = {cell.column: cell for cell in row}
    name = cells.get(name_column)
    if name is None:
        raise InvalidFile(f"Row {row[0].row} of the entry list has no name, only {_shown(row)}.")
    if name.is_date:
        raise InvalidFile(
            f"The name in {name.place} has become the date {name.text}. Format the column as text and type it again."
        )
    details = (re.sub("[\x00-\x1f]+", " ", cells[column].text) if column in cells else "" for column in others)
    return Entry(name.text, name.row, tuple(details))


def unique_headings(headings: list[str], reserved: tuple[str, ...]) -> list[str]:
    """Prefix `list_` to any heading that is taken, in any case."""
    taken = set(reserved)
    result = []
    for heading in headings:
        name = " ".join(heading.split())
        while name.casefold() in taken:
            name = f"list_{name}"
        taken.add(name.casefold())
        result.append(name)
    return result
