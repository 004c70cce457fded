"""Measuring one site of a field book, as it was planted."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from catalogue.analysis.expected import ExpectedPrecision, expected_precision_of_plots
from catalogue.analysis.variances import Variances
from catalogue.designs.connectedness import comparable_groups
from catalogue.designs.full_model import LayoutMetrics, layout_metrics
from catalogue.designs.precision import model_assumed
from catalogue.designs.rectangular.field import FieldDesign
from catalogue.designs.sizes import ANY_PERCENTAGE, line_count, sizes_within
from catalogue.designs.square.auxiliary import AuxiliaryDesign
from catalogue.errors import CannotBeMet, CatalogueError, InvalidRequest
from catalogue.evaluation.against_record import RecordComparer, control_array
from catalogue.evaluation.assessment import Assessed, Layout
from catalogue.evaluation.importing import GIVEN_FOR_EVALUATION, GivenDesign, assess_all
from catalogue.formats.field_books.places import check_site_size
from catalogue.formats.tables.cells import listing
from catalogue.messages import counted
from catalogue.on_demand.answers import OnDemand
from catalogue.query import square_lookup
from catalogue.query.square_results import Design
from catalogue.trials.entries import identity
from catalogue.trials.trial import Plot, Trial, measure_site


@dataclass(frozen=True)
class Assumptions:
    """What the user has said of the field. Whatever is None takes its default."""

    #: For A_tt and its kin.
    variance_ratio: float | None = None
    #: For the expected accuracy.
    variances: Variances | None = None


class _Measured(NamedTuple):
    metrics: LayoutMetrics
    variance_ratio: float | None
    cut_off: tuple[str, ...] = ()


def evaluate_site(
    on_demand: OnDemand,
    comparer: RecordComparer,
    site: str,
    plots: Sequence[Plot],
    read_as: str,
    assumed: Assumptions,
    notes: list[str],
) -> Layout:
    if not all(plot.has_position for plot in plots):
        raise InvalidRequest(f"Site {site} has plots with no row and column, so its layout cannot be measured.")
    rows, columns = len({plot.row for plot in plots}), len({plot.column for plot in plots})
    check_site_size(site, rows, columns, len(plots))
    if all(plot.role == "filler" for plot in plots):
        raise InvalidRequest(f"Site {site} has only fillers.")
    controls = sorted({plot.entry for plot in plots if plot.role == "control"})
    lines = Counter(plot.entry for plot in plots if plot.role == "test")
    replicated_lines = tuple(name for name, count in lines.items() if count > 1)
    metrics, variance_ratio, cut_off = _measure(plots, assumed.variance_ratio, notes)
    variances = assumed.variances or Variances()
    expected = _expected(plots, variances, notes) if len(lines) > 1 else None
    square = None if replicated_lines else auxiliary_design_of(plots)
    design = _assess_square(on_demand, square) if square else None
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
        comparison=comparer.compare_site(plots, variance_ratio, record, notes),
        notes=tuple(notes),
        expected_accuracy=expected.accuracy if expected else None,
        control_difference_se=expected.control_difference_se if expected else None,
        variances=variances,
        further_plots=lines.total() - len(lines),
    )


def _expected(plots: Sequence[Plot], variances: Variances, notes: list[str]) -> ExpectedPrecision | None:
    try:
        return expected_precision_of_plots(plots, variances)
    except CannotBeMet as reason:
        notes.append(str(reason))
        return None


def _assess_square(on_demand: OnDemand, square: AuxiliaryDesign) -> Assessed:
    given = GivenDesign(square, "given", "the control plots of a field book", GIVEN_FOR_EVALUATION)
    [assessed] = assess_all(on_demand, [given])
    assert isinstance(assessed, Assessed)
    return assessed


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
    weights = np.bincount(groups, np.where(is_test, len(planted) + 1, 1))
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


def auxiliary_design_of(plots: Sequence[Plot]) -> AuxiliaryDesign | None:
    """None unless the site is a square array."""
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
