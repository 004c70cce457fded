"""A unit of a refresh, with what is to be done when it comes back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from sqlalchemy import Connection

from catalogue.ingest.units import Unit
from catalogue.store.kinds import AnySize

T = TypeVar("T")


@dataclass(frozen=True)
class Task(Generic[T]):
    unit: Unit[T]
    size: AnySize
    #: About how long it will run.
    seconds: float
    #: Stores the unit's result. It is called again if the connection is lost.
    commit: Callable[[Connection, T], None]
