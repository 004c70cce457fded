"""Find a design with a given concurrence matrix, or show that there is none."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from catalogue.search.square.proofs.kernels.blocks import possible_blocks

#: Added to the diagonal, so that a singular matrix has a factor too, and allowed in each test of lengths and angles.
#: Rounding moves either by under 1e-8.
MARGIN = 1e-6
#: A search that needs more than these gives up: decisions while listing blocks, blocks, and comparisons of blocks.
MOST_DECISIONS, MOST_BLOCKS, MOST_COMPARISONS = 30_000_000, 50_000, 60_000_000
#: Trying a block costs as much as this many comparisons, however few candidates are left.
_COST_OF_A_TRY = 300


class Unsettled(Exception):
    """The search gave up, so the matrix may or may not belong to a design."""


def find_cover(concurrences: NDArray[np.int64], keep_going: Callable[[], None]) -> NDArray[np.int64] | None:
    """A square N of 0 and 1, with equal column sums, whose N N' is the matrix. `keep_going` may raise to stop it."""
    t = len(concurrences)
    lowest = np.linalg.eigvalsh(concurrences)[0]
    if lowest < -MARGIN / 2:
        return None
    factor = np.linalg.cholesky(concurrences + MARGIN * np.eye(t))
    # A block's squared length would be 1 for an invertible matrix, but for what was added to the diagonal.
    least = 1 - MARGIN - 2 * MARGIN / lowest if lowest > 2 * MARGIN else 0.0
    blocks, points = np.empty((MOST_BLOCKS, t), np.int8), np.empty((MOST_BLOCKS, t))
    count = possible_blocks(concurrences, factor, least, 1 + MARGIN, MOST_DECISIONS, blocks, points)
    if count < 0:
        raise Unsettled
    search = _CoverSearch(blocks[:count].astype(float), points[:count], keep_going)
    chosen = search.cover(concurrences.astype(float), np.arange(count))
    return None if chosen is None else blocks[chosen].T.astype(np.int64)


@dataclass
class _CoverSearch:
    #: Counts are held as floats, for fast products. They are small whole numbers, and so exact.
    blocks: NDArray[np.float64]
    #: Each block x as the z for which z'z = x'(M + margin I)^-1 x.
    points: NDArray[np.float64]
    keep_going: Callable[[], None]
    comparisons: int = 0

    def cover(self, wanted: NDArray[np.float64], candidates: NDArray[np.int64]) -> list[int] | None:
        """Some of the candidates, perhaps repeated, that hold each pair of treatments as often as is wanted."""
        if not wanted.any():
            return []
        blocks = self.blocks[candidates]
        fits = ((blocks @ (wanted == 0)) * blocks).sum(axis=1) == 0
        candidates, blocks = candidates[fits], blocks[fits]
        choices = np.where(wanted > 0, blocks.T @ blocks, np.inf)
        first, second = divmod(int(choices.argmin()), len(wanted))
        for block in candidates[blocks[:, first] * blocks[:, second] > 0]:
            self._count_try(len(candidates))
            rest = wanted - np.outer(self.blocks[block], self.blocks[block])
            if (others := self.cover(rest, self._compatible(block, candidates))) is not None:
                return [int(block), *others]
            candidates = candidates[candidates != block]
        return None

    def _compatible(self, block: int, candidates: NDArray[np.int64]) -> NDArray[np.int64]:
        """I - Z'Z is non-negative definite. Where both lengths are 1, that makes two blocks orthogonal."""
        point, others = self.points[block], self.points[candidates]
        slack, other_slacks = 1 + MARGIN - point @ point, 1 + MARGIN - (others * others).sum(axis=1)
        return candidates[(others @ point) ** 2 <= slack * other_slacks]

    def _count_try(self, candidates: int) -> None:
        self.keep_going()
        self.comparisons += _COST_OF_A_TRY + candidates
        if self.comparisons > MOST_COMPARISONS:
            raise Unsettled
