"""Finding an entry list's header, and its column of names."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain, pairwise, takewhile
from statistics import median_low

from catalogue.errors import InvalidFile
from catalogue.formats import vocabulary as words
from catalogue.formats.entry_lists.table import (
    ASK_FOR_THE_COLUMN,
    Table,
    are_codes,
    are_serial,
    column_of,
    mostly,
    number_in,
    series,
    shape,
)
from catalogue.formats.tables.cells import (
    MOST_TITLE_ROWS,
    Cell,
    Row,
    after_blank_rows,
    heading_key,
    over_its_columns,
    quoted,
)

USUAL_HEADINGS = (*words.USUAL_NAME_HEADINGS, *words.USUAL_ENTRY_HEADINGS)
#: So many titles may stand over a heading that could itself be a name.
_FEW_TITLES = 4


def find_table(rows: list[Row], name_column: str | None) -> Table:
    if name_column:
        found = find_header(rows, (heading_key(name_column),), is_given=True)
        if found is None:
            likeliest = max(rows[: MOST_TITLE_ROWS + 1], key=len)
            raise InvalidFile(f"No column is headed {name_column!r}. Row {likeliest[0].row} has: {quoted(likeliest)}.")
    else:
        found = find_header(rows, USUAL_HEADINGS) or find_header(rows, any_headings(rows))
    if found is None or _opens_with_controls(rows, found[0]):
        return _without_header(rows)
    index, column = found
    cells, body = rows[index], rows[index + 1 :]
    if all(row[0].text == str(number) for number, row in enumerate(body, 1)):
        cells = over_its_columns(cells, body, may_head_numbers=column > 1)
        column += cells[0].column - rows[index][0].column
    header = {cell.column: cell for cell in cells}
    if not name_column:
        column = _names_before_numbers(header, column, body)
    return Table(header, column, body, _skipped(rows[:index], "above the header"))


def any_headings(rows: list[Row]) -> tuple[str, ...]:
    """All the words for names, and the phrases of them that these rows open with."""
    cells = chain.from_iterable(rows[:_FEW_TITLES])
    return (*words.NAME_HEADINGS, *(heading_key(cell.text) for cell in cells if words.is_phrase_for_names(cell.text)))


def find_header(rows: list[Row], headings: Sequence[str], is_given: bool = False) -> tuple[int, int] | None:
    """The header's index in `rows`, and the column of the names. A title or a name may be such a word too."""
    found = []
    for index, row in enumerate(rows[: MOST_TITLE_ROWS + 1]):
        matches = sorted((headings.index(key), cell) for cell in row if (key := heading_key(cell.text)) in headings)
        cell = next((cell for _, cell in matches if is_given or _may_head_names(cell, rows[index + 1 :][:60])), None)
        if cell and _is_header(rows, index, cell, is_given):
            found.append((index, cell.column))
    if len(found) > 1 and _is_part_of_the_title(rows, *found[0], found[1][0]):
        return found[1]
    return found[0] if found else None


def _may_head_names(heading: Cell, below: list[Row]) -> bool:
    """`Gen` may head generations, and `Material` the word `seed`."""
    cells = column_of(below, heading.column)
    return heading_key(heading.text) in USUAL_HEADINGS or 2 * len({cell.text for cell in cells}) > len(cells)


def _is_part_of_the_title(rows: list[Row], index: int, column: int, later: int) -> bool:
    """As `Lines` is over `Name`, or `Name, Winter wheat` over `Entry, Line`."""
    row, header = rows[index], rows[later]
    if len(row) == 1:
        return later == index + 1 and (len(header) > 1 or heading_key(header[0].text) in words.PLAIN_HEADINGS)
    if any(number_in(cell) is not None for cell in header):
        return False
    keys, later_keys = ({heading_key(cell.text) for cell in cells} for cells in (row, header))
    under = [heading_key(cell.text) for cell in header if cell.column == column]
    is_headed_again = bool(words.PLAIN_HEADINGS.intersection(under)) or len(header) > len(row)
    return len(row) == 2 and later <= index + 2 and len(keys & later_keys) < 2 and is_headed_again and len(header) > 1


def _is_header(rows: list[Row], index: int, cell: Cell, is_given: bool) -> bool:
    row, above, below = rows[index], rows[:index], rows[index + 1 : index + 60]
    is_labelled_value = len(row) > 1 and cell.text.endswith(":") and not row[-1].text.endswith(":")
    near = column_of(rows[max(index - 3, 0) : index + 4], cell.column)
    is_repeated = sum(other.text == cell.text and not other.is_merged for other in near) > 2
    if is_labelled_value or is_repeated or (below and len(row) < median_low(map(len, below)) - 1):
        return False
    if not above:
        return True
    names = column_of(below, cell.column)
    shapes = series(names)
    names_above = sum(shapes[shape(other.text)] > 0 for other in column_of(above, cell.column))
    if names_above > 1 and not is_given:
        return False
    if len(row) > 1 or is_given:
        return True
    key = heading_key(cell.text)
    is_apart = row[0].row > above[-1][0].row + 1
    if key in USUAL_HEADINGS and (is_apart or all(map(_is_title, above))):
        return True
    if index == 1 and key in words.PLAIN_HEADINGS:
        return True
    # A lone `Sorta` or `Hybrid` under other words may be one more variety.
    if index > _FEW_TITLES or any(shape(other[0].text) in {shape(name.text) for name in names} for other in above):
        return False
    return key in words.PLAIN_HEADINGS or are_codes(names) or is_apart or words.is_label(above[0][0].text)


def _is_title(row: Row) -> bool:
    return len(row) > 1 or " " in row[0].text or heading_key(row[0].text) in USUAL_HEADINGS


def _opens_with_controls(rows: list[Row], index: int) -> bool:
    """In one column with the sections `Checks` and `Lines`, the second is a label and no header."""
    labels = (heading_key(row[0].text) in words.CONTROL_GROUPS for row in rows[: max(index - 1, 0)])
    return any(labels) and len({cell.column for row in rows for cell in row}) == 1


def _names_before_numbers(header: dict[int, Cell], column: int, body: list[Row]) -> int:
    """`Entry` often heads mere numbers, and then another heading for names is the one."""
    if heading_key(header[column].text) not in words.ENTRY_HEADINGS or not are_serial(column_of(body, column)):
        return column
    for other, heading in header.items():
        if other != column and (
            heading_key(heading.text) in words.NAME_HEADINGS or words.is_phrase_for_names(heading.text)
        ):
            cells = column_of(body, other)
            if 2 * len({cell.text for cell in cells}) > len(body) and not are_serial(cells):
                return other
    return column


def _skipped(rows: list[Row], why: str) -> tuple[str, ...]:
    return (f"Skipped {quoted(chain.from_iterable(rows), 30)} {why}.",) if rows else ()


def _without_header(rows: list[Row]) -> Table:
    """One column, or names beside their numbers, under a heading that we do not know or none."""
    start = _title_count(rows)
    notes, rows = _skipped(rows[:start], "as a title"), rows[start:]
    # A total may have its count beside it.
    columns = sorted({cell.column for row in rows if not words.is_total(row[0].text) for cell in row})
    if len(columns) < 2:
        top = rows[0][0]
        heads = heading_key(top.text) in words.LONE_HEADINGS or words.is_phrase_for_names(top.text, or_numbers=True)
        if rows[1:] and heads and not series(rows[0]) & series(rows[1]):
            return Table({top.column: top}, top.column, rows[1:], notes)
        return Table({}, min(columns, default=top.column), rows, notes)
    if len(columns) == 2:
        is_headed = number_in(rows[0][0]) is None or rows[0][0].column != columns[0]
        body = rows[is_headed:]
        if _are_numbered(column_of(body, columns[0]), column_of(body, columns[1])):
            notes += _skipped(rows[:is_headed], "as a header")
            return Table({}, columns[1], body, (*notes, "The numbers before the names were left out."))
    for cell in rows[0]:  # such as `Accession number`, over codes
        below = column_of(rows[1:], cell.column)
        if words.is_phrase_for_names(cell.text, or_numbers=True) and mostly([number_in(c) is None for c in below]):
            return Table({other.column: other for other in rows[0]}, cell.column, rows[1:], notes)
    widest = max(rows[: MOST_TITLE_ROWS + 1], key=len)
    raise InvalidFile(
        f"Cannot tell which column holds the names. Row {widest[0].row} has: {quoted(widest)}. {ASK_FOR_THE_COLUMN}"
    )


def _title_count(rows: list[Row]) -> int:
    gaps = after_blank_rows(rows)
    start = gaps[0] if len(gaps) == 1 and gaps[0] <= 3 else 0
    # If the names have spaces too, nothing tells a title from them.
    if start and all(map(_is_title, rows[:start])) and not all(map(_is_title, rows[start : start + 3])):
        return start
    shapes = Counter(shape(row[0].text) for row in rows)

    def is_title(row: Row) -> bool:
        text = row[0].text
        return words.is_label(text) and shapes[shape(text)] < 3 and heading_key(text) not in words.CONTROL_GROUPS

    return len(list(takewhile(is_title, rows[:-1][:3])))


def _are_numbered(first: list[Cell], second: list[Cell]) -> bool:
    numbers = [n for cell in first if (n := number_in(cell)) is not None]
    if numbers and numbers == list(range(1, len(first) + 1)):
        return True
    counts_up = mostly([b == a + 1 for a, b in pairwise(numbers)])
    return are_serial(first) and counts_up and len({c.text for c in second if number_in(c) is None}) > len(first) / 2
