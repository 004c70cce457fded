"""Reading a field book, ours or anyone's, as the trial that it describes. docs/field-books.md has the rules."""

import re
from dataclasses import dataclass, field, replace

from catalogue.designs.rectangular.field import check_ratio
from catalogue.errors import InvalidFile
from catalogue.formats.field_books import details, roles
from catalogue.formats.field_books.book_options import BookOptions
from catalogue.formats.field_books.columns import LAYOUT, Header, check_given, find_header
from catalogue.formats.field_books.details import Measurement
from catalogue.formats.field_books.grids import read_grid
from catalogue.formats.field_books.joining import join
from catalogue.formats.field_books.lines import Draft, Table
from catalogue.formats.field_books.numbering import number_plots
from catalogue.formats.field_books.places import plots_of
from catalogue.formats.field_books.rows import read_table
from catalogue.formats.field_books.sheets import sheets_of
from catalogue.formats.tables.cells import Sheet, listing, quoted
from catalogue.formats.tables.reading import Document
from catalogue.trials.trial import Plot, Trial

__all__ = ["BookOptions", "FieldBook", "Measurement", "NoFieldBook", "read_field_book"]

_NO_POSITIONS = (
    "It names its plots, but has no positions or no entries for them. The plan supplies them: give the plan's field "
    "book to `evaluate`, or to `analyse` with --plan."
)


class NoFieldBook(InvalidFile):
    """Nothing in the file suggests a field book, so it may be a file of another kind."""

    #: Whether it starts with a row of words, which may be headings that we do not know.
    has_headings = False


@dataclass(frozen=True)
class FieldBook:
    #: Site by site, in the order of the plots' numbers. An empty plot is a filler with no name.
    trial: Trial
    read_as: str
    #: Whatever was left out, guessed or made up.
    notes: tuple[str, ...] = ()
    #: Every filled cell of each other column, or of each trait where a row is one observation.
    measurements: dict[str, tuple[Measurement, ...]] = field(default_factory=dict)
    #: Those of the measurements' headings that are no traits.
    bookkeeping: frozenset[str] = frozenset()
    #: What a plan's workbook or JSON says of itself, such as design_id, seed, trial and variance_ratio.
    about: dict[str, str] = field(default_factory=dict)
    #: The one of the notes that tells of plot ids and numbers that were made.
    numbering_note: str | None = None
    is_grid: bool = False

    @property
    def variance_ratio(self) -> float | None:
        """That of the plan, if its file says that rows and columns are random."""
        written = re.match(r"\d+(?:\.\d+)?", self.about.get("variance_ratio", ""))
        return check_ratio(float(written[0])) if written else None


def read_field_book(data: bytes | Document, options: BookOptions | None = None, plan: Trial | None = None) -> FieldBook:
    """With a `plan`, the file needs only plot ids, and the trial is the plan's with the file's other columns."""
    options = options or BookOptions()
    document = data if isinstance(data, Document) else Document(data, options.encoding)
    notes: list[str] = []
    sheets, about = sheets_of(document, options)
    table = _merged(_tables(sheets, options, plan is not None, notes))
    made = how = None
    if plan is None:
        plots = plots_of(table, notes, is_site_given=bool(options.site_column))
        roles.read_marks(table, plots, options, notes)
        how = roles.assign_roles(plots, options, table.is_ours, notes)
        if made := number_plots(table, plots, notes):
            notes.append(made)
    else:
        plots = join(table, plan, notes)
        if options.controls is not None or options.filler:
            how = roles.assign_roles(plots, options, True, notes)
    measured = details.measurements_of(table, plots, notes)
    apart = details.of_observations(table)
    columns = {name: details.column_of(cells, len(plots)) for name, cells in measured.items() if name not in apart}
    bookkeeping = table.bookkeeping & measured.keys()
    if plan is not None:
        planned = {name: [plot.details[n] for plot in plan.plots] for n, name in enumerate(plan.detail_columns)}
        bookkeeping |= {name for name in planned.keys() & columns.keys() if _repeats(columns[name], planned[name])}
        columns = planned | {name: texts for name, texts in columns.items() if name not in bookkeeping & planned.keys()}
    return FieldBook(
        trial=_trial(plots, columns),
        read_as=_read_as(table, how, apart),
        notes=tuple(dict.fromkeys(notes)),
        measurements={name: tuple(cells) for name, cells in measured.items()},
        bookkeeping=frozenset(bookkeeping),
        about=about,
        numbering_note=made,
        is_grid=table.is_grid,
    )


def _tables(sheets: list[Sheet], options: BookOptions, has_plan: bool, notes: list[str]) -> list[Table]:
    given = options.headings
    headers = [(sheet, find_header(sheet.rows, given)) for sheet in sheets]
    books = [(sheet, header) for sheet, header in headers if header and _is_enough(header, has_plan)]
    books = [book for book in books if given.keys() <= book[1].parts.keys()] or books
    read: list[tuple[Sheet, Table]] = []
    for sheet, header in books:
        check_given(header, given)
        read.append((sheet, read_table(header, sheet.name if books[1:] else None, sheet.name is None, notes)))
    if not books:
        _refuse_near_misses(headers, given)
        for sheet in sheets:
            if grid := read_grid(sheet.rows, sheet.name if sheets[1:] else None, bool(options.controls), notes):
                read.append((sheet, grid))
    if not read:
        raise _no_field_book(sheets)
    notes[:0] = [note for sheet, _ in read for note in sheet.notes]
    if unread := [repr(sheet.name) for sheet in sheets if all(sheet is not used for used, _ in read)]:
        notes.append(f"Left out the sheets that have no rows, columns and entries: {listing(unread, 10)}.")
    return [table for _, table in read]


def _no_field_book(sheets: list[Sheet]) -> NoFieldBook:
    if not sheets:
        return NoFieldBook("The file holds no table of plots.")
    top = max(sheets[0].rows[:5], key=len)
    error = NoFieldBook(
        "No headings for the rows, columns and entries of a field were found. Give them with --row-column, "
        f"--column-column and --entry-column. Row {top[0].row} has {quoted(top)}."
    )
    error.has_headings = sum(cell.text[-1].isalpha() and len(cell.text) > 1 for cell in top) > 2
    return error


def _is_enough(header: Header, has_plan: bool) -> bool:
    if has_plan:
        return "plot_id" in header.parts or "plot" in header.parts or {"row", "column"} <= header.parts.keys()
    return not header.missing


def _refuse_near_misses(headers: list[tuple[Sheet, Header | None]], given: dict[str, str]) -> None:
    for sheet, header in headers:
        if header is None:
            continue
        hidden = "".join(f" {note}" for note in sheet.notes if "--include-hidden" in note)
        if given:
            check_given(header, given)
        has_blocks = "block" in header.keys and "entry" in header.parts  # it may be a design's long table
        if "plot_id" in header.parts and len(header.missing) > 1:
            raise InvalidFile(f"{_NO_POSITIONS} If it has them, {header.advice()}{hidden}")
        if given or (len(header.missing) == 1 and not has_blocks):
            missing = " or ".join(f"`{part}`" for part in header.missing)
            raise InvalidFile(
                f"It looks like a field book, but no column is headed {missing}: {header.advice()}{hidden}"
            )


def _merged(tables: list[Table]) -> Table:
    if not any(table.lines for table in tables):
        raise InvalidFile("The field book has a header and no plots.")
    first, *rest = tables
    for table in rest:
        if table.observation != first.observation:
            raise InvalidFile("One sheet has a row for each plot, and another for each observation. Give the --sheet.")
    return replace(
        first,
        lines=[line for table in tables for line in table.lines],
        headings={part: name for table in reversed(tables) for part, name in table.headings.items()},
        others=list(dict.fromkeys(name for table in tables for name in table.others)),
        bookkeeping={name for table in tables for name in table.bookkeeping},
    )


def _repeats(exported: list[str], planned: list[str]) -> bool:
    return all(text in ("", brought) for text, brought in zip(exported, planned, strict=True))


def _trial(plots: list[Draft], columns: dict[str, list[str]]) -> Trial:
    texts = zip(*columns.values(), strict=True) if columns else [()] * len(plots)
    made = (
        Plot(p.plot_id, p.plot, p.site, p.row, p.column, p.entry, p.role, more)
        for p, more in zip(plots, texts, strict=True)
    )
    return Trial(tuple(made), tuple(columns))


def _read_as(table: Table, how: str | None, apart: list[str]) -> str:
    if table.is_grid:
        text = "a grid of names"
    else:
        parts = (*LAYOUT, "role", "site") if set(LAYOUT) <= table.headings.keys() else table.headings
        text = "a field book with the columns " + ", ".join(table.headings[p] for p in parts if p in table.headings)
    if table.observation:
        text += ", and a row for each observation" + f" (with its {', '.join(apart)})" * bool(apart)
    return f"{text}; its controls are {how}" if how else text
