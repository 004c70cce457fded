"""The paper's model, with fixed entries, rows and columns.

Entries are absorbed, so the only matrix inverted has one row for each field row and column, or block, and for each
covariate. With Z their incidence, R the replications and W the mean of each entry's rows of Z, that matrix is
D = Z'Z - W'RW.
"""

import numpy as np
from scipy import sparse, special

from catalogue.analysis.checks import check_comparable
from catalogue.analysis.observations import Covariance, Fit, Flags, Floats, SiteObservations

_ZERO = 1e-9


class LeastSquares:
    def __init__(self, data: SiteObservations) -> None:
        self._data = data
        plots = np.arange(len(data.values))
        places = [sparse.csr_array((np.ones(len(plots)), (plots, level))) for level in data.place_factors.values()]
        self._incidence = sparse.hstack([*places, sparse.csr_array(data.standard_covariates)], format="csr")
        self._slopes = slice(sum(part.shape[1] for part in places), None)
        self._means = sparse.csr_array((1 / data.replication[data.entry], (data.entry, plots))) @ self._incidence
        totals = self._means.multiply(data.replication[:, None])
        self._information = (self._incidence.T @ self._incidence - self._means.T @ totals).toarray()

    @property
    def error_df(self) -> int:
        return self._data.replicate_df - int(_is_positive(np.linalg.eigvalsh(self._information)).sum())

    def fit(self) -> Fit:
        data, incidence, means = self._data, self._incidence, self._means
        values, vectors = np.linalg.eigh(self._information)
        estimable = _is_positive(values)
        df = data.replicate_df - int(estimable.sum())
        root = vectors[:, estimable] / np.sqrt(values[estimable])
        centred = data.values - data.values.mean()
        within = centred - data.entry_means(centred)[data.entry]
        effects = root @ (within @ incidence @ root)
        place = incidence @ effects
        covariate_effects = data.standard_covariates @ effects[self._slopes]
        residuals = within - place + data.entry_means(place)[data.entry]

        known = self._comparable(vectors[:, ~estimable])
        check_comparable(known)
        on_known = known[data.entry]
        average = on_known / on_known.sum() @ incidence
        average[self._slopes] = 0  # the covariates' mean
        trend = place - average @ effects
        estimates = np.where(known, data.entry_means(data.values - trend), np.nan)
        squares = float(residuals @ residuals)
        covariance, deviates, variances = None, np.full(len(trend), np.nan), {}
        if df and squares > 1e-20 * (centred @ centred):
            error = variances["error"] = squares / df
            inverse = root @ root.T
            with_average = inverse @ average

            def times(weights: Floats) -> Floats:
                solved = inverse @ (weights @ means - weights.sum() * average)
                return error * (weights / data.replication + means @ solved - average @ solved)

            spread = _squared_lengths(means, root) - 2 * means @ with_average + average @ with_average
            covariance = Covariance(error * (1 / data.replication + spread), times)
            deviates = self._deviates(residuals, root, df)
        slope_variances = variances.get("error", np.nan) * (root[self._slopes] ** 2).sum(axis=1)
        return Fit(
            estimates=estimates,
            covariance=covariance,
            interval_df=df,
            unshrunk=estimates,
            unshrunk_variance=covariance.diagonal if covariance else np.full(len(estimates), np.nan),
            trend=np.where(on_known, trend - covariate_effects, np.nan),
            residuals=np.where(data.replication[data.entry] > 1, residuals, np.nan),
            deviates=deviates,
            variances=variances,
            covariate_effects=covariate_effects if data.covariates else None,
            slopes=data.slopes(effects[self._slopes], slope_variances),
        )

    def _comparable(self, confounded: Floats) -> Flags:
        """A set of entries that can be compared with each other: the largest, and of those the most planted."""
        # Two entries can be compared if they agree on every confounded direction, and so on a generic mixture.
        mark = self._means @ (confounded @ np.random.default_rng(0).normal(size=confounded.shape[1]))
        order = np.argsort(mark)
        group = np.empty_like(order)
        group[order] = np.cumsum(np.diff(mark[order], prepend=mark[order[0]]) > 1e-7)
        plots, entries = np.bincount(group, self._data.replication), np.bincount(group)
        return group == group[np.lexsort((-plots[group], -entries[group]))[0]]

    def _deviates(self, residuals: Floats, root: Floats, df: int) -> Floats:
        """Each residual against the error of the other plots, with Student's t turned into a normal deviate."""
        data, deviates = self._data, np.full(len(residuals), np.nan)
        plots = np.flatnonzero(data.replication[data.entry] > 1)
        entry = data.entry[plots]
        free = 1 - 1 / data.replication[entry] - _squared_lengths(self._incidence[plots] - self._means[entry], root)
        plots, free = plots[free > _ZERO], free[free > _ZERO]
        if df > 1:
            own, squares = residuals[plots] ** 2 / free, residuals @ residuals
            t = np.sqrt(own * (df - 1) / np.maximum(squares - own, 1e-12 * squares))
            tail = np.maximum(special.stdtr(df - 1, -t), 1e-300)
            deviates[plots] = -np.sign(residuals[plots]) * special.ndtri(tail)
        return deviates


def _is_positive(eigenvalues: Floats) -> Flags:
    return eigenvalues > _ZERO * max(eigenvalues[-1], 1)


def _squared_lengths(rows: sparse.csr_array, matrix: Floats) -> Floats:
    """Of each row of the product, which is never held whole."""
    parts = (rows[start : start + 2000] @ matrix for start in range(0, rows.shape[0], 2000))
    return np.concatenate([(part**2).sum(axis=1) for part in parts])
