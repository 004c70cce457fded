"""The traits of a field book: which of its columns they are, and each plot's value."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

from catalogue.analysis.analysis_options import AnalysisOptions
from catalogue.analysis.harvest import Harvest, Trait
from catalogue.errors import InvalidFile, InvalidRequest
from catalogue.formats.field_books import trait_values
from catalogue.formats.field_books.reading import BookOptions, FieldBook, Measurement, read_field_book
from catalogue.formats.findings import Finding, as_notes
from catalogue.formats.tables.cells import heading_key, listing
from catalogue.formats.tables.text import naming, read_bytes
from catalogue.messages import counted
from catalogue.options import split_names
from catalogue.trials.trial import Plot, Trial

if TYPE_CHECKING:
    import pandas as pd

#: A column that never varies within one of these describes it, and was not measured on plots.
_GROUPS: dict[str, Callable[[Plot], Hashable]] = {
    "entry": lambda plot: plot.entry,
    "row": lambda plot: (plot.site, plot.row),
    "column": lambda plot: (plot.site, plot.column),
}
_LEAST_EVIDENCE = 4
_MOST_LISTED = 40

Names = str | Sequence[str]


class Source(NamedTuple):
    data: bytes
    #: For messages.
    name: str

    @classmethod
    def of_file(cls, path: Path) -> "Source":
        return cls(read_bytes(path), path.name)

    @classmethod
    def of_frame(cls, frame: "pd.DataFrame") -> "Source":
        if not hasattr(frame, "to_csv"):
            raise InvalidRequest(f"A harvest is a path or a DataFrame, not {type(frame).__name__}.")
        return cls(frame.to_csv(index=any(frame.index.names)).encode("utf-8-sig"), "The DataFrame")


def read_harvest(
    source: Source,
    traits: Names,
    options: AnalysisOptions,
    reading: BookOptions,
    plan: Source | Trial | None = None,
) -> Harvest:
    """Without `traits`, they are the numeric columns that the plan did not bring."""
    notes: list[str] = []
    if isinstance(plan, Source):
        with naming(Path(plan.name)):
            planned = read_field_book(plan.data, BookOptions(controls=reading.controls, filler=reading.filler))
        plan, notes = planned.trial, [f"In the plan: {note}" for note in planned.notes]
    with naming(Path(source.name)):
        book = read_field_book(source.data, reading, plan)
        notes += [f"Read as {book.read_as}.", *book.notes_on_the_trial]
        return Harvest(book.trial, _traits(book, traits, options, notes), tuple(notes))


def _traits(book: FieldBook, names: Names, options: AnalysisOptions, notes: list[str]) -> tuple[Trait, ...]:
    columns = {
        heading: [measured for measured in found if not trait_values.is_missing(measured.cell)]
        for heading, found in book.measurements.items()
    }
    chosen = _headings(names, list(columns)) or _numeric(book, columns, notes)
    lower = _headings(options.lower_is_better or (), list(columns))
    measured = [heading for heading in columns if heading in chosen or heading not in book.bookkeeping]
    marks = trait_values.decimal_marks([cell for heading in measured for _, cell in columns[heading]])
    traits = []
    for heading in chosen:
        findings: list[Finding] = []
        cells = [cell for _, cell in columns[heading]]
        values = trait_values.read_numbers(heading, cells, options.decimal, marks, findings)
        notes += as_notes(findings)
        by_plot = defaultdict(list)
        for (plot, _), value in zip(columns[heading], values, strict=True):
            by_plot[plot].append(value)
        if repeated := sum(len(own) > 1 for own in by_plot.values()):
            notes.append(f"Averaged the repeated measurements of {heading} on {counted(repeated, 'plot')}.")
        traits.append(Trait(heading, {plot: fmean(own) for plot, own in by_plot.items()}, heading in lower))
    return tuple(traits)


def _headings(given: Names, headings: list[str]) -> list[str]:
    """A text that is no heading, as `Yield, t/ha` may be, is a list with commas."""
    texts = [given] if isinstance(given, str) else map(str, given)
    names = (name for text in texts for name in ([text] if _alike(text, headings) else split_names(text)))
    return list(dict.fromkeys(_heading(name, headings) for name in names))


def _alike(name: str, headings: list[str]) -> list[str]:
    """Case and punctuation may differ, and Breedbase's `|CO_321:0001218` may be left off."""
    if name in headings:
        return [name]
    key = heading_key(name)
    return [heading for heading in headings if key in (heading_key(heading), heading_key(heading.partition("|")[0]))]


def _heading(name: str, headings: list[str]) -> str:
    alike = _alike(name, headings)
    if len(alike) == 1:
        return alike[0]
    if alike:
        raise InvalidRequest(f"The trait {name!r} could be {listing(alike, _MOST_LISTED)}. Give its whole heading.")
    beside = f"Beside the layout it has {listing(headings, _MOST_LISTED)}." if headings else "It has only the layout."
    raise InvalidRequest(f"The field book has no trait {name!r}. {beside}")


def _numeric(book: FieldBook, columns: dict[str, list[Measurement]], notes: list[str]) -> list[str]:
    chosen, passed = [], defaultdict(list)
    for heading, found in columns.items():
        if heading in book.bookkeeping:
            continue
        if reason := _why_no_trait(found, book.trial.plots):
            passed[reason].append(heading)
        else:
            chosen.append(heading)
    if not chosen and book.bookkeeping:
        passed["from the plan, or bookkeeping"] = [heading for heading in columns if heading in book.bookkeeping]
    others = "; ".join(f"{listing(headings, _MOST_LISTED)} ({reason})" for reason, headings in passed.items())
    others = f" Passed over: {others}." if others else ""
    if not chosen:
        raise InvalidFile(
            f"No column holds the numbers of a trait.{others} Add one for each trait, or name one with --trait."
        )
    notes.append(f"Took as {'traits' if chosen[1:] else 'the trait'}: {', '.join(chosen)}.{others}")
    return chosen


def _why_no_trait(found: list[Measurement], plots: Sequence[Plot]) -> str | None:
    if not found:
        return "empty"
    if 2 * sum(trait_values.is_number(cell) for _, cell in found) <= len(found):
        return "not numbers"
    texts = {cell.text for _, cell in found}
    if len(texts) == 1:
        return None  # the analysis says that it is constant
    for name, group_of in _GROUPS.items():
        pairs = {(group_of(plots[plot]), cell.text) for plot, cell in found}
        groups = {group for group, _ in pairs}
        if len(pairs) == len(groups) <= len({plot for plot, _ in found}) - _LEAST_EVIDENCE:
            return f"the same throughout each {name}"
    if all(text.isascii() and text.isdecimal() and len(text) < 19 for text in texts):
        whole = set(map(int, texts))
        own = {(plots[plot].site, cell.text) for plot, cell in found}
        is_run = len(own) == len(found) > 10 and max(whole) - min(whole) == len(whole) - 1
        if is_run or any(len(text) > 2 and text.startswith("0") for text in texts):
            return "serial numbers"
    return None
