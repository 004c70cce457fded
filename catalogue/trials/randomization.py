"""Randomizing field designs and filling them with entries (Bailey and Haines, Sections 2 and 3.3).

The order of the random draws here is part of the interface: a seed must give the same plan in every release.
Nothing here searches, so a better search changes no plan.
"""

import base64
import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import NDArray

from catalogue.designs.draws import Draws
from catalogue.designs.precision import EVENLY_SPREAD, SQUARE_ARRAY
from catalogue.designs.rectangular.field import FieldDesign
from catalogue.designs.square.auxiliary import AuxiliaryDesign
from catalogue.progress import Progress, silent
from catalogue.trials.entries import Entry, identity
from catalogue.trials.permutations import draw_permutation
from catalogue.trials.plan import Plan, Site
from catalogue.trials.plan_options import ORDERS, PlanOptions
from catalogue.trials.spread import phi_2, scatter
from catalogue.trials.trial import Plot, Trial, measure_site

_REFERENCE_DRAWS = 999


@dataclass(frozen=True)
class Choice:
    """The design chosen for a site."""

    design: FieldDesign
    variance_ratio: float | None = None
    #: The most by which any design of its size and class could lower A_tt, where there is a bound.
    gap_percent: float | None = None
    #: The square array that it is, or is cut from, and the rows of it that are kept, from 0.
    auxiliary: AuxiliaryDesign | None = None
    kept_rows: Sequence[int] = ()

    @property
    def id(self) -> str:
        return (self.auxiliary or self.design).id


@dataclass(frozen=True)
class Material:
    """What is planted at every site."""

    lines: Sequence[Entry]
    controls: Sequence[Entry]
    filler: Entry
    detail_columns: tuple[str, ...] = ()


def randomize(choices: Sequence[Choice], material: Material, options: PlanOptions, progress: Progress = silent) -> Plan:
    """`choices` has one for each site, and each has room for the lines."""
    assert options.seed is not None
    designs, first = list(dict.fromkeys(choice.design for choice in choices)), choices[0]
    drawn, total = count(1), _REFERENCE_DRAWS * len(designs) + options.best_of * len(choices)

    def layouts(design: FieldDesign, draws: Draws, times: int) -> Iterator[tuple[float, NDArray[np.int16]]]:
        for _ in range(times):
            rows, columns = (draw_permutation(options.group, n, draws) for n in design.cells.shape)
            layout = design.cells[rows][:, columns]
            yield phi_2(layout > 0), layout
            progress("Randomizing", next(drawn), total)

    references = {
        design: np.sort([spread for spread, _ in layouts(design, Draws(options.seed, "reference"), _REFERENCE_DRAWS)])
        for design in designs
    }
    ids = [choice.id for choice in choices]
    design_id = ",".join(ids) if len(set(ids)) > 1 else ids[0]
    trial = options.trial or _trial_code(design_id, material, options, square=first.auxiliary is not None)
    first_plots, sites = options.for_each_site(options.first_plots), []
    for number, (name, choice, start) in enumerate(zip(options.site_names, choices, first_plots, strict=True), 1):
        draws = Draws(options.seed, "site", number)
        spread, layout = min(layouts(choice.design, draws, options.best_of), key=lambda pair: pair[0])
        planted = _plant(layout, material, options.spare, draws)
        plots = []
        for plot, (row, column) in enumerate(_numbering(choice.design, options), start):
            entry, role = planted[row, column]
            plots.append(
                Plot(f"{trial}-{number}-{plot}", plot, name, row + 1, column + 1, entry.name, role, entry.details)
            )
        percentile = 100 * float(np.searchsorted(references[choice.design], spread, side="right")) / _REFERENCE_DRAWS
        metrics = measure_site(Trial(tuple(plots)), choice.variance_ratio)
        # Spare plots that hold controls make it a field of another size, of which the design's gap says nothing.
        is_designed = sum(plot.role == "control" for plot in plots) == choice.design.control_plots
        sites.append(
            Site(
                name,
                tuple(plots),
                metrics,
                spread,
                percentile,
                choice.design,
                choice.variance_ratio,
                choice.gap_percent if is_designed else None,
                SQUARE_ARRAY if choice.auxiliary else EVENLY_SPREAD,
            )
        )
    return Plan(
        auxiliary=first.auxiliary,
        seed=options.seed,
        trial=trial,
        design_rows=tuple(row + 1 for row in first.kept_rows or range(first.design.rows)),
        controls=tuple(control.name for control in material.controls),
        lines=len(material.lines),
        spare_plots=first.design.cells.size - first.design.control_plots - len(material.lines),
        spare=options.spare,
        group=options.group,
        best_of=options.best_of,
        numbering=options.numbering,
        sites=tuple(sites),
        detail_columns=material.detail_columns,
        phi_2_distribution=tuple(np.percentile(references[first.design], [0, 25, 50, 75, 100]).tolist()),
        design_id=design_id,
    )


def _plant(
    layout: NDArray[np.int16], material: Material, spare: str, draws: Draws
) -> dict[tuple[int, int], tuple[Entry, str]]:
    assigned = draws.shuffled(material.controls)
    planted = {
        (row, column): (assigned[layout[row, column] - 1], "control") for row, column in np.argwhere(layout).tolist()
    }
    free = layout == 0
    # Controls with a plot fewer than the others are the first to get a spare one.
    in_turn = [assigned[n] for n in np.bincount(layout.ravel())[1:].argsort(kind="stable")]
    for n, place in enumerate(scatter(free, int(free.sum()) - len(material.lines), draws)):
        planted[place] = (material.filler, "filler") if spare == "fillers" else (in_turn[n % len(in_turn)], "control")
        free[place] = False
    for (row, column), line in zip(np.argwhere(free).tolist(), draws.shuffled(material.lines), strict=True):
        planted[row, column] = line, "test"
    return planted


def _numbering(design: FieldDesign, options: PlanOptions) -> list[tuple[int, int]]:
    down = range(design.rows)[:: 1 if options.corner.startswith("top") else -1]
    across = range(design.columns)[:: 1 if options.corner.endswith("left") else -1]
    by_columns, turns, _ = ORDERS[options.order]
    passes, along = (across, down) if by_columns else (down, across)
    places = [(line, step) for n, line in enumerate(passes) for step in (along[::-1] if turns and n % 2 else along)]
    return [(row, column) for column, row in places] if by_columns else places


def _trial_code(design_id: str, material: Material, options: PlanOptions, *, square: bool) -> str:
    """Field Book needs plot ids that differ between trials, so they start with a digest of the plan."""
    settings: list[object] = [options.seed, options.rows, options.group, options.best_of, options.spare, options.order]
    settings += [options.corner, options.site_names[0]]
    if not square:  # the ids of square arrays were released without these
        settings += [options.site_names, options.for_each_site(options.first_plots)]
    names = (identity(entry.name) for entry in (*material.controls, *material.lines))
    digest = hashlib.sha256("\n".join([design_id, *map(str, settings), *names]).encode()).digest()
    return "SA" + base64.b32encode(digest).decode()[:6]
