"""The values that a user says stand for a lost plot, as `--missing 0` or `--missing yield=0` does."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence

from catalogue.errors import InvalidRequest
from catalogue.formats.field_books.harvest_columns import Columns, heading_named, headings_like
from catalogue.formats.field_books.reading import Measurement
from catalogue.formats.tables.cells import Cell
from catalogue.options import split_names

Missing = str | float | Sequence[str | float] | None

_COMMA_IN_A_NUMBER = re.compile(r"\d,\d")
_THOUSAND = 1000


def without_missing(columns: Columns, missing: Missing) -> tuple[Columns, dict[str, list[Cell]]]:
    """The columns without the cells that hold those values, and those cells under each heading."""
    rules = list(_rules(missing, columns))
    kept, lost = dict(columns), {}
    for heading, found in columns.items():
        if values := {value for only, value in rules if only in (None, heading)}:
            kept[heading] = [measured for measured in found if _held(measured.cell) not in values]
            lost[heading] = [cell for _, cell in found if _held(cell) in values]
    return kept, lost


def without_thousands(
    heading: str, columns: Columns, missing: Missing, read: Callable[[list[Cell]], list[float]]
) -> tuple[list[Measurement], list[Cell]]:
    """The same for a cell such as 9,999, whose value is known only once `read` has seen its whole column."""
    found = columns[heading]
    values = {value for only, value in _rules(missing, columns) if only in (None, heading)}
    large = {value for value in values if isinstance(value, float) and abs(value) >= _THOUSAND}
    if not large:
        return found, []
    pairs = list(zip(found, read([cell for _, cell in found]), strict=True))
    return [one for one, value in pairs if value not in large], [one.cell for one, value in pairs if value in large]


def names_a_value(missing: Missing, headings: Collection[str]) -> bool:
    return any(_rules(missing, headings))


def _rules(missing: Missing, headings: Collection[str]) -> Iterator[tuple[str | None, float | str]]:
    """Each value, with the one heading that it is for, or None for all."""
    if missing is None:
        return
    for text in map(str, [missing] if isinstance(missing, str | int | float) else missing):
        name = text.rpartition("=")[0]
        is_one_rule = bool(name and headings_like(name, headings))  # the heading may hold a comma
        if _COMMA_IN_A_NUMBER.search(text[len(name) :] if is_one_rule else text):
            raise InvalidRequest(
                f"The missing value {text!r} could be one number or two. Write one number as -9.5 or 9999, with no "
                "comma, and put a space after a comma that parts two values."
            )
        for rule in [text] if is_one_rule and "," not in text[len(name) :] else split_names(text):
            name, _, value = rule.rpartition("=")
            if not value.strip():
                raise InvalidRequest(f"Cannot read {text!r} as a missing value. Write it as 0, or as yield=0.")
            yield heading_named(name, headings, "trait") if name else None, _meaning(value)


def _held(cell: Cell) -> float | str:
    return _meaning(cell.text) if cell.number is None else cell.number


def _meaning(text: str) -> float | str:
    """0, 0.0, 0,00 and 0% are one value. A word is the same in any case."""
    try:
        return float(text.strip().removesuffix("%").replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return text.strip().casefold()
