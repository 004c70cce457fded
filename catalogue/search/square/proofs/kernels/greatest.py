"""The canonical form of a matrix is its greatest relabelling, read row by row. Entries rank as unsigned bytes."""

import numpy as np
from numpy.typing import NDArray

from catalogue.search.compiling import helper, inline, kernel


@kernel
def may_be_greatest(matrices: NDArray, done: int, patience: int) -> tuple[NDArray, int]:
    """Whether no relabelling of each matrix has greater finished rows, and how many rows were compared.

    An unfinished matrix also passes once `patience` rows have been compared for it.
    """
    order = matrices.shape[1]
    verdicts, compared = np.ones(len(matrices), np.bool_), 0
    neighbours, degrees = np.zeros((order, order), np.uint8), np.zeros(order, np.uint8)
    cell_starts, scratch = np.zeros((order + 1, order + 1), np.uint8), np.zeros((4, order + 1), np.uint8)
    for number in range(len(matrices)):
        _list_neighbours(matrices[number], neighbours, degrees)
        _find_cells(matrices[number], done, cell_starts)
        verdicts[number], rows = _has_none_greater(
            matrices[number], done, patience, neighbours, degrees, cell_starts, scratch
        )
        compared += rows
    return verdicts, compared


@helper
def _has_none_greater(
    matrix: NDArray,
    done: int,
    patience: int,
    neighbours: NDArray,
    degrees: NDArray,
    cell_starts: NDArray,
    scratch: NDArray,
) -> tuple[bool, int]:
    """Fill the places in turn, trying each vertex of the first cell.

    A *cell* is a run of places whose columns agree in the rows filled so far. While those rows equal the matrix's
    own, its cells are the matrix's own too. Indices are unsigned, which spares a test for a negative one.
    """
    vertex_at, place_of, filled, first_untried = scratch[0], scratch[1], scratch[2], scratch[3]
    order, compared = len(matrix), 0
    for own in range(order):
        vertex_at[own] = place_of[own] = own
    depth = first_untried[0] = 0
    while depth >= 0 and (compared < patience or done == order):
        if depth == done:
            # An automorphism: all that lies past its first move mirrors what has been tried already.
            depth = 0
            while depth < done - 1 and first_untried[depth] == depth + 1:
                depth += 1
            continue
        place, next_place = np.uint8(depth), np.uint8(depth + 1)
        vertex, other = np.uint8(order), place
        while other < order and cell_starts[place, other] == place:
            if first_untried[place] <= vertex_at[other] < vertex:
                vertex = vertex_at[other]
            other = np.uint8(other + 1)
        if vertex == order:
            depth -= 1
            continue
        first_untried[place] = vertex + 1
        _move(vertex, place, vertex_at, place_of)
        compared += 1

        # Make its row as great as can be: neighbours go to the front of their cells, the highest entry first.
        for index in range(degrees[vertex]):
            filled[max(cell_starts[place, place_of[neighbours[vertex, index]]], next_place)] = 0
        first_greater = first_less = np.uint8(order)
        for index in range(degrees[vertex]):
            neighbour = neighbours[vertex, index]
            if place_of[neighbour] > place:
                start = max(cell_starts[place, place_of[neighbour]], next_place)
                target = np.uint8(start + filled[start])
                filled[start] += 1
                _move(neighbour, target, vertex_at, place_of)
                if matrix[vertex, neighbour] > matrix[place, target]:
                    first_greater = min(first_greater, target)
        for index in range(degrees[place]):
            column = neighbours[place, index]
            if column > place and matrix[vertex, vertex_at[column]] < matrix[place, column]:
                first_less = min(first_less, column)

        if first_greater < first_less:
            return False, compared
        if first_less == order:
            depth += 1
            first_untried[depth] = 0
    return True, compared


@inline
def _move(vertex: np.uint8, place: np.uint8, vertex_at: NDArray, place_of: NDArray) -> None:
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
