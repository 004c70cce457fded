"""One trait at one site."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np
from scipy import special

from catalogue.analysis.analysis_options import AnalysisOptions
from catalogue.analysis.checks import Unsupported
from catalogue.analysis.harvest import Trait
from catalogue.analysis.least_squares import LeastSquares
from catalogue.analysis.models import fit_field
from catalogue.analysis.observations import FieldObservations, Fit
from catalogue.analysis.results import EntryEstimate, PlotValue, TraitResult, worst_first
from catalogue.analysis.selection import or_none, with_estimates
from catalogue.messages import counted
from catalogue.trials.trial import Plot

#: The chance that a site with no wrong value has any plot flagged.
FALSE_ALARMS = 0.05
_FEW_DF = 10


@dataclass(frozen=True)
class SiteAnalysis:
    result: TraitResult
    #: The entries' unshrunk estimates and their variances, by name.
    unshrunk: dict[str, tuple[float, float]]
    #: The degrees of freedom on which those variances rest.
    df: float = 0


def analyse_site(name: str, plots: dict[int, Plot], trait: Trait, options: AnalysisOptions) -> SiteAnalysis:
    """`plots` are the site's, by their index in the trial."""
    measured = [index for index, plot in plots.items() if plot.role != "filler" and index in trait.values]
    # The order of a file's rows must not reach the last digits, where it would break ties.
    used = sorted(measured, key=lambda index: (plots[index].row, plots[index].column))
    dropped: dict[int, float] = {}
    data, fit, problem = _attempt(plots, used, trait, options.model)
    if fit and options.drop_outliers and (dropped := _flagged(used, fit)):
        used = [index for index in used if index not in dropped]
        data, fit, problem = _attempt(plots, used, trait, options.model)

    flagged = dropped | (_flagged(used, fit) if fit else {})
    entries = _raw_entries(plots, used, trait, flagged)
    values = _plot_values(plots, used, trait, fit, flagged)
    notes = _outlier_notes(values, entries)
    if fillers := sum(plot.role == "filler" and plot.raw is not None for plot in values):
        notes.append(f"Left out: the values of {counted(fillers, 'filler plot')}.")
    result = TraitResult(name, trait.name, options.model, trait.lower_is_better, len(used), entries, values, problem)
    if fit is None:
        return SiteAnalysis(replace(result, notes=tuple(notes)), {})
    error_df = LeastSquares(data).error_df
    result = with_estimates(replace(result, error_df=error_df, notes=(*notes, *_error_notes(fit))), fit)
    names = [entry.entry for entry in entries if entry.plots]
    unshrunk = zip(names, fit.unshrunk.tolist(), fit.unshrunk_variance.tolist(), strict=True)
    known = {name: (value, variance) for name, value, variance in unshrunk if np.isfinite(value + variance)}
    return SiteAnalysis(result, known, fit.interval_df)


def _attempt(
    plots: dict[int, Plot], used: list[int], trait: Trait, model: str
) -> tuple[FieldObservations, Fit | None, str | None]:
    chosen = [plots[index] for index in used]
    roles = dict(sorted((plot.entry, plot.role) for plot in chosen))
    numbers = {name: number for number, name in enumerate(roles)}
    data = FieldObservations(
        np.array([trait.values[index] for index in used]),
        np.array([numbers[plot.entry] for plot in chosen]),
        np.array([role == "control" for role in roles.values()]),
        np.array([plot.row for plot in chosen]),
        np.array([plot.column for plot in chosen]),
    )
    try:
        return data, fit_field(data, model), None
    except Unsupported as reason:
        return data, None, str(reason)


def _flagged(used: list[int], fit: Fit) -> dict[int, float]:
    """The outliers' standardized residuals, by Bonferroni's rule over the plots that can be checked."""
    checked = max(int(np.isfinite(fit.deviates).sum()), 1)
    limit = -special.ndtri(FALSE_ALARMS / 2 / checked)
    return {used[n]: float(fit.deviates[n]) for n in np.flatnonzero(np.abs(fit.deviates) > limit)}


def _raw_entries(
    plots: dict[int, Plot], used: list[int], trait: Trait, flagged: dict[int, float]
) -> tuple[EntryEstimate, ...]:
    roles = dict(sorted((plot.entry, plot.role) for plot in plots.values() if plot.role != "filler"))
    values, outliers = defaultdict(list), [plots[index].entry for index in flagged]
    for index in used:
        values[plots[index].entry].append(trait.values[index])
    return tuple(
        EntryEstimate(name, role, len(own), int(bool(own)), fmean(own) if own else None, outliers=outliers.count(name))
        for name, role in roles.items()
        for own in [values[name]]
    )


def _plot_values(
    plots: dict[int, Plot], used: list[int], trait: Trait, fit: Fit | None, flagged: dict[int, float]
) -> tuple[PlotValue, ...]:
    fitted: dict[int, Sequence[float | None]] = {}
    if fit:
        corrected = np.array([trait.values[index] for index in used]) - fit.trend
        columns = map(or_none, (fit.trend, corrected, fit.residuals, fit.deviates))
        fitted = dict(zip(used, zip(*columns, strict=True), strict=True))
    dropped, values = flagged.keys() - set(used), []
    for index, plot in plots.items():
        trend, value, residual, deviate = fitted.get(index, (None, None, None, flagged.get(index)))
        place = plot.plot_id, plot.row, plot.column, plot.entry, plot.role
        values.append(
            PlotValue(
                *place, trait.values.get(index), trend, value, residual, deviate, index in flagged, index in dropped
            )
        )
    return tuple(values)


def _outlier_notes(values: Sequence[PlotValue], entries: Sequence[EntryEstimate]) -> list[str]:
    notes, outliers = [], worst_first(values)
    for dropped, action in ((True, "dropped, as asked"), (False, "flagged and kept")):
        if found := [plot for plot in outliers if plot.dropped == dropped]:
            listed = "; ".join(f"{p.entry} at row {p.row}, column {p.column} ({p.raw:g})" for p in found[:5])
            notes.append(f"{counted(len(found), 'outlier')} {action}: {listed}{'; and more' * (len(found) > 5)}.")
    if notes and not any(plot.dropped for plot in values):
        notes[0] += " Check the records, or give --drop-outliers."
    if any(entry.outliers and entry.role == "test" and entry.plots <= 1 for entry in entries):
        notes[-1] += " A line with one plot is also flagged if it really is exceptional."
    return notes


def _error_notes(fit: Fit) -> list[str]:
    if fit.covariance is None:
        cause = "The model fits every plot exactly" if fit.interval_df else "Fixed rows and columns leave no error df"
        return [f"{cause}, so there are no standard errors."]
    if fit.interval_df < _FEW_DF:
        return [f"Error rests on only {counted(int(fit.interval_df), 'degree')} of freedom, so its estimate is rough."]
    return []
