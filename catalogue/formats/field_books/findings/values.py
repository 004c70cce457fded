"""Findings about the values of traits, and about the user's other columns."""

from collections.abc import Sequence
from dataclasses import dataclass

from catalogue.formats.field_books.findings.places import Place
from catalogue.formats.findings import Finding
from catalogue.formats.tables.cells import Cell
from catalogue.messages import counted


@dataclass(frozen=True)
class ValueWithoutTrait(Finding):
    place: Place

    def message(self) -> str:
        return f"The value in {self.place} has no trait. Fill it in."


@dataclass(frozen=True)
class TimesLeftOut(Finding):
    heading: str

    def message(self) -> str:
        return f"The times after the values of {self.heading!r} were left out."


@dataclass(frozen=True)
class FaultyValues(Finding):
    heading: str
    cells: Sequence[Cell]

    def message(self) -> str:
        first, *others = self.cells
        text = f"Under {self.heading!r}, {first.place} holds {first.fault}"
        if others:
            text += f" So do {len(others):,} more of its cells."
        return text


@dataclass(frozen=True)
class _TraitCell(Finding):
    trait: str
    cell: Cell

    @property
    def _holds(self) -> str:
        return f"Cell {self.cell.address} ({self.cell.place}) of {self.trait} holds"


@dataclass(frozen=True)
class DateForNumber(_TraitCell):
    def message(self) -> str:
        return f"{self._holds} the date {self.cell.text}, which a spreadsheet may have made of a number. Type it again."


@dataclass(frozen=True)
class NotANumber(_TraitCell):
    def message(self) -> str:
        return f"{self._holds} {self.cell.text[:40]!r}, which is not a number. Correct it, or write NA for no value."


@dataclass(frozen=True)
class OutsideLimits(_TraitCell):
    smallest: float
    largest: float

    def message(self) -> str:
        limits = f"{self.smallest:g} to {self.largest:g}"
        return f"{self._holds} {self.cell.text}, which is outside the limits of {limits} in size."


@dataclass(frozen=True)
class AmbiguousMark(_TraitCell):
    def message(self) -> str:
        return (
            f"{self._holds} {self.cell.text}, where the mark could be for decimals or for thousands. "
            "Give --decimal point or --decimal comma."
        )


@dataclass(frozen=True)
class MarkJudged(_TraitCell):
    value: float

    def message(self) -> str:
        return f"In {self.trait}, {self.cell.text} was read as {self.value:g}. If wrongly, give --decimal."


@dataclass(frozen=True)
class CodeReadAsValue(_TraitCell):
    code: float
    count: int

    def message(self) -> str:
        return (
            f"In {self.trait}, {self.code:g} was read as a value, in {counted(self.count, 'cell')} from "
            f"{self.cell.address}. If it stands for no value, write NA, or give --missing={self.code:g}."
        )


@dataclass(frozen=True)
class MixedPercentages(_TraitCell):
    #: A cell that is written the other way.
    usual: Cell

    def message(self) -> str:
        return (
            f"{self._holds} {self.cell.text}, but {self.usual.address} holds {self.usual.text}. "
            "Write all its values with %, or none."
        )


@dataclass(frozen=True)
class PercentagesAsFractions(_TraitCell):
    value: float

    def message(self) -> str:
        return f"In {self.trait}, {self.cell.text} was read as {self.value:g}."
