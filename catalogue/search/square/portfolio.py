"""The search: a stream of short attempts, steered towards the symmetries that have done best.

Attempt n is planned from the outcomes of attempts up to n - LAG alone. So the design depends on the seed and
the number of attempts, the work, and not on the number of cores or their speed.
"""

import time
from bisect import insort
from collections import deque
from collections.abc import Callable, Collection
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from catalogue.designs.auxiliary import AuxiliaryDesign
from catalogue.designs.bounds import moment_bound
from catalogue.designs.draws import Draws
from catalogue.search.cores import available_cores
from catalogue.search.square import methods
from catalogue.search.square.constructions import Construction, constructions
from catalogue.search.square.groups import Action, random_action
from catalogue.search.square.methods import Outcome, Problem

LAG = 32
METHODS = ("construction", "cyclic", "symmetry", "interchange")
_LONGEST_ATTEMPT = 100_000_000  # rough nanoseconds; a search overruns its time by at most one attempt
_ELITE = 24
_REPEATS = 2

Attempt = Callable[[], Outcome | None]


@dataclass(frozen=True)
class Found:
    design: AuxiliaryDesign
    method: str
    #: The attempts run. The same seed and work give this design again.
    work: int
    #: The least work that gives it.
    found_at: int
    seconds: float


@dataclass
class _Record:
    """How one symmetry has fared."""

    score: float
    repeats: int = 0


class _Planner:
    def __init__(self, problem: Problem, seed: int, use: Collection[str], start: AuxiliaryDesign | None) -> None:
        self.problem, self.seed, self.use = problem, seed, use
        self.records: dict[Action, _Record] = {}
        self.ranking: list[Action] = []
        self.elite: list[Outcome] = []
        self.openings: list[Attempt] = []
        self.neighbours: list[Outcome] = []
        if start is not None:
            held = Outcome(np.inf, problem.blocks_of(start.incidence()), f"design {start.id}")
            self.openings.append(partial(methods.interchange_attempt, problem, held, 0, Draws()))
        if "construction" in use:
            self.openings += [partial(self._construct, c) for c in constructions(problem.t, problem.k)]
            for t in range(max(problem.t - 3, 2 * problem.side), problem.t + 4):
                for near in constructions(t, problem.side) if t != problem.t else ():
                    blocks = Problem(t, problem.side).blocks_of(near.build())
                    self.neighbours.append(Outcome(np.inf, blocks, f"{near.name}, resized"))
        shares = {
            self._cyclic: 1 * ("cyclic" in use),
            self._explore: 10 * ("symmetry" in use),
            self._exploit: 6 * ("symmetry" in use),
            self._free: 2 * ("interchange" in use),
            self._polish: 3 * ("interchange" in use),
            self._resize: 1 * ("interchange" in use and bool(self.neighbours)),
        }
        self.cycle = [kind for turn in range(max(shares.values())) for kind, n in shares.items() if turn < n]

    def plan(self, number: int) -> tuple[Attempt, Action | None]:
        if number < len(self.openings):
            return self.openings[number], None
        draws = Draws(self.seed, self.problem.t, self.problem.k, number)
        effort = 100 * self.problem.t**2 * self.problem.side * (400 + number) // 400
        kind = self.cycle[(number - len(self.openings)) % len(self.cycle)]
        return kind(min(effort, _LONGEST_ATTEMPT // 4), draws)

    def note(self, action: Action | None, outcome: Outcome | None) -> None:
        score = outcome.score if outcome else np.inf
        if action is not None:
            self._rank(action, score)
        if outcome and score < np.inf and all(abs(score / other.score - 1) > 1e-10 for other in self.elite):
            insort(self.elite, outcome, key=lambda elite: elite.score)
            del self.elite[_ELITE:]

    def _rank(self, action: Action, score: float) -> None:
        record = self.records.get(action)
        if record is None:
            record = self.records[action] = _Record(score)
        else:
            if score < record.score * (1 - 1e-10):
                record.score, record.repeats = score, 0
            elif score <= record.score * (1 + 1e-10):
                record.repeats += 1
            if action in self.ranking:
                self.ranking.remove(action)
        # A symmetry that keeps giving the same best has probably nothing better.
        if record.repeats < _REPEATS and record.score < np.inf:
            insort(self.ranking, action, key=lambda ranked: self.records[ranked].score)
            del self.ranking[64:]

    def _construct(self, construction: Construction) -> Outcome:
        built = Outcome(np.inf, self.problem.blocks_of(construction.build()), construction.name)
        return methods.interchange_attempt(self.problem, built, 0, Draws())

    def _cyclic(self, effort: int, draws: Draws) -> tuple[Attempt, None]:
        return partial(methods.cyclic_attempt, self.problem, 2 * effort, draws), None

    def _explore(self, effort: int, draws: Draws) -> tuple[Attempt, Action]:
        for _ in range(4):
            action = random_action(self.problem.t, self.problem.side, draws)
            record = self.records.get(action)
            if record is None or record.repeats < _REPEATS:
                break
        return partial(methods.symmetric_attempt, self.problem, action, effort, draws), action

    def _exploit(self, effort: int, draws: Draws) -> tuple[Attempt, Action]:
        if not self.ranking:
            return self._explore(effort, draws)
        action = self.ranking[int(len(self.ranking) * draws.uniform() ** 3)]
        return partial(methods.symmetric_attempt, self.problem, action, 4 * effort, draws), action

    def _free(self, effort: int, draws: Draws) -> tuple[Attempt, None]:
        return partial(methods.free_attempt, self.problem, 4 * effort, draws), None

    def _polish(self, effort: int, draws: Draws) -> tuple[Attempt, None]:
        if not self.elite:
            return self._free(effort, draws)
        start = self.elite[int(len(self.elite) * draws.uniform() ** 2)]
        return partial(methods.interchange_attempt, self.problem, start, 2 * effort, draws), None

    def _resize(self, effort: int, draws: Draws) -> tuple[Attempt, None]:
        near = draws.choice(self.neighbours)
        blocks = methods.resized(near.blocks, self.problem.t, draws)
        if blocks is None:
            return self._free(effort, draws)
        start = Outcome(np.inf, blocks, near.method)
        return partial(methods.interchange_attempt, self.problem, start, 2 * effort, draws), None


@cache
def compile_kernels() -> None:
    """Load the kernels, compiling them on first use, so that a search's time goes on searching."""
    problem = Problem(7, 3)
    methods.interchange_attempt(problem, methods.cyclic_attempt(problem, 0, Draws()), 0, Draws())
    methods.free_attempt(problem, 0, Draws())


def search(
    t: int,
    k: int,
    *,
    seed: int,
    seconds: float | None = None,
    work: int | None = None,
    workers: int | None = None,
    start: AuxiliaryDesign | None = None,
    good_enough: float | None = None,
    use: Collection[str] = METHODS,
) -> Found:
    """Search until the time or the work is used up, or A_abd reaches `good_enough` or the moment bound."""
    compile_kernels()
    began = time.monotonic()
    problem = Problem(t, k)
    planner = _Planner(problem, seed, use, start)
    goal = max(float(moment_bound(t, k).value), good_enough or 0) * (t - 1) / (2 * k) * (1 + 1e-12)
    workers = workers or available_cores()
    pool = ThreadPoolExecutor(workers) if workers > 1 else None
    pending: deque[tuple[Attempt | Future[Outcome | None], Action | None]] = deque()
    best, done, found_at = None, 0, 0
    try:
        while best is None or not (
            best.score <= goal
            or (work is not None and done >= work)
            or (seconds is not None and time.monotonic() - began >= seconds)
        ):
            # The window opens gradually, so that a search that ends at once has planned little.
            while len(pending) < min(LAG, done + 2):
                attempt, action = planner.plan(done + len(pending))
                pending.append((pool.submit(attempt) if pool else attempt, action))
            running, action = pending.popleft()
            planner.note(action, running.result() if isinstance(running, Future) else running())
            done += 1
            if planner.elite and planner.elite[0] is not best:
                best, found_at = planner.elite[0], done
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)
    return Found(problem.design_of(best.blocks), best.method, done, found_at, time.monotonic() - began)
