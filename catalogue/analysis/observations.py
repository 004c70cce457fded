"""What a model is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Observations:
    """Values of entries. The entries are numbered from 0, and each has at least one value."""

    values: Floats
    entry: Integers
    #: For each entry.
    is_control: Flags

    @cached_property
    def replication(self) -> Integers:
        return np.bincount(self.entry)

    @property
    def replicate_df(self) -> int:
        """The comparisons between values of the same entry, which alone tell lines from error."""
        return len(self.values) - len(self.is_control)

    def entry_means(self, values: Floats) -> Floats:
        return np.bincount(self.entry, values) / self.replication


@dataclass(frozen=True)
class FieldObservations(Observations):
    """One trait on the measured plots of one site."""

    row: Integers
    column: Integers


@dataclass(frozen=True)
class Covariance:
    """The covariance matrix of the entries' errors of estimation, which is too large to form."""

    diagonal: Floats
    times: Callable[[Floats], Floats]

    def of_differences_from(self, weights: Floats) -> Floats:
        """The variance of each entry's difference from a weighted mean of entries."""
        shared = self.times(weights)
        return np.maximum(self.diagonal - 2 * shared + weights @ shared, 0)

    def mean_of_differences(self, chosen: Flags) -> float:
        """The variance of a difference, averaged over all pairs of the chosen entries."""
        count = int(chosen.sum())
        return 2 * float(self.of_differences_from(chosen / count)[chosen].sum()) / (count - 1)


@dataclass(frozen=True)
class Fit:
    """A fitted model. NaN stands for what cannot be estimated."""

    #: For each entry: its value, averaged over the conditions of all the observations.
    estimates: Floats
    #: None if nothing is left to estimate error from.
    covariance: Covariance | None
    #: Of Student's t, for intervals.
    interval_df: float
    #: For each entry: an estimate that is not shrunk, and its variance, for a second stage.
    unshrunk: Floats
    unshrunk_variance: Floats
    #: For each observation: the effect of its place, what is left over, and that as a standard normal deviate.
    trend: Floats
    residuals: Floats
    deviates: Floats
    variances: dict[str, float]
    correlations: dict[str, float] = field(default_factory=dict)
    heritability: float | None = None
    converged: bool = True
    iterations: int = 0
