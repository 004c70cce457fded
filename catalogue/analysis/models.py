"""The three models of one site. A fit is four steps: check, build the equations, optimize, predict."""

from dataclasses import replace

import numpy as np

from catalogue.analysis import checks
from catalogue.analysis.equations import Equations
from catalogue.analysis.least_squares import LeastSquares
from catalogue.analysis.observations import FieldObservations, Fit, SiteObservations, numbered
from catalogue.analysis.optimizer import OnStep, minimize, starting_point
from catalogue.analysis.predictions import predict
from catalogue.analysis.terms import Independent, Surface, Term

#: A covariate has nothing of its own if the other fixed effects leave less than this share of its spread.
_LEAST_OWN_SPREAD = 1e-6


def fit_field(data: SiteObservations, model: str, on_step: OnStep | None = None) -> Fit:
    """Raises `Unsupported` if the data cannot identify the model. A covariate that they cannot gets no slope."""
    checks.check_variation(data)
    if model == "fixed":
        checks.check_fixed_size(data)
        return LeastSquares(_with_estimable_covariates(data, model)).fit()
    checks.check_replication(data)
    checks.check_replicates_differ(data)
    if model == "spatial" and isinstance(data, FieldObservations):
        checks.check_crossings(data)
    data = _with_estimable_covariates(data, model)
    equations = field_equations(data, model)
    checks.check_size(equations)
    checks.check_covariates_leave_error(equations)
    fit = predict(minimize(equations, starting_point(equations), on_step))
    if "field" in fit.variances and fit.converged and not (fit.variances["field"] and any(fit.correlations.values())):
        # A field with no variance has no correlations, and one with no correlations is only more error.
        fit = fit_field(data, "mixed", on_step)
        *others, error = fit.variances.items()
        return replace(fit, variances=dict([*others, ("field", 0.0), error]))
    return fit


def field_equations(data: SiteObservations, model: str) -> Equations:
    terms: dict[str, Term] = {}
    places = np.zeros((len(data.values), 2), dtype=np.intp)
    for axis, (name, level) in enumerate(data.place_factors.items()):
        places[:, axis] = level
        # One row is the mean, and rows of one plot each are the error.
        if 1 < level.max() + 1 < len(level):
            terms[name] = Independent(level)
    if model == "spatial" and isinstance(data, FieldObservations):
        terms["field"] = Surface(data.row, data.column)
    return Equations(data, places, terms)


def _with_estimable_covariates(data: SiteObservations, model: str) -> SiteObservations:
    """Without the covariates that are constant, or that the fixed effects and the covariates before them explain."""
    kept = replace(data, covariates={})
    for name, values in data.covariates.items():
        tried = replace(data, covariates=kept.covariates | {name: values})
        if checks.is_constant(values):
            continue
        if model == "fixed":
            is_estimable = LeastSquares(tried).error_df < LeastSquares(kept).error_df
        else:
            is_estimable = _are_independent_of_the_means(tried)
        if is_estimable:
            kept = tried
    return kept


def _are_independent_of_the_means(data: SiteObservations) -> bool:
    """Whether the covariates can be told from each other, and from the means of the controls and of the lines."""
    group = numbered(np.where(data.is_control[data.entry], data.entry, -1))
    sizes = np.bincount(group)
    within = np.column_stack([x - (np.bincount(group, x) / sizes)[group] for x in data.standard_covariates.T])
    return bool(np.linalg.matrix_rank(within, _LEAST_OWN_SPREAD * np.sqrt(len(group))) == len(data.covariates))
