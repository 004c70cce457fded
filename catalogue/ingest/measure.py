"""What is computed from a design before it is stored. Pure, so that it can run in any worker."""

from dataclasses import dataclass
from fractions import Fraction

from catalogue.designs import cyclic, isomorphism
from catalogue.designs.auxiliary import AuxiliaryDesign
from catalogue.designs.exact import exact_a_abd
from catalogue.designs.metrics import Metrics
from catalogue.store.rows import Source, spacings_text

# Among designs with exactly equal A, the lowest precedence is the answer, and then the least id.
PRINTED, CONSTRUCTED, SHIPPED, LOCAL = range(4)


@dataclass(frozen=True)
class Measured:
    design: AuxiliaryDesign
    a_abd: Fraction | None
    metrics: Metrics
    certificate: str
    certificate_method: str
    automorphisms: int
    #: The multiplier orbit of a cyclic design, as the store writes it.
    spacings: str


@dataclass(frozen=True)
class Candidate:
    """A measured design on its way into the store."""

    measured: Measured
    source: Source
    precedence: int


def measure(design: AuxiliaryDesign) -> Measured:
    a_abd = exact_a_abd(design)
    found = isomorphism.classify(design)
    block = design.initial_block
    orbit = cyclic.multiplier_orbit(cyclic.spacings_of(design.t, block)) if block else []
    metrics = Metrics.from_a_abd(design.t, design.k, a_abd)
    return Measured(
        design, a_abd, metrics, found.certificate, isomorphism.METHOD, found.automorphisms, spacings_text(orbit)
    )


def candidate(design: AuxiliaryDesign, source: Source, *, shipped: bool = False) -> Candidate:
    by_kind = {"literature": PRINTED, "construction": CONSTRUCTED}
    return Candidate(measure(design), source, by_kind.get(source.kind, SHIPPED if shipped else LOCAL))
