"""How a request leaves the server's own process, which must stay free for lookups and pages."""

from contextvars import ContextVar

#: Whether the request is being answered in the server's own process.
in_server: ContextVar[bool] = ContextVar("in_server", default=False)


class WorkerNeeded(Exception):
    """The request is to be answered afresh by a worker process."""


def require_worker() -> None:
    """Call this before heavy work. In the server it ends the route, which a worker then runs from its start."""
    if in_server.get():
        raise WorkerNeeded
