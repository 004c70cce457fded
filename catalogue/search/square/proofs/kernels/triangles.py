"""The least that sign * tr(H^3) can be, over every way to finish a partial matrix H."""

import numpy as np
from numpy.typing import NDArray

from catalogue.search.compiling import helper, kernel

#: The floor of a matrix that cannot be finished.
IMPOSSIBLE = 2**40


@kernel
def cube_floors(matrices: NDArray, done: int, degree: int, excess: int, sign: int) -> NDArray:
    """With K the known entries and R the rest, tr(H^3) = tr(K^3) + 3 tr(K^2 R) + tr(R^3)."""
    order = matrices.shape[1]
    floors = np.zeros(len(matrices), np.int64)
    paths = np.zeros((order, order), np.int32)
    wanted, scratch = np.zeros(order, np.int64), np.zeros(order, np.int64)
    for number in range(len(matrices)):
        known, spent = _survey(matrices[number], done, sign, paths, wanted, scratch)
        for vertex in range(done, order):
            wanted[vertex] = degree - wanted[vertex]
        spare = excess - spent
        floors[number] = (
            known + 3 * _closing_floor(paths, done, wanted, spare, scratch) + _unknown_floor(wanted[done:], spare, sign)
        )
    return floors


@helper
def _survey(
    matrix: NDArray, done: int, sign: int, paths: NDArray, sums: NDArray, neighbours: NDArray
) -> tuple[int, int]:
    """Fill in the row sums, and sign * K^2 between unfinished vertices. Return sign * tr(K^3), and K's excess."""
    order, cubes, spent = len(matrix), 0, 0
    for first in range(done, order):
        sums[first] = 0
        for second in range(done, order):
            paths[first, second] = 0
    for vertex in range(done):
        count = 0
        for first in range(vertex + 1, order):
            entry = matrix[vertex, first]
            if entry:
                spent += entry * (entry - 1) // 2
                sums[first] += entry
                for index in range(count):
                    second = neighbours[index]
                    path = sign * entry * matrix[vertex, second]
                    cubes += 6 * path * matrix[first, second]
                    paths[first, second] += path
                    paths[second, first] += path
                neighbours[count] = first
                count += 1
    return cubes, spent


@helper
def _closing_floor(paths: NDArray, done: int, wanted: NDArray, spare: int, least: NDArray) -> int:
    """A floor on sign * tr(K^2 R): each vertex takes the partners that cost it least."""
    order, total, lowest, highest = len(paths), 0, 0, 0
    for vertex in range(done, order):
        if spare == 0 and wanted[vertex] <= 0:
            if wanted[vertex] < 0:
                return IMPOSSIBLE
            continue
        count, room = 0, max(wanted[vertex], 0)
        for partner in range(done, order):
            if partner == vertex or (spare == 0 and wanted[partner] <= 0):
                continue
            cost = paths[vertex, partner]
            lowest, highest = min(lowest, cost), max(highest, cost)
            index = count
            while index > 0 and least[index - 1] > cost:
                least[index] = least[index - 1]
                index -= 1
            least[index] = cost
            count = min(count + 1, room)
        if count + spare < room:
            return IMPOSSIBLE
        for index in range(count):
            total += least[index]
    # At each end of a weighted edge, a unit of excess can trade the highest cost for the lowest.
    return total - 2 * spare * (highest - lowest)


@helper
def _unknown_floor(wanted: NDArray, spare: int, sign: int) -> int:
    """A floor on sign * tr(R^3), from R's row sums and its excess."""
    if len(wanted) < 2:
        return IMPOSSIBLE if spare else 0
    total, most, next_most = 0, 0, 0
    for row_sum in wanted:
        if row_sum > 0:
            total += row_sum * (row_sum - 1)
            most, next_most = max(most, row_sum), max(next_most, min(most, row_sum))
    if sign > 0:
        return -6 * spare * (most + spare)
    for row_sum in (most, next_most):
        squares = row_sum + 2 * spare
        total += squares * (squares - 1) - row_sum * (row_sum - 1)
    return -total
