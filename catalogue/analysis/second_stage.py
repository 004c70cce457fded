"""The model over sites: a weighted second stage (Smith, Cullis and Gilmour, 2001), with a scale for each site.

An entry's unshrunk estimate at a site is

    site + scale × (entry + entry by site) + error

Sites and controls are fixed. Test lines, their families and the interactions are random. Each site's values are
brought to the sites' mean scale, which is therefore that of the estimates.
"""

from dataclasses import dataclass, replace

import numpy as np

from catalogue.analysis import checks
from catalogue.analysis.equations import FAMILIES_BY_SITES, Equations
from catalogue.analysis.observations import Fit, Flags, Floats, Integers, Observations, numbered
from catalogue.analysis.optimizer import OnStep, minimize
from catalogue.analysis.predictions import predict
from catalogue.analysis.prior import RatioPrior
from catalogue.analysis.scales import LEAST_SHARED, ControlSpread, SiteScales, agreements, site_scales
from catalogue.analysis.terms import Independent, Term
from catalogue.messages import counted

_LEAST_INTERACTION_DF = 2
#: The prior holds a pair of variances in ratio as they fall, so only one reaches 0. This share of the whole is 0 too.
_NEGLIGIBLE = 1e-4


@dataclass(frozen=True)
class FirstStage:
    """The sites' unshrunk estimates, with a row for each site and a column for each entry. NaN where there is none."""

    values: Floats
    variances: Floats
    #: For each site, the degrees of freedom on which its variances rest.
    df: Floats
    #: For each entry, as in `Observations`.
    is_control: Flags
    family: Integers | None = None


@dataclass(frozen=True)
class SecondStage:
    fit: Fit
    scales: SiteScales
    #: For each site: its share in the estimate of a line that is at all of them, and its correlation with the others.
    weights: Floats
    agreements: Floats


def fit_over_sites(first: FirstStage, on_step: OnStep | None = None) -> SecondStage:
    """Raises `Unsupported` if the sites have too little in common."""
    is_known = np.isfinite(first.values)
    site, entry = np.nonzero(is_known)
    df = len(entry) - len(first.is_control) - (len(first.df) - 1)
    if df < _LEAST_INTERACTION_DF:
        raise checks.Unsupported(
            "The sites share too few entries to measure how entries vary between sites: they give "
            f"{counted(df, 'degree')} of freedom, and {_LEAST_INTERACTION_DF} are needed."
        )
    gauge = _entries_that_set_the_scales(is_known, first.is_control)
    controls = ControlSpread.of(first.values[:, ~gauge], first.variances[:, ~gauge])
    scales = site_scales(first.values[:, gauge], first.variances[:, gauge], first.df, controls)
    mean_scale = float(scales.scale.mean())
    stretch = (mean_scale / scales.scale)[:, None]
    centres = np.nanmean(first.values[:, gauge], axis=1, keepdims=True)
    values = (first.values - centres) * stretch
    variances = first.variances * scales.error_factor[:, None] * stretch**2

    data = Observations(values[is_known] + centres.mean(), entry, first.is_control, family=first.family)
    equations = _equations(data, site, variances[is_known])
    checks.check_size(equations)
    start = _starting_point(equations, mean_scale**2, scales.correlation)
    # These shares undo the stretch, so that an estimate is the plain mean of what the entry would give at the sites.
    shares = (scales.scale / scales.scale.sum() / is_known.sum(axis=1))[site]
    # The weights are estimates too, so they limit the degrees of freedom.
    fit = predict(minimize(equations, start, on_step), shares, min(df, float(first.df.sum())))
    named = {
        "lines_by_sites" if name == "error" else name: value if value > _NEGLIGIBLE * mean_scale**2 else 0.0
        for name, value in fit.variances.items()
    }

    precision = np.nanmean(1 / (variances[:, gauge] + named["lines_by_sites"]), axis=1)
    weights = precision / precision.sum()
    return SecondStage(replace(fit, variances=named), scales, weights, agreements(values[:, gauge], weights))


def _entries_that_set_the_scales(is_known: Flags, is_control: Flags) -> Flags:
    """The test lines, since a control can be far from them all. If a site has hardly any, then every entry."""
    if is_known[:, ~is_control].sum(axis=1).min() >= LEAST_SHARED:
        return ~is_control
    return np.ones_like(is_control)


def _equations(data: Observations, site: Integers, known_variance: Floats) -> Equations:
    """The interaction of entries with sites is what the equations call error."""
    terms: dict[str, Term] = {}
    interactions = {}
    order = np.arange(len(data.is_control))
    if (~data.is_control).sum() > 1:
        interactions["lines"] = "error"
    if data.family is not None:
        family = data.family[data.entry]
        is_line, level = family >= 0, np.full(len(family), -1)
        level[is_line] = numbered(family[is_line] * (site.max() + 1) + site[is_line])
        terms[FAMILIES_BY_SITES] = Independent(level)
        interactions["families"] = FAMILIES_BY_SITES
        order = np.argsort(np.argsort(data.family, kind="stable"))  # relatives together, so that families part
    places = np.column_stack([order[data.entry], np.zeros_like(data.entry)])
    return Equations(data, places, terms, site, known_variance, RatioPrior(interactions))


def _starting_point(equations: Equations, variance: float, correlation: float) -> Floats:
    """The variance of true values at a site, shared out as the correlation between sites says."""
    each = variance / equations.unit**2 / max(len(equations.genetic_names), 1)
    return np.array(
        [
            each * correlation if name in equations.genetic_names else each * (1 - correlation)
            for name in equations.variance_names
        ]
    )
