"""How work leaves the server's own process, which must stay free for lookups and pages.

A route is written as if it did everything itself. Where heavy work would begin, one of these exceptions ends it.
`Dispatcher` then has the work done by a worker process, and the route is run again from its start.
"""

from contextvars import ContextVar
from enum import Enum, auto


class Place(Enum):
    """Where a route is running."""

    SERVER = auto()
    SERVER_WITH_NO_FREE_WORKER = auto()
    WORKER = auto()


place: ContextVar[Place] = ContextVar("place", default=Place.WORKER)


class WorkerNeeded(Exception):
    """The request is to be answered by a worker, however long the queue."""


class WorkerWanted(Exception):
    """The request is better answered by a worker, but must not wait for one."""


def require_worker() -> None:
    """Call this before heavy work in a GET route. A POST always goes to a worker."""
    if place.get() is not Place.WORKER:
        raise WorkerNeeded


def use_worker_if_free() -> bool:
    """Call this before heavy work that a page can do without. False means that the page must do without it."""
    if place.get() is Place.SERVER:
        raise WorkerWanted
    return place.get() is Place.WORKER
