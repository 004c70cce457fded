"""What can be wrong with one cell. Each prints as part of a sentence, which the reader that uses the cell completes."""

from dataclasses import dataclass
from enum import StrEnum


class Doubt(StrEnum):
    """Why a cell may not be the name that its owner means. It is used, with a warning."""

    STRUCK_OUT = "it is struck out"
    MANGLED = "a spreadsheet may have made a date or a number of its name"
    FORMAT_NOT_APPLIED = "its number format could not be applied, so the sheet shows something else. Type it as text"
    LEFTOVER_ESCAPE = "it holds a code such as _x000D_, which some programs leave for a line break. Type it again"


@dataclass(frozen=True)
class ErrorValue:
    error: str

    def __str__(self) -> str:
        return f"the error {self.error}. Mend its formula, or type the value."


@dataclass(frozen=True)
class UncomputedFormula:
    """A workbook that a script wrote holds formulas, but not their results."""

    #: Only `=`, where the file does not give it.
    formula: str

    def __str__(self) -> str:
        named = "a formula" if self.formula == "=" else f"the formula {self.formula[:40]}"
        return f"{named} with no saved result. Open the workbook, recalculate it and save it, or make the cell text."


@dataclass(frozen=True)
class UnclearEncoding:
    #: Each likely code page, with the cell's text in it.
    readings: tuple[tuple[str, str], ...]

    def __str__(self) -> str:
        choices = ", or ".join(f"{text[:40]!r} in {encoding}" for encoding, text in self.readings)
        return f"{choices}: the file does not say which. Give --encoding, or save it as CSV UTF-8 or .xlsx."


#: Why a cell's text cannot be trusted. Each completes "Cell B7 holds ...".
Fault = ErrorValue | UncomputedFormula | UnclearEncoding
