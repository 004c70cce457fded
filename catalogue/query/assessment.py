"""What `import` and `evaluate` say about a design or a field that a user brings."""

from dataclasses import dataclass
from typing import Any

from catalogue.query.results import Design


@dataclass(frozen=True, kw_only=True)
class Assessed(Design):
    """A design beside what the catalogue held before it came.

    `verdict` is new_record, new, isomorphic or held. A new record has a relative efficiency above 1,
    or None if it is the first design of its size.
    """

    #: The file, and the place in it.
    origin: str
    read_as: str
    verdict: str
    #: A design that is held, or earlier in the same files, and is the same but for its labels.
    isomorphic_to: str | None
    stored: bool = False

    def _assessment(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("origin", "read_as", "verdict", "isomorphic_to", "stored")}

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | self._assessment()

    def to_row(self) -> dict[str, Any]:
        return self._assessment() | super().to_row()


@dataclass(frozen=True)
class Skipped:
    """An invalid design that the user asked to pass over."""

    origin: str
    error: str

    def to_dict(self) -> dict[str, Any]:
        return {"origin": self.origin, "verdict": "invalid", "error": self.error, "stored": False}

    to_row = to_dict


@dataclass(frozen=True)
class Layout:
    """One site of a field book, measured by the full row-column model. Fillers count as not harvested."""

    site: str
    read_as: str
    rows: int
    columns: int
    plots: int
    test_lines: int
    #: Test lines with several plots. One of them may really be a filler.
    replicated_lines: tuple[str, ...]
    controls: tuple[str, ...]
    fillers: int
    control_percent: float
    connected: bool
    error_df: int
    a_cc: float | None
    a_ct: float | None
    a_tt: float | None
    #: Its auxiliary design, if the field is a square array.
    design: Assessed | None
    #: The best design held of its size, or else the smallest with as many controls and room for its lines.
    alternative: Design | None

    @property
    def relative_efficiency(self) -> float | None:
        """The alternative's A_tt, divided by this field's. A square array is judged by its auxiliary design."""
        if self.design:
            return self.design.relative_efficiency
        return self.alternative.a_tt / self.a_tt if self.alternative and self.alternative.a_tt and self.a_tt else None

    def to_row(self) -> dict[str, Any]:
        plain = {name: value for name, value in vars(self).items() if name not in ("design", "alternative")}
        return plain | {
            "controls": ", ".join(self.controls),
            "replicated_lines": ", ".join(self.replicated_lines),
            "id": self.design and self.design.id,
            "alternative_id": self.alternative and self.alternative.id,
            "alternative_a_tt": self.alternative and self.alternative.a_tt,
            "relative_efficiency": self.relative_efficiency,
        }

    def to_dict(self) -> dict[str, Any]:
        names = {"controls": list(self.controls), "replicated_lines": list(self.replicated_lines)}
        return (self.design.to_dict() if self.design else {}) | self.to_row() | names
