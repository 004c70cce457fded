"""The metrics of a field design in exact arithmetic, which decides every tie and proof.

A test line's plot tells nothing of rows or columns, so the normal equations are those of the control plots.
The equations of the longer side are diagonal and are eliminated first. The one matrix inverted then has a row
for each control and each line of the shorter side.
"""

from dataclasses import dataclass
from fractions import Fraction
from operator import mul

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat
from numpy.typing import NDArray

from catalogue.designs.rectangular.field import FieldDesign
from catalogue.designs.rectangular.field_spectrum import prior_weight
from catalogue.errors import InvalidDesign


@dataclass(frozen=True)
class FieldMetrics:
    """Average variances of estimated differences, in units of the plot variance. All are None if disconnected.

    Attributes:
        error_df: What fixed rows and columns leave for error, whichever the model.
        a_tt: Between test lines.
        a_ct: Between a control and a test line.
        a_cc: Between controls. None if there is only one.
        efficiency_factor: The harmonic mean of the canonical efficiency factors of all entries, controls included.
    """

    error_df: int
    a_tt: Fraction | None = None
    a_ct: Fraction | None = None
    a_cc: Fraction | None = None
    efficiency_factor: Fraction | None = None

    @property
    def connected(self) -> bool:
        return self.a_tt is not None


def exact_metrics(design: FieldDesign, variance_ratio: float | None = None) -> FieldMetrics:
    """Measure a design that has at least two test lines. A `variance_ratio` makes rows and columns random.

    >>> exact_metrics(FieldDesign([[1, 1, 0], [0, 1, 1], [1, 0, 1]])).a_tt
    Fraction(6, 1)
    """
    equations = _Equations(design.wide())
    rows, k, plots = equations.rows, design.k, design.cells.size
    lines = plots - design.control_plots
    if lines < 2:
        raise InvalidDesign(f"A field design needs at least two test lines, but this has {lines}.")
    prior = fmpq(*prior_weight(variance_ratio).as_integer_ratio())
    fixed = equations.reduced(fmpq(0))
    rank = int(np.count_nonzero(equations.in_column)) + fixed.numer_denom()[0].rank()
    error_df = design.control_plots - rank
    if not prior and rank < design.rows + design.columns + k - 2:
        return FieldMetrics(error_df)

    information = equations.reduced(prior) if prior else fixed
    if not prior:  # pinning one row and one control gives a generalized inverse
        information[0, 0] += 1
        information[rows, rows] += 1
    inverse = information.inv()

    # Each entry's estimate has a vector of coefficients. Their products under the inverse give every variance.
    tests = equations.test_terms(prior)
    each_control, each_plot = (_column([0] * rows + counts) for counts in ([1] * k, equations.replications.tolist()))

    def product(left: fmpq_mat, right: fmpq_mat) -> fmpq:
        return (left.transpose() * inverse * right)[0, 0]

    squares = tests.column_squares + sum(map(mul, inverse.entries(), tests.squares.entries()))
    own = [inverse[rows + control, rows + control] for control in range(k)]
    a_tt = 2 + 2 * (squares - (tests.column_total + product(tests.total, tests.total)) / lines) / (lines - 1)
    a_ct = 1 + squares / lines + sum(own) / k - 2 * product(tests.total, each_control) / (lines * k)
    a_cc = 2 * (sum(own) - product(each_control, each_control) / k) / (k - 1) if k > 1 else None
    mean = lines + tests.column_total + product(tests.total + each_plot, tests.total + each_plot)
    reciprocals = lines + squares + sum(map(mul, own, equations.replications.tolist())) - mean / plots
    exact = (a_tt, a_ct, a_cc, (lines + k - 1) / reciprocals)
    return FieldMetrics(error_df, *(None if x is None else Fraction(int(x.p), int(x.q)) for x in exact))


@dataclass(frozen=True)
class _TestTerms:
    """The test lines' coefficients on the reduced equations: their sum, and the sum of their outer products."""

    total: fmpq_mat
    squares: fmpq_mat
    #: What the eliminated columns add to the product of `total` with itself, and to the trace with `squares`.
    column_total: fmpq
    column_squares: fmpq


class _Equations:
    """The normal equations of a wide design's control plots: rows, then controls, with the columns eliminated."""

    def __init__(self, design: FieldDesign) -> None:
        self.rows = design.rows
        row, column = design.cells.nonzero()
        control = design.cells[row, column].astype(np.int64) + design.rows - 1
        order = design.rows + design.k
        self.replications = np.bincount(control)[design.rows :]
        self.in_column = np.bincount(column, minlength=design.columns)
        self.links = np.zeros((design.columns, order), np.int64)
        self.kept = np.zeros((order, order), np.int64)
        for first in (row, control):
            np.add.at(self.links, (column, first), 1)
            for second in (row, control):
                np.add.at(self.kept, (first, second), 1)
        self.tests = np.pad((design.cells == 0).T.astype(np.int64), ((0, 0), (0, design.k)))
        #: For each count of control plots: the columns that have it, and the products of their links.
        self.groups = []
        for count in np.unique(self.in_column).tolist():
            chosen = self.in_column == count
            self.groups.append((count, chosen, _matrix(self.links[chosen].T @ self.links[chosen])))

    def reduced(self, prior: fmpq) -> fmpq_mat:
        information = _matrix(self.kept)
        for row in range(self.rows):
            information[row, row] += prior
        for count, _, products in self.groups:
            if count:
                information -= products / (count + prior)
        return information

    def test_terms(self, prior: fmpq) -> _TestTerms:
        in_row = self.tests.sum(axis=0)
        total, squares = -_column(in_row.tolist()), _matrix(np.diag(in_row))
        column_total = column_squares = fmpq(0)
        for count, chosen, products in self.groups:
            links, lines, weight = self.links[chosen], self.rows - count, 1 / (count + prior)
            crossed = links.T @ self.tests[chosen]
            total += _column(links.sum(axis=0).tolist()) * (lines * weight)
            squares += products * (lines * weight**2) - _matrix(crossed + crossed.T) * weight
            column_total += len(links) * lines**2 * weight
            column_squares += len(links) * lines * weight
        return _TestTerms(total, squares, column_total, column_squares)


def _matrix(table: NDArray[np.int64]) -> fmpq_mat:
    return fmpq_mat(fmpz_mat(table.tolist()))


def _column(values: list[int]) -> fmpq_mat:
    return fmpq_mat(len(values), 1, values)
