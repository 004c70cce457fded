"""Progress on standard error: a bar on a terminal, and a plain line now and then in a log."""

import logging
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Self

from catalogue.formats.safe_text import printable

if TYPE_CHECKING:
    from rich.progress import Progress

_QUIET_SECONDS = 0.3  # quick work shows nothing
_WORTH_A_LINE = 2  # nor, in a log, does work with fewer seconds than this to go
_LONGEST_SILENCE = 3  # unless it goes on all the same, as work of uneven steps may
_LOG_EVERY = 30


@dataclass
class _Task:
    name: str
    began: float
    done: int
    total: int
    #: The time and the step at which its length became known. Before that it may have been compiling.
    first_step: tuple[float, int] | None
    #: When `done` last changed.
    stepped: float
    #: When it may next be shown.
    due: float
    in_log: bool = False

    def seconds_left(self, now: float) -> float | None:
        """At its pace so far, once it has one."""
        since, from_step = self.first_step or (now, self.done)
        if not self.total or self.done <= from_step or self.stepped - since < 1:
            return None
        pace = (self.stepped - since) / (self.done - from_step)
        return max(pace * (self.total - self.done) - (now - self.stepped), 0)


class Reporter(logging.Handler):
    """Takes the library's calls of progress, and prints what it logs, such as the name of a file that was kept."""

    _open: ClassVar["Reporter | None"] = None

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        super().__init__(logging.WARNING)
        self._clock = clock
        self._on_terminal = sys.stderr.isatty()
        self._task: _Task | None = None
        self._bar: Progress | None = None

    def __enter__(self) -> Self:
        self._outer, Reporter._open = Reporter._open, self
        self._swap_handler(self._outer, self)
        return self

    def __exit__(self, *exception: object) -> None:
        self._end(failed=sys.exc_info()[0] is not None)  # click does not always pass the exception on
        self._swap_handler(self, self._outer)
        Reporter._open = self._outer

    @staticmethod
    def _swap_handler(old: "Reporter | None", new: "Reporter | None") -> None:
        logger = logging.getLogger("catalogue")
        if old:
            logger.removeHandler(old)
        if new:
            logger.addHandler(new)

    @classmethod
    def clear(cls) -> None:
        """End the task, and take its bar down, before anything else is printed."""
        if cls._open:
            cls._open._end()

    def emit(self, record: logging.LogRecord) -> None:
        self._end()
        _say(record.getMessage())

    def __call__(self, task: str, done: int, total: int) -> None:
        now = self._clock()
        if self._task is None or self._task.name != task or done < self._task.done:
            self._end()
            due = now + _QUIET_SECONDS if total else now
            self._task = _Task(task, began=now, done=done, total=total, first_step=None, stepped=now, due=due)
        current = self._task
        if done != current.done:
            current.stepped = now
        if total and not current.first_step:
            current.first_step = now, done
        current.done, current.total = done, total
        if 0 < total <= done:
            self._end()
        elif now >= current.due and self._on_terminal:
            self._draw(current, now)
        elif now >= current.due:
            self._log(current, now)

    def _log(self, task: _Task, now: float) -> None:
        left, spent = task.seconds_left(now), now - task.began
        if left is not None and left >= _WORTH_A_LINE:
            _say(f"{task.name}: {_duration(spent)} so far, about {_duration(left)} to go.")
        elif not task.total:
            _say(f"{task.name}: {_duration(spent)} so far." if task.in_log else f"{task.name}...")
        elif spent >= _LONGEST_SILENCE and not task.in_log:
            _say(f"{task.name}: {_duration(spent)} so far.")
        else:
            return
        task.in_log = True
        task.due = now + max(_LOG_EVERY, spent)  # ever more rarely, to keep a log short

    def _draw(self, task: _Task, now: float) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

        if self._bar is None:
            self._bar = Progress(
                TextColumn("{task.description}", markup=False),
                BarColumn(),
                TaskProgressColumn(),
                TimeElapsedColumn(),
                TextColumn("{task.fields[left]}"),
                console=Console(stderr=True),
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._bar.add_task(printable(task.name), total=None, left="")
            self._bar.start()
        left = task.seconds_left(now)
        self._bar.update(
            self._bar.task_ids[0],
            completed=task.done,
            total=task.total or None,
            left="" if left is None else f"about {_duration(left)} to go",
        )
        task.due = now + 0.1

    def _end(self, *, failed: bool = False) -> None:
        task, self._task = self._task, None
        if self._bar:
            self._bar.stop()
            self._bar = None
        if task and task.in_log:
            # Most tasks report each step as it begins, so their last call is one short.
            ending = "done in" if not failed and task.done + 1 >= task.total else "ended after"
            _say(f"{task.name}: {ending} {_duration(self._clock() - task.began)}.")


def _say(line: str) -> None:
    print(printable(line), file=sys.stderr, flush=True)


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
