"""Linear algebra on one thread."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import scipy.linalg  # noqa: F401  The controller sees only the libraries that are already loaded.
from threadpoolctl import ThreadpoolController

_LIBRARIES = ThreadpoolController()
_ONE_AT_A_TIME = threading.RLock()  # the number of threads is global


@contextmanager
def one_thread() -> Iterator[None]:
    """The blocks are small, so BLAS's threads only wait for each other: two made a fit five times slower."""
    with _ONE_AT_A_TIME, _LIBRARIES.limit(limits=1, user_api="blas"):
        yield
