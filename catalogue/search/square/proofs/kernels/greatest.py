"""The canonical form of a matrix is its greatest relabelling, read row by row. Entries rank as unsigned bytes."""

import numpy as np
from numpy.typing import NDArray

from catalogue.search.compiling import helper, inline, kernel


@kernel
def may_be_greatest(matrices: NDArray, done: int) -> tuple[NDArray, int]:
    """Whether no relabelling of each matrix has greater finished rows, and how many rows were compared.

    The places are filled in turn. A *cell* is a run of places whose columns agree in the rows filled so far.
    While those rows equal the matrix's own, its cells are the matrix's own too.
    """
    order = matrices.shape[1]
    verdicts = np.ones(len(matrices), np.bool_)
    neighbours, degrees = np.zeros((order, order), np.uint8), np.zeros(order, np.uint8)
    cell_starts = np.zeros((order + 1, order + 1), np.uint8)
    vertex_at, place_of, filled = np.zeros(order, np.uint8), np.zeros(order, np.uint8), np.zeros(order, np.uint8)
    tried = np.zeros(order + 1, np.int64)
    compared = 0
    for number in range(len(matrices)):
        matrix = matrices[number]
        _list_neighbours(matrix, neighbours, degrees)
        _find_cells(matrix, done, cell_starts)
        for vertex in range(order):
            vertex_at[vertex] = place_of[vertex] = vertex
        place, tried[0] = 0, -1
        while place >= 0:
            if place == done:
                # An automorphism: all that lies past its first move mirrors what has been tried already.
                place = 0
                while place < done - 1 and tried[place] == place:
                    place += 1
                continue
            vertex, other = order, place
            while other < order and cell_starts[place, other] == place:
                if tried[place] < vertex_at[other] < vertex:
                    vertex = int(vertex_at[other])
                other += 1
            if vertex == order:
                place -= 1
                continue
            tried[place] = vertex
            _move(vertex, place, vertex_at, place_of)
            compared += 1

            # Make its row as great as can be: neighbours go to the front of their cells, the highest entry first.
            for index in range(degrees[vertex]):
                filled[max(cell_starts[place, place_of[neighbours[vertex, index]]], place + 1) % order] = 0
            first_greater = first_less = order
            for index in range(degrees[vertex]):
                neighbour = neighbours[vertex, index]
                if place_of[neighbour] > place:
                    start = max(cell_starts[place, place_of[neighbour]], place + 1)
                    target = start + filled[start]
                    filled[start] += 1
                    _move(neighbour, target, vertex_at, place_of)
                    if matrix[vertex, neighbour] > matrix[place, target]:
                        first_greater = min(first_greater, target)
            for index in range(degrees[place]):
                column = neighbours[place, index]
                if column > place and matrix[vertex, vertex_at[column]] < matrix[place, column]:
                    first_less = min(first_less, column)

            if first_greater < first_less:
                verdicts[number] = False
                break
            if first_less == order:
                place += 1
                tried[place] = -1
    return verdicts, compared


@inline
def _move(vertex: int, place: int, vertex_at: NDArray, place_of: NDArray) -> None:
    displaced, old_place = vertex_at[place], place_of[vertex]
    vertex_at[old_place], place_of[displaced] = displaced, old_place
    vertex_at[place], place_of[vertex] = vertex, place


@helper
def _list_neighbours(matrix: NDArray, neighbours: NDArray, degrees: NDArray) -> None:
    """Each vertex's neighbours, by falling entry."""
    for vertex in range(len(matrix)):
        count = 0
        for other in range(len(matrix)):
            if matrix[vertex, other]:
                index = count
                while index > 0 and matrix[vertex, neighbours[vertex, index - 1]] < matrix[vertex, other]:
                    neighbours[vertex, index] = neighbours[vertex, index - 1]
                    index -= 1
                neighbours[vertex, index] = other
                count += 1
        degrees[vertex] = count


@helper
def _find_cells(matrix: NDArray, done: int, cell_starts: NDArray) -> None:
    """Where the cell of each later place starts, when `row` places have been filled."""
    for row in range(1, done):
        start = row
        for place in range(row, len(matrix)):
            if cell_starts[row - 1, place] == place or matrix[row - 1, place] != matrix[row - 1, place - 1]:
                start = place
            cell_starts[row, place] = start
