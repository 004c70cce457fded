"""Spacing sequences in normal order, and their orbits under multipliers."""

import numpy as np
from numpy.typing import NDArray

from catalogue.search.compiling import kernel


@kernel
def list_spacings(t: int, rows: NDArray) -> None:
    """Fill `rows` with every sequence that sums to t and is its own least rotation, in order.

    This is the Fredricksen-Kessler-Maiorana recursion: a prefix with period p may go on only with a term
    no smaller than the one p places back.
    """
    k = rows.shape[1]
    terms, periods, sums = np.zeros(k + 1, np.int64), np.zeros(k + 1, np.int64), np.zeros(k + 1, np.int64)
    periods[0] = 1
    count, depth = 0, 1
    while depth > 0:
        terms[depth] += 1
        sums[depth] = sums[depth - 1] + terms[depth]
        if sums[depth] + (k - depth) * terms[1] > t:
            depth -= 1
            continue
        period = periods[depth - 1]
        periods[depth] = period = period if terms[depth] == terms[depth - period] else depth
        if depth < k - 1:
            depth += 1
            terms[depth] = terms[depth - period] - 1
            continue
        terms[k] = t - sums[depth]
        if terms[k] > terms[k - period] or (terms[k] == terms[k - period] and k % period == 0):
            for i in range(k):
                rows[count, i] = terms[i + 1]
            count += 1


@kernel
def mark_leaders(t: int, rows: NDArray, multipliers: NDArray, leads: NDArray) -> None:
    """Clear `leads` for each row that some multiplier sends to an earlier one."""
    k = rows.shape[1]
    marks, gaps = np.zeros(t, np.int64), np.zeros(2 * k, np.int64)
    stamp = 0
    for n in range(len(rows)):
        for m in multipliers:
            stamp += 1
            point = 0
            for i in range(k):
                marks[point * m % t] = stamp
                point += rows[n, i]
            filled = previous = 0
            for x in range(1, t + 1):
                if x == t or marks[x] == stamp:
                    gaps[filled] = gaps[filled + k] = x - previous
                    filled, previous = filled + 1, x
            for shift in range(k):
                i = 0
                while i < k and gaps[shift + i] == rows[n, i]:
                    i += 1
                if i < k and gaps[shift + i] < rows[n, i]:
                    leads[n] = False
            if not leads[n]:
                break
