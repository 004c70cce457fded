"""Simulated harvests: known entry effects on soil with rows, columns, patches and noise."""

from dataclasses import dataclass

import numpy as np

from catalogue.analysis.observations import FieldObservations, Floats


@dataclass(frozen=True)
class Soil:
    """Variances, and the correlations of the patches between neighbouring rows and columns."""

    rows: float = 0.1
    columns: float = 0.1
    field: float = 0.4
    error: float = 0.4
    correlations: tuple[float, float] = (0.7, 0.5)

    def covariance(self, rows: int, columns: int) -> Floats:
        """Of the plots, row by row."""
        down, across = (np.abs(np.subtract.outer(place, place)) for place in np.indices((rows, columns)).reshape(2, -1))
        patches = self.field * self.correlations[0] ** down * self.correlations[1] ** across
        stripes = np.where(down == 0, self.rows, 0) + np.where(across == 0, self.columns, 0)
        return stripes + patches + self.error * np.eye(rows * columns)

    def draw(self, rows: int, columns: int, random: np.random.Generator) -> Floats:
        down, across = (
            np.linalg.cholesky(correlation ** np.abs(np.subtract.outer(np.arange(size), np.arange(size))))
            for size, correlation in zip((rows, columns), self.correlations, strict=True)
        )
        return (
            random.normal(0, self.rows**0.5, (rows, 1))
            + random.normal(0, self.columns**0.5, columns)
            + self.field**0.5 * down @ random.normal(size=(rows, columns)) @ across.T
            + random.normal(0, self.error**0.5, (rows, columns))
        )


def diagonal_array(rows: int, columns: int, random: np.random.Generator, k: int = 4, share: float = 0.22) -> np.ndarray:
    """Controls from 1 on shuffled diagonals, and 0 for test lines: a quick design for a field of any size."""
    side = max(rows, columns)
    first = np.zeros(side, dtype=int)
    diagonals = max(round(share * side), k, 2)
    # Two neighbouring diagonals connect the design.
    first[[0, 1, *random.choice(np.arange(2, side), diagonals - 2, replace=False)]] = np.arange(diagonals) % k + 1
    square = first[np.subtract.outer(random.permutation(side), random.permutation(side)) % side]
    return square[:rows, :columns]


def harvest(
    array: np.ndarray, soil: Soil, random: np.random.Generator, lines: float = 0.5
) -> tuple[FieldObservations, Floats]:
    """The plots of a design, and the true value of each entry. The controls come first."""
    cells = array.ravel()
    labels, entry = np.unique(np.where(cells > 0, cells, cells.size + np.arange(cells.size)), return_inverse=True)
    truth = 10 + random.normal(0, lines**0.5, len(labels))
    field = soil.draw(len(array), len(array[0]), random).ravel()
    row, column = np.indices(array.shape).reshape(2, -1) + 1
    data = FieldObservations(truth[entry] + field, entry, labels < cells.size, row, column)
    return data, truth + field.mean()
