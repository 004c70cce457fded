"""Entry lists as people save them: one column of names, or a table with a column of names."""

import re
from dataclasses import replace
from statistics import median_low

from catalogue.errors import InvalidFile
from catalogue.formats.tables.cells import MOST_TITLE_ROWS, Row, Sheet, after_blank_rows, heading_key
from catalogue.formats.tables.reading import Document
from catalogue.formats.trials.headings import NAME_HEADINGS, ROLE_HEADINGS, role_of
from catalogue.messages import counted
from catalogue.trials.entries import Entry, EntryList
from catalogue.trials.trial import BOOK_COLUMNS

_ASK_FOR_THE_COLUMN = "Head that column `name`, or give its heading as the name column."


def read_entry_list(
    data: bytes,
    *,
    name_column: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    include_hidden: bool = False,
) -> EntryList:
    headings = (heading_key(name_column),) if name_column else NAME_HEADINGS
    sheets = Document(data, encoding).sheets(headings, include_hidden=include_hidden)
    chosen = _choose_sheet(sheets, sheet, headings)
    header = _find_header(chosen.rows, headings)
    if header is None and name_column:
        raise InvalidFile(f"No column is headed {name_column!r}. The first row has: {_shown(chosen.rows[0])}.")
    listed = _with_header(chosen, *header) if header else _without_header(chosen)
    if not listed.entries:
        raise InvalidFile("The entry list has a heading and no names.")
    if not name_column:
        listed = _without_serial_numbers(listed)
    where = f" in sheet {chosen.name!r} alone" if len(sheets) > 1 else ""
    read = (
        f"Read {counted(len(listed.entries), 'name')}{where}, "
        f"from {listed.entries[0].name!r} to {listed.entries[-1].name!r}."
    )
    return replace(listed, marked_controls=_marked_controls(listed), notes=(*chosen.notes, *listed.notes, read))


def _choose_sheet(sheets: list[Sheet], name: str | None, headings: tuple[str, ...]) -> Sheet:
    """The one named, or the one that is plainly the list."""
    if not sheets:
        raise InvalidFile("The entry list is empty.")
    names = ", ".join(repr(sheet.name) for sheet in sheets[:20])
    if name is not None and sheets[0].name is not None:
        for sheet in sheets:
            if (sheet.name or "").strip().casefold() == name.strip().casefold():
                return sheet
        raise InvalidFile(f"No sheet named {name!r} holds anything. The sheets are {names}.")
    headed = [sheet for sheet in sheets if _find_header(sheet.rows, headings)]
    longest, *others = sorted(headed or sheets, key=lambda sheet: -len(sheet.rows))
    if others and 4 * len(others[0].rows) > len(longest.rows):
        raise InvalidFile(f"Several sheets could be the entry list. Give the sheet: {names}.")
    return longest


def _shown(row: Row) -> str:
    return ", ".join(repr(cell.text[:40]) for cell in row[:10])


def _find_header(rows: list[Row], headings: tuple[str, ...]) -> tuple[int, int] | None:
    """The header's index in `rows`, and the column of the names. A title or a name may be such a word too."""
    found = []
    for index, row in enumerate(rows[: MOST_TITLE_ROWS + 1]):
        matches = [(headings.index(key), cell) for cell in row if (key := heading_key(cell.text)) in headings]
        if matches and _is_header(rows, index, min(matches)[1].column):
            found.append((index, min(matches)[1].column))
    if not found:
        return None
    return found[1] if len(found) > 1 and len(rows[found[0][0]]) == 1 and found[1][0] == found[0][0] + 1 else found[0]


def _is_header(rows: list[Row], index: int, column: int) -> bool:
    row, above, below = rows[index], rows[:index], rows[index + 1 : index + 60]
    text = next(cell.text for cell in row if cell.column == column)
    is_labelled_value = len(row) > 1 and text.endswith(":") and not row[-1].text.endswith(":")
    is_repeated = (
        sum(
            cell.text == text
            for other in rows[max(index - 3, 0) : index + 4]
            for cell in other
            if cell.column == column
        )
        > 2
    )
    if is_labelled_value or is_repeated or (below and len(row) < median_low(map(len, below)) - 1):
        return False
    set_apart = not above or row[0].row > above[-1][0].row + 1
    return len(row) > 1 or set_apart or all(map(_is_title, above))


def _is_title(row: Row) -> bool:
    return len(row) > 1 or " " in row[0].text or heading_key(row[0].text) in NAME_HEADINGS


def _with_header(sheet: Sheet, index: int, name_column: int) -> EntryList:
    header = {cell.column: cell.text for cell in sheet.rows[index]}
    if list(header.values()).count(header[name_column]) > 1:
        raise InvalidFile(f"Several columns are headed {header[name_column]!r}. Put all the names in one.")
    body = [
        row for row in sheet.rows[index + 1 :] if not (row[0].text.startswith("# ") and len(row) == 1 < len(header))
    ]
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
    rows = sheet.rows
    skipped: tuple[str, ...] = ()
    gaps = after_blank_rows(rows)
    start = gaps[0] if len(gaps) == 1 and gaps[0] <= 3 else 0
    # If the names have spaces too, nothing tells a title from them.
    if start and all(map(_is_title, rows[:start])) and not all(map(_is_title, rows[start : start + 3])):
        rows, skipped = rows[start:], (f"Skipped {_shown(rows[0])} as a title.",)
    columns = sorted({cell.column for row in rows for cell in row})
    if len(columns) == 1:
        return EntryList(tuple(_entry(row, columns[0], []) for row in rows), notes=skipped)
    for body in (rows, rows[1:]):
        if len(columns) == 2 and body and all(row[0].text == str(n) for n, row in enumerate(body, 1)):
            return EntryList(tuple(_entry(row, columns[1], []) for row in body), notes=skipped)
    raise InvalidFile(
        f"Cannot tell which column holds the names. The first row has: {_shown(rows[0])}. {_ASK_FOR_THE_COLUMN}"
    )


def _without_serial_numbers(listed: EntryList) -> EntryList:
    """1, 2, 3 and so on are seldom the names, when there is anything else that could be."""
    entries = listed.entries
    numbered = [re.fullmatch(rf"{n}(?: +(.+))?", entry.name) for n, entry in enumerate(entries, 1)]
    if len(entries) < 4 or not all(numbered):
        return listed
    if all(match and match[1] for match in numbered):
        renamed = (replace(entry, name=match[1]) for entry, match in zip(entries, numbered, strict=True) if match)
        return replace(listed, entries=tuple(renamed))
    for heading, values in zip(
        listed.detail_columns, zip(*(entry.details for entry in entries), strict=True), strict=True
    ):
        if len(set(values)) == len(values) and not any(value.isdecimal() for value in values):
            raise InvalidFile(
                f"The entries are only numbered. Are their names under {heading!r}? {_ASK_FOR_THE_COLUMN}"
            )
    return listed


def _marked_controls(listed: EntryList) -> tuple[str, ...]:
    for column, heading in enumerate(listed.detail_columns):
        if heading_key(heading.removeprefix("list_")) in (*ROLE_HEADINGS, "type"):
            roles = {entry.name: role_of(entry.details[column]) for entry in listed.entries}
            marked = tuple(name for name, role in roles.items() if role == "control")
            if 0 < 2 * len(marked) < len(roles):
                return marked
    return ()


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
    return Entry(name.checked(), name.row, tuple(details))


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
