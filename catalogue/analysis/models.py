"""The three models of one site. A fit is four steps: check, build the equations, optimize, predict."""

from dataclasses import replace

import numpy as np

from catalogue.analysis import checks
from catalogue.analysis.equations import Equations
from catalogue.analysis.least_squares import LeastSquares
from catalogue.analysis.observations import FieldObservations, Fit
from catalogue.analysis.optimizer import minimize, starting_point
from catalogue.analysis.predictions import predict
from catalogue.analysis.terms import Independent, Surface, Term


def fit_field(data: FieldObservations, model: str) -> Fit:
    """Raises `Unsupported` if the data cannot identify the model."""
    checks.check_variation(data)
    if model == "fixed":
        return LeastSquares(data).fit()
    checks.check_replication(data)
    checks.check_replicates_differ(data)
    if model == "spatial":
        checks.check_crossings(data)
    equations = field_equations(data, model)
    checks.check_size(equations)
    fit = predict(minimize(equations, starting_point(equations)))
    if model == "spatial" and fit.converged and not (fit.variances["field"] and any(fit.correlations.values())):
        # A field with no variance has no correlations, and one with no correlations is only more error.
        fit = fit_field(data, "mixed")
        *others, error = fit.variances.items()
        return replace(fit, variances=dict([*others, ("field", 0.0), error]))
    return fit


def field_equations(data: FieldObservations, model: str) -> Equations:
    row, column = (np.unique(labels, return_inverse=True)[1] for labels in (data.row, data.column))
    terms: dict[str, Term] = {}
    for name, level in (("rows", row), ("columns", column)):
        # One row is the mean, and rows of one plot each are the error.
        if 1 < level.max() + 1 < len(level):
            terms[name] = Independent(level)
    if model == "spatial":
        terms["field"] = Surface(data.row, data.column)
    return Equations(data, np.column_stack([row, column]), terms)
