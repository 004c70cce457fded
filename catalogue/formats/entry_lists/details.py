"""A list's other columns: those that are carried into the field book, and those that give numbers of plots."""

import re
from collections.abc import Iterator, Sequence

from catalogue.formats import vocabulary
from catalogue.formats.entry_lists.findings import (
    CellPastTheHeader,
    ColumnWithoutHeading,
    FaultyDetails,
    NoSuchRepsColumn,
    OtherRepsChosen,
    PlacesIgnored,
    RejectionsIgnored,
    RepsColumnHoldsNames,
    RepsHeadingTwice,
    RepsIgnored,
)
from catalogue.formats.entry_lists.table import Table, by_column, cell_in
from catalogue.formats.findings import Finding, refusal
from catalogue.formats.tables.cells import Cell, Row, heading_key
from catalogue.formats.tables.faults import UncomputedFormula
from catalogue.formats.tables.findings import FormatNotApplied
from catalogue.trials.entries import RepsCell

_CONTROL_CHARACTERS = re.compile("[\x00-\x1f]+")
_ONE = re.compile(r"0*1([.,]0*)?")


def reps_column(table: Table, heading: str) -> int:
    """The column that --reps-column names."""
    header = list(table.header.values())
    exact = [cell for cell in header if cell.text == heading.strip()]
    found = exact or [cell for cell in header if heading_key(cell.text) == heading_key(heading)]
    if not found:
        raise refusal(NoSuchRepsColumn(heading, header))
    if len(found) > 1:
        raise refusal(RepsHeadingTwice(heading))
    if found[0].column == table.name_column:
        raise refusal(RepsColumnHoldsNames(heading))
    return found[0].column


def reps_in(row: Row, columns: Sequence[int]) -> tuple[RepsCell, ...]:
    cells = (cell_in(row, column) or Cell("", row[0].row, column) for column in columns)
    return tuple(RepsCell(_count_in(cell), f"cell {cell.address}") for cell in cells)


def _count_in(cell: Cell) -> str:
    """A count is the cell's value, whatever its format shows."""
    return cell.checked() if cell.number is None else f"{cell.number:.15g}"


def carried_columns(table: Table, rows: list[Row], is_text: bool) -> tuple[list[int], list[Finding]]:
    """The columns to carry along, and a finding for each column that has no heading."""
    if not table.header:
        return [], []
    if is_text:  # a comma in a name pushes the rest of its row along
        last = max(table.header)
        if stray := next((row[-1] for row in rows if row[-1].column > last), None):
            raise refusal(CellPastTheHeader(stray))
    cells = by_column(rows)
    columns = sorted({*cells, *table.header} - {table.name_column, *table.reps_columns})
    first = min(table.header)  # to its left stand R's row numbers
    unheaded = [column for column in columns if column not in table.header]
    return (
        [column for column in columns if column >= first],
        [ColumnWithoutHeading(cells[column], is_carried=column >= first) for column in unheaded],
    )


def details_in(row: Row, columns: list[int]) -> tuple[str, ...]:
    texts = {cell.column: cell.text for cell in row if not isinstance(cell.fault, UncomputedFormula)}
    return tuple(_CONTROL_CHARACTERS.sub(" ", texts.get(column, "")) for column in columns)


def doubtful_details(rows: list[Row], columns: list[int]) -> Iterator[Finding]:
    carried = set(columns)
    cells = [cell for row in rows for cell in row if cell.column in carried]
    if faulty := [cell for cell in cells if cell.fault]:
        yield FaultyDetails(faulty)
    if unformatted := tuple(cell for cell in cells if cell.is_shown_otherwise):
        yield FormatNotApplied(unformatted)


def ignored_requests(table: Table, rows: list[Row]) -> Iterator[Finding]:
    """A column that asks for something is carried along like any other, and the user must know."""
    columns = by_column(rows)
    for column, heading in sorted(table.header.items()):
        cells = columns.get(column, [])
        if column == table.name_column or column in table.reps_columns or not cells:
            continue
        if vocabulary.asks_for_replication(heading.text):
            if asking := [cell for cell in cells if cell.number != 1 and not _ONE.fullmatch(cell.text)]:
                yield OtherRepsChosen(heading.text) if table.reps_columns else RepsIgnored(heading.text, asking)
        elif vocabulary.asks_for_a_place(heading.text):
            yield PlacesIgnored(heading.text)
        elif rejections := _rejections(heading.text, cells):
            yield RejectionsIgnored(heading.text, rejections)


def _rejections(heading: str, cells: list[Cell]) -> list[Cell]:
    """The cells that ask for their row to be left out: a yes under `Drop`, a no under `Keep`, or `drop` anywhere."""
    key = heading_key(vocabulary.without_aside(heading))
    if key in vocabulary.REJECTIONS:
        return [cell for cell in cells if not _says_no(cell.text)]
    texts = {cell.text for cell in cells}
    against = {text for text in texts if heading_key(text) in vocabulary.REJECTIONS}
    if key in vocabulary.CHOICE_HEADINGS:
        against.update(filter(_says_no, texts))
    return [cell for cell in cells if cell.text in against]


def _says_no(mark: str) -> bool:
    return vocabulary.role_of(mark) == ""
