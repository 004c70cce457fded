"""The entries' estimates and their errors, from a mixed model at its REML optimum."""

import numpy as np
from scipy import sparse

from catalogue.analysis.criterion import Criterion
from catalogue.analysis.observations import Covariance, Fit, Floats
from catalogue.analysis.optimizer import ZERO, Optimum


def predict(optimum: Optimum, shares: Floats | None = None) -> Fit:
    """An entry's estimate averages over the places of the observations, which have these `shares` or equal ones."""
    point = optimum.criterion
    equations, unit = point.equations, point.equations.unit
    count = len(equations.response)
    shares = np.full(count, 1 / count) if shares is None else shares
    entries = _Entries(point, shares)

    variances = {name: value * unit**2 if value > 1.001 * ZERO else 0.0 for name, value in point.variances.items()}
    plain = entries.covariance()
    heritability = None
    if "lines" in variances:
        unexplained = plain.mean_of_differences(equations.is_random) / (2 * point.variances["lines"] * unit**2)
        heritability = float(np.clip(1 - unexplained, 0, 1)) if variances["lines"] else 0.0

    effects = equations.offset + unit * point.effects
    trend = equations.incidence @ np.where(equations.is_entry_effect, 0, effects) - entries.average @ effects
    estimates = entries.of(effects) + entries.own_share(equations.data.values)
    unshrunk, unshrunk_variance = _unshrunk(point, estimates, plain)
    checked = point.projection_diagonal > 1e-9 * point.weights  # a control's only plot is fitted exactly
    deviates = np.where(checked, point.projected / np.sqrt(np.where(checked, point.projection_diagonal, 1)), np.nan)
    return Fit(
        estimates=estimates,
        covariance=_allowing_for_estimation(point, shares, entries.slopes(), plain),
        interval_df=equations.data.replicate_df,
        unshrunk=unshrunk,
        unshrunk_variance=unshrunk_variance,
        trend=trend,
        residuals=equations.data.values - trend - estimates[equations.data.entry],
        deviates=deviates,
        variances=variances,
        correlations=dict(zip(equations.correlation_names, point.correlations, strict=True)),
        heritability=heritability,
        converged=optimum.converged,
        iterations=optimum.iterations,
    )


def prediction_errors(point: Criterion) -> Covariance:
    """The covariance of the entries' errors, were the variances known to be those of this point."""
    count = len(point.equations.response)
    return _Entries(point, np.full(count, 1 / count)).covariance()


class _Entries:
    """The entries as linear functions of the unknowns.

    An unreplicated line has no unknown. Its effect is the share b = lines / (lines + error) of what the unknowns
    leave of its plot, and given them it has the variance lines × (1 - b).
    """

    def __init__(self, point: Criterion, shares: Floats) -> None:
        self._point = point
        equations = point.equations
        #: One observation of each entry.
        self._seen = np.unique(equations.data.entry, return_index=True)[1]
        self._share = np.where(equations.is_single, point.variances.get("lines", 0) * point.weights[self._seen], 0)
        self._plots = equations.incidence[self._seen]
        self._own = self._plots.multiply(equations.is_entry_effect).tocsr()
        self._rows = sparse.csr_array(self._own - self._plots.multiply(self._share[:, None]))
        self.average = np.where(equations.is_entry_effect, 0, shares @ equations.incidence)

    def of(self, effects: Floats) -> Floats:
        return self._rows @ effects + self.average @ effects

    def own_share(self, values: Floats) -> Floats:
        return (self._share * values[self._seen].T).T

    def covariance(self) -> Covariance:
        """The prediction error, were the variances known."""
        point, equations = self._point, self._point.equations
        inverse = sparse.csr_array((point.inverse, (equations.first, equations.second)))
        with_average = point.factor.solve(self.average)
        left = np.where(equations.is_single, point.variances.get("lines", 0) * (1 - self._share), 0)
        diagonal = left + _quadratic_forms(self._rows, inverse) + (2 * self._rows @ with_average)
        diagonal += self.average @ with_average

        def times(weights: Floats) -> Floats:
            shared = self.of(point.factor.solve(weights @ self._rows + weights.sum() * self.average))
            return equations.unit**2 * (shared + left * weights)

        return Covariance(equations.unit**2 * diagonal, times)

    def slopes(self) -> Floats:
        """The derivative of each estimate by each parameter."""
        point = self._point
        variates, solved, _ = point.working
        slopes = self._own @ point.effect_slopes + self.average @ point.effect_slopes
        slopes -= self.of(solved) + self.own_share(variates)
        if "lines" in point.variances:
            slopes[:, 0] += np.where(point.equations.is_single, point.projected[self._seen], 0)
        return point.equations.unit * slopes


def _allowing_for_estimation(point: Criterion, shares: Floats, slopes: Floats, plain: Covariance) -> Covariance:
    """Widens the prediction error, because the variances are estimates too.

    The estimates' own variance from that cause is added twice: once for itself (Kackar and Harville, 1984), and
    once because `plain` is too low by as much (Prasad and Rao, 1990). That is too little where the variance of
    lines is estimated near zero, so `plain` never takes that variance below half of its own standard error.
    """
    # No parameter is less certain than one spread evenly over its range, whose variance is range² / 12.
    ranges = np.array([sum(point.variances.values())] * len(point.variances) + [1] * len(point.correlations))
    values, vectors = np.linalg.eigh(point.curvature / 2 * np.outer(ranges, ranges))
    root = ranges[:, None] * vectors / np.sqrt(np.maximum(values, 12))
    least = float(np.linalg.norm(root[0])) / 2
    if point.variances.get("lines", least) < least:
        plain = _Entries(Criterion(point.equations, np.array([least, *point.parameters[1:]])), shares).covariance()
    spread = np.sqrt(2) * slopes @ root
    return Covariance(
        plain.diagonal + (spread**2).sum(axis=1), lambda weights: plain.times(weights) + spread @ (weights @ spread)
    )


def _quadratic_forms(rows: sparse.csr_array, matrix: sparse.csr_array) -> Floats:
    """The diagonal of rows × matrix × rows', where each row has only a few entries."""
    lengths = np.diff(rows.indptr)
    filled = np.arange(lengths.max()) < lengths[:, None]
    index, value = np.zeros(filled.shape, dtype=np.intp), np.zeros(filled.shape)
    index[filled], value[filled] = rows.indices, rows.data
    row, one, other = np.nonzero(filled[:, :, None] & filled[:, None, :])
    products = value[row, one] * value[row, other] * matrix[index[row, one], index[row, other]]
    return np.bincount(row, products, len(index)).astype(float)


def _unshrunk(point: Criterion, estimates: Floats, plain: Covariance) -> tuple[Floats, Floats]:
    """What each test line's estimate would be if it alone were fixed: z'Py / z'Pz from the mean, z being its plots."""
    equations, unit = point.equations, point.equations.unit
    values, variance = estimates.copy(), plain.diagonal.copy()
    if "lines" in point.variances:
        lines, entry, random = point.variances["lines"], equations.data.entry, equations.is_random
        information = np.bincount(entry, point.projection_diagonal)
        if placed := equations.terms.get("lines"):
            information[random & ~equations.is_single] = (1 - point.inverse[placed.entries] / lines) / lines
        # The estimate has already gone `lines` × z'Py of the way.
        rest = np.maximum(1 / np.maximum(information[random], 1e-12) - lines, ZERO)
        values[random] += unit * rest * np.bincount(entry, point.projected)[random]
        variance[random] = unit**2 * rest
    return values, variance
