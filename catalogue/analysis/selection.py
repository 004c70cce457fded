"""From a fit to what a breeder selects on: ranks, intervals and comparisons with the controls."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from catalogue.analysis.observations import Fit, Flags, Floats
from catalogue.analysis.results import EntryEstimate, TraitResult
from catalogue.messages import first_few


def with_estimates(result: TraitResult, fit: Fit) -> TraitResult:
    """Completes a result whose entries have only their raw values. Those that have plots are the fit's, in order."""
    used = [entry for entry in result.entries if entry.plots]
    is_control = np.array([entry.role == "control" for entry in used])
    known = ~np.isnan(fit.estimates)
    merit = -fit.estimates if result.lower_is_better else fit.estimates.copy()
    if fit.variances.get("lines") == 0:
        merit[~is_control] = merit[~is_control].mean()
    columns = {"estimate": fit.estimates}

    t_value = average_sed = None
    if fit.covariance:
        t_value = float(special.stdtrit(fit.interval_df, 0.975))
        error = np.where(known, np.sqrt(fit.covariance.diagonal), np.nan)
        columns |= {
            "standard_error": error,
            "lower": fit.estimates - t_value * error,
            "upper": fit.estimates + t_value * error,
        }
        if (compared := _compared(known, is_control)).sum() > 1:
            average_sed = math.sqrt(fit.covariance.mean_of_differences(compared))

    best_control = control_mean = None
    if (controls := known & is_control).any():
        best = int(np.where(controls, merit, -np.inf).argmax())
        best_control, control_mean = used[best].entry, float(fit.estimates[controls].mean())
        for name, chosen in (("vs_best_control", np.arange(len(used)) == best), ("vs_control_mean", controls)):
            columns[name] = fit.estimates - fit.estimates[chosen].mean()
            if fit.covariance:
                variance = fit.covariance.of_differences_from(chosen / chosen.sum())
                itself = chosen & (chosen.sum() == 1)
                columns[f"{name}_se"] = np.where(known, np.where(itself, 0, np.sqrt(variance)), np.nan)

    rows = zip(used, _ranks(merit), *map(or_none, columns.values()), strict=True)
    entries = [
        EntryEstimate(
            e.entry,
            e.role,
            e.plots,
            e.sites,
            e.raw,
            rank=rank,
            outliers=e.outliers,
            **dict(zip(columns, row, strict=True)),
        )
        for e, rank, *row in rows
    ]
    entries.sort(key=lambda entry: (entry.rank or math.inf, entry.entry))
    return replace(
        result,
        entries=(*entries, *(entry for entry in result.entries if not entry.plots)),
        notes=(*_cautions(result, fit, entries), *result.notes),
        converged=fit.converged,
        variances=fit.variances,
        correlations=fit.correlations,
        heritability=fit.heritability,
        average_sed=average_sed,
        t_value=t_value,
        best_control=best_control,
        control_mean=control_mean,
    )


def or_none(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]


def _compared(known: Flags, is_control: Flags) -> Flags:
    """The test lines, or in a trial that has none, the controls."""
    return known if is_control.all() else known & ~is_control


def _ranks(merit: Floats) -> list[int | None]:
    """One more than the number of better entries. Rounding error does not break a tie."""
    ordered = np.sort(merit[~np.isnan(merit)])
    better = len(ordered) - np.searchsorted(ordered, merit + 1e-9 * np.ptp(ordered), side="right")
    return [None if math.isnan(value) else count + 1 for value, count in zip(merit, better.tolist(), strict=True)]


def _cautions(result: TraitResult, fit: Fit, entries: list[EntryEstimate]) -> list[str]:
    notes = []
    if not fit.converged:
        notes.append(
            f"The fit did not converge in {fit.iterations} steps, so its numbers may be off. Try another model."
        )
    if fit.variances.get("lines") == 0:
        notes.append("The test lines differ no more than error explains, so they share one rank.")
    elif fit.heritability is None:
        reason = (
            "the fixed model has no variance of lines"
            if result.model == "fixed" and result.site is not None
            else "it needs two test lines"
        )
        notes.append(f"No heritability: {reason}.")
    if lost := [entry.entry for entry in entries if entry.estimate is None]:
        notes.append(
            f"No estimate for {first_few(lost, 8, ', ')}: fixed rows and columns cut them off from the rest. "
            "Try the spatial model."
        )
    if absent := [entry.entry for entry in result.entries if not entry.plots]:
        notes.append(f"No value to use, and so no estimate, for {first_few(absent, 8, ', ')}.")
    return notes
