"""How long work reports on itself."""

from collections.abc import Callable, Collection, Iterator
from typing import TypeAlias, TypeVar

T = TypeVar("T")

#: Called with what is being done, the steps finished, and the steps in all (0 if that is not known).
Progress: TypeAlias = Callable[[str, int, int], None]


def silent(task: str, done: int, total: int) -> None:
    """The default: report nothing."""


def reported(task: str, items: Collection[T], progress: Progress) -> Iterator[T]:
    """The items of a long loop, each reported as one step."""
    for done, item in enumerate(items):
        progress(task, done, len(items))
        yield item
    if items:
        progress(task, len(items), len(items))
