"""Every way to fill the next row of a partial matrix."""

import numpy as np
from numpy.typing import NDArray

from catalogue.search.compiling import helper, kernel

_ONE = np.uint64(1)


@kernel
def next_rows(
    matrices: NDArray,
    done: int,
    entries: NDArray,
    degree: int,
    excess: int,
    girth: int,
    bipartite: bool,
    parents: NDArray,
    rows: NDArray,
) -> tuple[int, int]:
    """Write each row to `rows`, and the number of its matrix to `parents`, until they are full.

    `entries` are the non-zero values allowed, in rising rank. Returns how many matrices had all their rows
    written, and how many rows those are.
    """
    order, kinds = matrices.shape[1], len(entries)
    sums = np.zeros(order, np.int64)
    is_twin = np.zeros(order, np.bool_)
    too_near = np.zeros(order, np.uint64)
    barred = np.zeros(order + 1, np.uint64)
    # A choice is a column and an entry, as column * kinds + kind. A row is a rising list of them.
    choices = np.zeros(order + 1, np.int64)
    count = 0
    for number in range(len(matrices)):
        matrix, count_before = matrices[number], count
        spare = excess - _survey(matrix, done, sums, is_twin)
        row = matrix[done].copy()
        must_be_weighted = spare > 0 and not row.any()
        barred[0] = _bar_short_cycles(matrix, done, girth, too_near)
        if bipartite:
            barred[0] |= _own_side(matrix, done)
        wanted, depth, choice, is_new = degree - sums[done], 0, (done + 1) * kinds, True
        while True:
            if is_new and wanted == 0 and not (must_be_weighted and 0 <= row[min(done + 1, order - 1)] <= 1):
                if count == len(rows):
                    return number, count_before
                parents[count] = number
                for column in range(order):
                    rows[count, column] = row[column]
                count += 1
            is_new = False
            if choice < order * kinds and (wanted > 0 or spare > 0):
                column, entry = choice // kinds, entries[choice % kinds]
                left = spare - _excess_of(entry)
                # Only negative entries can bring a sum back down, and each unit of them costs a unit of excess.
                fits = left >= 0 and entry - wanted <= left and sums[column] + entry - degree <= left
                in_order = not is_twin[column] or np.uint8(entry) <= np.uint8(row[column - 1])
                if fits and in_order and not barred[depth] >> np.uint64(column) & _ONE:
                    row[column], choices[depth] = entry, choice
                    barred[depth + 1] = barred[depth] | too_near[column]
                    wanted, spare, depth, is_new = wanted - entry, left, depth + 1, True
                    choice = (column + 1) * kinds
                else:
                    choice += 1
            elif depth > 0:
                depth -= 1
                column = choices[depth] // kinds
                wanted, spare = wanted + row[column], spare + _excess_of(row[column])
                row[column], choice = 0, choices[depth] + 1
            else:
                break
    return len(matrices), count


@helper
def _excess_of(entry: int) -> int:
    return entry * (entry - 1) // 2


@helper
def _survey(matrix: NDArray, done: int, sums: NDArray, is_twin: NDArray) -> int:
    """Sum each unfinished column, mark those that equal the one before, and return the excess spent."""
    order, spent = len(matrix), 0
    for row in range(done):
        for column in range(row + 1, order):
            spent += _excess_of(matrix[row, column])
    for column in range(done, order):
        sums[column], is_twin[column] = 0, column > done + 1
        for row in range(done):
            sums[column] += matrix[column, row]
            if matrix[column, row] != matrix[column - 1, row]:
                is_twin[column] = False
    return spent


@helper
def _bar_short_cycles(matrix: NDArray, done: int, girth: int, too_near: NDArray) -> np.uint64:
    """Two neighbours of a vertex must lie more than girth - 3 apart.

    Fills `too_near` with the set that is too near each vertex, as bits, and returns what the next vertex's
    present neighbours bar.
    """
    order = len(matrix)
    for vertex in range(order):
        too_near[vertex] = _ONE << np.uint64(vertex)
    for _ in range(girth - 3):
        before = too_near.copy()
        for row in range(done):
            for column in range(row + 1, order):
                if matrix[row, column]:
                    too_near[row] |= before[column]
                    too_near[column] |= before[row]
    barred = np.uint64(0)
    for neighbour in range(done):
        if matrix[done, neighbour]:
            barred |= too_near[neighbour]
    return barred


@helper
def _own_side(matrix: NDArray, done: int) -> np.uint64:
    """The vertices that are known to lie on the next vertex's side of a bipartite graph, as bits."""
    sides = np.zeros(2, np.uint64)
    for row in range(done + 1):
        side = np.int64(sides[1] >> np.uint64(row) & _ONE)
        for column in range(row + 1, len(matrix)):
            if matrix[row, column]:
                sides[1 - side] |= _ONE << np.uint64(column)
    return sides[np.int64(sides[1] >> np.uint64(done) & _ONE)]
