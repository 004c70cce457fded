"""Cyclic designs, scored from the Fourier transform of the initial block."""

import numpy as np
from numpy.typing import NDArray

from catalogue.search.compiling import kernel, kernel_with


def fourier_tables(t: int) -> tuple[NDArray, NDArray, NDArray]:
    """Cosines and sines (frequency by point), and how many eigenvalues each frequency stands for."""
    frequencies = np.arange(1, t // 2 + 1)
    angles = 2 * np.pi * (np.outer(frequencies, np.arange(t)) % t) / t
    # Rounded to 42 bits, so that the last digits of one machine's cosine do not steer a search.
    cosines, sines = (np.round(wave(angles) * 2.0**42) / 2.0**42 for wave in (np.cos, np.sin))
    return cosines, sines, np.where(2 * frequencies == t, 1.0, 2.0)


@kernel
def exchange(
    block: NDArray, top: float, cosines: NDArray, sines: NDArray, weights: NDArray, steps: int, seed: int
) -> float:
    """Tabu search that replaces one point of the initial block at a time. Improves `block` in place."""
    np.random.seed(seed)
    (half, t), k = cosines.shape, len(block)
    now, barred = np.empty(k, np.int64), np.empty(t, np.int64)
    real, imaginary, scores = np.empty(half), np.empty(half), np.empty(t)
    present = 1 << 60
    for x in range(t):
        barred[x] = 0
    for r in range(k):
        now[r] = block[r]
        barred[now[r]] = present
    best, newest = np.inf, -1
    for step in range(steps):
        for j in range(half):
            real[j] = imaginary[j] = 0.0
            for r in range(k):
                real[j] += cosines[j, now[r]]
                imaginary[j] += sines[j, now[r]]
        least, place, point = np.inf, 0, now[0]
        for r in range(k):
            if r == newest:
                continue
            for x in range(t):
                scores[x] = 0.0
            for j in range(half):
                a, b, weight = real[j] - cosines[j, now[r]], imaginary[j] - sines[j, now[r]], weights[j]
                for x in range(t):
                    c, d = a + cosines[j, x], b + sines[j, x]
                    scores[x] += weight / (abs(top - c * c - d * d) + 1e-30)
            for x in range(t):
                allowed = barred[x] <= step or (barred[x] != present and scores[x] < best * (1 - 1e-11))
                if allowed and scores[x] < least:
                    least, place, point = scores[x], r, x
        barred[now[place]] = step + 2 + int(np.random.random() * (2 + t / 8))
        barred[point] = present
        now[place], newest = point, place
        if least < best * (1 - 1e-11):
            best = least
            for r in range(k):
                block[r] = now[r]
    return best


# The caller settles near-ties exactly, so the sum may be reordered for speed.
@kernel_with(fastmath={"reassoc", "contract", "arcp", "nsz"})
def scan(k: int, top: float, cosines: NDArray, sines: NDArray, weights: NDArray, widest: int) -> list[NDArray]:
    """Every block from 0 whose last gap, `widest`, is its widest, and whose score is near the least.

    The tables are point by frequency. Of a block and its mirror image, one may be left out.
    """
    t, half = cosines.shape
    end = t - widest
    block = np.zeros(k, np.int64)
    block[k - 1] = end
    real, imaginary = np.empty((k, half)), np.empty((k, half))
    for j in range(half):
        real[0, j], imaginary[0, j] = cosines[0, j] + cosines[end, j], sines[0, j] + sines[end, j]
    kept = [block.copy() for _ in range(0)]
    best, depth = 1e300, 1
    block[1] = max(0, end - (k - 2) * widest - 1)
    while depth > 0:
        block[depth] += 1
        x = block[depth]
        # The mirror image has the first and the last inner gap exchanged: keep the first the smaller.
        if x > block[depth - 1] + widest or x + (k - 2 - depth) + block[1] > end:
            depth -= 1
        elif depth < k - 2:
            for j in range(half):
                real[depth, j] = real[depth - 1, j] + cosines[x, j]
                imaginary[depth, j] = imaginary[depth - 1, j] + sines[x, j]
            depth += 1
            block[depth] = max(x, end - (k - 1 - depth) * widest - 1)
        else:
            score = 0.0
            for j in range(half):
                a, b = real[depth - 1, j] + cosines[x, j], imaginary[depth - 1, j] + sines[x, j]
                score += weights[j] / (abs(top - a * a - b * b) + 1e-30)
            if score < best * (1 + 1e-9):
                if score < best * (1 - 2e-9):
                    kept.clear()
                best = min(best, score)
                kept.append(block.copy())
    return kept
