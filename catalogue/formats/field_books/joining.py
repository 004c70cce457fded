"""Joining an export to the plan that it was made from."""

from collections.abc import Callable, Hashable

from catalogue.errors import InvalidFile
from catalogue.formats.field_books.lines import Draft, Line, Table
from catalogue.formats.field_books.places import note_repeats, plots_of, whole
from catalogue.formats.field_books.vocabulary import is_missing
from catalogue.formats.tables.cells import listing
from catalogue.formats.vocabulary import role_of
from catalogue.messages import counted
from catalogue.trials.entries import identity, loosely
from catalogue.trials.trial import Trial

_ADVICE = "Is it the plan that was planted? If a line was replaced, make the same edit in both files."


def join(table: Table, plan: Trial, notes: list[str]) -> list[Draft]:
    """The plan's plots, each with the lines of the export that tell of it."""
    plots = [Draft([], p.site, p.row, p.column, p.entry, p.role, p.plot, p.plot_id) for p in plan.plots]
    sites = {loosely(plot.site): plot.site for plot in plots}
    for line, plot in _pairs(table, plots, sites, notes):
        _check_agrees(line, plot, sites)
        plot.lines.append(line)
    if absent := [plot.plot_id for plot in plots if not plot.lines]:
        notes.append(f"The file lacks {counted(len(absent), 'plot')} of the plan: {listing(absent)}.")
    marked = ((plot, role_of(plot.lines[0].text("role"))) for plot in plots if plot.lines)
    if other := [p for p, role in marked if role and role != p.role and (role, p.role) != ("test", "filler")]:
        places = listing([plot.place("role") for plot in other], 3, "; ")
        notes.append(f"The plan's roles were used, which differ from those in {places}.")
    note_repeats(table, plots, notes)
    return plots


def _pairs(table: Table, plots: list[Draft], sites: dict[str, str], notes: list[str]) -> list[tuple[Line, Draft]]:
    """By id where the export has the plan's ids, and otherwise by position or by number."""

    def site_of(name: str, line: Line) -> str:
        if len(sites) == 1:
            return plots[0].site
        if loosely(name) not in sites:
            raise InvalidFile(
                f"The plot in {line.place('site')} is at none of the plan's sites, {listing(list(sites.values()))}, "
                "and has none of its ids. Name its site in a `site` column."
            )
        return sites[loosely(name)]

    def find(line: Line, part: str, label: Hashable, known: Callable[[Hashable], Draft | None], what: str) -> Draft:
        if plot := known(label):
            return plot
        raise InvalidFile(f"The plan has no plot {what}, which the file has in {line.place(part)}. {_ADVICE}")

    by_id: dict[Hashable, Draft] = {plot.plot_id: plot for plot in plots}
    has_places = all(any(part in line.parts for line in table.lines) for part in ("row", "column"))
    has_ids = any(line.text("plot_id") in by_id for line in table.lines)
    if has_ids or ("plot_id" in table.headings and not (has_places and "entry" in table.headings)):
        ids = [line.text("plot_id") for line in table.lines]
        return [(line, find(line, "plot_id", i, by_id.get, repr(i))) for line, i in zip(table.lines, ids, strict=True)]
    pairs = []
    if has_places:
        notes.append("The file has none of the plan's plot ids, so its plots were found by their rows and columns.")
        by_place: dict[Hashable, Draft] = {(plot.site, plot.row, plot.column): plot for plot in plots}
        for read in plots_of(table, []):
            first = read.lines[0]
            place = site_of(read.site, first), read.row, read.column
            plot = find(first, "row", place, by_place.get, f"at row {read.row}, column {read.column}")
            pairs += [(line, plot) for line in read.lines]
        return pairs
    notes.append("The file has no plot ids, so its plots were found by their numbers.")
    by_number: dict[Hashable, Draft] = {(plot.site, plot.plot): plot for plot in plots}
    for line in table.lines:
        number = site_of(line.text("site") or line.sheet or "", line), whole(line.text("plot"))
        pairs.append((line, find(line, "plot", number, by_number.get, f"numbered {line.text('plot')!r}")))
    return pairs


def _check_agrees(line: Line, plot: Draft, sites: dict[str, str]) -> None:
    planned = {"row": plot.row, "column": plot.column, "plot": plot.plot}
    differing = [part for part, value in planned.items() if whole(line.text(part)) not in (None, value)]
    entry, site = line.text("entry"), line.text("site")
    if entry and identity(entry) != identity(plot.entry) and not (plot.role == "filler" and is_missing(entry)):
        differing.insert(0, "entry")
    # Another program may have its own name for a site, but not that of another of the plan's.
    if loosely(site) in sites and loosely(site) != loosely(plot.site):
        differing.append("site")
    if differing:
        part = differing[0]
        raise InvalidFile(
            f"The file contradicts the plan: {line.place(part)} has the {part} {line.text(part)!r}, but the plan "
            f"gives plot {plot.plot_id} the {part} {str(getattr(plot, part))!r}. {_ADVICE}"
        )
