"""Each site's own scale: how far apart the lines' true values lie there, in that site's unit.

The variance of a site's unshrunk estimates is known well. What is not is the share of it that is signal and not
error. Three things tell of that share, and none of them depends on any site's unit:

- the site's own error variance, which rests on a few control plots;
- its correlation with the other sites, which rests on all the lines that they share;
- whether its controls differ as they do at the other sites, which shows which of two sites has failed.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.optimize import minimize

from catalogue.analysis.observations import Floats, Integers
from catalogue.analysis.prior import LOG_RATIO_SD, USUAL_RATIO, ratio_deviate

#: A correlation needs this many entries.
LEAST_SHARED = 5
#: A site's own figure for its signal is wrong now and then, as when a control plot died or the labels were mixed up.
#: So its error has the long tails of Student's t, with these degrees of freedom.
_TAIL_DF = 4
#: Sites also differ by about this share of their signal in how much of it they have in common with the rest.
_SITES_DIFFER = 0.1
#: The standard deviation of a vague prior on the logit of a site's signal, which keeps it between 0 and 1.
_LOGIT_SD = 4.0
#: That of a prior on the logarithm of the controls' variance over the lines'.
_CONTROLS_LOG_SD = 2.0
_LARGEST_LOGIT = 15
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


@dataclass(frozen=True)
class ControlSpread:
    """For each site: the variance between its controls' estimates, the error in that, and its degrees of freedom."""

    variance: Floats
    error: Floats
    df: Floats

    @classmethod
    def of(cls, values: Floats, variances: Floats) -> "ControlSpread":
        counts = np.isfinite(values).sum(axis=1)
        df, divisor = np.maximum(counts - 1.0, 0), np.maximum(counts, 1)
        centred = values - (np.nansum(values, axis=1) / divisor)[:, None]
        return cls(np.nansum(centred**2, axis=1) / np.maximum(df, 1), np.nansum(variances, axis=1) / divisor, df)

    def deviance(self, between: Floats) -> tuple[float, Floats]:
        """For these variances between the controls' true values, with its derivative by the logarithm of each."""
        expected = between + self.error
        ratio = self.df * self.variance / expected / _TAIL_DF
        deviance = self.df @ np.log(expected) + (self.df + _TAIL_DF) @ np.log1p(ratio)
        return float(deviance), (self.df - (self.df + _TAIL_DF) * ratio / (1 + ratio)) * between / expected


@dataclass(frozen=True)
class _Evidence:
    #: For each site.
    own_signal: Floats
    own_signal_se: Floats
    #: In units of the variance of the lines' estimates at that site.
    controls: ControlSpread
    #: For each pair of sites that share enough entries.
    one: Integers
    other: Integers
    correlation: Floats
    shared: Floats

    def deviance(self, parameters: Floats) -> tuple[float, Floats]:
        """Minus twice the log posterior, and its gradient.

        The parameters are the logit of the correlation between true values at two sites, that of each site's signal,
        and last the logarithm of the controls' variance over the lines'.
        """
        logits, log_ratio = parameters[:-1], parameters[-1]
        correlation, signal = special.expit(logits[0]), special.expit(logits[1:])
        expected = correlation * np.sqrt(signal[self.one] * signal[self.other])
        # Fisher's z of a correlation has the variance 1 / (n - 3).
        missed = np.arctanh(np.clip(self.correlation, -_HIGHEST_CORRELATION, _HIGHEST_CORRELATION)) - np.arctanh(
            expected
        )
        off = (signal - self.own_signal) / self.own_signal_se
        unusual = ratio_deviate(correlation, 1 - correlation)
        deviance = (self.shared - 3) @ missed**2 + (_TAIL_DF + 1) * np.log1p(off**2 / _TAIL_DF).sum()
        deviance += ((logits[1:] / _LOGIT_SD) ** 2).sum() + unusual**2
        of_controls, by_log_between = self.controls.deviance(np.exp(log_ratio) * signal)
        deviance += of_controls + (log_ratio / _CONTROLS_LOG_SD) ** 2

        by_log_expected = -2 * (self.shared - 3) * missed * expected / (1 - expected**2)
        by_log_signal = by_log_between.copy()
        for sites in (self.one, self.other):
            by_log_signal += np.bincount(sites, by_log_expected / 2, len(signal))
        by_log_signal += 2 * (_TAIL_DF + 1) * off / (_TAIL_DF + off**2) * signal / self.own_signal_se
        by_correlation = by_log_expected.sum() * (1 - correlation) + 2 * unusual / LOG_RATIO_SD
        by_signal = by_log_signal * (1 - signal) + 2 * logits[1:] / _LOGIT_SD**2
        by_ratio = by_log_between.sum() + 2 * log_ratio / _CONTROLS_LOG_SD**2
        return float(deviance), np.array([by_correlation, *by_signal, by_ratio])


def site_scales(values: Floats, variances: Floats, df: Floats, controls: ControlSpread) -> SiteScales:
    """From unshrunk estimates and their variances, with a row for each site and NaN for an entry that is not there.

    `df` has the degrees of freedom of each site's errors.
    """
    error = np.nanmean(variances, axis=1)
    total = np.maximum(np.nanvar(values, axis=1, ddof=1), error)
    own = 1 - error / total
    entries = np.isfinite(values).sum(axis=1)
    own_se = np.hypot((1 - own) * np.sqrt(2 / df + 2 / (entries - 1)), _SITES_DIFFER * own)
    relative = ControlSpread(controls.variance / total, controls.error / total, controls.df)
    evidence = _Evidence(own, own_se, relative, *_correlations(values))
    start = np.array([np.log(USUAL_RATIO), *special.logit(np.clip(own, 0.1, 0.9)), 0])
    bounds = [(-_LARGEST_LOGIT, _LARGEST_LOGIT)] * len(start)
    logits = minimize(evidence.deviance, start, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-13).x[:-1]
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
