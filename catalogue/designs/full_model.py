"""The row-column model of Section 2, for any layout.

Treatments are absorbed first, so the only matrix inverted has one row for each field row and column.
With R the replications, W the mean of each treatment's rows of Z, and D = Z'Z - W'RW, treatment
contrasts have the variance matrix R^-1 + W D^+ W'. Random rows and columns, each with G times the plot
variance, add 1/G to the diagonal of D.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

_ZERO = 1e-9


@dataclass(frozen=True)
class LayoutMetrics:
    """An average is None unless every difference in it can be estimated."""

    connected: bool
    error_df: int
    a_cc: float | None
    a_ct: float | None
    a_tt: float | None


def layout_metrics(
    rows: ArrayLike,
    columns: ArrayLike,
    treatments: ArrayLike,
    controls: ArrayLike,
    tests: ArrayLike,
    variance_ratio: float | None = None,
) -> LayoutMetrics:
    """Measure a layout given by a row, a column and a treatment label for each plot.

    `controls` and `tests` list the labels to compare. Any other treatment is a filler. The error df
    are those that fixed rows and columns leave, whatever the `variance_ratio`.
    """
    row = np.unique(rows, return_inverse=True)[1]
    column = np.unique(columns, return_inverse=True)[1] + row.max() + 1
    labels, treatment, replication = np.unique(treatments, return_inverse=True, return_counts=True)
    effects = column.max() + 1

    totals = np.zeros((len(labels), effects))
    information = np.zeros((effects, effects))
    for first in (row, column):
        np.add.at(totals, (treatment, first), 1)
        for second in (row, column):
            np.add.at(information, (first, second), 1)
    means = totals / replication[:, None]
    values, vectors = np.linalg.eigh(information - totals.T @ means)
    estimable = values > _ZERO * max(values[-1], 1)
    error_df = len(row) - len(labels) - int(estimable.sum())
    if variance_ratio is not None:
        values, estimable = np.where(estimable, values, 0) + 1 / variance_ratio, np.ones(effects, dtype=bool)
    scaled = means @ (vectors[:, estimable] / np.sqrt(values[estimable]))
    confounded = means @ vectors[:, ~estimable]

    def can_compare(chosen: NDArray[np.bool_]) -> bool:
        return bool(chosen.any() and np.ptp(confounded[chosen], axis=0).max(initial=0) < 1e-6)

    def spread(chosen: NDArray[np.bool_]) -> float:
        return float(scaled[chosen].var(axis=0).sum())

    def within(chosen: NDArray[np.bool_]) -> float | None:
        count = int(chosen.sum())
        if count < 2 or not can_compare(chosen):
            return None
        return 2 * float((1 / replication[chosen]).mean()) + 2 * count / (count - 1) * spread(chosen)

    is_control, is_test = np.isin(labels, controls), np.isin(labels, tests)
    connected = can_compare(is_control | is_test)
    between = None
    if connected and is_control.any() and is_test.any():
        offset = scaled[is_control].mean(axis=0) - scaled[is_test].mean(axis=0)
        between = float(offset @ offset) + sum(
            float((1 / replication[group]).mean()) + spread(group) for group in (is_control, is_test)
        )
    return LayoutMetrics(connected, error_df, within(is_control), between, within(is_test))


def array_metrics(array: NDArray[np.integer], variance_ratio: float | None = None) -> LayoutMetrics:
    """Measure an array that has controls from 1 in their plots and 0 for each unreplicated test line."""
    rows, columns = np.indices(array.shape).reshape(2, -1)
    cells = array.ravel()
    treatments = np.where(cells > 0, cells, -1 - np.arange(cells.size))
    return layout_metrics(rows, columns, treatments, treatments[cells > 0], treatments[cells == 0], variance_ratio)
