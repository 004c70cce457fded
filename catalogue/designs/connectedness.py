"""Which treatments of a layout can be compared once fixed rows and columns are allowed for.

Two treatments can be compared unless some change of the row and column effects shifts one against the other and
leaves the fit as it is. Such a change has the same sum, row plus column, in all the plots of each treatment.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def comparable_groups(rows: ArrayLike, columns: ArrayLike, treatments: ArrayLike) -> NDArray[np.int64]:
    """A number for each plot. Plots have the same one if their treatments can be compared."""
    row = np.unique(rows, return_inverse=True)[1]
    column = np.unique(columns, return_inverse=True)[1] + row.max() + 1
    first, treatment = np.unique(treatments, return_index=True, return_inverse=True)[1:]
    # Each plot gives one condition: its sum, less that of its treatment's first plot, is zero.
    terms = ((row, 1), (column, 1), (row[first][treatment], -1), (column[first][treatment], -1))
    conditions = np.zeros((column.max() + 1,) * 2)
    for left, left_sign in terms:
        for right, right_sign in terms:
            np.add.at(conditions, (left, right), left_sign * right_sign)
    values, vectors = np.linalg.eigh(conditions)
    changes = vectors[:, values < 1e-9 * max(values[-1], 1)]
    # Two changes in general position separate whatever any of them does.
    groups = np.zeros(len(row), dtype=np.int64)
    for change in np.random.default_rng(0).standard_normal((2, changes.shape[1])) @ changes.T:
        sums = change[row] + change[column]
        order = np.lexsort((sums, groups))
        is_new = (np.diff(groups[order]) != 0) | (np.diff(sums[order]) > 1e-7)
        groups[order] = np.concatenate(([0], np.cumsum(is_new)))
    return groups
