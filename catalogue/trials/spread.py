"""How evenly plots are spread over a field (Bailey and Haines, Section 3.4)."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from catalogue.designs.draws import Draws


@lru_cache(maxsize=8)
def _closeness(rows: int, columns: int) -> NDArray[np.float64]:
    """1/d^2 for every offset, with offset (0, 0) at [rows, columns]."""
    squared = np.add.outer(np.arange(-rows, rows) ** 2, np.arange(-columns, columns) ** 2)
    return np.divide(1.0, squared, where=squared > 0, out=np.zeros(squared.shape))


@lru_cache(maxsize=8)
def _spectrum(rows: int, columns: int) -> NDArray[np.float64]:
    spectrum = np.fft.rfft2(np.fft.ifftshift(_closeness(rows, columns))).real / (8 * rows * columns)
    spectrum[:, 1:-1] *= 2  # each stands for its conjugate too
    return spectrum


def phi_2(occupied: NDArray[np.bool_]) -> float:
    """The root of the sum of 1/d^2 over all pairs of occupied plots. Lower is more even.

    The sum is a convolution, so Parseval's identity gives it without visiting the pairs. It is rounded so
    that ties between draws break alike on every machine.
    """
    rows, columns = occupied.shape
    transform = np.fft.rfft2(occupied, s=(2 * rows, 2 * columns))
    return round(float(np.sqrt(((transform.real**2 + transform.imag**2) * _spectrum(rows, columns)).sum())), 9)


def scatter(free: NDArray[np.bool_], count: int, draws: Draws) -> list[tuple[int, int]]:
    """Choose free plots evenly: each in the emptiest row and column, as far as can be from those chosen."""
    rows, columns = free.shape
    places = draws.shuffled((row, column) for row, column in np.argwhere(free).tolist())
    if count == 0:  # only after the shuffle, which the plans of released seeds include
        return []
    if 2 * count > len(places):
        left_out = set(scatter(free, len(places) - count, draws))
        return [place for place in places if place not in left_out]
    # Whole numbers, so that the order of choice is exact. The lowest digits break ties at random.
    repulsion = np.rint(_closeness(rows, columns) * 2**20).astype(np.int64) << 16
    repulsion[rows] += 1 << 46
    repulsion[:, columns] += 1 << 46
    taken = 1 << 60
    crowding = np.full(free.shape, taken)
    crowding[tuple(np.transpose(places))] = np.arange(len(places))
    chosen = []
    for _ in range(count):
        row, column = divmod(int(crowding.argmin()), columns)
        chosen.append((row, column))
        crowding += repulsion[rows - row : 2 * rows - row, columns - column : 2 * columns - column]
        crowding[row, column] = taken
    return chosen
