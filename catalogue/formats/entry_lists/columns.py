"""What an entry list's other columns mean: more names, roles, or wishes that a plan does not meet."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from catalogue.errors import InvalidFile
from catalogue.formats import vocabulary as words
from catalogue.formats.entry_lists.table import (
    Table,
    are_codes,
    are_serial,
    by_column,
    cell_in,
    mostly,
    number_in,
    series,
    shape,
)
from catalogue.formats.tables.cells import Cell, Row, column_letters, heading_key, quoted
from catalogue.messages import counted

_CONTINUED = re.compile(r"\d*|cont|contd|continued|continuation|continuacion|continuacao|suite|fortsetzung|mores?")
_MOST_HEADINGS = 30  # in a wider table, C and T are the calls of markers


class Roles(NamedTuple):
    #: The names, in the list's order.
    controls: list[str]
    fillers: list[str]
    notes: list[str]


def reps_column(table: Table, heading: str) -> int:
    """The column that --reps-column names."""
    exact = [cell for cell in table.header.values() if cell.text == heading.strip()]
    found = exact or [cell for cell in table.header.values() if heading_key(cell.text) == heading_key(heading)]
    if not found:
        there = f"The headings are {quoted(table.header.values(), 30)}." if table.header else "The list has no header."
        raise InvalidFile(f"No column is headed {heading!r}, as --reps-column says. {there}")
    if len(found) > 1:
        raise InvalidFile(f"Several columns are headed {heading!r}. Give each its own heading.")
    if found[0].column == table.name_column:
        raise InvalidFile(f"The column {heading!r} holds the names. --reps-column needs one with numbers of plots.")
    return found[0].column


def check_one_list(table: Table, is_given: bool) -> Iterator[str]:
    """Refuse a second column of names. Yields a warning for a column that may be one."""
    names = table.column(table.name_column)
    texts, shapes = {cell.text for cell in names}, series(names)
    own = heading_key(table.heading(table.name_column))
    used = by_column(table.body)
    for column in sorted({*used, *table.header} - {table.name_column, *table.reps_columns}):
        cells, heading = used.get(column, []), table.heading(column)
        if heading == table.heading(table.name_column):
            raise InvalidFile(
                f"Several columns are headed {heading!r}: {column_letters(table.name_column)} and "
                f"{column_letters(column)}. Put all the names in one."
            )
        are_new = mostly([cell.text not in texts for cell in cells]) and len({c.text for c in cells}) == len(cells)
        if is_given or not are_new or words.is_detail_heading(heading):
            continue
        key = heading_key(heading)
        are_alike = mostly([shapes[shape(cell.text)] > 1 for cell in cells])
        is_same_kind = len(cells) > 1 and _kind(cells) == _kind(names)
        is_sequel = own in key and bool(_CONTINUED.fullmatch(key.replace(own, "", 1)))
        is_apart = (column - 1 if column > table.name_column else column + 1) not in used
        goes_on = (
            (is_sequel and (are_alike or is_same_kind or not key[-1].isdecimal()))
            or (are_alike and (not heading or _counts_on(names, cells)))
            or (is_same_kind and is_apart and not heading and 2 * len(cells) > len(names))
            or (column > table.name_column + 1 and _numbers_go_on(used, table.name_column - 1, column - 1))
        )
        where = f"Column {column_letters(column)}" + (f", headed {heading!r}," if heading else "")
        # Synonyms under `Name 2` are as likely, where the lines have codes of another series.
        if goes_on and (are_alike or not (key[-1:].isdecimal() and series(cells))):
            raise InvalidFile(
                f"{where} seems to go on with the names: {quoted(cells, 3)}. Put all the names in one column. "
                f"If it holds something else, give --name-column {table.heading(table.name_column)!r}."
            )
        could_head_names = (key in words.NAME_HEADINGS and key not in words.ENTRY_HEADINGS) or words.is_group(heading)
        if goes_on or are_alike or (is_same_kind and heading and (is_apart or (could_head_names and not shapes))):
            yield f"{where} has what look like more names: {quoted(cells, 3)}. They are carried along, and not planted."


def _kind(cells: list[Cell]) -> tuple[bool, ...]:
    """Whether they are numbers, codes, pedigrees or dates."""
    are_numbers = mostly([number_in(cell) is not None for cell in cells])
    return are_numbers, are_codes(cells), mostly(["/" in c.text for c in cells]), mostly([c.is_date for c in cells])


def _counts_on(first: list[Cell], second: list[Cell]) -> bool:
    """As L07 does after L06."""
    ends = [re.findall(r"\d{1,15}", cell.text) for cell in (first[-1], second[0])]
    return all(ends) and int(ends[1][-1]) == int(ends[0][-1]) + 1


def _numbers_go_on(used: dict[int, list[Cell]], first: int, second: int) -> bool:
    """As the entry numbers of two tables side by side do."""
    return all(are_serial(used.get(column, [])) for column in (first, second)) and _counts_on(used[first], used[second])


def read_roles(table: Table, rows: list[Row], names: Sequence[str]) -> Roles:
    """From the first column that marks any controls or fillers."""
    notes: list[str] = []
    columns = by_column(rows)
    for column, heading in sorted(table.header.items()):
        key = heading_key(words.without_aside(heading.text))
        is_for_roles = key in words.ROLE_HEADINGS
        if column == table.name_column or column in table.reps_columns:
            continue
        if not (is_for_roles or key in words.VAGUE_ROLE_HEADINGS):
            codes = Counter(cell.text for cell in columns.get(column, ()))
            if set(map(str.casefold, codes)) <= {"c", "t"} and len(table.header) < _MOST_HEADINGS:
                notes += _on_unknown_marks(heading.text, codes, len(rows), is_for_roles=False)
            continue
        cells = [cell_in(row, column) for row in rows]
        marks = [(cell.checked() if is_for_roles else cell.text) if cell else "" for cell in cells]
        if is_for_roles:
            meanings = dict(zip(marks, words.roles_by_row(marks, names), strict=True))
        else:
            meanings = _where_plain(words.roles_of(marks), key)
        by_name = {name: meanings[mark] for name, mark in zip(names, marks, strict=True)}
        controls, fillers = ([name for name, r in by_name.items() if r == role] for role in ("control", "filler"))
        are_words = all(words.names_a_control(m) or m in "cC" for m, role in meanings.items() if role == "control")
        if len(controls) >= (len(by_name) - len(fillers) if are_words else len(by_name) / 2):
            if is_for_roles and controls:
                notes.append(
                    f"The column {heading.text!r} marks {len(controls):,} of {len(by_name):,} entries, "
                    "so it was not taken to mark the controls."
                )
            controls = []
        if 2 * len(fillers) >= len(by_name):
            fillers = []
        notes += _on_unknown_marks(
            heading.text, Counter(m for m in marks if meanings[m] is None), len(marks), is_for_roles
        )
        if controls:
            notes.append(f"The column {heading.text!r} marks {', '.join(map(repr, controls[:20]))} as controls.")
        if controls or fillers:
            return Roles(controls, fillers, notes)
    return Roles([], [], notes)


def _where_plain(meanings: dict[str, str | None], key: str) -> dict[str, str | None]:
    """Under `Type`, C may be a control or a maturity group. It is a control only where all the marks are roles."""
    if "l" in map(str.casefold, meanings):  # beside línea or linhagem, T is testigo or testemunha
        meanings |= {mark: None for mark in meanings if mark.casefold() == "t"}
    if None not in meanings.values() and (key in ("type", "standard") or "test" in meanings.values()):
        return meanings
    unmistakable = (mark for mark in meanings if words.names_a_control(mark) or mark.casefold() == "filler")
    kept = {mark for mark in unmistakable if heading_key(mark) not in words.AMBIGUOUS_CONTROLS}
    return {mark: role if mark in kept else None for mark, role in meanings.items()}


def _on_unknown_marks(heading: str, counts: Counter[str], rows: int, is_for_roles: bool) -> Iterator[str]:
    """A mark on most rows is the lines' own. One on a few may be the controls'."""
    few = [mark for mark, n in counts.items() if mark and 2 * n < rows and (is_for_roles or mark in "cCtT")]
    if few:
        shown = ", ".join(repr(mark[:40]) for mark in few[:10])
        yield (
            f"The column {heading!r} has {shown}, which was not taken as a role. If that means controls, "
            "name them with --controls."
        )


def on_wishes(table: Table, rows: list[Row]) -> Iterator[str]:
    """A column that asks for something is carried along like any other, and the user must know."""
    columns = by_column(rows)
    for column, heading in sorted(table.header.items()):
        if column in table.reps_columns:
            continue
        key, cells = heading_key(words.without_aside(heading.text)), columns.get(column, [])
        start = f"The column {heading.text!r} is carried along, but"
        if words.asks_for_replication(heading.text):
            if asking := [cell for cell in cells if not re.fullmatch(r"0*1([.,]0*)?", cell.text)]:
                if table.reps_columns:
                    yield f"{start} ignored: --reps-column names another."
                    continue
                yield (
                    f"{start} ignored. It asks for other than one plot in {counted(len(asking), 'row')}, first in "
                    f"cell {asking[0].address}. To plant those numbers of plots, give --reps-column {heading.text!r}."
                )
        elif words.asks_for_a_place(heading.text) and cells:
            yield f"{start} does not steer the plan: every entry is placed at random, at every site."
        elif column != table.name_column and (against := _against(key, cells)):
            yield (
                f"{start} ignored: every row is planted, though cell {against[0].address} says {against[0].text[:40]!r}"
                f" ({counted(len(against), 'such row')}). Delete or hide the rows that you do not want."
            )


def _against(key: str, cells: list[Cell]) -> list[Cell]:
    if key in words.REJECTIONS:
        return [cell for cell in cells if words.role_of(cell.text) != ""]
    texts = {cell.text for cell in cells if cell.number is None or key in words.CHOICE_HEADINGS}
    against = {text for text in texts if heading_key(text) in words.REJECTIONS}
    if key in words.CHOICE_HEADINGS:
        against.update(text for text in texts if words.role_of(text) == "")
    return [cell for cell in cells if cell.text in against]
