"""What is computed from a design before it is stored. Pure, so that it can run in any worker."""

from fractions import Fraction

import numpy as np

from catalogue.designs import isomorphism
from catalogue.designs.rectangular.field import FieldDesign, FieldSize
from catalogue.designs.rectangular.field_exact import exact_metrics
from catalogue.designs.sizes import Size
from catalogue.designs.square import cyclic
from catalogue.designs.square.auxiliary import AuxiliaryDesign
from catalogue.designs.square.exact import exact_a_abd
from catalogue.designs.square.metrics import Metrics
from catalogue.errors import InvalidDesign
from catalogue.store.candidates import Candidate, Measured
from catalogue.store.kinds import AnyDesign
from catalogue.store.rows import Source, spacings_text
from catalogue.store.values import exact_text

# Among designs with exactly equal A, the lowest precedence is the answer, and then the least id.
PRINTED, CONSTRUCTED, SHIPPED, LOCAL = range(4)


def measure(design: AnyDesign, variance_ratio: float | None = None) -> Measured:
    """`variance_ratio` is for a field design, which without one is measured under its size's usual model."""
    return _measure_field(design, variance_ratio) if isinstance(design, FieldDesign) else _measure_square(design)


def candidate(design: AnyDesign, source: Source, variance_ratio: float | None = None) -> Candidate:
    return Candidate(measure(design, variance_ratio), source, precedence_of(source, LOCAL))


def precedence_of(source: Source, otherwise: int) -> int:
    return {"literature": PRINTED, "construction": CONSTRUCTED}.get(source.kind, otherwise)


def canonical_form(design: AnyDesign) -> str:
    if isinstance(design, FieldDesign):
        return isomorphism.classify_field(design).canonical_form
    return isomorphism.canonical_form(design)


def checked_size(design: FieldDesign, variance_ratio: float | None = None) -> FieldSize:
    """The size whose record a design competes for. Records and bounds are of evenly spread designs alone."""
    size = FieldSize.checked(design.rows, design.columns, design.k, design.control_plots, variance_ratio)
    held = design.cells > 0
    spreads = {"row": held.sum(1), "column": held.sum(0), "control": np.bincount(design.cells[held])[1:]}
    for name, counts in spreads.items():
        if np.ptp(counts) > 1:
            raise InvalidDesign(
                f"The control plots are not evenly spread: {name} {counts.argmax() + 1} has {counts.max()} of them, "
                f"and {name} {counts.argmin() + 1} has {counts.min()}. The catalogue holds designs in which rows, "
                "columns and controls differ by at most one. `catalogue evaluate` measures any field book."
            )
    return size


def _measure_square(design: AuxiliaryDesign) -> Measured:
    size: Size = design.t, design.k
    a_abd = exact_a_abd(design)
    found = isomorphism.classify(design)
    block = design.initial_block
    orbit = cyclic.multiplier_orbit(cyclic.spacings_of(design.t, block)) if block else []
    metrics = vars(Metrics.from_a_abd(*size, a_abd)) | {"a_abd_exact": a_abd and exact_text(a_abd)}
    return Measured(
        design,
        size,
        a_abd,
        metrics,
        found.canonical_form,
        isomorphism.METHOD,
        found.automorphisms,
        spacings_text(orbit),
    )


def _measure_field(design: FieldDesign, variance_ratio: float | None) -> Measured:
    size = checked_size(design, variance_ratio).wide
    exact = exact_metrics(design, size.variance_ratio)
    found = isomorphism.classify_field(design)
    metrics = {name: float(value) if isinstance(value, Fraction) else value for name, value in vars(exact).items()}
    metrics["a_tt_exact"] = exact.a_tt and exact_text(exact.a_tt)
    return Measured(
        design.wide(), size, exact.a_tt, metrics, found.canonical_form, isomorphism.METHOD, found.automorphisms
    )
