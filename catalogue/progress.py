"""How long work reports on itself."""

from collections.abc import Callable
from typing import TypeAlias

#: Called with what is being done, the steps finished, and the steps in all (0 if that is not known).
Progress: TypeAlias = Callable[[str, int, int], None]


def silent(task: str, done: int, total: int) -> None:
    """The default: report nothing."""
