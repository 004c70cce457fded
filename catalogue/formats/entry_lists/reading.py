"""Entry lists as people save them. Every cell is used, carried along, or named in a note or a refusal."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from catalogue.errors import InvalidFile, LimitExceeded
from catalogue.formats.entry_lists.columns import check_one_list, on_wishes, read_roles, reps_column
from catalogue.formats.entry_lists.headers import USUAL_HEADINGS, any_headings, find_header, find_table
from catalogue.formats.entry_lists.rows import sort_rows
from catalogue.formats.entry_lists.table import (
    ASK_FOR_THE_COLUMN,
    Table,
    are_serial,
    by_column,
    cell_in,
    column_of,
    number_in,
)
from catalogue.formats.findings import as_notes
from catalogue.formats.tables.cells import (
    Cell,
    Row,
    Sheet,
    column_letters,
    heading_key,
    named_sheet,
    quoted,
    sheet_names,
)
from catalogue.formats.tables.findings import Hidden
from catalogue.formats.tables.reading import Document
from catalogue.formats.vocabulary import ENTRY_HEADINGS, NAME_HEADINGS, is_detail_heading
from catalogue.messages import counted
from catalogue.trials.entries import MAX_LINES, Entry, EntryList, RepsCell
from catalogue.trials.trial import BOOK_COLUMNS

_CONTROL_CHARACTERS = re.compile("[\x00-\x1f]+")
_MOST_ROWS = 2 * MAX_LINES  # with room for any labels and totals


def read_entry_list(
    data: bytes,
    *,
    name_column: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    include_hidden: bool = False,
    reps_columns: Sequence[str] = (),
) -> EntryList:
    """`reps_columns` are the headings of the columns that give each entry's number of plots."""
    document = Document(data, encoding)
    if re.match(r'\s*(<\?xml|<html|<!doctype|MIME-Version:|\{\s*"|\[\s*["{\[])', document.text or "", re.IGNORECASE):
        raise InvalidFile("The file is XML, JSON or a web page without a plain table. Save the list as .xlsx or CSV.")
    headings = (heading_key(name_column),) if name_column else NAME_HEADINGS
    sheets = document.sheets(headings, include_hidden=include_hidden)
    if not sheets:
        is_hidden = bool(document.sheets(include_hidden=True))
        raise InvalidFile("The entry list is empty." + (" --include-hidden reads what is hidden." if is_hidden else ""))
    chosen = named_sheet(sheets, sheet, document.hidden_sheets) if sheet else _likeliest_sheet(sheets, name_column)
    if len(chosen.rows) > _MOST_ROWS:
        raise LimitExceeded(f"The entry list has {len(chosen.rows):,} rows. A plan holds up to {MAX_LINES:,} lines.")
    try:
        table = find_table(chosen.rows, name_column)
        if not table.header and chosen.name is not None:
            _check_names_not_hidden(document, chosen)
        table = replace(table, reps_columns=tuple(reps_column(table, heading) for heading in reps_columns))
        listed = _read_table(table, name_column, is_text=chosen.name is None)
    except InvalidFile as error:  # what is hidden may be the cause
        hidden = as_notes(finding for finding in chosen.findings if isinstance(finding, Hidden))
        raise InvalidFile(" ".join([str(error), *hidden])) from None
    notes = [*as_notes(chosen.findings), *listed.notes]
    if others := [other for other in sheets if other is not chosen]:
        notes.append(f"Read sheet {chosen.name!r} alone, and not {sheet_names(others)}. --sheet chooses another.")
    return replace(listed, notes=tuple(notes))


def _likeliest_sheet(sheets: list[Sheet], name_column: str | None) -> Sheet:
    """The one that is plainly the list: it has a heading for names, and is far the longest of those that do."""
    wanted = (heading_key(name_column),) if name_column else USUAL_HEADINGS
    headed = [sheet for sheet in sheets if find_header(sheet.rows, wanted, bool(name_column))]
    also = [sheet for sheet in sheets if not name_column and find_header(sheet.rows, any_headings(sheet.rows))]
    longest, *others = sorted(headed or also or sheets, key=lambda sheet: -len(sheet.rows))
    lists = [sheet for sheet in sheets if sheet in also or (not name_column and max(map(len, sheet.rows)) == 1)]
    is_dwarfed = any(len(sheet.rows) > 4 * len(longest.rows) for sheet in lists)
    if is_dwarfed or (others and 4 * len(others[0].rows) > len(longest.rows)):
        raise InvalidFile(f"Several sheets could be the entry list. Give the sheet: {sheet_names(sheets)} (--sheet).")
    return longest


def _check_names_not_hidden(document: Document, seen: Sheet) -> None:
    """Without its names, a list would pass off whatever else it shows as them."""
    whole = next(sheet.rows for sheet in document.sheets(include_hidden=True) if sheet.name == seen.name)
    found = find_header(whole, USUAL_HEADINGS)
    if found and not column_of(seen.rows, found[1]):
        raise InvalidFile(f"The column with the names, {column_letters(found[1])}, is hidden.")


def _read_table(table: Table, name_column: str | None, is_text: bool) -> EntryList:
    notes = [*table.notes, *(check_one_list(table, bool(name_column)) if table.header else ())]
    rows = sort_rows(table)
    notes += rows.notes
    if not rows.entries:
        heading = quoted(table.header.values())
        raise InvalidFile(" ".join([f"The entry list has a heading and no names under it: {heading}.", *notes]))
    columns, unused = _detail_columns(table, rows.entries, is_text)
    cells = column_of(rows.entries, table.name_column)
    names = _names(cells)
    if not name_column and len(names) > 3:
        notes += _on_mere_numbers(table, rows.entries, names)
        if bare := _without_numbers(names):
            notes.append(f"The numbers before the names were left out, as in {names[0]!r}.")
            names = bare
    roles = read_roles(table, rows.entries, names)
    labelled = {row[0].row for row in rows.controls}
    controls = roles.controls or [name for name, cell in zip(names, cells, strict=True) if cell.row in labelled]
    fillers = roles.fillers or [name for name in dict.fromkeys(names) if name.casefold() == "filler"]
    entries = [
        Entry(name, row[0].row, _details(row, columns), rows.doubts.get(row[0].row), _reps(row, table.reps_columns))
        for name, row in zip(names, rows.entries, strict=True)
        if name not in fillers
    ]
    if not entries:
        raise InvalidFile("The entry list has only fillers.")
    under = f" under {table.heading(table.name_column)!r}" if table.header else ""
    notes += [
        *unused,
        *roles.notes,
        *_on_fillers(fillers),
        *on_wishes(table, rows.entries),
        *_on_faulty_details(rows.entries, columns),
        f"Read {counted(len(entries), 'name')}{under}, from {entries[0].name!r} to {entries[-1].name!r}.",
    ]
    return EntryList(
        tuple(entries),
        tuple(unique_headings([table.heading(column) or f"column_{column}" for column in columns], BOOK_COLUMNS)),
        tuple(notes),
        tuple(dict.fromkeys(controls)) if len(set(controls)) < len(entries) else (),
        fillers[0] if fillers else None,
    )


def _detail_columns(table: Table, rows: list[Row], is_text: bool) -> tuple[list[int], list[str]]:
    """The columns to carry along, and a note on any other."""
    if not table.header:
        return [], []
    columns = sorted(
        {cell.column for row in rows for cell in row}.union(table.header) - {table.name_column, *table.reps_columns}
    )
    if is_text and (stray := next((row[-1] for row in rows if row[-1].column > max(table.header)), None)):
        raise InvalidFile(
            f"Row {stray.row} has more cells than the header: {stray.text[:40]!r} is under no heading. "
            "Head its column, or put a name that holds a separator in quotes."
        )
    kept = [column for column in columns if column >= min(table.header)]  # to the left stand R's row numbers
    notes = [
        f"Column {column_letters(column)} has no heading, and is {'carried along' if column in kept else 'left out'}: "
        f"{quoted(column_of(rows, column), 3)}."
        for column in columns
        if column not in table.header
    ]
    return kept, notes


def _names(cells: list[Cell]) -> list[str]:
    are_numbers = are_serial(cells)
    for cell in cells:
        where = f"The name in {cell.place}"
        if "\n" in cell.checked():
            raise InvalidFile(f"{where} has a line break: {cell.text[:80]!r}. Give each name one line in its own cell.")
        if cell.is_date:
            raise InvalidFile(f"{where} has become the date {cell.text}. Format the column as text and type it again.")
        if cell.is_merged:
            raise InvalidFile(f"{where} is merged with the one above, {cell.text[:40]!r}. Give each entry one row.")
        if cell.number == 0 and cell.text == "0" and not are_numbers:
            raise InvalidFile(
                f"Cell {cell.address} ({cell.place}) holds the number 0, which a formula gives for an empty cell. "
                "Type the name, or delete the row."
            )
    return [cell.text for cell in cells]


def _on_mere_numbers(table: Table, rows: list[Row], names: list[str]) -> Iterator[str]:
    """Numbers that count up are seldom the names, when there is anything else that could be."""
    if not table.header or not all(name.isdecimal() and len(name) < 10 for name in names):
        return
    counts_up = all(int(b) == int(a) + 1 for a, b in pairwise(names))
    is_from_one = counts_up and names[0] == "1"
    may_be_numbers = heading_key(table.heading(table.name_column)) in ENTRY_HEADINGS
    for column, cells in sorted(by_column(rows).items()):
        texts = {cell.text for cell in cells if number_in(cell) is None}
        is_detail = is_detail_heading(table.heading(column))
        if len(texts) == len(rows) and (may_be_numbers or not is_detail):
            heading = table.heading(column) or f"column {column_letters(column)}"
            question = f"The entries are only numbered. Are their names under {heading!r}? {ASK_FOR_THE_COLUMN}"
            if is_from_one or (counts_up and may_be_numbers and not is_detail):
                raise InvalidFile(question)
            yield question
            return


def _without_numbers(names: list[str]) -> list[str] | None:
    """The names in `1 Apex`, `2 Bolt`, or in `1. Apex`, `2. Bolt`. R prints its own numbers before those."""
    bare = []
    for number, name in enumerate(names, 1):
        found = re.fullmatch(r"(\d+)[.)]? +(?:\1 +)?(.+)", name)
        if not found or found[1] != str(number):
            return None
        bare.append(found[2])
    return bare


def _details(row: Row, columns: list[int]) -> tuple[str, ...]:
    texts = {cell.column: cell.text for cell in row if not _is_uncomputed(cell)}
    return tuple(_CONTROL_CHARACTERS.sub(" ", texts.get(column, "")) for column in columns)


def _reps(row: Row, columns: Sequence[int]) -> tuple[RepsCell, ...]:
    """A count is the cell's value, whatever its format shows."""
    cells = (cell_in(row, column) or Cell("", row[0].row, column) for column in columns)
    return tuple(
        RepsCell(cell.text if cell.number is None else f"{cell.number:.15g}", f"cell {cell.address}") for cell in cells
    )


def _is_uncomputed(cell: Cell) -> bool:
    return bool(cell.fault) and cell.text.startswith("=")


def _on_faulty_details(rows: list[Row], columns: list[int]) -> Iterator[str]:
    if faulty := [cell for row in rows for cell in row if cell.fault and cell.column in columns]:
        more = f" The other columns have {counted(len(faulty), 'such cell')} in all." if faulty[1:] else ""
        yield f"Cell {faulty[0].address}, which is only carried along, holds {faulty[0].fault}{more}"


def _on_fillers(fillers: list[str]) -> Iterator[str]:
    if fillers:
        yield f"The list has {fillers[0]!r} as the filler, so it is no test line."
    if fillers[1:]:
        yield f"A plan has one filler, so these were left out: {', '.join(map(repr, fillers[1:]))}."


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
