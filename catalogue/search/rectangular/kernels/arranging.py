"""Rearrangements that keep a design evenly spread and need no score."""

import numpy as np
from numpy.typing import NDArray

from catalogue.search.compiling import helper, kernel


@kernel
def scramble(cells: NDArray, rows: NDArray, columns: NDArray, seed: int) -> None:
    """Exchange the columns of control plots at random. `rows` and `columns` list the plots that `cells` marks."""
    np.random.seed(seed)
    n = len(rows)
    for step in range(4 * n):
        i, j = step % n, int(np.random.random() * n)
        if not cells[rows[i], columns[j]] and not cells[rows[j], columns[i]]:
            cells[rows[i], columns[i]] = cells[rows[j], columns[j]] = False
            columns[i], columns[j] = columns[j], columns[i]
            cells[rows[i], columns[i]] = cells[rows[j], columns[j]] = True


@helper
def _flip(ends: NDArray, holder: NDArray, controls: NDArray, group: int, a: int, b: int) -> int:
    """Exchange a and b along the path that leaves `group`, which lacks b, by its plot of a. Returns its length."""
    length, leaving = 0, a
    while True:
        plot = holder[group, leaving]
        holder[group, a], holder[group, b] = holder[group, b], holder[group, a]
        if plot < 0:
            return length
        length += 1
        leaving = a + b - leaving
        controls[plot] = leaving
        group = ends[plot, 0] + ends[plot, 1] - group


@kernel
def assign_controls(ends: NDArray, groups: int, k: int, controls: NDArray, seed: int) -> None:
    """Give each plot a control, none twice in a group, and all as nearly equally often as can be.

    `ends` has each plot's group of at most k plots in its row, and in its column. This is König's colouring of the
    edges of a bipartite graph, evened out as by de Werra.
    """
    np.random.seed(seed)
    holder, counts = np.empty((groups, k), np.int64), np.empty(k, np.int64)
    for control in range(k):
        counts[control] = 0
        for group in range(groups):
            holder[group, control] = -1
    for plot in range(len(ends)):
        left, right = ends[plot, 0], ends[plot, 1]
        a = int(np.random.random() * k)
        while holder[left, a] >= 0:
            a = (a + 1) % k
        b = a
        while holder[right, b] >= 0:
            b = (b + 1) % k
        if a != b:
            odd = _flip(ends, holder, controls, right, a, b) % 2
            counts[a] -= odd
            counts[b] += odd
        controls[plot] = a
        holder[left, a] = holder[right, a] = plot
        counts[a] += 1
    group = 0
    while True:
        a = b = 0
        for control in range(k):
            if counts[control] > counts[a]:
                a = control
            if counts[control] < counts[b]:
                b = control
        if counts[a] - counts[b] <= 1:
            return
        while holder[group, a] < 0 or holder[group, b] >= 0:
            group = (group + 1) % groups
        odd = _flip(ends, holder, controls, group, a, b) % 2
        counts[a] -= odd
        counts[b] += odd
        group = (group + 1) % groups


@kernel
def choose_part(links: NDArray, order: NDArray, split: int, kept: NDArray, n: int, steps: int, seed: int) -> None:
    """Choose rows and columns of a pattern whose counts of plots in common are nearest to an even spread of n.

    `links` is the pattern as a graph on its `split` rows and then its columns. `order` lists them, and ends with
    the `kept[0]` rows and the `kept[1]` columns chosen at the head of their parts.
    """
    np.random.seed(seed)
    counts = np.empty(len(order))
    for x in range(len(order)):
        counts[x] = 0.0
        for side in range(2):
            for place in range(side * split, side * split + kept[side]):
                counts[x] += links[x, order[place]]
    fault = np.inf
    for step in range(steps):
        side = step % 2
        spare = (len(order) - split if side else split) - kept[side]
        if not spare:
            continue
        i = side * split + int(np.random.random() * kept[side])
        j = side * split + kept[side] + int(np.random.random() * spare)
        out, into = order[i], order[j]
        order[i], order[j] = into, out
        changed = 0.0
        for part in range(2):
            for place in range(part * split, part * split + kept[part]):
                x = order[place]
                changed += (counts[x] + links[into, x] - links[out, x] - n / kept[part]) ** 2
        if changed <= fault + 6 * np.random.random() * (1 - step / steps):
            fault = changed
            for x in range(len(order)):
                counts[x] += links[into, x] - links[out, x]
        else:
            order[i], order[j] = out, into
