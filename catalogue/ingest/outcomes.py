"""What ingestion and verification return. Apart from them, so that importing these is quick."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Ingested:
    """What an ingestion added. Repeating it adds nothing.

    Attributes:
        designs: The designs that were new.
        classes: The isomorphism classes that were new.
        records: The sizes whose best design improved.
    """

    designs: int = 0
    classes: int = 0
    records: int = 0

    def __add__(self, other: "Ingested") -> "Ingested":
        return Ingested(self.designs + other.designs, self.classes + other.classes, self.records + other.records)


@dataclass(frozen=True)
class Verification:
    """What `verify` found.

    Attributes:
        designs: How many designs were measured again.
        sizes: How many sizes they have, square and rectangular.
        problems: Each difference between what is stored and what is computed or shipped.
        retractions: Each claim or damaged value that this catalogue has already withdrawn, with its date.
        unrepeated: Each size that was proven here, by a proof too long for any but a deep check to repeat.
    """

    designs: int
    sizes: int
    problems: tuple[str, ...]
    retractions: tuple[str, ...] = ()
    unrepeated: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether there is no problem now."""
        return not self.problems
