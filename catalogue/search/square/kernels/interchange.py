"""Tabu search on the exact A criterion, by swapping two treatments between two blocks.

Let V be the inverse of top*I - N N' + J. A swap subtracts d u' + u d' from that matrix, where d is the
difference of the two treatments' indicators and u is d plus the difference of the two blocks'. With V,
V^2 and their products with N at hand, Woodbury's identity scores a swap in constant time.
"""

import numpy as np
from numpy.typing import NDArray

from catalogue.search.compiling import helper, kernel

_REFRESH_STEPS = 128  # updates between full inversions, which clear rounding error


@helper
def _invert(blocks: NDArray, top: float, powers: NDArray) -> bool:
    """Fill `powers` with V and V^2. False if the design is disconnected."""
    t, k = blocks.shape
    v, square = powers[0], powers[1]
    for i in range(t):
        for j in range(t):
            v[i, j] = 1.0
            square[i, j] = 0.0
        v[i, i] += top
    for b in range(t):
        for r in range(k):
            for s in range(k):
                v[blocks[b, r], blocks[b, s]] -= 1.0
    for p in range(t):
        if v[p, p] < 1e-7:
            return False
        scale = 1.0 / v[p, p]
        v[p, p] = 1.0
        for j in range(t):
            v[p, j] *= scale
        for i in range(t):
            if i != p:
                factor = v[i, p]
                v[i, p] = 0.0
                for j in range(t):
                    v[i, j] -= factor * v[p, j]
    for i in range(t):
        for p in range(t):
            factor = v[i, p]
            for j in range(t):
                square[i, j] += factor * v[p, j]
    return True


@helper
def _sum_over_blocks(blocks: NDArray, matrix: NDArray, left: NDArray, both: NDArray) -> None:
    """left = N' M and both = N' M N."""
    t, k = blocks.shape
    for b in range(t):
        for j in range(t):
            left[b, j] = 0.0
        for r in range(k):
            i = blocks[b, r]
            for j in range(t):
                left[b, j] += matrix[i, j]
        for a in range(b + 1):
            total = 0.0
            for r in range(k):
                total += left[b, blocks[a, r]]
            both[a, b] = total


@helper
def _update(powers: NDArray, left: NDArray, work: NDArray, a: int, b: int, i: int, j: int) -> None:
    """Bring V and V^2 up to date after i goes from block a to b, and j from b to a.

    The caller leaves u'V u in work[0, 0].
    """
    t = powers.shape[1]
    gamma = work[0, 0]
    vd, vu, zd, zu, yd, yu = work[0], work[1], work[2], work[3], work[4], work[5]
    dd = du = uu = 0.0
    for x in range(t):
        vd[x] = powers[0, j, x] - powers[0, i, x]
        vu[x] = left[0, a, x] - left[0, b, x] + vd[x]
        dd += vd[x] * vd[x]
        du += vd[x] * vu[x]
        uu += vu[x] * vu[x]
    alpha, rest = vd[j] - vd[i], 1.0 - (vu[j] - vu[i])
    determinant = rest * rest - alpha * gamma
    for x in range(t):
        yd[x] = (gamma * vd[x] + rest * vu[x]) / determinant
        yu[x] = (rest * vd[x] + alpha * vu[x]) / determinant
        step = powers[1, j, x] - powers[1, i, x]
        zd[x] = step + 0.5 * (dd * yd[x] + du * yu[x])
        zu[x] = left[1, a, x] - left[1, b, x] + step + 0.5 * (du * yd[x] + uu * yu[x])
    for x in range(t):
        p, q, r, s = yd[x], yu[x], zd[x], zu[x]
        for y in range(t):
            powers[0, x, y] += p * vd[y] + q * vu[y]
        for y in range(t):
            powers[1, x, y] += r * yd[y] + s * yu[y] + p * zd[y] + q * zu[y]


@kernel
def interchange(blocks: NDArray, top: float, steps: int, reach: int, tenure: int, seed: int) -> float:
    """Improve `blocks` (t by k) in place and return their score, or inf if they are disconnected.

    A step tries every swap that involves one of `reach` consecutive blocks and makes the best. A treatment
    may not return to its block for up to `tenure` steps, unless that gives a new best.
    """
    np.random.seed(seed)  # numba's own generator, one for each thread
    t, k = blocks.shape
    now = np.empty((t, k), np.int64)
    barred = np.empty((t, t), np.int64)
    powers, left, both = np.empty((2, t, t)), np.empty((2, t, t)), np.empty((2, t, t))
    work = np.empty((6, t))
    present = 1 << 60
    for b in range(t):
        for point in range(t):
            barred[b, point] = 0
        for r in range(k):
            now[b, r] = blocks[b, r]
            barred[b, blocks[b, r]] = present
    v, w = powers[0], powers[1]
    best = np.inf
    for step in range(steps + 1):
        if step % _REFRESH_STEPS == 0 and not _invert(now, top, powers):
            break
        score = -1.0 / (top - k * k + t)
        for point in range(t):
            score += v[point, point]
        if score < best * (1 - 1e-12):
            best = score
            for b in range(t):
                for r in range(k):
                    blocks[b, r] = now[b, r]
        if step == steps:
            break
        for power in range(2):
            _sum_over_blocks(now, powers[power], left[power], both[power])

        least, aspiration = np.inf, (best - score) - 1e-11 * best
        chosen = (-1, 0, 0, 0)
        first = int(np.random.random() * t)
        for near in range(reach):
            for far in range(near + 1, t):
                a, b = (first + near) % t, (first + far) % t
                a, b = min(a, b), max(a, b)
                apart = both[0, a, a] + both[0, b, b] - 2 * both[0, a, b]
                apart2 = both[1, a, a] + both[1, b, b] - 2 * both[1, a, b]
                for r in range(k):
                    i = np.uint64(now[a, r])
                    if barred[b, i] == present:
                        continue
                    pull, pull2 = left[0, a, i] - left[0, b, i], left[1, a, i] - left[1, b, i]
                    for s in range(k):
                        j = np.uint64(now[b, s])
                        alpha = v[i, i] + v[j, j] - 2 * v[i, j]
                        alpha2 = w[i, i] + w[j, j] - 2 * w[i, j]
                        delta = left[0, a, j] - left[0, b, j] - pull
                        delta2 = left[1, a, j] - left[1, b, j] - pull2
                        gamma, rest = apart + 2 * delta + alpha, 1.0 - delta - alpha
                        determinant = rest * rest - alpha * gamma
                        change = gamma * alpha2 + 2 * rest * (delta2 + alpha2)
                        change += alpha * (apart2 + 2 * delta2 + alpha2)
                        if change < least * determinant and determinant > 1e-7 and barred[a, j] != present:
                            change /= determinant
                            if change < aspiration or max(barred[a, j], barred[b, i]) <= step:
                                least, chosen = change, (a, b, r, s)
                                work[0, 0] = gamma
        a, b, r, s = chosen
        if a >= 0:
            out, back = now[a, r], now[b, s]
            _update(powers, left, work, a, b, out, back)
            now[a, r], now[b, s] = back, out
            barred[a, back] = barred[b, out] = present
            barred[a, out] = step + 2 + int(np.random.random() * tenure)
            barred[b, back] = step + 2 + int(np.random.random() * tenure)
    return best
