"""What a search that a user asks for takes, and what it gives."""

from dataclasses import dataclass, fields
from typing import Any

from catalogue.query.field_results import FieldRecord
from catalogue.query.square_results import Design


@dataclass(frozen=True)
class SearchOptions:
    seed: int
    seconds: float | None
    work: int | None
    fresh: bool
    workers: int | None


@dataclass(frozen=True, kw_only=True, repr=False)
class _Search:
    """Added to either kind of design."""

    seed: int
    work: int
    seconds: float
    start_id: str | None
    new_record: bool

    def _search(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(_Search)}

    def to_dict(self) -> dict[str, Any]:
        """Returns the JSON form of the design, with the search under `search`."""
        return super().to_dict() | {"search": self._search()}  # type: ignore[misc]

    def to_row(self) -> dict[str, Any]:
        """Returns one flat row of the design and the search."""
        return super().to_row() | self._search()  # type: ignore[misc]


@dataclass(frozen=True, kw_only=True)
class Searched(_Search, Design):
    """The best square array design of a search, with all the attributes of a `Design`.

    Attributes:
        seed: The same seed and work, from the same start, give the design again.
        work: The attempts made.
        seconds: How long they took.
        start_id: The record that the search began from. None for a fresh or cyclic search.
        new_record: Whether it beats all that was held.
    """


@dataclass(frozen=True, kw_only=True, repr=False)
class SearchedField(_Search, FieldRecord):
    """A `FieldRecord` with the `seed`, `work`, `seconds`, `start_id` and `new_record` of a `Searched`."""
