"""Measuring a design or a field book without storing it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from catalogue.designs.connectedness import comparable_groups
from catalogue.designs.full_model import LayoutMetrics, layout_metrics
from catalogue.designs.precision import model_assumed
from catalogue.designs.rectangular.field import FieldDesign
from catalogue.designs.sizes import ANY_PERCENTAGE, line_count, sizes_within
from catalogue.designs.square.auxiliary import AuxiliaryDesign
from catalogue.errors import CatalogueError, InvalidDesign, InvalidFile, InvalidRequest
from catalogue.evaluation.against_record import Yardstick, control_array
from catalogue.evaluation.assessment import Assessed, AssessedField, Evaluated, Layout, Skipped
from catalogue.evaluation.importing import Brought, assess_all, designs_in, refuse_invalid
from catalogue.formats.designs.files import read_designs
from catalogue.formats.field_books.places import check_site_size
from catalogue.formats.field_books.reading import BookOptions, FieldBook, NoFieldBook, read_field_book
from catalogue.formats.tables.cells import listing
from catalogue.formats.tables.reading import Document
from catalogue.formats.tables.text import naming, read_bytes
from catalogue.messages import counted
from catalogue.on_demand.answers import OnDemand
from catalogue.query import square_lookup
from catalogue.query.square_results import Design
from catalogue.store.rows import Source
from catalogue.trials.entries import identity
from catalogue.trials.trial import Plot, Trial, measure_site

_GIVEN = Source("file", "Given for evaluation")


def evaluate_file(
    on_demand: OnDemand, path: Path, options: BookOptions, variance_ratio: float | None, skip_invalid: bool
) -> Sequence[Evaluated]:
    data = read_bytes(path)
    book, advice = None, ""
    with naming(path):
        document = Document(data, options.encoding)
        try:
            book = read_field_book(document, options)
        except NoFieldBook as error:
            if options.controls or options.headings:
                raise
            advice = f" If it is a field book: {error}" * error.has_headings
    if book and not _is_square_array(book, options, variance_ratio):
        return _evaluate_book(on_demand, book, variance_ratio)
    try:
        found = designs_in(path, document, None, options.encoding)
        uneven = _uneven_designs(found, document)
        if not skip_invalid:
            refuse_invalid([item for index, item in enumerate(found) if index not in uneven])
    except (InvalidDesign, InvalidFile) as error:
        if book:
            return _evaluate_book(on_demand, book, variance_ratio)
        raise type(error)(f"{error}{advice}") from None
    yardstick = Yardstick(on_demand)
    results = _assess(on_demand, yardstick, found, variance_ratio)
    for index, brought in uneven.items():
        results[index] = _design_layout(on_demand, yardstick, brought, variance_ratio)
    return results


def evaluate_design(
    on_demand: OnDemand, design: AuxiliaryDesign | FieldDesign, read_as: str, variance_ratio: float | None = None
) -> Evaluated:
    brought, yardstick = Brought(design, "given", read_as, _GIVEN), Yardstick(on_demand)
    if isinstance(design, FieldDesign) and not design.is_evenly_spread:
        return _design_layout(on_demand, yardstick, brought, variance_ratio)
    return _assess(on_demand, yardstick, [brought], variance_ratio)[0]


def evaluate_trial(
    on_demand: OnDemand, trial: Trial, read_as: str, variance_ratio: float | None, notes: Sequence[str] = ()
) -> list[Layout]:
    sites, yardstick = trial.by_site(), Yardstick(on_demand)
    if not sites:
        raise InvalidRequest("The trial has no plots.")
    layouts = []
    for done, (name, site) in enumerate(sites.items()):
        on_demand.progress("Measuring the sites", done, len(sites))
        layouts.append(_layout(on_demand, yardstick, name, site.plots, read_as, variance_ratio, [*notes]))
    return layouts


def _assess(
    on_demand: OnDemand, yardstick: Yardstick, found: Sequence[Brought | Skipped], variance_ratio: float | None
) -> list[Evaluated]:
    if variance_ratio is not None:
        found = [_as_field(item) if isinstance(item, Brought) else item for item in found]
    assessed = assess_all(on_demand, found, variance_ratio=variance_ratio)
    return [yardstick.judge(item) if isinstance(item, AssessedField) else item for item in assessed]


def _uneven_designs(found: Sequence[Brought | Skipped], document: Document) -> dict[int, Brought]:
    """The catalogue cannot hold a field design that is not evenly spread, but can measure it as a layout."""
    if not any(isinstance(item, Skipped) for item in found):
        return {}
    return {
        index: Brought(reading.design, item.origin, reading.read_as or "", _GIVEN)
        for index, (item, reading) in enumerate(zip(found, read_designs(document), strict=True))
        if isinstance(reading.design, FieldDesign) and not reading.design.is_evenly_spread
    }


def _design_layout(on_demand: OnDemand, yardstick: Yardstick, brought: Brought, variance_ratio: float | None) -> Layout:
    assert isinstance(brought.design, FieldDesign)
    plots = []
    for number, ((row, column), control) in enumerate(np.ndenumerate(brought.design.cells), 1):
        entry, role = (str(control), "control") if control else (f"R{row + 1}C{column + 1}", "test")
        plots.append(Plot(str(number), number, brought.origin, row + 1, column + 1, entry, role))
    return _layout(on_demand, yardstick, brought.origin, plots, brought.read_as, variance_ratio, [])


def _as_field(brought: Brought) -> Brought:
    """Only field designs have records under random rows and columns."""
    design = brought.design
    return (
        replace(brought, design=FieldDesign(design.square_array())) if isinstance(design, AuxiliaryDesign) else brought
    )


def _is_square_array(book: FieldBook, options: BookOptions, variance_ratio: float | None) -> bool:
    """A full square array that is drawn as a grid is a design, as `import` reads it."""
    plots = book.trial.plots
    is_plain = options == BookOptions(encoding=options.encoding) and variance_ratio is None
    is_full = all(plot.role != "filler" for plot in plots)
    sites = book.trial.by_site().values()
    return book.is_grid and is_plain and is_full and all(_auxiliary(site.plots) for site in sites)


def _evaluate_book(on_demand: OnDemand, book: FieldBook, variance_ratio: float | None) -> list[Layout]:
    notes = [note for note in book.notes if note != book.numbering_note]
    if variance_ratio is None and (variance_ratio := book.variance_ratio):
        notes.append(f"The variance ratio, {variance_ratio:g}, is the one that the plan was made with.")
    return evaluate_trial(on_demand, book.trial, book.read_as, variance_ratio, notes)


class _Measured(NamedTuple):
    metrics: LayoutMetrics
    variance_ratio: float | None
    cut_off: tuple[str, ...] = ()


def _layout(
    on_demand: OnDemand,
    yardstick: Yardstick,
    site: str,
    plots: Sequence[Plot],
    read_as: str,
    variance_ratio: float | None,
    notes: list[str],
) -> Layout:
    rows, columns = len({plot.row for plot in plots}), len({plot.column for plot in plots})
    check_site_size(site, rows, columns, len(plots))
    if all(plot.role == "filler" for plot in plots):
        raise InvalidRequest(f"Site {site} has only fillers.")
    controls = sorted({plot.entry for plot in plots if plot.role == "control"})
    lines = Counter(plot.entry for plot in plots if plot.role == "test")
    replicated_lines = tuple(name for name, count in lines.items() if count > 1)
    metrics, variance_ratio, cut_off = _measure(plots, variance_ratio, notes)
    square = None if replicated_lines else _auxiliary(plots)
    design = evaluate_design(on_demand, square, "the control plots of a field book") if square else None
    assert design is None or isinstance(design, Assessed)
    alternative = _alternative(on_demand, len(controls), line_count(square.t, square.k) if square else len(lines))
    record = alternative if design and alternative and alternative.id == design.best_id else None
    return Layout(
        site=site,
        read_as=read_as,
        rows=rows,
        columns=columns,
        plots=len(plots),
        test_lines=len(lines),
        replicated_lines=replicated_lines,
        controls=tuple(controls),
        fillers=sum(plot.role == "filler" for plot in plots),
        control_percent=100 * sum(plot.role == "control" for plot in plots) / len(plots),
        **vars(metrics),
        design=design,
        alternative=alternative,
        variance_ratio=variance_ratio,
        cut_off=cut_off,
        comparison=yardstick.compare(plots, variance_ratio, record, notes),
        notes=tuple(notes),
    )


def _measure(plots: Sequence[Plot], variance_ratio: float | None, notes: list[str]) -> _Measured:
    """With fixed rows and columns wherever they can compare the lines, or most of them."""
    site = Trial(tuple(plots))
    whole = measure_site(site, variance_ratio)
    if variance_ratio is not None:
        return _Measured(whole, variance_ratio)
    if whole.connected:
        if whole.error_df < 1 and (a_tt := measure_site(site, 1.0).a_tt):
            notes.append(
                "Fixed rows and columns leave no degrees of freedom for error, so the analysis must take them as "
                f"random, which gives A_tt {a_tt:.4f}. {model_assumed(1)}"
            )
        return _Measured(whole, None)
    planted = [plot for plot in plots if plot.role != "filler"]
    rest, cut_off = _connected_part(planted)
    if whole.a_tt is None and _needs_random_model(plots, planted, rest, cut_off):
        notes.append(
            "It has too few control plots for fixed rows and columns, which would cut off "
            f"{counted(len(cut_off), 'name')} from the rest: {listing(cut_off, 8)}. So they were taken as random. "
            "--variance-ratio says how much they vary."
        )
        return _Measured(measure_site(site, 1.0), 1.0)
    notes.append(
        f"Cut off from the rest: {listing(cut_off, 20)}. The controls do not link "
        f"{'its row and column' if len(cut_off) == 1 else 'their rows and columns'} with the rest of the field, so the "
        "figures are for the other entries. Put controls there, or give --variance-ratio."
    )
    return _Measured(replace(rest, connected=False), None, cut_off)


def _connected_part(planted: list[Plot]) -> tuple[LayoutMetrics, tuple[str, ...]]:
    """The metrics of the group of comparable entries that has the most test lines, and the entries outside it."""
    rows, columns = [plot.row for plot in planted], [plot.column for plot in planted]
    treatments = np.unique([identity(plot.entry) for plot in planted], return_inverse=True)[1]
    is_test = np.array([plot.role == "test" for plot in planted])
    groups = comparable_groups(rows, columns, treatments)
    # Among groups with as many lines, the one with the most plots, and then the first in the book.
    weights = np.bincount(groups, is_test * len(planted) + 1)
    inside = groups == groups[np.argmax(weights[groups])]
    metrics = layout_metrics(rows, columns, treatments, treatments[inside & ~is_test], treatments[inside & is_test])
    return metrics, tuple(dict.fromkeys(plot.entry for plot, kept in zip(planted, inside, strict=True) if not kept))


def _needs_random_model(
    plots: Sequence[Plot], planted: list[Plot], rest: LayoutMetrics, cut_off: Sequence[str]
) -> bool:
    """Whether it lacks control plots as a whole, rather than in a few rows or columns."""
    entries = len({plot.entry for plot in planted})
    effects = len({plot.row for plot in planted}) + len({plot.column for plot in planted}) - 2
    if rest.error_df < 1:
        return True
    if len(planted) - entries - effects >= 1:
        return False
    array = control_array(plots)
    return 2 * len(cut_off) > entries or (bool(array.any()) and FieldDesign(array).is_evenly_spread)


def _auxiliary(plots: Sequence[Plot]) -> AuxiliaryDesign | None:
    array = control_array(plots)
    try:
        return AuxiliaryDesign.from_square_array(array) if array.shape[0] == array.shape[1] else None
    except CatalogueError:
        return None


def _alternative(on_demand: OnDemand, k: int, lines: int) -> Design | None:
    fitting = [size for size in sizes_within(None, range(k, k + 1), ANY_PERCENTAGE) if line_count(*size) >= lines]
    with on_demand.read() as connection:
        best_id = square_lookup.held_square_size(connection, fitting[0]).best_id if fitting else None
        return next(square_lookup.fetch(connection, [best_id])) if best_id else None
