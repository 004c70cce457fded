"""From a breeder's lines and controls to a plan: read, choose, check, and only then search and randomize."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from catalogue.designs.rectangular.field import FieldDesign
from catalogue.errors import CannotBeMet, InvalidRequest, LimitExceeded
from catalogue.formats.entry_lists.reading import read_entry_list
from catalogue.formats.field_books.writers import Output, check_outputs
from catalogue.formats.maps.palette import control_letter
from catalogue.formats.safe_text import looks_like_formula
from catalogue.formats.tables.text import naming, read_bytes
from catalogue.messages import counted
from catalogue.on_demand.answers import OnDemand
from catalogue.options import split_names
from catalogue.planning.plan_notes import advice_on
from catalogue.planning.site_designs import Demand, choose_designs
from catalogue.query.square_choosing import field_advice
from catalogue.trials.entries import Entry, EntryList, doubts, identity, separate
from catalogue.trials.permutations import check_group
from catalogue.trials.plan import Plan
from catalogue.trials.plan_options import ListOptions, PlanOptions
from catalogue.trials.randomization import Choice, Material, randomize
from catalogue.trials.trial import Trial

EntriesLike = str | os.PathLike[str] | Iterable[str] | EntryList


def plan(
    on_demand: OnDemand,
    entries: EntriesLike | None,
    reading: ListOptions,
    options: PlanOptions,
    brought: Sequence[FieldDesign],
    outputs: Sequence[Output],
    most_plots: int,
) -> Plan:
    source = str(Path(entries).resolve()) if isinstance(entries, str | os.PathLike) else None
    check_outputs(outputs, len(options.site_names), source)
    listed = _entry_list(entries, options.lines, reading)
    names = _control_names(listed, options)
    lines, controls = separate(listed, names) if listed else (None, [])
    count = None if lines is None else len(lines)
    by_id = {design.id: design for design in brought}
    demand = Demand(options, len(names) or options.k, count, by_id, _shape_check(options, outputs, most_plots))
    choices, advice = choose_designs(on_demand, demand)
    if listed is None or lines is None:
        listed = EntryList.numbered(min(c.design.cells.size - c.design.control_plots for c in choices))
        lines, controls = separate(listed, names)
    material = _material(listed, lines, controls, choices, options)
    made = randomize(choices, material, options, on_demand.progress)
    advice += advice_on(made, options)
    notes = (*listed.notes, *doubts(listed, names), *_on_the_entries(listed, made), *advice)
    return replace(made, notes=notes, entries_file=source)


def _entry_list(entries: EntriesLike | None, lines: int | None, reading: ListOptions) -> EntryList | None:
    if entries is not None and lines is not None:
        raise InvalidRequest("Give the entries or a number of lines, not both.")
    if isinstance(entries, str | os.PathLike):
        data = read_bytes(Path(entries))
        with naming(Path(entries)):
            return read_entry_list(data, **vars(reading))
    if entries is None:
        return None if lines is None else EntryList.numbered(lines)
    return entries if isinstance(entries, EntryList) else EntryList.of_names(entries)


def _control_names(listed: EntryList | None, options: PlanOptions) -> list[str]:
    if options.controls is None:
        names = list(listed.marked_controls) if listed else []
    elif not (names := split_names(options.controls)):
        raise InvalidRequest("The list of controls is empty. Name at least one.")
    if names and options.k not in (None, len(names)):
        raise InvalidRequest(f"k is {options.k}, but {len(names)} controls are named.")
    return names


def _shape_check(
    options: PlanOptions, outputs: Sequence[Output], most_plots: int
) -> Callable[[Sequence[tuple[int, int]]], None]:
    """All that the shapes of the sites alone can rule out."""

    def check(shapes: Sequence[tuple[int, int]]) -> None:
        areas = [rows * columns for rows, columns in options.for_each_site(shapes)]
        if sum(areas) > most_plots:
            raise LimitExceeded(
                f"That is {sum(areas):,} plots over all sites. The limit is {most_plots:,}: plan fewer sites at once."
            )
        for rows, columns in shapes:
            check_group(options.group, rows, columns)
        for output in outputs:
            output.check_area(max(areas))

    return check


def _material(
    listed: EntryList, lines: list[Entry], controls: list[Entry], choices: Sequence[Choice], options: PlanOptions
) -> Material:
    blank = ("",) * len(listed.detail_columns)
    taken = {identity(entry.name) for entry in (*lines, *controls)}
    if not controls:
        k = choices[0].design.k
        letters = (f"Control {control_letter(n)}" for n in range(k + len(lines)))
        controls = [Entry(name, 0, blank) for name in letters if name not in taken][:k]
    filler = listed.filler if listed.filler and options.filler == PlanOptions.filler else options.filler
    for choice in choices:
        room = choice.design.cells.size - choice.design.control_plots
        if choice.design.k != len(controls):
            raise CannotBeMet("The designs of the sites differ in their number of controls.")
        if room < len(lines):
            advice = field_advice(len(lines), len(controls), None, choice.design.rows, replacing="--design")
            raise CannotBeMet(
                f"{choice.design.rows} rows of {choice.id} hold {room} lines, not {len(lines)}. {advice}".strip()
            )
        if room > len(lines) and options.spare == "fillers" and identity(filler) in taken:
            raise InvalidRequest(f"An entry is named {filler!r}, as the fillers are. Give the filler another name.")
    return Material(lines, controls, Entry(filler, 0, blank), listed.detail_columns)


def _on_the_entries(listed: EntryList, made: Plan) -> Iterator[str]:
    if found := len(listed.entries) - made.lines:
        yield f"{counted(found, 'row')} of the list named a control, and {counted(made.lines, 'row')} a test line."
    if unused := [name for name in listed.marked_controls if name not in made.controls]:
        yield f"The list marks {unused[0]!r} as a control, but it is not among those given, so it is a test line."
    yield from on_formulas(made.to_trial())


def on_formulas(trial: Trial) -> Iterator[str]:
    texts = (value for plot in trial.plots for value in (plot.entry, plot.site, *plot.details))
    if risky := next(filter(looks_like_formula, texts), None):
        yield (
            f"A spreadsheet would run {risky[:40]!r} as a formula, so in CSV such text gets a leading apostrophe. "
            "Use .xlsx or JSON to keep it exact."
        )
