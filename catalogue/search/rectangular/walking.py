"""A design that is being improved, with the matrices that score its moves."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from catalogue.designs.draws import Draws
from catalogue.designs.field import FieldSize
from catalogue.search.rectangular.kernels import exchange

#: The rows by columns array of a field design.
Cells = NDArray[np.int16]

# Rounded, so that the last digits of one machine's logarithm do not steer a search.
THRESHOLDS = np.round(-np.log((np.arange(1024) * 633 % 1024 + 0.5) / 1024) * 2.0**20) / 2.0**20


def update_cost(size: FieldSize) -> int:
    """Of making a move, in moves tried. It grows faster once the matrices outgrow the processor's cache."""
    levels = size.rows + size.columns + size.k
    return 60 + levels**2 * max(levels, 250) // 5000


def _matrices(order: int) -> NDArray[np.float64]:
    """Two of zeros, with rows padded to start on cache lines, which makes updates much quicker."""
    width = -(-order // 8) * 8
    memory = np.zeros(2 * order * width + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + 2 * order * width].reshape(2, order, width)


class Walk:
    """`a_tt` is that of the best design so far, and is inf for a start that is disconnected."""

    def __init__(self, size: FieldSize, cells: Cells) -> None:
        self.size = size
        self.first = np.cumsum([0, size.rows, size.columns, size.k])
        rows, columns = np.nonzero(cells)
        self.best = (np.column_stack([rows, columns, cells[rows, columns] - 1]) + self.first[:3]).astype(np.uint32)
        self.ridge = 1 / size.variance_ratio if size.variance_ratio else 0.0
        self.update_cost = update_cost(size)
        self.descent_effort = size.control_plots * (1500 + self.update_cost)
        self.scores = np.full(2, np.inf)
        self.use([1] * len(exchange.KINDS))
        self.rewind()

    def rewind(self) -> None:
        """Go back to the best design, and compute everything afresh, which clears rounding error."""
        self.plots = self.best.copy()
        size, first, plots = self.size, self.first, self.plots.astype(np.int64)
        levels, n = first[3], size.control_plots
        self.v, self.q = _matrices(levels)
        np.add.at(self.v, (plots[:, :, None], plots[:, None, :]), 1.0)
        self.taken = self.v > 0
        counts = self.v.diagonal().copy()
        self.weights, self.excess = -counts, np.zeros(levels)
        self.counts = counts.astype(np.uint32)
        self.starts = (np.cumsum(counts + 2) - counts - 2).astype(np.uint32)
        order = np.argsort(plots.ravel(), kind="stable")
        self.members = np.zeros(3 * n + 2 * levels, dtype=np.uint32)
        self.members[np.arange(3 * n) + 2 * plots.ravel()[order]] = order // 3
        self.offset = float(size.k - (size.rows + size.columns - 2))
        for f, length in enumerate((size.columns, size.rows)):
            block, count = slice(first[f], first[f + 1]), int(first[f + 1] - first[f])
            # No difference between test lines depends on the mean of the rows or of the columns, so pin them.
            self.v[block, block] += 1 + self.ridge * np.eye(count)
            self.weights[block], self.excess[block] = length + self.ridge, counts[block] - n / count
            self.offset += (n / count - length - self.ridge) / (count + self.ridge)
        self.pull = np.empty(levels)
        self.scores[:] = exchange.invert(self.v, self.q, self.pull, self.weights, self.excess, size.test_lines)

    def use(self, shares: Sequence[int]) -> None:
        """Draw the kinds of move in these proportions."""
        ends = np.cumsum(shares) * 64 // sum(shares)
        self.kinds = np.repeat(exchange.KINDS, np.diff(ends, prepend=0), axis=0).astype(np.uint32)

    def run(self, temperature: float, effort: int, draws: Draws) -> int:
        """Returns the moves made. The temperature is on the scale of A_tt."""
        return exchange.walk(
            *(self.plots, self.members, self.counts, self.starts, self.first, self.taken),
            *(self.v, self.q, self.pull, self.weights, self.excess),
            *(self.scores, self.best, self.kinds, THRESHOLDS, temperature * (self.size.test_lines - 1) / 2),
            *(effort, self.update_cost, draws.below(2**53)),
        )

    @property
    def a_tt(self) -> float:
        return 2 + 2 * float(self.scores[1] + self.offset) / (self.size.test_lines - 1)

    @property
    def cells(self) -> Cells:
        cells = np.zeros((self.size.rows, self.size.columns), dtype=np.int16)
        rows, columns, controls = (self.best - self.first[:3]).T
        cells[rows, columns] = controls + 1
        return cells
