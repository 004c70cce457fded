"""Tabu search on the exact A_tt, over the ways to share a fixed pattern of control plots among the controls.

docs/search.md derives the score, tr(V B), where V inverts C = Z'R Z + J, B = Z'T Z, and Z says which control each
plot holds. A move takes plot i from control a to b, and may bring plot j back. With d = e_b - e_a, it adds
d u' + u d' to C and d w' + w d' to B.
"""

import numpy as np
from numpy.typing import NDArray

from catalogue.search.compiling import helper, kernel

_LEAST_RATIO = 1e-3
_NOISE = 1e-9


@kernel
def multiply(left: NDArray, right: NDArray, product: NDArray) -> None:
    for x in range(len(left)):
        for z in range(right.shape[1]):
            product[x, z] = 0.0
        for y in range(len(right)):
            factor = left[x, y]
            for z in range(right.shape[1]):
                product[x, z] += factor * right[y, z]


@helper
def _invert(v: NDArray) -> None:
    k = len(v)
    for pivot in range(k):
        scale, v[pivot, pivot] = 1.0 / v[pivot, pivot], 1.0
        for y in range(k):
            v[pivot, y] *= scale
        for x in range(k):
            if x != pivot:
                factor, v[x, pivot] = v[x, pivot], 0.0
                for y in range(k):
                    v[x, y] -= factor * v[pivot, y]


@helper
def _exact_change(v: NDArray, q: NDArray, a: int, b: int, u: NDArray, w: NDArray) -> float:
    """By Woodbury's identity, with Q = V B V. It is inf if the move disconnects the design, or nearly."""
    dvu = dqu = dvw = uvu = uqu = uvw = 0.0
    for x in range(len(v)):
        vu = qu = 0.0
        for y in range(len(v)):
            vu += v[x, y] * u[y]
            qu += q[x, y] * u[y]
        vd = v[x, b] - v[x, a]
        dvu, dvw, dqu = dvu + vd * u[x], dvw + vd * w[x], dqu + (q[x, b] - q[x, a]) * u[x]
        uvu, uqu, uvw = uvu + vu * u[x], uqu + qu * u[x], uvw + vu * w[x]
    dvd, dqd, cross = v[a, a] + v[b, b] - 2 * v[a, b], q[a, a] + q[b, b] - 2 * q[a, b], 1.0 + dvu
    ratio = cross * cross - dvd * uvu
    return (uvu * dqd + dvd * (uqu - 2 * uvw) + 2 * cross * (dvw - dqu)) / ratio if ratio > _LEAST_RATIO else np.inf


@helper
def _best_move(
    members: NDArray,
    counts: NDArray,
    slope: NDArray,
    zr: NDArray,
    zt: NDArray,
    r_pair: NDArray,
    t_pair: NDArray,
    v: NDArray,
    q: NDArray,
) -> tuple[np.int64, np.int64, int]:
    """The plot that leaves, or -1 if none may, the plot that comes back, and the control that the first goes to.

    `slope[b, i]` is the first-order cost of giving plot i control b, or inf while that is barred.
    """
    k = len(counts)
    u, w = np.empty(k), np.empty(k)
    least, leaving, returning, to = np.inf, np.int64(-1), np.int64(-1), -1
    for a in range(k):
        for b in range(k):
            dvd, dqd = v[a, a] + v[b, b] - 2 * v[a, b], q[a, a] + q[b, b] - 2 * q[a, b]
            may_swap, may_give = a < b, counts[a] > counts[b]
            if not may_swap and not may_give:
                continue
            for first in range(counts[a]):
                one = members[a, first]
                if slope[b, one] == np.inf:
                    continue
                # A second plot of -1 stands for the move that brings none back.
                for second in range(-1 if may_give else 0, counts[b] if may_swap else 0):
                    two, back = (one, 0.0) if second < 0 else (members[b, second], 1.0)
                    rr, tt = r_pair[one, two], t_pair[one, two]
                    # The change to first order in those of C and B rules out all but a dozen moves or so.
                    if slope[b, one] + (slope[a, two] if back else 0.0) + tt * dvd - rr * dqd < least:
                        for x in range(k):
                            half = 0.0
                            if x == b:
                                half = 0.5
                            elif x == a:
                                half = -0.5
                            u[x] = zr[x, one] - back * zr[x, two] + half * rr
                            w[x] = zt[x, one] - back * zt[x, two] + half * tt
                        change = _exact_change(v, q, a, b, u, w)
                        if change < least and abs(change) > _NOISE:
                            least, leaving, returning, to = change, np.int64(one), np.int64(two), b
    return leaving, returning, to


@kernel
def tabu(r: NDArray, t: NDArray, best: NDArray, k: int, steps: int, tenure: int, seed: int) -> float:
    """Improve `best`, each plot's control, in place, and return its score. It must give a connected design.

    Each step makes the best move that it finds. A plot may not go back to a control for up to `tenure` steps.
    """
    np.random.seed(seed)
    n, lowest = len(best), np.inf
    now, counts = np.empty(n, np.int64), np.empty(k, np.int64)
    members, barred = np.empty((k, n), np.uint64), np.empty((k, n), np.int64)
    zr, zt, slope, other = np.empty((k, n)), np.empty((k, n)), np.empty((k, n)), np.empty((k, n))
    r_pair, t_pair = np.empty((n, n)), np.empty((n, n))
    v, q, vb = np.empty((k, k)), np.empty((k, k)), np.empty((k, k))
    for i in range(n):
        now[i] = best[i]
        for a in range(k):
            zr[a, i] = zt[a, i] = barred[a, i] = 0
        for j in range(n):
            zr[best[j], i] += r[i, j]
            zt[best[j], i] += t[i, j]
            # A plot paired with itself stands for the move that brings none back.
            r_pair[i, j] = r[i, i] if i == j else r[i, i] + r[j, j] - 2 * r[i, j]
            t_pair[i, j] = t[i, i] if i == j else t[i, i] + t[j, j] - 2 * t[i, j]

    for step in range(steps):
        for a in range(k):
            counts[a] = 0
            for b in range(k):
                v[a, b], q[a, b] = 1.0, 0.0
        for i in range(n):
            a = now[i]
            members[a, counts[a]] = i
            counts[a] += 1
            for b in range(k):
                v[a, b] += zr[b, i]
                q[a, b] += zt[b, i]
        _invert(v)
        multiply(v, q, vb)
        multiply(vb, v, q)
        score = 0.0
        for a in range(k):
            score += vb[a, a]
        if score < lowest - _NOISE:
            lowest = score
            for i in range(n):
                best[i] = now[i]

        multiply(v, zt, slope)
        multiply(q, zr, other)
        for i in range(n):
            staying = slope[now[i], i] - other[now[i], i]
            for a in range(k):
                slope[a, i] = 2 * (slope[a, i] - other[a, i] - staying) if barred[a, i] <= step else np.inf

        leaving, returning, to = _best_move(members, counts, slope, zr, zt, r_pair, t_pair, v, q)
        if leaving < 0:
            continue
        for plot, a, b in ((leaving, now[leaving], to), (returning, to, now[leaving])):
            now[plot], barred[a, plot] = b, step + 2 + int(np.random.random() * tenure)
            for j in range(n):
                zr[a, j], zt[a, j] = zr[a, j] - r[plot, j], zt[a, j] - t[plot, j]
                zr[b, j], zt[b, j] = zr[b, j] + r[plot, j], zt[b, j] + t[plot, j]
            if returning == leaving:
                break
    return lowest
