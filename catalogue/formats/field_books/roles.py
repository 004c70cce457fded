"""Giving each plot its role: control, test or filler. What a mark means is in formats/vocabulary.py."""

from collections import Counter, defaultdict
from difflib import get_close_matches

from catalogue.formats.field_books.book_options import BookOptions
from catalogue.formats.field_books.fillers import find_fillers
from catalogue.formats.field_books.findings import roles as found
from catalogue.formats.field_books.findings.plots import RolesDifferFromPlan
from catalogue.formats.field_books.plot_table import DraftPlot, PlotTable, entries_at, is_most
from catalogue.formats.field_books.spellings import check_spellings
from catalogue.formats.findings import Finding, refusal
from catalogue.formats.vocabulary import roles_by_row
from catalogue.trials.entries import identity, loosely

#: How alike, from 0 to 1, an entry must be to a name that the user gave, to be suggested in its place.
_ALIKE = 0.75


def read_marks(table: PlotTable, plots: list[DraftPlot], options: BookOptions, findings: list[Finding]) -> None:
    """Set each plot's role to what its mark says, which may be nothing."""
    if "role" not in table.headings:
        return
    heading = table.headings["role"]
    roles = _marked_roles(plots)
    set_aside: Finding | None = None
    if None in roles:
        mark = plots[roles.index(None)].file_rows[0].text_at("role")
        if options.controls is None:
            raise refusal(found.UnknownMark(mark))
        set_aside = found.UnknownMarkSetAside(heading, mark)
    elif not table.is_ours and _marks_most_lines(plots, roles):
        set_aside = found.MarksMostLines(heading)
    if set_aside:
        findings.append(set_aside)
        table.carry("role")
        roles = [role if role == "filler" else "" for role in roles]
    for plot, role in zip(plots, roles, strict=True):
        plot.role = role or ""


def compare_marks_with_plan(plots: list[DraftPlot], findings: list[Finding]) -> None:
    exported = [plot for plot in plots if plot.file_rows]
    differing = []
    for plot, role in zip(exported, _marked_roles(exported), strict=True):
        is_filler_as_test = role == "test" and plot.role == "filler"  # Breedbase has no mark for a filler
        if role and role != plot.role and not is_filler_as_test:
            differing.append(plot.place("role"))
    if differing:
        findings.append(RolesDifferFromPlan(differing))


def _marked_roles(plots: list[DraftPlot]) -> list[str | None]:
    return roles_by_row([plot.file_rows[0].text("role") for plot in plots], [plot.entry for plot in plots])


def _marks_most_lines(plots: list[DraftPlot], roles: list[str | None]) -> bool:
    plots_of = Counter((plot.site, plot.entry) for plot in plots)
    unreplicated = [role for plot, role in zip(plots, roles, strict=True) if plots_of[plot.site, plot.entry] == 1]
    marked = unreplicated.count("control")
    return marked > 1 and is_most(marked, len(unreplicated))


def assign_roles(plots: list[DraftPlot], options: BookOptions, is_ours: bool, findings: list[Finding]) -> str:
    """Turn the marks into roles. Returns how the controls were found: named, marked or inferred."""
    spelling: dict[str, str] = {}
    by_site = defaultdict(list)
    for plot in plots:
        plot.entry = spelling.setdefault(identity(plot.entry), plot.entry)
        by_site[plot.site].append(plot)
    names = options.control_names
    given = None if names is None else {_entry_named(name, "--controls", spelling) for name in names}
    filler = _entry_named(options.filler.strip(), "--filler", spelling) if options.filler else None
    if filler and given and filler in given:
        raise refusal(found.ControlIsFiller(filler))
    find_fillers(plots, given or set(), filler, is_ours, findings)
    how = "named" if given is not None else "marked"
    for site, all_plots in by_site.items():
        planted = [plot for plot in all_plots if plot.role != "filler"]
        if not planted:
            raise refusal(found.OnlyFillers(site, all_plots[0].place()))
        controls = _marked(planted) if given is None else given
        if given is None and not controls:
            controls, how = _replicated(planted, findings), "inferred"
        else:
            _find_contrary_marks(planted, controls, findings)
        for plot in planted:
            plot.role = "control" if plot.entry in controls else "test"
    check_spellings(plots, given is not None or is_ours, findings)
    return how


def _entry_named(name: str, flag: str, spelling: dict[str, str]) -> str:
    if identity(name) in spelling:
        return spelling[identity(name)]
    by_loose = {loosely(entry): entry for entry in spelling.values()}
    near = get_close_matches(loosely(name), by_loose, 1, _ALIKE)
    raise refusal(found.GivenEntryAbsent(name, flag, by_loose[near[0]] if near else None))


def _marked(plots: list[DraftPlot]) -> set[str]:
    """An edit leaves a plot's old role beside its new entry, so the other plots of that entry outvote it."""
    votes = Counter((plot.entry, plot.role) for plot in plots)
    return {entry for (entry, role), count in votes.items() if role == "control" and count > votes[entry, "test"]}


def _find_contrary_marks(plots: list[DraftPlot], controls: set[str], findings: list[Finding]) -> None:
    counts = Counter(plot.entry for plot in plots)
    if raised := [plot for plot in plots if plot.entry in controls and plot.role == "test"]:
        findings.append(found.ControlMarkedAsTest(entries_at(raised)))
    if lowered := [plot for plot in plots if plot.entry not in controls and plot.role == "control"]:
        findings.append(found.LineMarkedAsControl(entries_at(lowered)))
    lone = [plot for plot in plots if plot.role == "control" and plot.entry in controls and counts[plot.entry] == 1]
    if lone and max(counts[name] for name in controls) > 2:
        findings.append(found.ControlWithOnePlot(entries_at(lone)))


def _replicated(plots: list[DraftPlot], findings: list[Finding]) -> set[str]:
    counts = {entry: count for entry, count in Counter(plot.entry for plot in plots).most_common() if count > 1}
    if counts and (sum(counts.values()) == len(plots) or max(counts.values()) > 2 * min(counts.values())):
        findings.append(found.ControlsInferred(counts))
    return set(counts)
