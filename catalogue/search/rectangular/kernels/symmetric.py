"""Annealing on the exact A_tt among the designs that an abelian group preserves.

`plots` has one plot of each orbit. The group's characters split M, and W, into small Hermitian blocks, one for
each character, with a row for each orbit of levels. In block c, level x is `waves[c, x]` times the unit vector of
`orbit[x]`. A move takes whole orbits of plots along, and changes each block by rank two, as in exchange.py.
"""

import numpy as np
from numpy.typing import NDArray

from catalogue.search.compiling import helper, kernel

_LEAST_RATIO = 1e-3
_NOISE = 1e-9


@helper
def _invert(plots: NDArray, orbit: NDArray, waves: NDArray, weights: NDArray, v: NDArray, q: NDArray) -> float:
    """Add the plots to one block of M, turn it into V, fill Q, and return tr(V W)."""
    m = len(v)
    for i in range(len(plots)):
        for f in range(3):
            for g in range(3):
                x, y = plots[i, f], plots[i, g]
                v[orbit[x], orbit[y]] += waves[x] * waves[y].conjugate()
    for pivot in range(m):
        scale = 1.0 / v[pivot, pivot].real
        v[pivot, pivot] = 1.0
        for y in range(m):
            v[pivot, y] *= scale
        for x in range(m):
            if x != pivot:
                factor, v[x, pivot] = v[x, pivot], 0.0
                for y in range(m):
                    v[x, y] -= factor * v[pivot, y]
    score = 0.0
    for x in range(m):
        for y in range(m):
            q[x, y] = 0.0
        for z in range(m):
            factor = 0j
            for y in range(m):
                factor += v[x, y] * weights[y, z]
            if x == z:
                score += factor.real
            for y in range(m):
                q[x, y] += factor * v[z, y]
    return score


@helper
def _mark(taken: NDArray, images: NDArray, row: int, column: int, step: int) -> int:
    """Add an orbit of plots to the counts in `taken`, or remove it. Returns the count in its cells."""
    for g in range(len(images)):
        taken[images[g, row], images[g, column]] += step
    return taken[row, column]


@helper
def _forms(m: NDArray, c: int, at: NDArray, by: NDArray) -> tuple[float, complex, float]:
    """d*m d, d*m u and u*m u in block c, where d has entries `by[:2]` in rows `at[:2]`, and u has the other four."""
    dd = uu = 0.0
    du = 0j
    for x in range(2):
        own, other = 0j, 0j
        for y in range(2):
            own += m[c, at[x], at[y]] * by[y]
        for y in range(2, 6):
            other += m[c, at[x], at[y]] * by[y]
        dd += (by[x].conjugate() * own).real
        du += by[x].conjugate() * other
    for x in range(2, 6):
        own = 0.5 * m[c, at[x], at[x]].real * by[x]
        for y in range(2, x):
            own += m[c, at[x], at[y]] * by[y]
        uu += 2 * (by[x].conjugate() * own).real
    return dd, du, uu


@kernel
def anneal(
    plots: NDArray,
    images: NDArray,
    orbit: NDArray,
    waves: NDArray,
    copies: NDArray,
    bases: NDArray,
    weights: NDArray,
    temperatures: NDArray,
    thresholds: NDArray,
    effort: int,
    seed: int,
) -> float:
    """Spend the effort at each temperature. Improves `plots` in place, and returns their score.

    `images[g, x]` is where element g takes level x. Block c stands for `copies[c]` characters, `bases[c]` is its M
    without the plots, and `weights[c]` its W. The score is inf if plots could not be kept from sharing a cell.
    """
    np.random.seed(seed)
    n, (order, p), (blocks, m, _) = len(plots), images.shape, bases.shape
    now, taken = np.empty((n, 3), np.int64), np.empty((p, p), np.int64)
    v, q = np.empty((blocks, m, m), np.complex128), np.empty((blocks, m, m), np.complex128)
    work, by = np.empty((6, m), np.complex128), np.empty(6, np.complex128)
    at, levels = np.empty(6, np.uint64), np.empty(6, np.int64)
    for x in range(p):
        for y in range(p):
            taken[x, y] = 0
    for i in range(n):
        for _ in range(50):
            if _mark(taken, images, plots[i, 0], plots[i, 1], 1) == 1:
                break
            _mark(taken, images, plots[i, 0], plots[i, 1], -1)
            j = i + int(np.random.random() * (n - i))
            plots[j, 1], plots[i, 1] = plots[i, 1], images[int(np.random.random() * order), plots[j, 1]]
        else:
            return np.inf
        for f in range(3):
            now[i, f] = plots[i, f]

    best = np.inf
    for temperature in temperatures:
        score = 0.0
        for c in range(blocks):
            for x in range(m):
                for y in range(m):
                    v[c, x, y] = bases[c, x, y]
            score += copies[c] * _invert(now, orbit, waves[c], weights[c], v[c], q[c])
        if best == np.inf:
            best = score
        left = effort
        while left > 0:
            left -= 2
            draw = int(np.random.random() * 2.0**53)
            i, j = (draw & 0xFFF) * n >> 12, (draw >> 12 & 0xFFF) * n >> 12
            element, f = (draw >> 24 & 0x3FF) * order >> 10, (draw >> 34 & 0x1FF) * 3 >> 9
            g, h = (1 if f == 0 else 0), (1 if f == 2 else 2)  # the other two factors
            # Plot i trades its level with an image of plot j, or takes that of its own image if j is i.
            a, s, t = now[i, f], now[i, g], now[i, h]
            b, y, z = images[element, now[j, f]], images[element, now[j, g]], images[element, now[j, h]]
            vacated = 1 if i == j else 0  # a plot may take a cell that its own orbit is leaving
            if a == b or (f == 0 and taken[b, s] > vacated) or (f == 1 and taken[s, b] > vacated):
                continue
            left -= 2 + 8 * blocks
            share = 0.5 if i == j else -1.0
            levels[0], levels[1], levels[2], levels[3] = b, a, s, t
            levels[4], levels[5] = (a, b) if i == j else (y, z)
            for x in range(6):
                at[x] = orbit[levels[x]]
            change = 0.0
            for is_made in (False, True):
                for c in range(blocks):
                    by[0], by[1], by[2], by[3] = waves[c, b], -waves[c, a], waves[c, s], waves[c, t]
                    by[4], by[5] = share * waves[c, levels[4]], share * waves[c, levels[5]]
                    dd, du, uu = _forms(v, c, at, by)
                    qdd, qdu, quu = _forms(q, c, at, by)
                    cross = 1.0 + du
                    ratio = (cross * cross.conjugate()).real - dd * uu
                    if is_made:
                        _update(v[c], q[c], at, by, work, uu / ratio, cross * (-1 / ratio), dd / ratio, qdd, qdu, quu)
                    elif ratio > _LEAST_RATIO:
                        change += copies[c] * (uu * qdd - 2 * (cross * qdu.conjugate()).real + dd * quu) / ratio
                    else:
                        change = np.inf
                if is_made:
                    score += change
                    left -= order + blocks * m * (m + 8) // 2
                elif (
                    change >= temperature * thresholds[draw >> 43]
                    or abs(change) < _NOISE * abs(score)
                    or not _move(now, taken, images, i, j, f, element)
                ):
                    break
            if score < best:
                best = score
                for x in range(n):
                    plots[x, 0], plots[x, 1], plots[x, 2] = now[x, 0], now[x, 1], now[x, 2]
    return best


@helper
def _move(now: NDArray, taken: NDArray, images: NDArray, i: int, j: int, f: int, element: int) -> bool:
    """Make the move, unless two plots would share a cell."""
    _mark(taken, images, now[i, 0], now[i, 1], -1)
    a, b = now[i, f], images[element, now[j, f]]
    if i != j:
        _mark(taken, images, now[j, 0], now[j, 1], -1)
        for g in range(3):
            now[j, g] = images[element, now[j, g]]
    for mine, theirs in ((b, a), (a, b)):
        now[j, f] = theirs
        now[i, f] = mine
        most = _mark(taken, images, now[i, 0], now[i, 1], 1)
        if i != j:
            most = max(most, _mark(taken, images, now[j, 0], now[j, 1], 1))
        if most == 1:
            return mine == b
        _mark(taken, images, now[i, 0], now[i, 1], -1)
        if i != j:
            _mark(taken, images, now[j, 0], now[j, 1], -1)
    return False


@helper
def _update(
    v: NDArray,
    q: NDArray,
    at: NDArray,
    by: NDArray,
    work: NDArray,
    by_dd: float,
    by_du: complex,
    by_uu: float,
    qdd: float,
    qdu: complex,
    quu: float,
) -> None:
    """Woodbury's update of one block. `work` takes V d, V u, and two pairs of vectors made from those."""
    for x in range(len(v)):
        vd = vu = zd = zu = 0j
        for y in range(2):
            vd += v[x, at[y]] * by[y]
            zd += q[x, at[y]] * by[y]
        for y in range(2, 6):
            vu += v[x, at[y]] * by[y]
            zu += q[x, at[y]] * by[y]
        yd, yu = vd * by_dd + vu * by_du.conjugate(), vd * by_du + vu * by_uu
        zd, zu = zd + 0.5 * (yd * qdd + yu * qdu.conjugate()), zu + 0.5 * (yd * qdu + yu * quu)
        work[0, x], work[1, x], work[2, x], work[3, x], work[4, x], work[5, x] = vd, vu, zd, zu, yd, yu
    for x in range(len(v)):
        zd, zu, yd, yu = work[2, x], work[3, x], work[4, x], work[5, x]
        for y in range(x + 1):
            v[x, y] += yd * work[0, y].conjugate() + yu * work[1, y].conjugate()
            q[x, y] += zd * work[4, y].conjugate() + zu * work[5, y].conjugate()
            q[x, y] += yd * work[2, y].conjugate() + yu * work[3, y].conjugate()
            v[y, x], q[y, x] = v[x, y].conjugate(), q[x, y].conjugate()
