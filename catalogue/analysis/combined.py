"""One trait over all sites: a weighted second stage (Smith, Cullis and Gilmour, 2001).

An entry's unshrunk estimate at a site is the site, plus the entry, plus their interaction, plus an error whose
variance the first stage gave. Sites and controls are fixed. Test lines and the interaction are random.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from catalogue.analysis import checks
from catalogue.analysis.equations import Equations
from catalogue.analysis.observations import Fit, Observations
from catalogue.analysis.optimizer import minimize, starting_point
from catalogue.analysis.predictions import predict
from catalogue.analysis.results import EntryEstimate, TraitResult
from catalogue.analysis.selection import with_estimates
from catalogue.analysis.site import SiteAnalysis
from catalogue.messages import counted

_ALIKE = 5


def combine(sites: list[SiteAnalysis]) -> TraitResult:
    usable = _linked([site for site in sites if site.unshrunk])
    notes = []
    if left_out := [site for site in sites if not any(site is other for other in usable)]:
        names = ", ".join(str(site.result.site) for site in left_out)
        notes.append(f"Sites left out, which have no standard errors or share no entry with the rest: {names}.")
    entries, first = _raw_entries(sites, usable), sites[0].result
    plots = sum(entry.plots for entry in entries)
    result = TraitResult(None, first.trait, first.model, first.lower_is_better, plots, entries, notes=tuple(notes))
    if len(usable) < 2:
        return replace(result, problem="Fewer than two sites have estimates that can be combined.")
    try:
        fit = _fit(usable, [entry for entry in entries if entry.plots])
    except checks.Unsupported as reason:
        return replace(result, problem=str(reason))
    if not any(entry.role == "test" and entry.sites > 1 for entry in entries) and "lines" in fit.variances:
        notes.append("No test line is at two sites, so the controls alone measure how entries vary between sites.")
    return with_estimates(replace(result, notes=(*notes, *_cautions(usable))), fit)


def _cautions(sites: list[SiteAnalysis]) -> Iterator[str]:
    if kept := sum(not plot.dropped for site in sites for plot in site.result.outliers):
        yield f"It includes {counted(kept, 'flagged outlier')}. See the sites' notes."
    if unsure := [str(site.result.site) for site in sites if not site.result.converged]:
        yield f"It rests on fits that did not converge, at {', '.join(unsure)}."
    spreads = sorted((np.std([value for value, _ in site.unshrunk.values()]), site.result.site) for site in sites)
    (least, narrow), (most, wide) = spreads[0], spreads[-1]
    if most > _ALIKE * least:
        yield (
            f"Entries differ over {_ALIKE} times as much at site {wide} as at site {narrow}, but the ranking takes one "
            "scale for all sites. Check that their units are the same."
        )


def _linked(sites: list[SiteAnalysis]) -> list[SiteAnalysis]:
    """The largest set of sites that shared entries join."""
    if not sites:
        return []
    names = [set(site.unshrunk) for site in sites]
    shares = sparse.csr_array(np.array([[not one.isdisjoint(other) for other in names] for one in names]))
    group = connected_components(shares, directed=False)[1]
    largest = np.bincount(group).argmax()
    return [site for site, number in zip(sites, group, strict=True) if number == largest]


def _raw_entries(sites: list[SiteAnalysis], usable: list[SiteAnalysis]) -> tuple[EntryEstimate, ...]:
    """An entry that is a control anywhere is a control."""
    roles = dict(sorted(((e.entry, e.role) for site in sites for e in site.result.entries), reverse=True))
    found = defaultdict(list)
    for site in usable:
        for entry in site.result.entries:
            if entry.entry in site.unshrunk:
                found[entry.entry].append(entry)
    entries = []
    for name in sorted(roles):
        own = found[name]
        plots = sum(entry.plots for entry in own)
        raw = sum((entry.raw or 0) * entry.plots for entry in own) / plots if plots else None
        entries.append(EntryEstimate(name, roles[name], plots, len(own), raw, outliers=sum(e.outliers for e in own)))
    return tuple(entries)


def _fit(sites: list[SiteAnalysis], entries: list[EntryEstimate]) -> Fit:
    numbers = {entry.entry: number for number, entry in enumerate(entries)}
    site = np.repeat(np.arange(len(sites)), [len(one.unshrunk) for one in sites])
    entry = np.array([numbers[name] for one in sites for name in one.unshrunk])
    values, variance = np.array([pair for one in sites for pair in one.unshrunk.values()]).T
    data = Observations(values, entry, np.array([entry.role == "control" for entry in entries]))
    df = data.replicate_df - (len(sites) - 1)
    if df < 2:
        raise checks.Unsupported(
            "The sites share too few entries to measure how entries vary between sites: they give "
            f"{counted(df, 'degree')} of freedom, and 2 are needed."
        )
    equations = Equations(data, np.column_stack([entry, np.zeros_like(entry)]), {}, site, variance)
    fit = predict(minimize(equations, starting_point(equations)), 1 / (len(sites) * np.bincount(site)[site]))
    variances = {"lines_by_sites" if name == "error" else name: value for name, value in fit.variances.items()}
    # The weights are estimates too, so they limit the degrees of freedom.
    return replace(fit, variances=variances, interval_df=min(df, sum(one.df for one in sites)))
