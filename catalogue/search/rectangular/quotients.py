"""A field's size divided by a symmetry: the small matrices on which kernels/symmetric.py works."""

import numpy as np
from numpy.typing import NDArray

from catalogue.designs.draws import Draws
from catalogue.designs.rectangular.field import VARIANCE_RATIOS, FieldSize
from catalogue.search.rectangular.kernels import symmetric
from catalogue.search.rectangular.symmetries import Symmetry
from catalogue.search.rectangular.walking import THRESHOLDS, Cells


def symmetric_design(
    size: FieldSize, symmetry: Symmetry, temperatures: NDArray[np.float64], effort: int, draws: Draws
) -> tuple[Cells, float] | None:
    """Anneal from a random design with the symmetry. Returns the best and its score, if it finds any.

    Fixed rows and columns are taken as random with the largest variance, so that any design has a score.
    That of a disconnected design is huge, and only rough.
    """
    images, orbit, waves, copies = symmetry.tables()
    lengths, counts = np.bincount(orbit), np.array([plots for plots, _ in symmetry.orbits])
    leaders = np.cumsum(lengths) - lengths
    factor = np.searchsorted([size.rows, size.rows + size.columns], leaders, side="right")

    effort = effort // len(temperatures) - len(copies) * len(leaders) ** 3 // 3  # each stage inverts every block
    if effort <= 0:
        return None

    ridge, n = 1 / (size.variance_ratio or VARIANCE_RATIOS[1]), size.control_plots
    is_present, unit, root = waves[:, leaders] != 0, np.eye(len(leaders)), np.sqrt(lengths)
    is_row_or_column = factor < 2
    ridges = np.where(is_row_or_column, ridge, 0.0)
    bases = np.where(is_present, ridges, 1.0)[:, None] * unit
    share_a_mean = (factor[:, None] == factor) & is_row_or_column
    bases[0] += np.where(share_a_mean, np.outer(root, root), 0.0)
    level_weights = np.choose(factor, [size.columns + ridge, size.rows + ridge, -counts])
    weights = np.where(is_present, level_weights, 0.0)[:, None] * unit
    excess = root * np.choose(factor, [counts - n / size.rows, counts - n / size.columns, 0])
    weights[0] -= np.outer(excess, excess) / size.test_lines

    by_factor = np.repeat(leaders, counts * lengths // symmetry.order).reshape(3, -1).tolist()
    levels = [[images[draws.below(symmetry.order), x] for x in draws.shuffled(part)] for part in by_factor]
    plots = np.array(levels).T.copy()
    heats = temperatures * (symmetry.order * (size.test_lines - 1) / 2)
    score = symmetric.anneal(
        plots, images, orbit, waves, copies, bases, weights, heats, THRESHOLDS, effort, draws.below(2**31)
    )
    if score == np.inf:
        return None
    cells = np.zeros((size.rows, size.columns), dtype=np.int16)
    rows, columns, controls = images[:, plots].T
    cells[rows, columns - size.rows] = controls - (size.rows + size.columns - 1)
    return cells, score
