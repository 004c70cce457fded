"""The random terms of a model. Each has effects with covariance `variance` times the inverse of a sparse matrix Q."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.linalg import solveh_banded

from catalogue.analysis.observations import Floats, Integers


@dataclass(frozen=True)
class Precision:
    """Q at given correlations, and its derivative by each of them."""

    values: Floats
    log_determinant: float
    value_slopes: tuple[Floats, ...] = ()
    log_determinant_slopes: tuple[float, ...] = ()


class Term(Protocol):
    size: int
    #: For each observation, the effect that it has, or -1 for none.
    level: Integers
    #: Where Q has entries.
    pattern: tuple[Integers, Integers]
    #: The names of the parameters of Q.
    correlations: tuple[str, ...]

    def precision(self, correlations: list[float]) -> Precision: ...

    def effect_slopes(self, correlations: list[float], effects: Floats) -> list[Floats]:
        """For each correlation, -Q⁻¹ (dQ) times the effects."""


class Independent:
    """A factor, such as rows, whose effects are independent."""

    correlations: tuple[str, ...] = ()

    def __init__(self, level: Integers) -> None:
        self.level = level
        self.size = int(level.max()) + 1
        self.pattern = (np.arange(self.size), np.arange(self.size))

    def precision(self, correlations: list[float]) -> Precision:
        return Precision(np.ones(self.size), 0.0)

    def effect_slopes(self, correlations: list[float], effects: Floats) -> list[Floats]:
        return []


class Axis:
    """An AR1 process on the rows, or on the columns. It is Markov even across gaps, so Q is tridiagonal."""

    def __init__(self, positions: Integers) -> None:
        labels, self.level = np.unique(positions, return_inverse=True)
        self.size = len(labels)
        gaps = np.diff(labels)
        self._gaps = gaps // max(np.gcd.reduce(gaps), 1)  # rows 10, 20 and 30 are neighbours
        index = np.arange(self.size)
        self.first = np.concatenate([index, index[1:], index[:-1]])
        self.second = np.concatenate([index, index[:-1], index[1:]])

    def precision(self, correlation: float) -> Precision:
        link = correlation**self._gaps
        slope = self._gaps * correlation ** (self._gaps - 1)
        scale = 1 / (1 - link**2)
        values = self._tridiagonal(1, scale - 1, -link * scale)
        slopes = self._tridiagonal(0, 2 * link * scale**2 * slope, -(1 + link**2) * scale**2 * slope)
        return Precision(values, float(np.log(scale).sum()), (slopes,), (float(2 * (link * scale) @ slope),))

    def _tridiagonal(self, base: float, at_both_ends: Floats, between: Floats) -> Floats:
        diagonal = np.full(self.size, float(base))
        diagonal[1:] += at_both_ends
        diagonal[:-1] += at_both_ends
        return np.concatenate([diagonal, between, between])

    def effect_slope(self, correlation: float, effects: Floats) -> Floats:
        """-Q⁻¹ (dQ) times a matrix with one row for each place on this axis."""
        precision, size = self.precision(correlation), self.size
        slope = precision.value_slopes[0][:, None]
        product = slope[:size] * effects
        product[1:] += slope[size : 2 * size - 1] * effects[:-1]
        product[:-1] += slope[size : 2 * size - 1] * effects[1:]
        # The last entry of the lower band is not read.
        return -solveh_banded(precision.values[: 2 * size].reshape(2, size), product, lower=True, check_finite=False)


class Surface:
    """The AR1 by AR1 field, with an effect at every crossing of a row and a column, holes included."""

    def __init__(self, row: Integers, column: Integers) -> None:
        self._axes = rows, columns = Axis(row), Axis(column)
        self.size = rows.size * columns.size
        self.level = rows.level * columns.size + columns.level
        self.pattern = (
            np.add.outer(rows.first * columns.size, columns.first).ravel(),
            np.add.outer(rows.second * columns.size, columns.second).ravel(),
        )
        self.correlations: tuple[str, ...] = tuple(
            name for name, axis in (("rows", rows), ("columns", columns)) if axis.size > 1
        )

    @property
    def places(self) -> Integers:
        """The row and the column of each effect, from 0."""
        return np.column_stack(np.divmod(np.arange(self.size), self._axes[1].size))

    def precision(self, correlations: list[float]) -> Precision:
        rows, columns = self._axes
        down, across = rows.precision(correlations[0]), columns.precision(correlations[-1])
        slopes = {
            "rows": np.outer(down.value_slopes[0], across.values),
            "columns": np.outer(down.values, across.value_slopes[0]),
        }
        log_slopes = {
            "rows": columns.size * down.log_determinant_slopes[0],
            "columns": rows.size * across.log_determinant_slopes[0],
        }
        return Precision(
            np.outer(down.values, across.values).ravel(),
            columns.size * down.log_determinant + rows.size * across.log_determinant,
            tuple(slopes[name].ravel() for name in self.correlations),
            tuple(log_slopes[name] for name in self.correlations),
        )

    def effect_slopes(self, correlations: list[float], effects: Floats) -> list[Floats]:
        rows, columns = self._axes
        grid, slopes = effects.reshape(rows.size, columns.size), []
        if rows.size > 1:
            slopes.append(rows.effect_slope(correlations[0], grid).ravel())
        if columns.size > 1:
            slopes.append(columns.effect_slope(correlations[-1], grid.T).T.ravel())
        return slopes
