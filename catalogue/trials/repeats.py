"""Which line goes in which test plot, when some lines have more than one.

The rule is part of the interface: a seed must give the same plan in every release. It measures no layout, and works
in whole numbers alone, so there is nothing that a later release or another machine could do differently.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from catalogue.designs.draws import Draws
from catalogue.errors import CannotBeMet
from catalogue.trials.spread import scatter

Place = tuple[int, int]

#: In an arrangement, a plot that holds a control or is spare.
NO_LINE = -1

# How often a line may take another's plot before the field is given up as too crowded.
_MOST_DISPLACEMENTS = 5_000
# Two lines could take one plot from each other for ever, so now and then a line also moves a plot of its own.
_MOVES_ITS_OWN_EVERY = 10
_BARRED = 1 << 60


def arrange(layout: NDArray[np.integer], counts: Sequence[int], draws: Draws) -> NDArray[np.int64]:
    """Give each line its number of the layout's test plots, which are those that hold 0.

    The result has the layout's shape. It holds each plot's line, as an index into `counts`, or else `NO_LINE`.

    >>> arrange(np.array([[1, 0, 0], [0, 0, 1]]), [2, 1], Draws(1)).tolist()
    [[-1, -1, 0], [0, 1, -1]]
    """
    return arrange_with_spare_plots(layout, counts, draws)[0]


def arrange_with_spare_plots(
    layout: NDArray[np.integer], counts: Sequence[int], draws: Draws
) -> tuple[NDArray[np.int64], list[Place]]:
    """Repeated lines are placed first, then the spare plots, which are listed in that order, and then the rest."""
    lines = _place_repeated_lines(layout == 0, counts, draws)
    single = [line for line, count in enumerate(counts) if count == 1]
    free = (layout == 0) & (lines == NO_LINE)
    spare = scatter(free, int(free.sum()) - len(single), draws)
    for place in spare:
        free[place] = False
    lines[free] = draws.shuffled(single)
    return lines, spare


def can_keep_apart(rows: int, columns: int, plots: int) -> bool:
    """Each plot of a line needs a row and a column of its own, and one to spare lets them avoid touching."""
    return plots <= min(rows, columns) and plots < max(rows, columns)


def _place_repeated_lines(is_test: NDArray[np.bool_], counts: Sequence[int], draws: Draws) -> NDArray[np.int64]:
    repeated = [line for line, count in enumerate(counts) if count > 1]
    if not repeated:  # and nothing is drawn, so that a plan without repeats is the released one
        return np.full(is_test.shape, NO_LINE, dtype=np.int64)
    field = _Field(is_test, draws)
    # Taken from the end, so the lines with the most plots, which are the hardest to place, go first.
    waiting = [line for line in sorted(draws.shuffled(repeated), key=counts.__getitem__) for _ in range(counts[line])]
    displacements = 0
    while waiting:
        line = waiting.pop()
        place = field.emptiest_place_for(line)
        if place is None:
            displacements += 1
            if displacements > _MOST_DISPLACEMENTS:
                rows, columns = is_test.shape
                raise CannotBeMet(
                    f"A field of {rows} by {columns} is too crowded to keep the plots of each repeated line apart. "
                    "Use a wider field, or give the lines fewer plots."
                )
            place, displaced = field.make_room_for(line, draws, displacements % _MOVES_ITS_OWN_EVERY == 0)
            waiting += displaced
        field.put(line, place)
    field.level()
    return field.lines


def _are_apart(one: Place, other: Place) -> bool:
    down, across = abs(one[0] - other[0]), abs(one[1] - other[1])
    return min(down, across) > 0 and max(down, across) > 1


def _mark_near(field: NDArray[Any], places: Sequence[Place], mark: int) -> None:
    """Mark every plot that is not apart from all of these."""
    for row, column in places:
        field[row] = field[:, column] = mark
        field[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2] = mark


class _Field:
    """The test plots of a field, while the repeated lines are placed."""

    def __init__(self, is_test: NDArray[np.bool_], draws: Draws) -> None:
        self.is_test = is_test
        self.lines = np.full(is_test.shape, NO_LINE, dtype=np.int64)
        self.places_of: dict[int, list[Place]] = {}
        # A plot's crowding counts the repeated plots in its row and its column. Its lowest digits break ties at random.
        self.step = is_test.size
        self.crowding = np.full(is_test.shape, _BARRED, dtype=np.int64)
        self.crowding[is_test] = draws.shuffled(range(int(is_test.sum())))

    def put(self, line: int, place: Place) -> None:
        self.lines[place] = line
        self.places_of.setdefault(line, []).append(place)
        self.crowding[place[0]] += self.step
        self.crowding[:, place[1]] += self.step
        self.crowding[place] += _BARRED

    def lift(self, place: Place) -> int:
        """Empty a plot, and return the line that it held."""
        line = int(self.lines[place])
        self.lines[place] = NO_LINE
        self.places_of[line].remove(place)
        self.crowding[place[0]] -= self.step
        self.crowding[:, place[1]] -= self.step
        self.crowding[place] -= _BARRED
        return line

    def emptiest_place_for(self, line: int) -> Place | None:
        """The least crowded of the free plots that are apart from those that the line has."""
        crowding = self.crowding.copy()
        _mark_near(crowding, self.places_of.get(line, ()), _BARRED)
        place = self._place_at(int(crowding.argmin()))
        return place if crowding[place] < _BARRED else None

    def make_room_for(self, line: int, draws: Draws, moves_its_own: bool) -> tuple[Place, list[int]]:
        """Empty a random plot for a line that no free one suits. Also returns a line for each plot that was lifted."""
        own = list(self.places_of.get(line, ()))
        suits = self.is_test.copy()
        _mark_near(suits, own, False)
        if moves_its_own or not suits.any():
            suits = self.is_test & (self.lines == NO_LINE)
        candidates = np.flatnonzero(suits)
        place = self._place_at(int(candidates[draws.below(len(candidates))]))
        in_the_way = [other for other in own if not _are_apart(place, other)]
        if self.lines[place] != NO_LINE:
            in_the_way.append(place)
        return place, [self.lift(other) for other in in_the_way]

    def level(self) -> None:
        """Move plots within their columns until the rows have equal shares, where there is room. Then the columns."""
        for axis in (0, 1):
            while move := self._levelling_move(axis):
                self.put(self.lift(move[0]), move[1])

    def _place_at(self, index: int) -> Place:
        return divmod(index, len(self.lines[0]))

    def _levelling_move(self, axis: int) -> tuple[Place, Place] | None:
        """From a row to one that has at least two repeated plots fewer, or the same for columns if `axis` is 1."""
        is_repeated = self.lines != NO_LINE
        is_free = self.is_test & ~is_repeated
        if axis == 1:
            is_repeated, is_free = is_repeated.T, is_free.T
        shares = is_repeated.sum(axis=1)
        for emptier in np.flatnonzero(is_free.any(axis=1) & (shares < shares.max() - 1)).tolist():
            can_move = is_repeated & is_free[emptier] & (shares > shares[emptier] + 1)[:, None]
            for fuller, along in np.argwhere(can_move).tolist():
                old, new = ((fuller, along), (emptier, along)) if axis == 0 else ((along, fuller), (along, emptier))
                if all(_are_apart(new, other) for other in self.places_of[self.lines[old]] if other != old):
                    return old, new
        return None
