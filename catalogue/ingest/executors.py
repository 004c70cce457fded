"""Where units run: local processes or a Dask cluster, both as a `concurrent.futures.Executor`."""

import logging
import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager, suppress
from typing import Any, Protocol, TypeVar

import psutil
from loky import ProcessPoolExecutor

from catalogue.errors import CannotBeMet
from catalogue.ingest.units import Unit
from catalogue.search.cores import available_cores

T = TypeVar("T")

# A unit is one core's work. Threaded BLAS would only have the workers fight.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_SECONDS_BETWEEN_LOOKS = 0.2


class SchedulerLost(CannotBeMet):
    """The connection to the scheduler is closed for good."""


class Workers(Protocol):
    def slots(self) -> int:
        """How many units can run at once, now."""

    def submit(self, unit: Unit[T]) -> Future[T]: ...

    def close(self) -> None:
        """Abandon whatever is still running."""


def start_workers(count: int | None, scheduler: str | None) -> Workers:
    """Without a count, there is one for each core, or all that the scheduler has."""
    return ClusterWorkers(scheduler, count) if scheduler else LocalWorkers(count or available_cores())


class LocalWorkers:
    """loky's pool, which needs no `if __name__ == "__main__"` guard in the caller's script."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._pool = self._new_pool()

    def slots(self) -> int:
        return self._count

    def submit(self, unit: Unit[T]) -> Future[T]:
        with _interrupts_held():  # a worker starts here, and inherits that until it can ignore them
            try:
                return self._pool.submit(unit.run)
            except BrokenExecutor:  # a worker died, and took the pool's running units with it
                self.close()
                self._pool = self._new_pool()
                return self._pool.submit(unit.run)

    def close(self) -> None:
        self._pool.shutdown(wait=True, kill_workers=True)

    def _new_pool(self) -> Any:
        return ProcessPoolExecutor(self._count, initializer=_follow_parent, initargs=(os.getpid(),), env=_ONE_THREAD)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    if os.name != "posix":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _follow_parent(parent: int) -> None:
    """Leave signals to the parent, and exit when it does, even if it is killed outright."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)

    threading.Thread(target=_exit_after, args=(parent,), daemon=True).start()


def _exit_after(parent: int) -> None:
    """It asks after the process itself, because on Windows `os.getppid` goes on naming a parent that has died."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
    os._exit(1)


class ClusterWorkers:
    """The workers of a Dask scheduler. Dask itself reruns the units of a worker that is lost."""

    def __init__(self, address: str, most: int | None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise CannotBeMet('A scheduler needs Dask. In the checkout, run: pip install ".[cluster]"') from None
        for name in ("distributed", "distributed.client"):  # they log tracebacks for what is reported here
            logging.getLogger(name).setLevel(logging.CRITICAL)
        try:
            self._client = Client(address, timeout=5, set_as_default=False)
        except (OSError, ValueError, TimeoutError) as error:
            raise CannotBeMet(f"Cannot reach a Dask scheduler at {address}: {error}") from None
        self._address = address
        self._executor: Executor = self._client.get_executor(pure=False)
        self._most = most

    def slots(self) -> int:
        try:
            threads = sum(self._client.nthreads(callback_timeout=2).values())
        except Exception:  # Dask has no one error for a scheduler that is busy or away
            if self._client.status not in ("running", "connecting"):
                raise SchedulerLost(f"Lost the scheduler (Dask at {self._address}).") from None
            return 0
        return min(threads, self._most or threads)

    def submit(self, unit: Unit[T]) -> Future[T]:
        return self._executor.submit(unit.run)

    def close(self) -> None:
        try:
            self._client.close(timeout=2)
        except (OSError, TimeoutError):
            logging.getLogger(__name__).debug("the scheduler did not answer the goodbye")
