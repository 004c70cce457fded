"""Measurements as people type them: decimal points or commas, marks for thousands, and words for a missing value."""

import re
import unicodedata
from collections.abc import Sequence
from statistics import median

from catalogue.errors import InvalidFile
from catalogue.formats.tables.cells import Cell
from catalogue.messages import counted

MARKS = {"point": ".", "comma": ","}
_MISSING = frozenset(("", "na", "n/a", "nan", "<na>", "null", ".", "-", "–", "—", "*"))
_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d*)?", re.ASCII)
_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_SIGNS = str.maketrans("−－＋．，％٫", "--+.,%.")  # noqa: RUF001
#: Some programs write these for no value. They can also be values, so they only get a note.
_CODES = (-9, -99, -999, -9999)
_LONGEST = 100
#: Past these, a variance would not fit in a float.
_SMALLEST, _LARGEST = 1e-100, 1e100


def is_missing(cell: Cell) -> bool:
    return cell.text.casefold() in _MISSING


def is_number(cell: Cell) -> bool:
    return not cell.is_date and (cell.number is not None or _spelt(cell) is not None)


def decimal_marks(cells: Sequence[Cell]) -> set[str]:
    """The decimal marks of the typed numbers that can be read only one way."""
    spelt = (_spelt(cell) or "" for cell in cells if cell.number is None and not _is_doubtful(cell))
    return {mark for text in spelt for mark in ".," if mark in text}


def read_numbers(
    name: str, cells: Sequence[Cell], decimal: str, marks_elsewhere: set[str], notes: list[str]
) -> list[float]:
    """The cells of one trait, none of them missing. `decimal` settles the numbers that could be read two ways."""
    values = [_value(name, cell) for cell in cells]
    _check_percentages(name, cells, values, notes)
    certain = [abs(value) for cell, value in zip(cells, values, strict=True) if not _is_doubtful(cell)]
    for mark in ".,":
        doubtful = [n for n, cell in enumerate(cells) if _is_doubtful(cell) and mark in cell.text]
        if not doubtful:
            continue
        first = cells[doubtful[0]]
        if decimal in MARKS:
            is_decimal: bool | None = MARKS[decimal] == mark
        else:
            is_decimal = _is_decimal(mark, decimal_marks(cells), marks_elsewhere, certain)
        if is_decimal is None:
            raise InvalidFile(
                f"Cell {first.address} ({first.place}) of {name} holds {first.text}, where the mark could be for "
                "decimals or for thousands. Give --decimal point or --decimal comma."
            )
        for n in [] if is_decimal else doubtful:
            values[n] = float(_tidy(cells[n]).replace(mark, ""))
        if decimal not in MARKS and (
            not is_decimal or (mark == "," and mark not in decimal_marks(cells) | marks_elsewhere)
        ):
            notes.append(f"In {name}, {first.text} was read as {values[doubtful[0]]:g}. If wrongly, give --decimal.")
    if len(negative := {value for value in values if value < 0}) == 1 and (code := min(negative)) in _CODES:
        notes.append(
            f"In {name}, {code:g} was read as a value, in {counted(values.count(code), 'cell')} from "
            f"{cells[values.index(code)].address}. If it stands for no value, write NA."
        )
    return values


def _check_percentages(name: str, cells: Sequence[Cell], values: list[float], notes: list[str]) -> None:
    """15% is 0.15, as in a workbook. Beside it, a bare 20 could be 20% or 2000%."""
    if marked := next((cell for cell in cells if _is_percentage(cell)), None):
        for cell, value in zip(cells, values, strict=True):
            if value and not _is_percentage(cell):
                raise InvalidFile(
                    f"Cell {cell.address} ({cell.place}) of {name} holds {cell.text}, but {marked.address} holds "
                    f"{marked.text}. Write all its values with %, or none."
                )
        notes.append(f"In {name}, {marked.text} was read as {_value(name, marked):g}.")


def _is_decimal(mark: str, marks: set[str], marks_elsewhere: set[str], certain: list[float]) -> bool | None:
    """Whether the mark in a number such as 1,234 is for decimals. None if the file does not show it."""
    beside_hundreds = bool(certain) and median(certain) >= 100
    if mark in marks:
        return True
    if marks:
        return not beside_hundreds
    if marks_elsewhere and mark not in marks_elsewhere:
        return False if beside_hundreds else None
    return None if beside_hundreds and not marks_elsewhere else True


def _tidy(cell: Cell) -> str:
    """With plain spaces and signs, and with 0 to 9 for the digits of any script."""
    if cell.text.isascii():
        return cell.text
    text = re.sub(r"\s", " ", cell.text).translate(_SIGNS)
    return "".join(str(unicodedata.decimal(letter, letter)) for letter in text)


def _is_percentage(cell: Cell) -> bool:
    return cell.number is None and _tidy(cell).endswith("%")


def _is_doubtful(cell: Cell) -> bool:
    return cell.number is None and bool(_TWO_WAYS.fullmatch(_tidy(cell)))


def _spelt(cell: Cell) -> str | None:
    """The number without marks for thousands or per cent. A lone point or comma stays."""
    text = _tidy(cell).removesuffix("%").rstrip()
    if len(text) > _LONGEST:
        return None
    if _PLAIN.fullmatch(text):
        return text
    grouped = _GROUPED.fullmatch(text)
    return grouped[1].replace(grouped[2], "") + (grouped[3] or "") if grouped else None


def _value(name: str, cell: Cell) -> float:
    text, where = cell.checked(), f"Cell {cell.address} ({cell.place}) of {name}"
    if cell.is_date:
        raise InvalidFile(
            f"{where} holds the date {text}, which a spreadsheet may have made of a number. Type it again."
        )
    if not is_number(cell):
        raise InvalidFile(f"{where} holds {text[:40]!r}, which is not a number. Correct it, or write NA for no value.")
    value = float((_spelt(cell) or "").replace(",", ".")) if cell.number is None else float(cell.number)
    if value and not _SMALLEST <= abs(value) <= _LARGEST:
        raise InvalidFile(
            f"{where} holds {text}, which is outside the limits of {_SMALLEST:g} to {_LARGEST:g} in size."
        )
    return value / 100 if _is_percentage(cell) else value
