"""Cyclic designs by their spacings (Bailey and Haines, Section 4.1)."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import accumulate
from math import comb, gcd
from operator import sub
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Spacings: TypeAlias = tuple[int, ...]


def spacings_of(t: int, block: Iterable[int]) -> Spacings:
    """The gaps round a block, in the paper's normal order: their least rotation.

    >>> spacings_of(12, [0, 5, 8])
    (3, 4, 5)
    """
    points = sorted([x % t for x in block])
    return _least_rotation((*map(sub, points[1:], points), t + points[0] - points[-1]))


def _least_rotation(gaps: Spacings) -> Spacings:
    least = min(gaps)
    return min([gaps[i:] + gaps[:i] for i, gap in enumerate(gaps) if gap == least])


def block_of(spacings: Sequence[int]) -> list[int]:
    """The initial block that starts at 0."""
    return [0, *accumulate(spacings[:-1])]


def label(spacings: Sequence[int]) -> str:
    return f"C({','.join(map(str, spacings))})"


def is_connected(spacings: Sequence[int]) -> bool:
    """Theorem 5: the highest common factor of the spacings is 1."""
    return gcd(*spacings) == 1


@cache
def multipliers(t: int) -> tuple[int, ...]:
    return tuple(m for m in range(1, t) if gcd(m, t) == 1)


def multiplier_orbit(spacings: Sequence[int]) -> list[Spacings]:
    """The images under every R(t, m), sorted. All are isomorphic, but their class may hold more."""
    t, block = sum(spacings), block_of(spacings)
    images = {spacings_of(t, [m * x for x in block]) for m in multipliers(t) if 2 * m < t}
    # R(t, t - m) gives the reverse of what R(t, m) gives.
    return sorted(images | {_least_rotation(image[::-1]) for image in images})


def count_spacings(t: int, k: int) -> int:
    """The number of spacing sequences in normal order, by Burnside's lemma."""
    periods = (t // gcd(shift, t) for shift in range(t))
    return sum(comb(t // period, k // period) for period in periods if k % period == 0) // t


def spectral_a_abd(spacings: NDArray[np.integer]) -> NDArray[np.float64]:
    """A_abd for each row of an n by k array of spacings, from the circulant spectrum; inf if disconnected."""
    count, k = spacings.shape
    t = int(spacings[0].sum())
    indicator = np.zeros((count, t))
    indicator[np.arange(count)[:, None], spacings.cumsum(axis=1) % t] = 1
    connected = np.gcd.reduce(spacings, axis=1) == 1
    power = np.abs(np.fft.fft(indicator[connected])[:, 1:]) ** 2
    values = np.full(count, np.inf)
    values[connected] = 2 * k * (1 / (k * k - power)).mean(axis=1)
    return values
