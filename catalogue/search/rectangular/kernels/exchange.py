"""A Metropolis walk on the exact A_tt. docs/search.md derives the score.

M is the information matrix of the control plots on the levels, V its inverse, and the score is tr(V W), where
W = diag(weights) - e e'/lines and e, the excess, is each row's and column's count of control plots less their mean.
A move takes a plot from level a to level b of one factor, and may bring a plot of b back. It adds d u' + u d'
to M, where d = e_b - e_a. With V and Q = V W V at hand, Woodbury's identity scores it in constant time.
"""

import numpy as np
from numpy.typing import NDArray

from catalogue.search.compiling import helper, kernel

ANY, ALONE = 3, 4
#: The kinds of move: the factor changed, and which plot comes back. That is one with the same level of the
#: factor named, or any, or none: then the move hands an extra plot to a level that lacks one.
KINDS = np.array([(1, 2), (2, 0), (2, 1), (0, ANY), (1, ANY), (2, ANY), (0, ALONE), (1, ALONE), (2, ALONE)])
_RUN = 48  # the most moves tried with one plot before another is drawn
_DRAW_COST = 6
_SINGULAR = 1e-7
_LEAST_RATIO = 1e-3  # a move that shrinks the determinant more disconnects the design, or nearly
_NOISE = 1e-11


@kernel
def invert(v: NDArray, q: NDArray, pivots: NDArray) -> bool:
    """Turn a matrix into its inverse V, and another, W, into V W V. False if the first is singular.

    This is Gauss-Jordan elimination, with V W V as the derivative of the inverse in the direction of -W. It is
    quick for a narrow field if the first pivots are the field's columns, which have no entries in common.
    """
    p, width = v.shape
    row, slope = np.empty(width), np.empty(width)
    for pivot in pivots:
        if abs(v[pivot, pivot]) < _SINGULAR:
            return False
        scale, drift = 1.0 / v[pivot, pivot], -q[pivot, pivot]
        v[pivot, pivot], q[pivot, pivot] = 1.0, 0.0
        for y in range(width):
            row[y] = v[pivot, y] = v[pivot, y] * scale
            slope[y] = q[pivot, y] = (q[pivot, y] + drift * row[y]) * scale
        for x in range(p):
            factor, change = v[x, pivot], q[x, pivot]
            if x != pivot and (factor != 0 or change != 0):
                v[x, pivot] = q[x, pivot] = 0.0
                for y in range(width):
                    v[x, y] -= factor * row[y]
                    q[x, y] -= factor * slope[y] + change * row[y]
    for x in range(p):
        for y in range(width):
            q[x, y] = -q[x, y]
    return True


@kernel
def add_excess(v: NDArray, q: NDArray, pull: NDArray, weights: NDArray, excess: NDArray, lines: int) -> float:
    """Bring the second term of W into Q, fill `pull` = V e, and return the score."""
    p, score = len(weights), 0.0
    for x in range(p):
        total = 0.0
        for y in range(p):
            total += v[x, y] * excess[y]
        pull[x] = total
        score += weights[x] * v[x, x] - excess[x] * total / lines
    for x in range(p):
        factor = pull[x] / lines
        for y in range(p):
            q[x, y] -= factor * pull[y]
    return score


@helper
def _forms(m: NDArray, a: int, b: int, s: int, t: int, y: int, z: int, share: float) -> tuple[float, float, float]:
    """d'm d, d'm u and u'm u, for u = e_s + e_t + share (e_y + e_z)."""
    du = (m[s, b] + m[t, b]) - (m[s, a] + m[t, a]) + share * ((m[b, y] + m[b, z]) - (m[a, y] + m[a, z]))
    uu = m[s, s] + m[t, t] + 2 * m[s, t] + share * share * (m[y, y] + m[z, z] + 2 * m[y, z])
    return m[a, a] + m[b, b] - 2 * m[a, b], du, uu + 2 * share * ((m[s, y] + m[s, z]) + (m[t, y] + m[t, z]))


@helper
def _short_forms(m: NDArray, a: int, b: int, s: int, y: int) -> tuple[float, float, float]:
    """The same for u = e_s - e_y."""
    du = (m[s, b] - m[s, a]) - (m[b, y] - m[a, y])
    return m[a, a] + m[b, b] - 2 * m[a, b], du, m[s, s] + m[y, y] - 2 * m[s, y]


@helper
def _woodbury(of_v: tuple[float, float, float], of_q: tuple[float, float, float]) -> tuple[float, float]:
    """The change in the score times the ratio of the determinants of M, and that ratio."""
    dd, cross, uu = of_v[0], 1.0 + of_v[1], of_v[2]
    return uu * of_q[0] - 2 * cross * of_q[1] + dd * of_q[2], cross * cross - dd * uu


@helper
def _transfer(plots: NDArray, members: NDArray, counts: NDArray, starts: NDArray, plot: int, f: int, to: int) -> None:
    level = plots[plot, f]
    place = np.int64(starts[level])
    while members[place] != plot:
        place += 1
    counts[level] -= 1
    members[place] = members[starts[level] + counts[level]]
    members[starts[to] + counts[to]] = plot
    counts[to] += 1
    plots[plot, f] = to


@kernel
def walk(
    plots: NDArray,
    members: NDArray,
    counts: NDArray,
    starts: NDArray,
    first: NDArray,
    taken: NDArray,
    v: NDArray,
    q: NDArray,
    pull: NDArray,
    scores: NDArray,
    best: NDArray,
    kinds: NDArray,
    thresholds: NDArray,
    temperature: float,
    effort: int,
    update_cost: int,
    seed: int,
) -> int:
    """Walk until the effort is spent, at 1 for a move tried and `update_cost` for one made. Returns the moves made.

    `members` lists the `counts[level]` plots of each level from `starts[level]`, with room for two more. `taken`
    marks the control plots by their row's and column's levels. `scores` holds the present score and that of `best`.
    `kinds` has 64 rows of KINDS to draw from, and `thresholds` 1,024 exponential quantiles, shuffled.
    """
    n, p, width = len(plots), len(pull), v.shape[1]
    lines = first[1] * (first[2] - first[1]) - n
    vd, vu, zd, zu, yd, yu = (
        np.empty(width), np.empty(width), np.empty(width), np.empty(width), np.empty(width), np.empty(width)
    )  # fmt: skip
    state, noise, made = np.uint64(seed), _NOISE * abs(scores[0]), 0
    while effort > 0:
        state += np.uint64(0x9E3779B97F4A7C15)  # SplitMix64
        mixed = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        draw = np.int64(mixed ^ (mixed >> np.uint64(31)))
        f, partner = kinds[draw & 63, 0], kinds[draw & 63, 1]
        luck, i, pick = (draw >> 6) & 1023, ((draw >> 16) & 0xFFFFFF) * n >> 24, (draw >> 40) & 0xFFFFFF
        g, h = np.uint32(1 if f == 0 else 0), np.uint32(1 if f == 2 else 2)  # the other two factors
        a, s, t = plots[i, f], plots[i, g], plots[i, h]
        b, y, z, j, change, ratio, found = a, s, t, i, 0.0, 1.0, False
        effort -= _DRAW_COST

        if partner == ALONE:
            count = first[f + 1] - first[f]
            place = pick * count >> 24
            for step in range(min(count, _RUN)):
                place = place + 1 if place + 1 < count else 0
                b = np.uint32(first[f] + place)
                if counts[a] <= counts[b] or (f != 2 and taken[s, b]):
                    continue
                effort -= 3
                dd, du, uu = _forms(v, a, b, s, t, a, b, 0.5)
                change, ratio = _woodbury((dd, du, uu), _forms(q, a, b, s, t, a, b, 0.5))
                # W gains d w' + w d', where w = -(e_a + e_b)/2 for controls and -(e + d/2)/lines otherwise.
                if f == 2:
                    dw = (v[a, a] - v[b, b]) / 2
                    uw = -(v[a, s] + v[b, s] + v[a, t] + v[b, t] + (v[a, a] + v[b, b]) / 2 + v[a, b]) / 2
                else:
                    dw = -(pull[b] - pull[a] + dd / 2) / lines
                    uw = -(pull[s] + pull[t] + (pull[a] + pull[b] + du) / 2) / lines
                change += 2 * ((1.0 + du) * dw - dd * uw)
                limit = temperature * thresholds[(luck + step) & 1023]
                if change < limit * ratio and ratio > _LEAST_RATIO and abs(change) > noise:
                    y, z, found = a, b, True
                    break
        else:
            level = plots[(pick & 4095) * n >> 12, 2] if partner == ANY else plots[i, partner]
            count, other = np.int64(counts[level]), np.uint32(g + h - partner)
            place, mine = pick * count >> 24, t if partner == g else s
            for step in range(min(int(count), _RUN)):
                place = place + 1 if place + 1 < count else 0
                back = members[np.uint64(starts[level] + place)]
                b = plots[back, f]
                if partner == ANY:
                    effort -= 2
                    y, z = plots[back, g], plots[back, h]
                    change, ratio = _woodbury(_forms(v, a, b, s, t, y, z, -1.0), _forms(q, a, b, s, t, y, z, -1.0))
                else:
                    effort -= 1
                    y = plots[back, other]
                    change, ratio = _woodbury(_short_forms(v, a, b, mine, y), _short_forms(q, a, b, mine, y))
                # A move that changes nothing nearly always gives the same design, relabelled.
                limit = temperature * thresholds[(luck + step) & 1023]
                if change < limit * ratio and ratio > _LEAST_RATIO and abs(change) > noise:
                    j, y, z = np.int64(back), plots[back, g], plots[back, h]
                    found = f == 2 or not (taken[s, b] or taken[a, y])
                    if found:
                        break
        if not found:
            continue

        made += 1
        effort -= update_cost
        share = 0.5 if partner == ALONE else -1.0
        dd, du, uu = _forms(v, a, b, s, t, y, z, share)
        qdd, qdu, quu = _forms(q, a, b, s, t, y, z, share)
        by_dd, by_du, by_uu = uu / ratio, -(1.0 + du) / ratio, dd / ratio
        pull_d, pull_u = pull[b] - pull[a], pull[s] + pull[t] + share * (pull[y] + pull[z])
        for x in range(width):
            vd[x], vu[x] = v[b, x] - v[a, x], v[s, x] + v[t, x] + share * (v[y, x] + v[z, x])
            yd[x], yu[x] = by_dd * vd[x] + by_du * vu[x], by_du * vd[x] + by_uu * vu[x]
            zd[x] = q[b, x] - q[a, x] + (qdd * yd[x] + qdu * yu[x]) / 2
            zu[x] = q[s, x] + q[t, x] + share * (q[y, x] + q[z, x]) + (qdu * yd[x] + quu * yu[x]) / 2
        for x in range(p):
            yd_x, yu_x, zd_x, zu_x = yd[x], yu[x], zd[x], zu[x]
            pull[x] += pull_d * yd_x + pull_u * yu_x
            for w in range(width):
                v[x, w] += yd_x * vd[w] + yu_x * vu[w]
                q[x, w] += (zd_x * yd[w] + zu_x * yu[w]) + (yd_x * zd[w] + yu_x * zu[w])
        if partner == ALONE:
            effort -= update_cost // 2
            for x in range(p):
                vd[x] = v[b, x] - v[a, x]
                vu[x] = -(v[a, x] + v[b, x]) / 2 if f == 2 else -(pull[x] + vd[x] / 2) / lines
            for x in range(p):
                vd_x, vw_x = vd[x], vu[x]
                if f != 2:
                    pull[x] += vd_x
                for w in range(width):
                    q[x, w] += vd_x * vu[w] + vw_x * vd[w]

        _transfer(plots, members, counts, starts, i, f, b)
        if f != 2:
            taken[a, s] = taken[s, a] = False
            taken[b, s] = taken[s, b] = True
        if partner != ALONE:
            _transfer(plots, members, counts, starts, j, f, a)
            if f != 2:
                taken[b, y] = taken[y, b] = False
                taken[a, y] = taken[y, a] = True
        scores[0] += change / ratio
        if scores[0] < scores[1] - noise:
            scores[1] = scores[0]
            for x in range(n):
                best[x, 0], best[x, 1], best[x, 2] = plots[x, 0], plots[x, 1], plots[x, 2]
    return made
