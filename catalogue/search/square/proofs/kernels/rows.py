"""Every way to fill the next row of a partial matrix."""

import numpy as np
from numpy.typing import NDArray

from catalogue.search.compiling import helper, kernel

_NONE, _ONE, _ALL = np.uint64(0), np.uint64(1), np.uint64(2**64 - 1)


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
    sums, row = np.zeros(order, np.int64), np.zeros(order, np.int8)
    is_twin = np.zeros(order, np.bool_)
    too_near, scratch = np.zeros(order, np.uint64), np.zeros(order, np.uint64)
    barred = np.zeros(order + 1, np.uint64)
    # A choice is a column and an entry, as column * kinds + kind. A row is a rising list of them.
    choices = np.zeros(order + 1, np.int64)
    count = 0
    for number in range(len(matrices)):
        matrix, count_before = matrices[number], count
        spare = excess - _survey(matrix, done, sums, is_twin)
        must_be_weighted = spare > 0
        for column in range(order):
            row[column] = matrix[done, column]
            must_be_weighted &= row[column] == 0
        _find_near(matrix, done, girth - 3, too_near, scratch)
        if girth > 3 and not _has_partners(matrix, done, degree, sums, too_near):
            continue
        barred[0] = _barred_by_neighbours(matrix, done, done, too_near)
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
                if fits and in_order and not barred[depth] & _bit(column):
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
def _bit(vertex: int) -> np.uint64:
    return _ONE << np.uint64(vertex)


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
def _find_near(matrix: NDArray, done: int, distance: int, near: NDArray, before: NDArray) -> None:
    """The vertices within a distance of each, as bits. Two neighbours of a vertex lie more than girth - 3 apart."""
    order = len(matrix)
    for vertex in range(order):
        near[vertex] = _bit(vertex)
    for _ in range(distance):
        for vertex in range(order):
            before[vertex] = near[vertex]
        for row in range(done):
            reached = before[row]
            for column in range(row + 1, order):
                edge = _ALL if matrix[row, column] else _NONE
                reached |= before[column] & edge
                near[column] |= before[row] & edge
            near[row] |= reached


@helper
def _barred_by_neighbours(matrix: NDArray, done: int, vertex: int, too_near: NDArray) -> np.uint64:
    barred = _bit(vertex)
    for neighbour in range(done):
        barred |= too_near[neighbour] if matrix[vertex, neighbour] else _NONE
    return barred


@helper
def _has_partners(matrix: NDArray, done: int, degree: int, sums: NDArray, too_near: NDArray) -> bool:
    """Whether each vertex of a plain graph has as many others to choose from as it lacks edges."""
    lacking = _NONE
    for vertex in range(done, len(matrix)):
        if sums[vertex] < degree:
            lacking |= _bit(vertex)
    for vertex in range(done, len(matrix)):
        partners = lacking & ~_barred_by_neighbours(matrix, done, vertex, too_near)
        for _ in range(degree - sums[vertex]):
            if not partners:
                return False
            partners &= partners - _ONE
    return True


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
