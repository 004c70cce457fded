"""Floors from the walks of a partial graph that never backtrack.

A *near* walk joins two treatments that are adjacent in H: it has one step in H itself, and two in an incidence
graph. A *far* walk has twice as many steps.
"""

import numpy as np
from numpy.typing import NDArray

from catalogue.search.compiling import helper, inline, kernel

#: The floor of a graph that cannot be finished.
IMPOSSIBLE = 2**40


@kernel
def walk_floors(graphs: NDArray, degree: int, bipartite: bool, weight: int) -> tuple[NDArray, NDArray]:
    """Floors on the sums of near * far, and of (far + weight * near)^2, over ordered pairs of treatments.

    Either side of an incidence graph may be taken as the treatments, so the higher floor of the two is used.
    """
    order = graphs.shape[1]
    t = order // 2 if bipartite else order
    near_total = degree * (degree - 1) if bipartite else degree
    far_total = near_total * (degree - 1) ** 2 if bipartite else degree * (degree - 1)
    products, squares = np.zeros(len(graphs), np.int64), np.zeros(len(graphs), np.int64)
    # A near walk is kept as its end, its first step and the vertex before its end.
    walks, counts = np.zeros((order, near_total, 3), np.uint8), np.zeros(order, np.int64)
    neighbours, degrees = np.zeros((order, degree), np.uint8), np.zeros(order, np.int64)
    sides, members = np.zeros(order, np.int64), np.zeros((2, order), np.uint8)
    far, is_near = np.zeros(order, np.int64), np.zeros(order, np.bool_)
    heights = np.zeros(far_total + 2 * weight + 2, np.int64)
    heights[0] = t - 1
    untouched = _least_squares(heights, near_total, weight, far_total)
    for number in range(len(graphs)):
        touched = _list_neighbours(graphs[number], neighbours, degrees)
        _list_near_walks(neighbours, degrees, touched, bipartite, walks, counts)
        sizes = [0, 0]
        for vertex in range(touched):
            follows = bipartite and neighbours[vertex, 0] < vertex
            sides[vertex] = 1 - sides[neighbours[vertex, 0]] if follows else 0
            members[sides[vertex], sizes[sides[vertex]]] = vertex
            sizes[sides[vertex]] += 1
        if max(sizes[0], sizes[1]) > t:
            squares[number] = IMPOSSIBLE
            continue
        for side in range(2 if bipartite else 1):
            size = sizes[side]
            product, total = 0, (t - size) * untouched
            for member in range(size):
                vertex = members[side, member]
                far_left = far_total - _count_far_walks(vertex, walks, counts, far, is_near)
                heights[0] = t - size
                for index in range(size):
                    other = members[side, index]
                    height = far[other]
                    if is_near[other]:
                        product += height
                        height += weight
                    far[other], is_near[other] = 0, False
                    if counts[vertex] == near_total and counts[other] == near_total:
                        total += height * height  # both have all their near walks, so this entry is final
                    elif other != vertex:
                        heights[height] += 1
                total += _least_squares(heights, near_total - counts[vertex], weight, far_left)
            products[number], squares[number] = max(products[number], product), max(squares[number], total)
    return products, squares


@helper
def _list_neighbours(graph: NDArray, neighbours: NDArray, degrees: NDArray) -> int:
    """Returns how many vertices have an edge. They come first."""
    for vertex in range(len(graph)):
        count = 0
        for other in range(len(graph)):
            if graph[vertex, other]:
                neighbours[vertex, count] = other
                count += 1
        degrees[vertex] = count
        if count == 0:
            return vertex
    return len(graph)


@helper
def _list_near_walks(
    neighbours: NDArray, degrees: NDArray, touched: int, bipartite: bool, walks: NDArray, counts: NDArray
) -> None:
    for vertex in range(touched):
        count = 0
        for first in range(degrees[vertex]):
            step = neighbours[vertex, first]
            if not bipartite:
                walks[vertex, count, 0], walks[vertex, count, 1], walks[vertex, count, 2] = step, step, vertex
                count += 1
                continue
            for second in range(degrees[step]):
                end = neighbours[step, second]
                if end != vertex:
                    walks[vertex, count, 0], walks[vertex, count, 1], walks[vertex, count, 2] = end, step, step
                    count += 1
        counts[vertex] = count


@inline
def _count_far_walks(vertex: int, walks: NDArray, counts: NDArray, far: NDArray, is_near: NDArray) -> int:
    found = 0
    for first in range(counts[vertex]):
        middle = walks[vertex, first, 0]
        is_near[middle] = True
        for second in range(counts[middle]):
            if walks[middle, second, 1] != walks[vertex, first, 2]:
                far[walks[middle, second, 0]] += 1
                found += 1
    return found


@inline
def _least_squares(heights: NDArray, lumps: int, weight: int, units: int) -> int:
    """The least sum of squares when lumps of `weight`, and then single units, go to the lowest entries.

    `heights` counts the entries of each height, and is left empty.
    """
    entries = 0
    for height in range(len(heights)):
        entries += heights[height]
    total, height = 0, 0
    while entries > 0:
        here, heights[height] = heights[height], 0
        if here:
            lifted = min(lumps, here)
            if lifted:
                heights[height + weight] += lifted
            raised = min(units, here - lifted)
            if raised:
                heights[height + 1] += raised
            settled = here - lifted - raised
            lumps, units, entries = lumps - lifted, units - raised, entries - settled
            total += settled * height * height
        height += 1
    if lumps or units:
        total = IMPOSSIBLE
    return total
