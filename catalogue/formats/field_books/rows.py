"""From the rows under a header to the lines that tell of plots. Any other row is named in a note."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from textwrap import shorten

from catalogue.errors import InvalidFile
from catalogue.formats.field_books import vocabulary
from catalogue.formats.field_books.columns import LAYOUT, Header, key_of
from catalogue.formats.field_books.lines import Line, Table, free_heading
from catalogue.formats.field_books.places import MAX_SITE_PLOTS, check_site_size
from catalogue.formats.field_books.vocabulary import is_missing
from catalogue.formats.safe_text import without_guard
from catalogue.formats.tables.cells import Cell, Row, listing, quoted
from catalogue.formats.vocabulary import is_statistic, is_total
from catalogue.trials.entries import check_name
from catalogue.trials.trial import BOOK_COLUMNS

ROLES = ("control", "test", "filler")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[,.'\s]\d{3})+")


def read_table(header: Header, sheet: str | None, is_text: bool, notes: list[str]) -> Table:
    """`sheet` is given where the book has several."""
    _check_not_doubled(header)
    _check_size(header)
    others = _other_headings(header, is_text, notes)
    left_out: list[Row] = []
    rows = list(_lines(header, others, sheet, left_out))
    is_plot = _PlotTest([line for line, _ in rows], header)
    lines = []
    for line, row in rows:
        if is_plot(line, row):
            check_cells(line)
            lines.append(line)
        else:
            left_out.append(row)
    where = f" of sheet {sheet!r}" if sheet else ""
    notes += header.notes
    if header.above:
        notes.append(f"Skipped the rows above the header{where}: {name_rows(header.above)}.")
    if left_out:
        notes.append(f"Left out the rows{where} that are not plots: {name_rows(left_out)}.")
    _ungroup_plot_numbers(lines)
    notes += _on_doubtful_entries(lines)
    headings = {part: cell.text for part, cell in header.parts.items()}
    table = Table(lines, headings, list(others.values()), is_ours=header.is_ours)
    table.observation = _observation(header, others, lines)
    table.bookkeeping = {
        name for column, name in others.items() if table.observation or _is_bookkeeping(header, column)
    }
    return table


def name_rows(rows: list[Row]) -> str:
    ordered = sorted(rows, key=lambda row: row[0].row)
    labels = (next((cell for cell in row if is_total(cell.text)), row[0]) for row in ordered)
    return listing([f"row {cell.row} ({shorten(cell.text[:200], 50, placeholder='...')!r})" for cell in labels], 12)


def _ungroup_plot_numbers(lines: list[Line]) -> None:
    """A plot number is whole, so 1,001 and 1.001 are 1001. Only among such numbers is 1.000 more than 1."""
    grouped = [line for line in lines if _GROUPED.fullmatch(line.text("plot"))]
    if not all(line.text("plot").endswith("000") for line in grouped):
        for line in grouped:
            line.parts["plot"] = line.parts["plot"]._replace(text=re.sub(r"\D", "", line.text("plot")))


def _on_doubtful_entries(lines: list[Line]) -> Iterator[str]:
    by_doubt = defaultdict(list)
    for line in lines:
        if (cell := line.parts.get("entry")) and (doubt := cell.doubt):
            by_doubt[doubt].append(f"{cell.text[:40]!r} in {line.place('entry')}")
    for doubt, cells in by_doubt.items():
        yield f"Check {listing(cells, 4, '; ')}. {'Each' if cells[1:] else 'It'} was read as planted, but {doubt}."


def _check_size(header: Header) -> None:
    """Before the rows are read one by one, which would take a minute for the largest file."""
    if len(header.body) > 2 * MAX_SITE_PLOTS and not header.missing:
        columns = [header.parts[part].column if part in header.parts else 0 for part in ("site", "row", "column")]
        texts = ({cell.column: cell.text for cell in row} for row in header.body)
        places = {tuple(row.get(column, "") for column in columns) for row in texts}
        [(site, plots)] = Counter(place[0] for place in places).most_common(1)
        if plots > 2 * MAX_SITE_PLOTS:  # fewer may be labels and totals
            check_site_size(site or "1", 0, 0, plots)


def _check_not_doubled(header: Header) -> None:
    for part in LAYOUT:
        first = header.parts.get(part)
        for cell in header.cells if first else ():
            if first and cell != first and cell.text == first.text and header.values(cell) != header.values(first):
                raise InvalidFile(
                    f"{first.text!r} heads both column {first.column} and column {cell.column} of row {cell.row}. "
                    "Put tables that stand side by side under each other, or rename one of the two columns."
                )


def _other_headings(header: Header, is_text: bool, notes: list[str]) -> dict[int, str]:
    written = {cell.column: " ".join(without_guard(cell.text).split()) for cell in header.cells}
    unheaded: dict[int, Cell] = {}
    for row in header.body:
        for before, cell in zip([None, *row], row, strict=False):
            if cell.column in written or len(row) == 1:
                continue
            unheaded.setdefault(cell.column, cell)
            is_split = before and before.column == cell.column - 1 == header.cells[-1].column
            if is_text and is_split and before and re.fullmatch(r"-?\d+,\d+", f"{before.text},{cell.text}"):
                raise InvalidFile(
                    f"Row {cell.row} has more cells than the header, and ends with {quoted([before, cell])}. "
                    f"Put a number with a decimal comma in quotes, or give column {cell.column} a heading."
                )
    for column, cell in unheaded.items():
        written[column] = f"column_{column}"
        if column > header.cells[0].column:  # to the left stand R's row numbers
            notes.append(
                f"Column {column} has no heading, and is carried along as column_{column}. "
                f"Row {cell.row} has {cell.text[:40]!r} there."
            )
    others: dict[int, str] = {}
    for column in sorted(written.keys() - {cell.column for cell in header.parts.values()}):
        others[column] = free_heading(written[column], list(others.values()))
    return others


def _lines(
    header: Header, others: dict[int, str], sheet: str | None, left_out: list[Row]
) -> Iterator[tuple[Line, Row]]:
    parts = {cell.column: part for part, cell in header.parts.items()}
    first_columns = dict(zip(header.keys, (cell.column for cell in header.cells), strict=True))
    part_keys = {key_of(cell.text) for cell in header.parts.values()}
    moved: dict[int, int] = {}
    section = header.above[-1][0].text if header.above and _is_label(header.above[-1]) else ""
    for row in header.body:
        if _repeats_header(row, part_keys):
            if not any(cell.is_merged for cell in row):  # or it is the lower half of a header, with the units
                moved = _columns_again(row, first_columns, header)
            left_out.append(row)
        elif _is_label(row) and not (header.missing and row[0].column in parts):
            section = row[0].text
            left_out.append(row)
        else:
            line = Line(sheet, row[0].row, {}, {}, section)
            for cell in row:
                column = moved.get(cell.column, cell.column)
                if column in parts:
                    line.parts[parts[column]] = cell
                else:
                    line.others[others[column]] = cell
            yield line, row


def _is_label(row: Row) -> bool:
    """One cell, or one that is merged over several columns."""
    return len(row) == 1 or (not row[0].text.isdecimal() and all(cell.text == row[0].text for cell in row))


def _repeats_header(row: Row, part_keys: set[str]) -> bool:
    words = [cell.text for cell in row if not cell.text[-1].isdigit()]
    return len(words) >= max(len(part_keys), 2) and part_keys <= set(map(key_of, words))


def _columns_again(row: Row, first_columns: dict[str, int], header: Header) -> dict[int, int]:
    """Where the columns under a repeated header stood under the first. Pasted tables may differ in order."""
    if [key_of(cell.text) for cell in row] == header.keys:
        return {cell.column: first.column for cell, first in zip(row, header.cells, strict=True)}
    for cell in row:
        if key_of(cell.text) not in first_columns:
            raise InvalidFile(
                f"Row {cell.row} repeats the header, but with {cell.text[:40]!r} in column {cell.column}, which the "
                "first header lacks. Give both the same headings, or put each table on a sheet of its own."
            )
    return {cell.column: first_columns[key_of(cell.text)] for cell in row}


class _PlotTest:
    """Tells a plot from a row of totals, units or remarks. A line may be named Total, and a site Media."""

    def __init__(self, lines: list[Line], header: Header) -> None:
        named = [line for line in lines if _is_name(line.text("entry"))]
        self._rows = {line.text("row") for line in named} - {""}
        self._columns = {line.text("column") for line in named} - {""}
        self._is_ours = header.is_ours
        self._has_layout = not header.missing and any(self._rows)
        sites = Counter(line.text("site") for line in lines if line.parts.keys() & {"column", "plot", "plot_id"})
        self._sites = {site for site, count in sites.items() if count > 3}

    def __call__(self, line: Line, cells: Row) -> bool:
        row, column, entry = line.text("row"), line.text("column"), line.text("entry")
        if self._is_ours and line.parts.keys() >= set(BOOK_COLUMNS) and line.text("role") in ROLES:
            return True
        if not self._has_layout:
            return bool(line.parts.keys() & {"row", "plot", "plot_id"}) and not self._is_labelled(line, cells)
        if not (_is_name(row) and _is_name(column)):
            has_id = any(map(str.isdigit, line.text("plot_id")))
            return (_is_name(entry) or has_id) and not self._is_labelled(line, cells)
        if not _is_name(entry):
            return (row in self._rows or column in self._columns) and not self._is_labelled(line, cells)
        # A row of counts has a number in every column but that of its label.
        return not (entry.isdecimal() or is_total(line.text("plot"))) or not self._is_labelled(line, cells)

    def _is_labelled(self, line: Line, cells: Row) -> bool:
        texts = {without_guard(cells[0].text), *map(line.text, line.parts)} - self._sites
        if line.text("row") in self._rows and line.text("column") in self._columns:
            texts.discard(line.text("entry"))
        if re.search(r"\d$", line.text("plot_id")):
            texts.discard(line.text("plot_id"))
        labels = texts.intersection(map(line.text, ("entry", "plot", "plot_id")))
        return any(map(is_total, texts)) or any(map(is_statistic, labels))


def _is_name(text: str) -> bool:
    return not is_missing(text) and not is_total(text)


def check_cells(line: Line) -> None:
    for part, cell in line.parts.items():
        if cell.fault:
            raise InvalidFile(f"The cell in {line.place(part)} holds {cell.fault}")
        if part in ("entry", "site", "plot_id") and (len(cell.text) > 200 or not cell.text.isprintable()):
            check_name(line.text(part), f"The cell in {line.place(part)}", InvalidFile)
        if cell.is_date and part in LAYOUT:
            raise InvalidFile(
                f"The {part} in {line.place(part)} has become the date {cell.text}. "
                "Format the column as text and type it again."
            )


def _observation(header: Header, others: dict[int, str], lines: list[Line]) -> tuple[str, str] | None:
    """The headings of the trait and of its value, if the table has a row for each observation."""
    if header.observation_cells:
        return others[header.observation_cells[0].column], others[header.observation_cells[1].column]
    trait, value = (
        next((name for name in others.values() if key_of(name) in keys), None)
        for keys in (vocabulary.TRAIT_HEADINGS, vocabulary.VALUE_HEADINGS)
    )
    if not trait or not value:
        return None
    # An entry list may have columns of these names, and then each plot has one row.
    is_repeated = len({line.text("plot_id") for line in lines}) < len(lines)
    return (trait, value) if is_repeated or not header.is_ours else None


def _is_bookkeeping(header: Header, column: int) -> bool:
    heading = next((cell for cell in header.cells if cell.column == column), None)
    if heading is None:
        return column < header.cells[0].column
    own = [cell for cell in header.cells if cell.text in BOOK_COLUMNS]
    if [cell.text for cell in own] == sorted(BOOK_COLUMNS) and column < own[-1].column:
        return True  # Field Book sorts the columns that it was given, and puts its traits after them
    key = key_of(heading.text)
    if key in ("y", "status"):  # as likely to be a trait
        return False
    return (
        key in vocabulary.BOOKKEEPING
        or key in vocabulary.KNOWN_HEADINGS
        or bool(vocabulary.BOOKKEEPING_PATTERN.fullmatch(key))
    )
