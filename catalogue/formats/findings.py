"""What a reader finds in a file, as typed values. The words come afterwards.

Each reader has a `findings.py`, with a frozen dataclass for each thing that it can find. The fields are the facts, such
as the cell, and `message` is the only place that words them. Code tells findings apart by their type, never by their
message, so a message can be reworded freely.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable

from catalogue.errors import InvalidFile


class Finding(ABC):
    """Something that was guessed, left out, or is wrong."""

    @abstractmethod
    def message(self) -> str:
        """Whole sentences that say what was found and where, and what the user can do about it."""


def as_notes(findings: Iterable[Finding]) -> tuple[str, ...]:
    """The notes and warnings of a file that was read, each once."""
    return tuple(dict.fromkeys(finding.message() for finding in findings))


def refusal(cause: Finding, *context: Finding) -> InvalidFile:
    """The error to raise for a file that cannot be read. `context` is whatever else may explain it."""
    return InvalidFile(" ".join(as_notes([cause, *context])))
