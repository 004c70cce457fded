"""How well the default analysis will rank a layout's lines. With known variances, its errors need no data."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from catalogue.analysis import checks
from catalogue.analysis.criterion import Criterion
from catalogue.analysis.equations import Equations
from catalogue.analysis.models import field_equations
from catalogue.analysis.observations import FieldObservations, Floats
from catalogue.analysis.predictions import prediction_errors
from catalogue.analysis.threads import one_thread
from catalogue.analysis.variances import Variances
from catalogue.errors import CannotBeMet
from catalogue.trials.trial import Plot

#: The equations divide by each variance, so this share of their sum stands for 0.
_LEAST_SHARE = 1e-8


@dataclass(frozen=True)
class ExpectedPrecision:
    #: The correlation to expect between the test lines' estimates and their true values.
    accuracy: float
    #: The root mean square error of a line's difference from the controls' mean. None if there are no controls.
    control_difference_se: float | None


def expected_precision(
    rows: ArrayLike, columns: ArrayLike, entries: ArrayLike, is_control: ArrayLike, variances: Variances | None = None
) -> ExpectedPrecision:
    """Each argument has one item for each plot that will be harvested. Entries are numbers or names, and may repeat.

    Raises `CannotBeMet` if there are under two test lines, or the field is too large for the spatial model.
    """
    variances = variances or Variances()
    names, entry = np.unique(entries, return_inverse=True)
    controls = np.zeros(len(names), dtype=bool)
    controls[entry[np.asarray(is_control, dtype=bool)]] = True
    lines = ~controls
    if lines.sum() < 2:
        raise CannotBeMet("Expected accuracy needs at least two test lines.")
    layout = FieldObservations(np.zeros(len(entry)), entry, controls, np.asarray(rows), np.asarray(columns))
    with one_thread():
        equations = _equations(layout)
        errors = prediction_errors(Criterion(equations, _parameters(layout, equations, variances)))
        heritability = 1 - errors.mean_of_differences(lines) / (2 * variances.lines)
        control_difference_se = None
        if controls.any():
            control_difference_se = math.sqrt(errors.of_differences_from(controls / controls.sum())[lines].mean())
    return ExpectedPrecision(math.sqrt(max(heritability, 0)), control_difference_se)


def expected_precision_of_plots(plots: Iterable[Plot], variances: Variances | None = None) -> ExpectedPrecision:
    """The same for the plots of one site. Fillers are taken as not harvested."""
    used = [plot for plot in plots if plot.role != "filler"]
    return expected_precision(
        [plot.row for plot in used],
        [plot.column for plot in used],
        [plot.entry for plot in used],
        [plot.role == "control" for plot in used],
        variances,
    )


def _equations(layout: FieldObservations) -> Equations:
    try:
        checks.check_crossings(layout)
        equations = field_equations(layout, "spatial")
        checks.check_size(equations)
    except checks.Unsupported as reason:
        raise CannotBeMet(f"The spatial model gives this layout no expected accuracy. {reason}") from None
    return equations


def _parameters(layout: FieldObservations, equations: Equations, variances: Variances) -> Floats:
    given = variances.to_dict()
    # In a field of one column, each row is one plot, so the rows' variance is more error. Likewise for one row.
    for name, positions in (("rows", layout.row), ("columns", layout.column)):
        if name not in equations.terms and np.ptp(positions) > 0:
            given["error"] += given[name]
    least = _LEAST_SHARE * sum(given[name] for name in equations.variance_names)
    return np.array(
        [
            *(max(given[name], least) for name in equations.variance_names),
            *(given[f"correlation_{name}"] for name in equations.correlation_names),
        ]
    )
