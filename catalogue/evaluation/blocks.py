"""A site whose field book gives each plot a block, and no row or column."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from catalogue.analysis.variances import Variances
from catalogue.trials.trial import Plot


def blocks_as_rows(plots: Sequence[Plot]) -> list[Plot]:
    """Each block becomes a row, with its plots side by side in the order of the book."""
    rows: dict[str | None, int] = {}
    filled: Counter[str | None] = Counter()
    placed = []
    for plot in plots:
        filled[plot.block] += 1
        row = rows.setdefault(plot.block, len(rows) + 1)
        placed.append(replace(plot, row=row, column=filled[plot.block], block=None))
    return placed


def variances_of_blocks(variances: Variances, block_size: int) -> Variances:
    """What an analysis by blocks sees of the soil, if each block is a row of the field with this many plots.

    A block takes its row's effect, and as much of the patches as two of its plots share on average. The rest is error.
    """
    shared = 0.0
    if block_size > 1:
        distances = np.arange(1, block_size)
        shared = float(np.average(variances.correlation_columns**distances, weights=block_size - distances))
    return replace(
        variances,
        rows=variances.rows + shared * variances.field,
        columns=0,
        field=0,
        error=variances.error + variances.columns + (1 - shared) * variances.field,
    )
