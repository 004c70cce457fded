"""The blocks that a design with a given concurrence matrix could have."""

import numpy as np
from numpy.typing import NDArray

from catalogue.search.compiling import kernel


@kernel
def possible_blocks(
    concurrences: NDArray, factor: NDArray, least: float, most: float, steps: int, blocks: NDArray, points: NDArray
) -> int:
    """Write each block x of concurrent treatments with least <= |z|^2 <= most, where factor z = x, and its z.

    The factor is lower triangular, so deciding the treatments in turn gives z in turn. Returns the number of
    blocks, or -1 if they overflow or take more than `steps` decisions.
    """
    t, size = len(concurrences), concurrences[0, 0]
    block, z = np.full(t + 1, -1, np.int64), np.zeros(t)
    lengths, members = np.zeros(t + 1), np.zeros(t + 1, np.int64)
    count = treatment = 0
    while treatment >= 0:
        if treatment == t:
            if lengths[t] >= least:
                if count == len(blocks):
                    return -1
                for index in range(t):
                    blocks[count, index], points[count, index] = block[index], z[index]
                count += 1
            treatment -= 1
            continue
        block[treatment] += 1
        if block[treatment] > 1:
            block[treatment] = -1
            treatment -= 1
            continue
        held = members[treatment] + block[treatment]
        if held > size or held + t - 1 - treatment < size:
            continue
        steps -= 1
        if steps < 0:
            return -1
        remainder, concurs = float(block[treatment]), True
        for earlier in range(treatment):
            remainder -= factor[treatment, earlier] * z[earlier]
            if block[treatment] and block[earlier] and concurrences[treatment, earlier] == 0:
                concurs = False
        z[treatment] = remainder / factor[treatment, treatment]
        length = lengths[treatment] + z[treatment] ** 2
        if concurs and length <= most:
            treatment += 1
            lengths[treatment], members[treatment] = length, held
    return count
