"""What a breeder should know of one trait at one site, before selecting on it."""

import shlex
from collections.abc import Sequence

import numpy as np

from catalogue.analysis.observations import BlockObservations, Fit, Floats, SiteObservations
from catalogue.analysis.results import EntryEstimate, PlotValue, worst_first
from catalogue.messages import counted, first_few
from catalogue.trials.trial import Plot

_FEW_DF = 10
_MOST_LISTED = 5
#: Zeros look like lost plots if the other values' median is this many of their standard deviations from 0,
_FAR = 3
#: and the lowest of those, but for this share of stragglers,
_STRAGGLERS = 0.05
#: is more than this many steps of the trait's scale from 0. On a score, 0 is only the next step down.
_STEPS = 2
#: The standard deviation of a normal distribution, over its median absolute deviation.
_SD_PER_MAD = 1.4826


def of_values(trait: str, plots: Sequence[PlotValue], entries: Sequence[EntryEstimate]) -> list[str]:
    notes = [*_zeros(trait, plots), *_outliers(plots, entries)]
    if fillers := sum(plot.role == "filler" and plot.raw is not None for plot in plots):
        notes.append(f"Left out: the values of {counted(fillers, 'filler plot')}.")
    return notes


def outliers_as_cause(without: Fit | None, outliers: int) -> list[str]:
    """For a variance of lines that is estimated as 0, given the fit without the outliers."""
    if without is None or not without.variances.get("lines"):
        return []
    return [
        f"Outliers are the cause: without the {counted(outliers, 'flagged plot')}, the lines do differ, and the "
        f"heritability is {without.heritability:.2f}."
    ]


def of_fit(fit: Fit, data: SiteObservations, model: str, *, has_families: bool) -> list[str]:
    notes = []
    if fit.covariance is None:
        places = " and ".join(data.place_factors)
        cause = "The model fits every plot exactly" if fit.interval_df else f"Fixed {places} leave no error df"
        notes.append(f"{cause}, so there are no standard errors.")
    elif fit.interval_df < _FEW_DF:
        df = counted(int(fit.interval_df), "degree")
        notes.append(f"Error rests on only {df} of freedom, so its estimate is rough.")
    if isinstance(data, BlockObservations):
        if data.block.max() == 0:
            notes.append("The plots have no positions and are in one block, so nothing corrects for the soil.")
        else:
            kind = "fixed" if model == "fixed" else "random"
            notes.append(f"The plots have no rows and columns, so they are corrected for {kind} blocks.")
    if has_families and model == "fixed":
        notes.append("Families play no part here: the fixed model judges each line by its own plots.")
    elif has_families and data.family is None:
        notes.append("Families play no part here: that needs two families, and two measured lines in one of them.")
    return notes


def of_covariate(name: str, fit: Fit, lacking: Sequence[Plot], plots: int) -> list[str]:
    """`lacking` are those of the plots that have no value of the covariate."""
    if len(lacking) == plots:
        return [f"The covariate {name} was not used: no measured plot has a value of it."]
    if name not in fit.slopes:
        return [f"The covariate {name} was not used: it is constant, or cannot be told from the other fixed effects."]
    if lacking:
        return [
            f"The covariate {name} has no value on {counted(len(lacking), 'plot')}, which stayed in the analysis at "
            f"its mean: {_listed([_placed(plot) for plot in lacking])}."
        ]
    return []


def _zeros(trait: str, plots: Sequence[PlotValue]) -> list[str]:
    used = [plot for plot in plots if plot.role != "filler" and plot.raw is not None and not plot.dropped]
    zeros = [plot for plot in used if plot.raw == 0]
    others = np.array([plot.raw for plot in used if plot.raw != 0])
    if not zeros or not _stand_far_from_zero(others):
        return []
    return [
        f"Warning: {counted(len(zeros), 'zero')} far from the other values, whose median is {np.median(others):g}: "
        f"{_listed([_placed(plot) for plot in zeros])}. A lost plot that is typed as 0 spoils the ranking. To treat "
        f"zeros as missing, give --missing {shlex.quote(f'{trait}=0')}."
    ]


def _stand_far_from_zero(values: Floats) -> bool:
    steps = np.diff(np.unique(values))
    if not len(steps):
        return False
    median = np.median(values)
    spread = _SD_PER_MAD * np.median(np.abs(values - median))
    return bool(median > _FAR * spread and np.quantile(values, _STRAGGLERS) > _STEPS * steps.min())


def _outliers(plots: Sequence[PlotValue], entries: Sequence[EntryEstimate]) -> list[str]:
    notes, outliers = [], worst_first(plots)
    for dropped, action in ((True, "dropped, as asked"), (False, "flagged and kept")):
        if found := [plot for plot in outliers if plot.dropped == dropped]:
            listed = _listed([f"{_placed(plot)} ({plot.raw:g})" for plot in found])
            notes.append(f"{counted(len(found), 'outlier')} {action}: {listed}.")
    if notes and not any(plot.dropped for plot in outliers):
        notes[0] += " Check the records, or give --drop-outliers."
    if any(entry.outliers and entry.role == "test" and entry.plots <= 1 for entry in entries):
        notes[-1] += " A line with one plot is also flagged if it really is exceptional."
    return notes


def _listed(plots: Sequence[str]) -> str:
    return first_few(plots, _MOST_LISTED, "; ")


def _placed(plot: Plot | PlotValue) -> str:
    if plot.block:
        return f"{plot.entry} in block {plot.block}"
    if plot.row is None or plot.block is not None:
        return plot.entry
    return f"{plot.entry} at row {plot.row}, column {plot.column}"
