"""What a query returns."""

from dataclasses import asdict, dataclass, field
from fractions import Fraction
from typing import Any

from catalogue.designs import cyclic, metrics
from catalogue.designs.auxiliary import AuxiliaryDesign
from catalogue.designs.bounds import BOUND_NAMES, Bound
from catalogue.designs.metrics import Metrics
from catalogue.designs.sizes import line_count
from catalogue.store.rows import Source

#: Seconds of search before a size's record is given as its answer.
LEAST_SEARCH = 0.2


@dataclass(frozen=True)
class Optimality:
    """How a design stands among all binary equireplicate designs of its size.

    `status` is proven, best_known or dominated. `cyclic_status` says the same among the cyclic designs, and
    is None for a design not known to be cyclic. The gaps are the most that any design could gain.
    """

    status: str
    reason: str
    lower_bound: float
    gap_percent: float | None
    a_tt_lower_bound: float
    a_tt_gap_percent: float | None
    bound_method: str
    cyclic_status: str | None


@dataclass(frozen=True)
class PublishedValue:
    """A value that someone else gives for a size, as printed."""

    series: str
    metric: str
    value: str
    citation: str


@dataclass(frozen=True)
class Design:
    """A design with all that the catalogue knows of it. Variances are in units of the plot variance."""

    auxiliary: AuxiliaryDesign
    connected: bool
    a_abd: float | None
    a_cc: float
    a_ct: float | None
    a_tt: float | None
    efficiency_factor: float | None
    a_abd_exact: Fraction | None
    optimality: Optimality
    #: The best A_tt held for the size, divided by this design's.
    relative_efficiency: float | None
    best_id: str | None
    automorphisms: int
    #: Every cyclic design held that is isomorphic to this one, as "C(3,4,5)".
    member_spacings: tuple[str, ...]
    sources: tuple[Source, ...] = ()
    published: tuple[PublishedValue, ...] = ()
    #: The ids in its class, representative first. `show` fills this in.
    class_members: tuple[str, ...] | None = None
    #: The plots left over, when the query gave a number of lines.
    spare_plots: int | None = None

    @property
    def id(self) -> str:
        return self.auxiliary.id

    @property
    def t(self) -> int:
        return self.auxiliary.t

    @property
    def k(self) -> int:
        return self.auxiliary.k

    @property
    def plots(self) -> int:
        return self.t**2

    @property
    def test_lines(self) -> int:
        return line_count(self.t, self.k)

    @property
    def control_percent(self) -> float:
        return 100 * self.k / self.t

    @property
    def error_df(self) -> int | None:
        return self.auxiliary.error_df if self.connected else None

    @property
    def rectangle(self) -> list[list[int]]:
        return self.auxiliary.rectangle

    @property
    def spacings(self) -> str | None:
        """The paper's name for a cyclic design."""
        block = self.auxiliary.initial_block
        return cyclic.label(cyclic.spacings_of(self.t, block)) if block else None

    def published_a_tt(self, series: str) -> float | None:
        """The A_tt that a series prints for this size, or that follows from the A_abd that it prints."""
        printed = {value.metric: Fraction(value.value) for value in self.published if value.series == series}
        if "a_tt" in printed:
            return float(printed["a_tt"])
        return float(metrics.a_tt(self.t, self.k, printed["a_abd"])) if "a_abd" in printed else None

    def _summary(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _SUMMARY}

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, as the command line and the HTTP API give it."""
        block = self.auxiliary.initial_block
        optional = {"class_members": self.class_members and list(self.class_members), "spare_plots": self.spare_plots}
        return {
            **self._summary(),
            "a_abd_exact": self.a_abd_exact and str(self.a_abd_exact),
            "best_id": self.best_id,
            "rectangle": self.rectangle,
            "initial_block": block and list(block),
            "automorphisms": self.automorphisms,
            "member_spacings": list(self.member_spacings),
            "optimality": asdict(self.optimality),
            "sources": [source.to_dict() for source in self.sources],
            "published": [asdict(value) for value in self.published],
            **{name: value for name, value in optional.items() if value is not None},
        }

    def to_row(self) -> dict[str, Any]:
        """One flat row, with the keys of `ROW_COLUMNS`, for a table or a DataFrame."""
        return {
            **self._summary(),
            **{name: getattr(self.optimality, name) for name in _STANDING},
            "spare_plots": self.spare_plots,
            "automorphisms": self.automorphisms,
            "member_spacings": " ".join(self.member_spacings),
            "sources": " | ".join(source.citation for source in self.sources),
            "rectangle": " / ".join(" ".join(map(str, row)) for row in self.rectangle),
        }


_SUMMARY = (
    *("id", "t", "k", "plots", "test_lines", "control_percent", "error_df", "connected"),
    *("a_abd", "a_cc", "a_ct", "a_tt", "efficiency_factor", "relative_efficiency", "spacings"),
)
_STANDING = ("status", "cyclic_status", "lower_bound", "gap_percent", "a_tt_gap_percent")
ROW_COLUMNS = (*_SUMMARY, *_STANDING, "spare_plots", "automorphisms", "member_spacings", "sources", "rectangle")


@dataclass(frozen=True)
class SizeStanding:
    """What a design of this size is judged against."""

    t: int
    k: int
    bound: Bound
    cyclic_coverage: str = "none"
    search_work: int = 0
    search_seconds: float = 0.0
    #: For each family that has one, the id and A_abd of its record.
    records: dict[str, tuple[str, Fraction]] = field(default_factory=dict)

    @property
    def best_id(self) -> str | None:
        return self.records["any"][0] if "any" in self.records else None

    def best(self, family: str = "any") -> Fraction | None:
        return self.records[family][1] if family in self.records else None

    def is_settled(self, family: str) -> bool:
        """Whether the record is worth giving out. One imported design may be all that a size has."""
        looked = self.search_seconds >= LEAST_SEARCH if family == "any" else self.cyclic_coverage != "none"
        best = self.best(family)
        # A search stops as soon as floating point cannot tell its design from the bound.
        return best is not None and (looked or float(best) <= float(self.bound.value) * (1 + 1e-11))

    def describe(
        self, design: AuxiliaryDesign, a_abd: Fraction | None, automorphisms: int, member_spacings: str, **more: Any
    ) -> Design:
        relative, best = None, self.best()
        if a_abd and best:
            relative = float(metrics.a_tt(self.t, self.k, best) / metrics.a_tt(self.t, self.k, a_abd))
        return Design(
            auxiliary=design,
            **vars(Metrics.from_a_abd(self.t, self.k, a_abd)),
            a_abd_exact=a_abd,
            optimality=self._optimality(a_abd, bool(member_spacings)),
            relative_efficiency=relative,
            best_id=self.best_id,
            automorphisms=automorphisms,
            member_spacings=tuple(f"C({member})" for member in member_spacings.split()),
            **more,
        )

    def _optimality(self, a_abd: Fraction | None, is_cyclic: bool) -> Optimality:
        floor, best, best_cyclic = self.bound.value, self.best(), self.best("cyclic")
        a_tt_floor = metrics.a_tt(self.t, self.k, floor)
        gap = float(100 * (a_abd / floor - 1)) if a_abd else None
        a_tt_gap = float(100 * (metrics.a_tt(self.t, self.k, a_abd) / a_tt_floor - 1)) if a_abd else None
        name = BOUND_NAMES[self.bound.method]
        if a_abd is None:
            status, reason = "dominated", "It is disconnected: some test lines cannot be compared at all."
        elif a_abd == floor:
            status, reason = "proven", f"A_abd equals {name}, in exact arithmetic."
        elif best and best < a_abd:
            status, reason = "dominated", f"{self.best_id} has a lower A_abd, {float(best):.6f}."
        else:
            status, reason = "best_known", f"No better design is held, but A_abd does not meet {name}."
        cyclic_status = None
        if is_cyclic and (a_abd is None or (best_cyclic and best_cyclic < a_abd)):
            cyclic_status = "dominated"
        elif is_cyclic:
            cyclic_status = "proven" if status == "proven" or self.cyclic_coverage in ("best", "all") else "best_known"
        return Optimality(
            status, reason, float(floor), gap, float(a_tt_floor), a_tt_gap, self.bound.method, cyclic_status
        )
