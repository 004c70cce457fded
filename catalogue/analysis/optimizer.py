"""Finding the REML estimates, by Newton steps that keep every parameter in its range.

The optimizer is our own because SciPy's do not fit. L-BFGS-B keeps bounds but cannot use the average information,
which comes almost free with the gradient, so it needs several times as many factorizations. `trust-constr` can use
it, but stays inside its bounds, and a variance of exactly zero is an ordinary result here.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import lsq_linear

from catalogue.analysis.criterion import Criterion
from catalogue.analysis.equations import Equations
from catalogue.analysis.observations import Floats
from catalogue.analysis.variances import MOST_CORRELATION

#: The least variance, where replicates have variance 1. A variance that ends here is reported as zero.
ZERO = 1e-6
MOST_ITERATIONS = 100
#: The fit has converged when a full step promises to lower the deviance by less than this.
_TOLERANCE = 1e-7
#: A promise below this may be lost in rounding.
_ROUNDING = 1e-3
#: Only a variance that is already this small may step to zero.
_NEAR_ZERO = 0.02

#: Called before each step of a fit, so that a long one can show that it is alive.
OnStep = Callable[[], None]


@dataclass(frozen=True)
class Optimum:
    criterion: Criterion
    converged: bool
    iterations: int


def starting_point(equations: Equations, correlation: float = 0.6) -> Floats:
    """The variance of replicates, shared out. Lines get whatever more their plots vary."""
    names = equations.variance_names
    shares = {"rows": 1, "columns": 1, "blocks": 2, "field": 3, "error": 3}
    total = sum(shares.get(name, 0) for name in names)
    start = {name: share / total for name, share in shares.items()}
    if "lines" in names:
        start["lines"] = max(float(equations.response[equations.is_random[equations.data.entry]].var()) - 1, 0.2)
    if "families" in names:
        start["families"] = start["lines"] = start["lines"] / 2
    return np.array([*(start[name] for name in names), *[correlation] * len(equations.correlation_names)])


def minimize(equations: Equations, start: Floats, on_step: OnStep | None = None) -> Optimum:
    point = Criterion(equations, start)
    correction, trust = np.zeros((len(start), len(start))), 1.0
    for iteration in range(MOST_ITERATIONS):
        if on_step:
            on_step()
        correction = _tempered(correction, point.curvature)
        target = _newton_target(point, point.curvature + correction, trust)
        promise = -float(point.gradient @ (target - point.parameters))
        if promise < _TOLERANCE:
            # A stale correction could hide a slope, so the average information alone must nearly agree.
            correction, target = np.zeros_like(correction), _newton_target(point, point.curvature, 1)
            promise = -float(point.gradient @ (target - point.parameters))
            if promise < 100 * _TOLERANCE:
                return Optimum(point, True, iteration)
        better, share = _descend(point, target, promise)
        if better is None:
            return Optimum(point, promise < _ROUNDING, iteration)
        if promise < 1:
            correction = _corrected(correction, point, better)
        # The correlations of a faint field overshoot, and would cut every step short.
        trust = min(2 * trust, 1) if share == 1 else max(share * trust, 1e-3)
        point = better
    return Optimum(point, False, MOST_ITERATIONS)


def _reach(point: Criterion, trust: float) -> tuple[Floats, Floats]:
    """How far one step may go. A leap to zero would hide the field's correlations before they had been found."""
    variances, correlations = np.split(point.parameters, [len(point.variances)])
    low = [np.where(variances < _NEAR_ZERO, ZERO, variances / 8), np.maximum(correlations - 0.3 * trust, 0)]
    high = [10 * variances + 1, np.minimum(correlations + (1 - correlations) * 0.6 * trust, MOST_CORRELATION)]
    return np.concatenate(low), np.concatenate(high)


def _newton_target(point: Criterion, curvature: Floats, trust: float) -> Floats:
    """The least of the quadratic model within reach."""
    low, high = _reach(point, trust)
    scale = np.sqrt(np.maximum(curvature.diagonal(), 0) + 1e-6 / (high - low) ** 2)
    values, vectors = np.linalg.eigh(curvature / np.outer(scale, scale))
    roots = np.sqrt(np.maximum(values, 1e-8))  # the data may say nothing of some combination
    bounds = (low - point.parameters) * scale, (high - point.parameters) * scale
    step = lsq_linear((vectors * roots).T, -(point.gradient / scale) @ vectors / roots, bounds, method="bvls")
    return np.select([step.active_mask < 0, step.active_mask > 0], [low, high], point.parameters + step.x / scale)


def _descend(point: Criterion, target: Floats, promise: float) -> tuple[Criterion | None, float]:
    """A lower point on the way to the target, and how much of the way that is."""
    share = 1.0
    for _ in range(12):
        try:
            tried = Criterion(point.equations, share * target + (1 - share) * point.parameters)
            if tried.deviance < point.deviance - 1e-4 * share * promise:
                return tried, share
        except np.linalg.LinAlgError:
            pass
        share /= 3
    return None, share


def _corrected(correction: Floats, old: Criterion, new: Criterion) -> Floats:
    """The average information is not quite the curvature. A symmetric rank-one update learns the difference."""
    step = new.parameters - old.parameters
    missed = new.gradient - old.gradient - ((old.curvature + new.curvature) / 2 + correction) @ step
    along = missed @ step
    if abs(along) <= 1e-3 * np.abs(missed * step).sum():
        return correction
    return correction + np.outer(missed, missed) / along


def _tempered(correction: Floats, curvature: Floats) -> Floats:
    """Keeps the corrected curvature between a hundredth of the average information and a thousand times it.

    The top is that high because a faint field leaves the average information of its correlations near zero.
    """
    scale = np.sqrt(np.maximum(curvature.diagonal(), 1e-30))
    values, vectors = np.linalg.eigh(curvature / np.outer(scale, scale))
    roots = np.sqrt(np.maximum(values, 1e-8))
    root, inverse = scale[:, None] * vectors * roots, vectors / roots / scale[:, None]
    ratios, directions = np.linalg.eigh(inverse.T @ correction @ inverse)
    return (root @ directions * np.clip(ratios, -0.99, 999)) @ (root @ directions).T
