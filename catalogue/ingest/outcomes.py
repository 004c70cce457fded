"""What ingestion and verification return. Apart from them, so that importing these is quick."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Ingested:
    """What an ingestion added. Repeating it adds nothing."""

    designs: int = 0
    classes: int = 0
    records: int = 0

    def __add__(self, other: "Ingested") -> "Ingested":
        return Ingested(self.designs + other.designs, self.classes + other.classes, self.records + other.records)


@dataclass(frozen=True)
class Verification:
    designs: int
    sizes: int
    problems: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return not self.problems
