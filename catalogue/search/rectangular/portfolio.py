"""The search for field designs: which attempts are made, and how much work a first answer gets."""

import time
from collections.abc import Callable, Iterable
from functools import cache, partial

import numpy as np

from catalogue.designs.auxiliary import AuxiliaryDesign
from catalogue.designs.draws import Draws
from catalogue.designs.field import FieldDesign, FieldSize
from catalogue.designs.field_bounds import field_bound
from catalogue.designs.sizes import Size
from catalogue.progress import Progress, silent
from catalogue.search.attempts import Found, Planner
from catalogue.search.rectangular import methods
from catalogue.search.rectangular.methods import Outcome
from catalogue.search.rectangular.starts import Pattern, merged, square_sizes
from catalogue.search.rectangular.walking import Cells, update_cost
from catalogue.search.square.constructions import constructions

Attempt = Callable[[], Outcome | None]

_SECOND = 125_000_000  # roughly, in units of effort


def square_starts(size: FieldSize) -> list[Size]:
    """The (t, k) of the square records that are worth passing to `search_field` as starts."""
    return square_sizes(size)[:4]


def _effort(size: FieldSize, number: int) -> int:
    """Attempts begin short, for a quick answer, and grow."""
    least = size.control_plots * (2000 + 2 * update_cost(size))
    return min(least * (2 + number) // 2, 40 * least, max(least, _SECOND // 2), 2 * _SECOND)


def first_work(size: FieldSize) -> int:
    """The attempts of a first answer: about two seconds of one core up to 2,500 plots, and more above."""
    left, work = _SECOND * min(max(size.plots, 2500), 10_000) // 1250, 0
    while left > 0 and work < 60:
        left -= _effort(size, work)
        work += 1
    return work


class _Planner(Planner[Outcome, None]):
    def __init__(self, size: FieldSize, seed: int, starts: Iterable[AuxiliaryDesign | FieldDesign]) -> None:
        super().__init__()
        self.size, self.seed, self.scale = size, seed, 0.0
        self.given: list[tuple[Cells, str]] = []
        self.sources: list[tuple[Pattern, str]] = []
        for start in starts:
            field = start.wide() if isinstance(start, FieldDesign) else FieldDesign(start.square_array())
            if (cells := merged(field.cells, size)) is not None:
                self.given.append((cells, f"design {start.id}" + ", with controls merged" * (field.k > size.k)))
            else:
                self.sources.append((field.cells > 0, f"part of design {start.id}"))
        for t, k in square_sizes(size):
            self.sources += [(known.build(), f"part of {known.name}") for known in constructions(t, k)]
        self.cycle = [self._free, self._part, self._polish, self._free]

    def plan(self, number: int) -> tuple[Attempt, None]:
        draws, effort = Draws(self.seed, str(self.size), number), _effort(self.size, number)
        if number == 0 and self.given:
            return partial(methods.given_attempt, self.size, self.given, effort, draws), None
        return self.cycle[number % len(self.cycle)](effort, draws), None

    def note(self, symmetry: None, outcome: Outcome | None) -> None:
        super().note(symmetry, outcome)
        if outcome and outcome.scale:
            self.scale = outcome.scale

    def _free(self, effort: int, draws: Draws) -> Attempt:
        return partial(methods.free_attempt, self.size, effort, draws)

    def _part(self, effort: int, draws: Draws) -> Attempt:
        if not self.sources:
            return self._free(effort, draws)
        return partial(methods.part_attempt, self.size, *draws.choice(self.sources), 0.1 * self.scale, effort, draws)

    def _polish(self, effort: int, draws: Draws) -> Attempt:
        if not self.elite:
            return self._free(effort, draws)
        start = self.elite[int(len(self.elite) * draws.uniform() * draws.uniform() * draws.uniform())]
        return partial(methods.polish_attempt, self.size, start.cells, start.method, 0.15 * self.scale, effort, draws)


@cache
def compile_kernels() -> None:
    """Load the kernels, compiling them on first use, so that a search's time goes on searching."""
    size = FieldSize(3, 4, 2, 8)
    methods.free_attempt(size, 0, Draws())
    methods.part_attempt(size, np.ones((3, 4), dtype=bool), "", 0.0, 0, Draws())


def search_field(
    size: FieldSize,
    *,
    seed: int,
    work: int | None = None,
    seconds: float | None = None,
    workers: int | None = None,
    starts: Iterable[AuxiliaryDesign | FieldDesign] = (),
    good_enough: float | None = None,
    progress: Progress = silent,
) -> Found[FieldDesign]:
    """Search until the work or the time is used up, or A_tt reaches `good_enough` or its bound.

    The design is connected, evenly spread, in the orientation of `size`, and no worse than any start that is of
    that size once its controls are merged. Given neither work nor time, this is a first answer.
    """
    compile_kernels()
    began = time.monotonic()
    if work is None and seconds is None:
        work = first_work(size)
    goal = max(float(field_bound(size.wide).value), good_enough or 0) * (1 + 1e-11)
    best, done, found_at = _Planner(size.wide, seed, starts).run(
        goal, work, seconds, workers, lambda done: progress(f"Searching {size}", done, work or 0)
    )
    design = FieldDesign(best.cells if size == size.wide else best.cells.T)
    return Found(design, best.method, done, found_at, time.monotonic() - began)
