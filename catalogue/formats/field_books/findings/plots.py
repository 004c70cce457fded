"""Findings about the plots' positions, numbers and ids, and about joining them to a plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from catalogue.formats.field_books.findings.places import Place, PlannedPlot, TextAt
from catalogue.formats.findings import Finding
from catalogue.messages import counted, first_few

# Positions


@dataclass(frozen=True)
class PlotWithoutPosition(Finding):
    place: Place
    missing: Sequence[str]

    def message(self) -> str:
        missing = " or ".join(self.missing)
        return f"The plot in {self.place} has no {missing}. Fill it in, or delete that row of the file."


@dataclass(frozen=True)
class PositionIsNoNumber(Finding):
    part: str
    typed: TextAt

    def message(self) -> str:
        return f"The {self.part}s are numbers, but {self.typed.place} has {self.typed.text[:40]!r}. Correct it."


@dataclass(frozen=True)
class LabelsNumbered(Finding):
    part: str
    first: str
    last: str
    count: int

    def message(self) -> str:
        return f"The {self.part}s {self.first!r} to {self.last!r} were numbered 1 to {self.count}."


@dataclass(frozen=True)
class TwoPlotsAtOnePosition(Finding):
    row: str
    column: str
    first: TextAt
    second: TextAt
    #: Of a column that would tell their fields apart.
    separating_heading: str | None
    are_on_two_sheets: bool

    def message(self) -> str:
        if self.separating_heading:
            remedy = f"--site-column {self.separating_heading!r} would"
        else:
            remedy = "a `site` column, or --site-column, can"
        text = (
            f"Two plots are at row {self.row}, column {self.column} of the field: {self.first} and {self.second}. "
            f"If they are in different fields, {remedy} tell them apart."
        )
        if self.are_on_two_sheets:
            text += " If one sheet is an old copy, choose the other with --sheet."
        return text


@dataclass(frozen=True)
class RepeatedRows(Finding):
    plots: int
    first: Place
    second: Place
    #: Of a column that would tell their fields apart.
    separating_heading: str | None

    def message(self) -> str:
        text = (
            f"The file has several rows for {counted(self.plots, 'plot')}, such as {self.first} and {self.second}. "
            "They were read as repeated measurements."
        )
        if self.separating_heading:
            text += f" If {self.separating_heading!r} tells different fields apart, give it as --site-column."
        return text


# Numbers and ids


@dataclass(frozen=True)
class NumbersAndIdsMade(Finding):
    numbers: int
    ids: Sequence[str]

    def message(self) -> str:
        sentences = []
        if self.numbers:
            sentences.append(f"{counted(self.numbers, 'plot')} had no number, and got one row by row.")
        if self.ids:
            sentences.append(f"{counted(len(self.ids), 'plot')} had no id, and got one such as {self.ids[0]}.")
        return " ".join(sentences)


@dataclass(frozen=True)
class PlotNumberNotWhole(Finding):
    heading: str
    number: TextAt

    def message(self) -> str:
        return (
            f"{self.heading!r} is carried along, and not used as the plots' numbers: {self.number.place} has "
            f"{self.number.text[:40]!r}, which is no whole number."
        )


@dataclass(frozen=True)
class PlotLabelTwice(Finding):
    kind: Literal["numbers", "ids"]
    heading: str
    first: TextAt
    second: TextAt

    def message(self) -> str:
        return (
            f"{self.heading!r} is carried along, and not used as the plots' {self.kind}: {self.first.place} and "
            f"{self.second.place} both have {self.first.text!r}."
        )


@dataclass(frozen=True)
class PlannedIdTwice(Finding):
    first: TextAt
    second: TextAt

    def message(self) -> str:
        return (
            f"Each plot needs an id of its own, but {self.first.place} and {self.second.place} both have "
            f"{self.first.text!r}. Correct one."
        )


# Joining to a plan

_ASK_ABOUT_THE_PLAN = "Is it the plan that was planted? If a line was replaced, make the same edit in both files."


@dataclass(frozen=True)
class JoinedWithoutIds(Finding):
    by: Literal["rows and columns", "numbers"]

    def message(self) -> str:
        return f"The file has none of the plan's plot ids, so its plots were found by their {self.by}."


@dataclass(frozen=True)
class PlannedPlotsAbsent(Finding):
    ids: Sequence[str]

    def message(self) -> str:
        return f"The file lacks {counted(len(self.ids), 'plot')} of the plan: {first_few(self.ids)}."


@dataclass(frozen=True)
class RolesDifferFromPlan(Finding):
    places: Sequence[Place | PlannedPlot]

    def message(self) -> str:
        places = first_few([str(place) for place in self.places], 3, "; ")
        return f"The plan's roles were used, which differ from those in {places}."


@dataclass(frozen=True)
class SiteNotInPlan(Finding):
    place: Place
    planned: Sequence[str]

    def message(self) -> str:
        return (
            f"The plot in {self.place} is at none of the plan's sites, {first_few(self.planned)}, and has none of its "
            "ids. Name its site in a `site` column."
        )


@dataclass(frozen=True)
class NotInPlan(Finding):
    by: Literal["id", "number", "row and column"]
    typed: TextAt

    def message(self) -> str:
        return (
            f"The plan has no plot with the {self.by} {self.typed.text!r}, which the file has in {self.typed.place}. "
            f"{_ASK_ABOUT_THE_PLAN}"
        )


@dataclass(frozen=True)
class ContradictsPlan(Finding):
    part: str
    typed: TextAt
    plot_id: str
    planned: str

    def message(self) -> str:
        return (
            f"The file contradicts the plan: {self.typed.place} has the {self.part} {self.typed.text!r}, but the plan "
            f"gives plot {self.plot_id} the {self.part} {self.planned!r}. {_ASK_ABOUT_THE_PLAN}"
        )
