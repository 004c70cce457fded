"""Which plots hold controls, test lines and fillers."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from difflib import get_close_matches

from catalogue.errors import InvalidFile
from catalogue.formats.field_books.book_options import BookOptions
from catalogue.formats.field_books.lines import Draft, Table
from catalogue.formats.field_books.vocabulary import FILLER_WORDS, is_missing
from catalogue.formats.tables.cells import heading_key, listing
from catalogue.formats.vocabulary import PLAIN_FILLERS, roles_of
from catalogue.messages import counted
from catalogue.trials.entries import identity, loosely, slips_for, twins_among

_MOST_CHECKED = 20  # where nothing marks the controls, there may be thousands


def read_marks(table: Table, plots: list[Draft], options: BookOptions, notes: list[str]) -> None:
    """Set each plot's role to what its mark says, which may be nothing."""
    if "role" not in table.headings:
        return
    heading = table.headings["role"]
    marks = [plot.lines[0].text("role") for plot in plots]
    roles = _meanings(marks, [plot.entry for plot in plots])
    fault = None
    if None in roles:
        index = roles.index(None)
        fault = f"{plots[index].place('role')} has the role {marks[index][:40]!r}"
        if options.controls is None:
            raise InvalidFile(
                f"The plot in {fault}. Use control, test or filler, or name the controls with --controls."
            )
    elif not table.is_ours:
        plots_of = Counter((plot.site, plot.entry) for plot in plots)
        single = [role for plot, role in zip(plots, roles, strict=True) if plots_of[plot.site, plot.entry] == 1]
        if 2 * single.count("control") > max(len(single), 2):
            fault = "it would make controls of most of the entries that have one plot"
    if fault:
        notes.append(f"{heading!r} is carried along, and not used to find the controls: {fault}.")
        table.carry("role")
    for plot, role in zip(plots, roles, strict=True):
        plot.role = (role or "") if role == "filler" or not fault else ""


def _meanings(marks: list[str], entries: list[str]) -> list[str | None]:
    known = roles_of(marks)
    if {mark.casefold() for mark in known} == {"t", "f"}:
        plots_of = Counter(entry for mark, entry in zip(marks, entries, strict=True) if mark.casefold() == "t")
        if min(plots_of.values()) > 1:  # true and false, rather than test and filler
            return ["control" if mark.casefold() == "t" else "" for mark in marks]
    for mark in known:
        if is_missing(mark):
            known[mark] = ""
        elif heading_key(mark) in FILLER_WORDS:
            known[mark] = "filler"
        elif heading_key(mark) in ("e", "l"):
            known[mark] = "test"
    # Beside marks for controls, the one other word is that for the lines, if most of the entries have it.
    unknown = [mark for mark, role in known.items() if role is None]
    if len(unknown) == 1 and "control" in known.values() and "test" not in known.values():
        plots_of = Counter(entry for mark, entry in zip(marks, entries, strict=True) if mark == unknown[0])
        if 2 * len(plots_of) >= len(set(entries)):
            known[unknown[0]] = "test"
    # Some books repeat a control's name as its mark.
    return [
        "control" if mark == entry and known[mark] not in ("", "test", "filler") else known[mark]
        for mark, entry in zip(marks, entries, strict=True)
    ]


def assign_roles(plots: list[Draft], options: BookOptions, is_ours: bool, notes: list[str]) -> str:
    """Turn the marks into roles. Returns how the controls were found."""
    spelling: dict[str, str] = {}
    by_site = defaultdict(list)
    for plot in plots:
        plot.entry = spelling.setdefault(identity(plot.entry), plot.entry)
        by_site[plot.site].append(plot)
    names = options.control_names
    given = None if names is None else {_entry_named(name, "--controls", spelling) for name in names}
    filler = _entry_named(options.filler.strip(), "--filler", spelling) if options.filler else None
    if filler in (given or ()):
        raise InvalidFile(f"{filler!r} is given both as a control and as the filler.")
    _find_fillers(plots, given or set(), filler, is_ours, notes)
    how = "those named" if given is not None else "those marked"
    for site, all_plots in by_site.items():
        planted = [plot for plot in all_plots if plot.role != "filler"]
        if not planted:
            raise InvalidFile(f"Site {site} has only fillers, from {all_plots[0].place()} on. Check its entries.")
        controls = _marked(planted) if given is None else given
        if given is None and not controls:
            controls, how = _replicated(planted, notes), "the entries with several plots"
        else:
            _note_other_marks(planted, controls, notes)
        for plot in planted:
            plot.role = "control" if plot.entry in controls else "test"
    _check_twins([plot for plot in plots if plot.role != "filler"], given is not None or is_ours, notes)
    return how


def _entry_named(name: str, flag: str, spelling: dict[str, str]) -> str:
    if identity(name) in spelling:
        return spelling[identity(name)]
    by_loose = {loosely(entry): entry for entry in spelling.values()}
    near = get_close_matches(loosely(name), by_loose, 1, 0.75)
    advice = f" Was {by_loose[near[0]]!r} meant?" if near else " Check the spelling, and --entry-column."
    raise InvalidFile(f"{name!r}, given with {flag}, is not an entry of the field book.{advice}")


def _cells(plots: Sequence[Draft]) -> str:
    return listing([f"{plot.entry!r} in {plot.place()}" for plot in plots], 4, "; ")


def _find_fillers(plots: list[Draft], controls: set[str], filler: str | None, is_ours: bool, notes: list[str]) -> None:
    marked = Counter(plot.entry for plot in plots if plot.role == "filler")
    plots_of = Counter((plot.site, plot.entry) for plot in plots)
    controls = controls | {name for name in _sure_controls(plots, is_ours) if not marked[name]}
    are_numbers = 2 * sum(plot.entry.isdecimal() for plot in plots) > len(plots)
    repeated = {entry for (_, entry), count in plots_of.items() if count > 1}
    # A plan gives all its fillers one name, so typing that name over a line's makes a filler.
    usual = next((name for name, count in marked.most_common(1) if is_ours and count > 1), None)
    empty: list[Draft] = []
    kept: list[Draft] = []
    by_name, stated = [], []
    for plot in plots:
        name = plot.entry
        if plot.role == "filler":
            if is_ours and name and name not in (usual, filler) and not _is_filler_name(name, True, is_ours):
                stated.append(plot)
        elif name == filler:
            plot.role = "filler"
        elif name in controls:
            continue
        elif is_missing(name) or (name == "0" and name in repeated and not are_numbers):
            is_name = name not in repeated and (plot.role or any(map(str.isalpha, name)))
            (kept if name and is_name else empty).append(plot)
        elif name == usual or _is_filler_name(name, name in repeated, is_ours):
            by_name.append(plot)
    if empty:
        notes.append(f"Read {counted(len(empty), 'plot')} with no entry as empty: {_cells(empty)}.")
    if doubtful := [plot for plot in by_name if plot.role or plot.entry.casefold() != "filler"]:
        advice = " If that is a control, give --controls." * any(p.entry.casefold() != "filler" for p in doubtful)
        notes.append(f"Read {counted(len(doubtful), 'plot')} as fillers, by their name: {_cells(doubtful)}.{advice}")
    if kept and not is_ours:
        notes.append(f"Read {_cells(kept)} as a line's name. If the plot is empty, give that name to --filler.")
    if stated:
        notes.append(f"Read {_cells(stated)} as a filler, as its role says. If it is a test line, change the role.")
    for plot in empty:
        plot.entry = ""
    for plot in (*empty, *by_name):
        plot.role = "filler"


def _sure_controls(plots: list[Draft], is_ours: bool) -> set[str]:
    """Marked in several plots. A word such as `None` needs as many as another control, or it stands for lost plots."""
    counts = Counter(p.entry for p in plots if p.role == "control" and p.entry.casefold() not in ("", "filler"))
    usual = 2 if is_ours else min((count for name, count in counts.items() if not is_missing(name)), default=2)
    return {name for name, count in counts.items() if count >= max(2, usual if is_missing(name) else 0)}


def _is_filler_name(name: str, is_repeated: bool, is_ours: bool) -> bool:
    """A variety may be named Guard, and a plan's line Fill."""
    word = heading_key(name).rstrip("0123456789")
    if is_repeated:
        return word in FILLER_WORDS
    return name.casefold() == "filler" if is_ours else word in (*PLAIN_FILLERS, "empty", "blank")


def _marked(plots: list[Draft]) -> set[str]:
    """An edit leaves a plot's old role beside its new entry, so the other plots of that entry outvote it."""
    votes = Counter((plot.entry, plot.role) for plot in plots)
    return {entry for (entry, role), count in votes.items() if role == "control" and count > votes[entry, "test"]}


def _note_other_marks(plots: list[Draft], controls: set[str], notes: list[str]) -> None:
    counts = Counter(plot.entry for plot in plots)
    raised = [plot for plot in plots if plot.entry in controls and plot.role == "test"]
    lowered = [plot for plot in plots if plot.entry not in controls and plot.role == "control"]
    if raised:
        notes.append(f"Read as a control, though not marked as one: {_cells(raised)}.")
    if lowered:
        notes.append(f"Read as a test line, though marked as a control: {_cells(lowered)}. --controls decides.")
    lone = [plot for plot in plots if plot.role == "control" and plot.entry in controls and counts[plot.entry] == 1]
    if lone and max(counts[name] for name in controls) > 2:
        notes.append(
            f"A control has a single plot: {_cells(lone)}. If it is a test line, change its role or give --controls."
        )


def _replicated(plots: list[Draft], notes: list[str]) -> set[str]:
    counts = {entry: count for entry, count in Counter(plot.entry for plot in plots).most_common() if count > 1}
    if counts and (sum(counts.values()) == len(plots) or max(counts.values()) > 2 * min(counts.values())):
        named = listing([f"{entry!r} ({count} plots)" for entry, count in counts.items()], 8)
        notes.append(
            f"Nothing marks the controls, so every entry with several plots was taken for one: {named}. "
            "If some are test lines or fillers, give --controls and --filler. If they are no entries at all, give "
            "--entry-column."
        )
    return set(counts)


def _check_twins(plots: list[Draft], is_settled: bool, notes: list[str]) -> None:
    """Names that differ only by case or spacing are seldom different entries."""
    first: dict[str, Draft] = {}
    for plot in plots:
        first.setdefault(plot.entry, plot)
    twins = [[first[name] for name in names] for names in twins_among(list(first))]
    for group in twins[:10]:
        fault = f"These names differ only by case, spacing or spelling: {_cells(group)}."
        is_slip = len({loosely(plot.entry) for plot in group}) < len(group)
        if is_slip and not is_settled and any(plot.role == "control" for plot in group):
            raise InvalidFile(f"{fault} Spell them alike, or if they are different, name the controls with --controls.")
        notes.append(f"{fault} They were read as different entries: spell them alike if they are one.")
    if len(twins) > 10:
        notes.append(f"So do {len(twins) - 10:,} more sets of names.")
    named = {plot.entry for group in twins for plot in group}
    lines = [name for name, plot in first.items() if plot.role == "test" and name not in named]
    for control in [name for name, plot in first.items() if plot.role == "control"][:_MOST_CHECKED]:
        if near := slips_for(control, lines):
            notes.append(
                f"Read as a test line, though nearly the control {control!r}: {_cells([first[n] for n in near])}."
            )
