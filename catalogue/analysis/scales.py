"""Each site's own scale: how far apart the lines' true values lie there, in that site's unit.

The variance of a site's unshrunk estimates is known well. What is not is the share of it that is signal and not
error. Two things tell of that share. One is the site's own error variance, which rests on a few control plots. The
other is its correlation with the other sites, which rests on all the lines that they share. Both are used, and
neither depends on any site's unit.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.optimize import least_squares

from catalogue.analysis.observations import Floats, Integers
from catalogue.analysis.prior import USUAL_RATIO, ratio_deviate

#: A correlation needs this many entries.
LEAST_SHARED = 5
#: A site's own figure for its signal is wrong now and then, as when a control plot died or the labels were mixed up.
#: So its error has the long tails of Student's t, with these degrees of freedom.
_TAIL_DF = 4
#: Sites also differ by about this share of their signal in how much of it they have in common with the rest.
_SITES_DIFFER = 0.1
#: The standard deviation of a vague prior on the logit of a site's signal, which keeps it between 0 and 1.
_LOGIT_SD = 4.0
_HIGHEST_CORRELATION = 0.9999


@dataclass(frozen=True)
class SiteScales:
    #: For each site: the share of the variance of its unshrunk estimates that is signal, by all the evidence,
    signal: Floats
    #: and by the site's own errors alone, with the standard error of that.
    own_signal: Floats
    own_signal_se: Floats
    #: For each site: the standard deviation of the lines' true values.
    scale: Floats
    #: For each site: what the variances of its errors must be multiplied by, to agree with `signal`.
    error_factor: Floats
    #: The correlation between a line's true values at two sites.
    correlation: float


def site_scales(values: Floats, variances: Floats, df: Floats) -> SiteScales:
    """From unshrunk estimates and their variances, with a row for each site and NaN for an entry that is not there.

    `df` has the degrees of freedom of each site's errors.
    """
    error = np.nanmean(variances, axis=1)
    total = np.maximum(np.nanvar(values, axis=1, ddof=1), error)
    own = 1 - error / total
    entries = np.isfinite(values).sum(axis=1)
    own_se = np.hypot((1 - own) * np.sqrt(2 / df + 2 / (entries - 1)), _SITES_DIFFER * own)
    one, other, observed, shared = _correlations(values)

    def deviates(logits: Floats) -> Floats:
        signal, correlation = special.expit(logits[1:]), special.expit(logits[0])
        expected = correlation * np.sqrt(signal[one] * signal[other])
        between_sites = (_fisher_z(observed) - _fisher_z(expected)) * np.sqrt(shared - 3)
        off = (signal - own) / own_se
        at_sites = np.sign(off) * np.sqrt((_TAIL_DF + 1) * np.log1p(off**2 / _TAIL_DF))
        return np.concatenate([between_sites, at_sites, logits[1:] / _LOGIT_SD, [ratio_deviate(np.exp(logits[0]), 1)]])

    start = np.array([np.log(USUAL_RATIO), *special.logit(np.clip(own, 0.1, 0.9))])
    logits = least_squares(deviates, start, bounds=(-20, 20), ftol=1e-12, xtol=1e-10).x
    signal = special.expit(logits[1:])
    return SiteScales(
        signal, own, own_se, np.sqrt(signal * total), (1 - signal) * total / error, float(special.expit(logits[0]))
    )


def agreements(values: Floats, weights: Floats) -> Floats:
    """Each site's correlation with the weighted mean of the others, for values on one scale and about 0."""
    is_known = np.isfinite(values)
    weighted, counted = weights[:, None] * np.nan_to_num(values), weights[:, None] * is_known
    totals, total_weights, sites = weighted.sum(axis=0), counted.sum(axis=0), is_known.sum(axis=0)
    found = np.full(len(values), np.nan)
    for site, own in enumerate(values):
        shared = is_known[site] & (sites > 1)
        others = (totals - weighted[site])[shared] / (total_weights - counted[site])[shared]
        if shared.sum() >= LEAST_SHARED and np.ptp(others) and np.ptp(own[shared]):
            found[site] = np.corrcoef(own[shared], others)[0, 1]
    return found


def _correlations(values: Floats) -> tuple[Integers, Integers, Floats, Floats]:
    """The pairs of sites that share enough entries: the two sites, their correlation, and how many they share."""
    is_known = np.isfinite(values).astype(float)
    centred = np.nan_to_num(values - np.nanmean(values, axis=1, keepdims=True))
    shared = is_known @ is_known.T
    # Entry (i, j) of these is over the values of site i for the entries that site j has too.
    sums = centred @ is_known.T
    squares = centred**2 @ is_known.T - sums**2 / np.maximum(shared, 1)
    products = centred @ centred.T - sums * sums.T / np.maximum(shared, 1)
    one, other = np.nonzero(np.triu((shared >= LEAST_SHARED) & (squares > 0) & (squares.T > 0), 1))
    correlations = products[one, other] / np.sqrt(squares[one, other]) / np.sqrt(squares[other, one])
    return one, other, correlations, shared[one, other]


def _fisher_z(correlations: Floats) -> Floats:
    return np.arctanh(np.clip(correlations, -_HIGHEST_CORRELATION, _HIGHEST_CORRELATION))
