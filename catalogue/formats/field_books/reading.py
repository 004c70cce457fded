"""Reading a field book, ours or anyone's, as the trial that it describes. docs/field-books.md has the rules.

The steps, each in a module of its name: find the `tables` of plots, leave out `copies`, decide the `sites`, gather the
plots by their `positions` or `blocks`, give them `roles` and `plot_ids`, and carry the `other_columns`. Each step adds
to a list of `findings`.
"""

import re
from dataclasses import dataclass, field

from catalogue.designs.rectangular.field import check_ratio
from catalogue.formats.field_books import other_columns, roles
from catalogue.formats.field_books.book_options import BookOptions
from catalogue.formats.field_books.findings.plots import NumbersAndIdsMade
from catalogue.formats.field_books.findings.tables import ReadAs
from catalogue.formats.field_books.joining import join
from catalogue.formats.field_books.other_columns import Measurement
from catalogue.formats.field_books.plot_ids import number_plots
from catalogue.formats.field_books.plot_table import LAYOUT, DraftPlot, PlotTable
from catalogue.formats.field_books.positions import plots_of
from catalogue.formats.field_books.sheets import sheets_of
from catalogue.formats.field_books.tables import NoFieldBook, find_plot_table
from catalogue.formats.findings import Finding, as_notes
from catalogue.formats.tables.reading import Document
from catalogue.trials.trial import Plot, Trial

__all__ = ["BookOptions", "FieldBook", "Measurement", "NoFieldBook", "read_field_book"]


@dataclass(frozen=True)
class FieldBook:
    #: Site by site, in the order of the plots' numbers. An empty plot is a filler with no name.
    trial: Trial
    read_as: str
    #: Whatever was left out, guessed or made up.
    findings: tuple[Finding, ...] = ()
    #: Every filled cell of each other column, or of each trait where a row is one observation.
    measurements: dict[str, tuple[Measurement, ...]] = field(default_factory=dict)
    #: Those of the measurements' headings that are no traits.
    bookkeeping: frozenset[str] = frozenset()
    #: What a plan's workbook or JSON says of itself, such as design_id, seed, trial and variance_ratio.
    about: dict[str, str] = field(default_factory=dict)
    is_grid: bool = False

    @property
    def notes(self) -> tuple[str, ...]:
        return as_notes(self.findings)

    @property
    def notes_on_the_trial(self) -> tuple[str, ...]:
        """Without the note on plot numbers and ids that were made, which matters only where they are written."""
        return as_notes(finding for finding in self.findings if not isinstance(finding, NumbersAndIdsMade))

    @property
    def variance_ratio(self) -> float | None:
        """That of the plan, if its file says that rows and columns are random."""
        written = re.match(r"\d+(?:\.\d+)?", self.about.get("variance_ratio", ""))
        return check_ratio(float(written[0])) if written else None


def read_field_book(
    data: bytes | Document,
    options: BookOptions | None = None,
    plan: Trial | None = None,
    *,
    needs_positions: bool = True,
) -> FieldBook:
    """With a `plan`, the file needs only plot ids, and the trial is the plan's with the file's other columns.

    Unless it `needs_positions`, a site with no rows and columns is read by its blocks, or left out if it has none.
    """
    options = options or BookOptions()
    document = data if isinstance(data, Document) else Document(data, options.encoding)
    findings: list[Finding] = []
    sheets, about = sheets_of(document, options)
    table = find_plot_table(sheets, options, findings, has_plan=plan is not None, needs_positions=needs_positions)
    controls_found = None
    if plan is None:
        plots = plots_of(table, findings, is_site_given=bool(options.site_column), needs_positions=needs_positions)
        roles.read_marks(table, plots, options, findings)
        controls_found = roles.assign_roles(plots, options, table.is_ours, findings)
        number_plots(table, plots, findings)
    else:
        plots = join(table, plan, findings)
        roles.compare_marks_with_plan(plots, findings)
        if options.controls is not None or options.filler:
            controls_found = roles.assign_roles(plots, options, True, findings)
    measured = other_columns.measurements_of(table, plots, findings)
    of_observations = other_columns.of_observations(table)
    columns = {
        heading: other_columns.column_of(cells, len(plots))
        for heading, cells in measured.items()
        if heading not in of_observations
    }
    bookkeeping = table.bookkeeping & measured.keys()
    if plan is not None:
        columns = _with_planned_columns(plan, columns, bookkeeping)
    read_as = ReadAs(_headings_read(table, plots), of_observations if table.observation else None, controls_found)
    return FieldBook(
        trial=_trial(plots, columns),
        read_as=read_as.message(),
        findings=tuple(findings),
        measurements={heading: tuple(cells) for heading, cells in measured.items()},
        bookkeeping=frozenset(bookkeeping),
        about=about,
        is_grid=table.is_grid,
    )


def _with_planned_columns(plan: Trial, exported: dict[str, list[str]], bookkeeping: set[str]) -> dict[str, list[str]]:
    """The plan's columns, and then the export's. Those that only repeat the plan's are added to `bookkeeping`."""
    columns = {heading: [plot.details[n] for plot in plan.plots] for n, heading in enumerate(plan.detail_columns)}
    for heading, texts in exported.items():
        if heading not in columns:
            columns[heading] = texts
        elif all(text in ("", planned) for text, planned in zip(texts, columns[heading], strict=True)):
            bookkeeping.add(heading)
        elif heading not in bookkeeping:
            columns[heading] = texts
    return columns


def _trial(plots: list[DraftPlot], columns: dict[str, list[str]]) -> Trial:
    texts = zip(*columns.values(), strict=True) if columns else [()] * len(plots)
    made = (
        Plot(p.plot_id, p.plot, p.site, p.row, p.column, p.entry, p.role, details, p.block)
        for p, details in zip(plots, texts, strict=True)
    )
    return Trial(tuple(made), tuple(columns))


def _headings_read(table: PlotTable, plots: list[DraftPlot]) -> list[str] | None:
    if table.is_grid:
        return None
    blocks = table.block_headings if any(plot.block is not None for plot in plots) else []
    if blocks or set(LAYOUT) <= table.headings.keys():
        return [table.headings[part] for part in (*LAYOUT, "role", "site") if part in table.headings] + blocks
    return list(table.headings.values())
