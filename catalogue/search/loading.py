"""Loading a search's kernels before it starts, so that its time goes on searching.

Numba compiles a kernel on its first call, and afterwards reads it from the cache. A warm-up is a function that calls
some kernels on a tiny problem.
"""

import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress

from numba.core import event

from catalogue.progress import Progress
from catalogue.search.cores import available_cores

COMPILING = "Compiling the search, which happens only once"

WarmUp = Callable[[], None]

_loaded: set[WarmUp] = set()


def load_kernels(first: WarmUp, second: WarmUp, progress: Progress) -> None:
    """Run both warm-ups, once in a process. If they have to compile, say so, and use a second core.

    Numba compiles on one core. So while this process runs the first, another runs the second and fills the cache.
    If that process fails, the second is simply compiled here.
    """
    if first in _loaded:
        return
    watcher = _CompilationWatcher(progress, meanwhile=second)
    try:
        with event.install_listener("numba:compile", watcher):
            first()
            watcher.wait()
            second()
    finally:
        watcher.stop()
    _loaded.add(first)


class _CompilationWatcher(event.Listener):
    """Numba tells its listeners of a compilation only when the cache lacks the kernel."""

    def __init__(self, progress: Progress, meanwhile: WarmUp) -> None:
        self._progress = progress
        self._meanwhile: WarmUp | None = meanwhile
        self._process: subprocess.Popen[bytes] | None = None
        self._has_reported = False

    def on_start(self, compilation: event.Event) -> None:
        if self._has_reported:
            return
        self._has_reported = True
        self._progress(COMPILING, 0, 0)
        if self._meanwhile is not None and available_cores() > 1:
            with suppress(OSError):
                self._process = _in_another_process(self._meanwhile)

    def on_end(self, compilation: event.Event) -> None:
        """There is nothing to do, but numba requires the method."""

    def wait(self) -> None:
        """Wait for the other process, and start none after this."""
        self._meanwhile = None
        if self._process is not None:
            self._process.wait()

    def stop(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.wait()


def _in_another_process(warm_up: WarmUp) -> "subprocess.Popen[bytes]":
    program = f"from {warm_up.__module__} import {warm_up.__name__} as warm_up; warm_up()"
    # -P keeps Python from importing anything from the user's folder.
    return subprocess.Popen(
        [sys.executable, "-P", "-c", program],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
