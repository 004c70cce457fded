"""Findings about controls, test lines and fillers, and about the entries' names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from catalogue.formats.field_books.findings.places import Place, PlannedPlot, TextAt, some_of
from catalogue.formats.findings import Finding
from catalogue.messages import counted, first_few

# The column of marks


@dataclass(frozen=True)
class UnknownMark(Finding):
    mark: TextAt

    def message(self) -> str:
        return (
            f"The plot in {self.mark.place} has the role {self.mark.text[:40]!r}. "
            "Use control, test or filler, or name the controls with --controls."
        )


@dataclass(frozen=True)
class UnknownMarkSetAside(Finding):
    heading: str
    mark: TextAt

    def message(self) -> str:
        return (
            f"{self.heading!r} is carried along, and not used to find the controls: {self.mark.place} has the role "
            f"{self.mark.text[:40]!r}."
        )


@dataclass(frozen=True)
class MarksReadAsTest(Finding):
    marks: Sequence[TextAt]

    def message(self) -> str:
        return f"These roles were read as test: {some_of(self.marks)}. If that is wrong, give --controls or --filler."


@dataclass(frozen=True)
class MarksMostLines(Finding):
    heading: str

    def message(self) -> str:
        return (
            f"{self.heading!r} is carried along, and not used to find the controls: it would make controls of most of "
            "the entries that have one plot."
        )


# Controls


@dataclass(frozen=True)
class GivenEntryAbsent(Finding):
    name: str
    flag: str
    nearest: str | None

    def message(self) -> str:
        advice = "Check the spelling, and --entry-column." if self.nearest is None else f"Was {self.nearest!r} meant?"
        return f"{self.name!r}, given with {self.flag}, is not an entry of the field book. {advice}"


@dataclass(frozen=True)
class ControlIsFiller(Finding):
    name: str

    def message(self) -> str:
        return f"{self.name!r} is given both as a control and as the filler."


def _with_plots(plots_of: Mapping[str, int], most: int) -> str:
    return first_few([f"{entry!r} ({plots} plots)" for entry, plots in plots_of.items()], most)


@dataclass(frozen=True)
class ControlsInferred(Finding):
    #: Each with the most plots that it has at one site.
    controls: Mapping[str, int]
    repeated_lines: Mapping[str, int]
    marks_every_repeat: bool

    def message(self) -> str:
        text = "Every repeated entry is marked as a check" if self.marks_every_repeat else "Nothing marks the controls"
        if self.controls:
            text += f", so the entries with the most plots were taken as controls: {_with_plots(self.controls, 30)}."
        else:
            text += ", and no entry stands out by its number of plots, so all were read as test lines."
        if self.repeated_lines:
            text += f" Repeated test lines: {_with_plots(self.repeated_lines, 4)}."
        return f"{text} If that is wrong, name the controls with --controls."


@dataclass(frozen=True)
class NoControlMarked(Finding):
    like_controls: Mapping[str, int]

    def message(self) -> str:
        return (
            f"No entry is marked as a control, so all were read as test lines, even "
            f"{_with_plots(self.like_controls, 8)}. If that is wrong, name the controls with --controls."
        )


@dataclass(frozen=True)
class ControlsWithFewPlots(Finding):
    controls: Mapping[str, int]
    most_plots: int

    def message(self) -> str:
        return (
            f"These are marked as controls, but have few plots where another has {self.most_plots}: "
            f"{_with_plots(self.controls, 8)}. If they are repeated test lines, name the controls with --controls."
        )


@dataclass(frozen=True)
class ControlMarkedAsTest(Finding):
    plots: Sequence[TextAt]

    def message(self) -> str:
        return f"Read as a control, though not marked as one: {some_of(self.plots)}."


@dataclass(frozen=True)
class LineMarkedAsControl(Finding):
    plots: Sequence[TextAt]

    def message(self) -> str:
        return f"Read as a test line, though marked as a control: {some_of(self.plots)}. --controls decides."


@dataclass(frozen=True)
class ControlWithOnePlot(Finding):
    plots: Sequence[TextAt]

    def message(self) -> str:
        return (
            f"A control has a single plot: {some_of(self.plots)}. If it is a test line, change its role or give "
            "--controls."
        )


# Fillers


@dataclass(frozen=True)
class OnlyFillers(Finding):
    site: str
    place: Place | PlannedPlot

    def message(self) -> str:
        return f"Site {self.site} has only fillers, from {self.place} on. Check its entries."


@dataclass(frozen=True)
class EmptyPlots(Finding):
    plots: Sequence[TextAt]

    def message(self) -> str:
        return f"Read {counted(len(self.plots), 'plot')} with no entry as empty: {some_of(self.plots)}."


@dataclass(frozen=True)
class FillersByName(Finding):
    plots: Sequence[TextAt]

    def message(self) -> str:
        text = f"Read {counted(len(self.plots), 'plot')} as fillers, by their name: {some_of(self.plots)}."
        if any(plot.text.casefold() != "filler" for plot in self.plots):
            text += " If that is a control, give --controls."
        return text


@dataclass(frozen=True)
class FillersByRole(Finding):
    plots: Sequence[TextAt]

    def message(self) -> str:
        return f"Read {some_of(self.plots)} as a filler, as its role says. If it is a test line, change the role."


@dataclass(frozen=True)
class LinesNamedLikeNoValue(Finding):
    plots: Sequence[TextAt]

    def message(self) -> str:
        return f"Read {some_of(self.plots)} as a line's name. If the plot is empty, give that name to --filler."


# Names that are nearly alike


@dataclass(frozen=True)
class TwinNames(Finding):
    names: Sequence[TextAt]

    def message(self) -> str:
        return f"{_differ_slightly(self.names)} They were read as different entries: spell them alike if they are one."


@dataclass(frozen=True)
class ControlSpeltTwoWays(Finding):
    names: Sequence[TextAt]

    def message(self) -> str:
        return (
            f"{_differ_slightly(self.names)} Spell them alike, or if they are different, name the controls with "
            "--controls."
        )


def _differ_slightly(names: Sequence[TextAt]) -> str:
    return f"These names differ only by case, spacing or spelling: {some_of(names)}."


@dataclass(frozen=True)
class MoreTwinNames(Finding):
    sets: int

    def message(self) -> str:
        return f"So do {self.sets:,} more sets of names."


@dataclass(frozen=True)
class NearlyAControl(Finding):
    control: str
    lines: Sequence[TextAt]

    def message(self) -> str:
        return f"Read as a test line, though nearly the control {self.control!r}: {some_of(self.lines)}."
