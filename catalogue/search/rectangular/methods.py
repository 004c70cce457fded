"""One short attempt of each search method. An attempt is a pure function of its arguments."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from catalogue.designs.draws import Draws
from catalogue.designs.field import FieldSize
from catalogue.search.rectangular import starts
from catalogue.search.rectangular.starts import Pattern
from catalogue.search.rectangular.walking import Cells, Walk

_STAGES = 16
_COOLING = 0.87
_PREFIX = "exchange search from "


@dataclass(frozen=True)
class Outcome:
    #: A_tt.
    score: float
    cells: Cells
    method: str
    #: What descent from a random design gained for each control plot, which sets the scale of temperatures.
    scale: float = 0.0


def _connected_walk(size: FieldSize, cells: Cells, draws: Draws) -> Walk | None:
    """Rows and columns that are all but fixed give a disconnected design a score, which falls as it is joined up."""
    walk = Walk(size, cells)
    if walk.a_tt == np.inf:
        loose = Walk(replace(size, variance_ratio=1000.0), cells)
        loose.run(0.0, loose.descent_effort, draws)
        walk = Walk(size, loose.cells)
    return walk if walk.a_tt < np.inf else None


def _anneal(walk: Walk, temperature: float, effort: int, draws: Draws) -> None:
    made = 0
    for _ in range(_STAGES):
        made += walk.run(temperature, effort // (_STAGES + 1), draws)
        temperature *= _COOLING
    if made:
        walk.rewind()
    if walk.a_tt < np.inf:
        walk.run(0.0, effort // (_STAGES + 1), draws)


def _outcome(walk: Walk, start: Cells, origin: str, scale: float = 0.0) -> Outcome:
    cells = walk.cells
    method = origin if np.array_equal(cells, start) else _PREFIX + origin.removeprefix(_PREFIX)
    return Outcome(walk.a_tt, cells, method, scale)


def free_attempt(size: FieldSize, effort: int, draws: Draws) -> Outcome | None:
    """Anneal from a random design."""
    cells = starts.with_controls(starts.random_pattern(size, draws), size.k, draws)
    walk = _connected_walk(size, cells, draws)
    if walk is None:
        return None
    before = walk.a_tt
    if walk.run(0.0, min(effort // 4, walk.descent_effort), draws):
        walk.rewind()
    if walk.a_tt == np.inf:
        return None
    scale = (before - walk.a_tt) / size.control_plots
    _anneal(walk, 0.3 * scale, effort, draws)
    return _outcome(walk, cells, "a random design", scale)


def polish_attempt(
    size: FieldSize, cells: Cells, origin: str, temperature: float, effort: int, draws: Draws
) -> Outcome | None:
    """Anneal a design from a temperature low enough to keep most of it."""
    walk = _connected_walk(size, cells, draws)
    if walk is None:
        return None
    _anneal(walk, temperature, effort, draws)
    return _outcome(walk, cells, origin)


def given_attempt(size: FieldSize, given: Sequence[tuple[Cells, str]], effort: int, draws: Draws) -> Outcome | None:
    """The best that descent makes of designs of the size, so that no search ends worse than its starts."""
    outcomes = [polish_attempt(size, cells, origin, 0.0, effort, draws) for cells, origin in given]
    return min(filter(None, outcomes), key=lambda outcome: outcome.score, default=None)


def part_attempt(
    size: FieldSize, source: Pattern, origin: str, temperature: float, effort: int, draws: Draws
) -> Outcome | None:
    """Cut the field out of another design, share its plots among the controls, and polish it."""
    pattern = starts.part_of(source if draws.below(2) or len(source) != len(source.T) else source.T, size, draws)
    if pattern is None:
        return None
    return polish_attempt(size, starts.with_controls(pattern, size.k, draws), origin, temperature, effort, draws)
