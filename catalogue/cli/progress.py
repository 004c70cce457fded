"""Progress on standard error: a bar on a terminal, and a plain line now and then in a log."""

import sys
import time
from typing import TYPE_CHECKING, ClassVar, Self

if TYPE_CHECKING:
    from rich.progress import Progress

_QUIET_SECONDS = 0.3  # quick work shows nothing
_LOG_EVERY = 30


class Reporter:
    _bar: ClassVar["Progress | None"] = None

    def __enter__(self) -> Self:
        self._on_terminal = sys.stderr.isatty()
        self._task = ""
        self._began = self._due = time.monotonic()
        return self

    def __exit__(self, *exception: object) -> None:
        self.clear()

    def __call__(self, task: str, done: int, total: int) -> None:
        now = time.monotonic()
        if task != self._task:
            self._task, self._due = task, now + (_QUIET_SECONDS if total else 0)
        if now < self._due:
            return
        if self._on_terminal:
            self._due = now + 0.1
            bar = self._started()
            bar.update(bar.task_ids[0], description=task, completed=done, total=total or None)
        else:
            self._due = now + max(_LOG_EVERY, now - self._began)  # ever more rarely, to keep a log short
            print(f"{task}: {100 * done // total}%" if total else f"{task}...", file=sys.stderr, flush=True)

    @classmethod
    def _started(cls) -> "Progress":
        from rich.console import Console
        from rich.progress import Progress

        if cls._bar is None:
            cls._bar = Progress(
                console=Console(stderr=True), transient=True, redirect_stdout=False, redirect_stderr=False
            )
            cls._bar.add_task("", total=None)
            cls._bar.start()
        return cls._bar

    @classmethod
    def clear(cls) -> None:
        """Take the bar down before anything else is printed."""
        if cls._bar:
            cls._bar.stop()
            cls._bar = None
