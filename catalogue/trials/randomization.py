"""Randomizing field designs and filling them with entries (Bailey and Haines, Sections 2 and 3.3).

The order of the random draws here is part of the interface: a seed must give the same plan in every release.
Nothing here searches, so a better search changes no plan.
"""

import base64
import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, cycle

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
from catalogue.trials.repeats import NO_LINE, Place, arrange_with_spare_plots
from catalogue.trials.replication import Replication
from catalogue.trials.spread import phi_2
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

    @property
    def test_plots(self) -> int:
        return self.design.cells.size - self.design.control_plots


@dataclass(frozen=True)
class Material:
    """What is planted."""

    replication: Replication
    controls: Sequence[Entry]
    filler: Entry
    detail_columns: tuple[str, ...] = ()


def randomize(choices: Sequence[Choice], material: Material, options: PlanOptions, progress: Progress = silent) -> Plan:
    """`choices` has one for each site, and each has room for the site's test plots."""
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
    table, sites = material.replication, []
    at_sites = zip(options.site_names, choices, table.counts, options.for_each_site(options.first_plots), strict=True)
    for number, (name, choice, counts, first_plot) in enumerate(at_sites, 1):
        draws = Draws(options.seed, "site", number)
        spread, layout = min(layouts(choice.design, draws, options.best_of), key=lambda pair: pair[0])
        planted = _plant(layout, material, counts, options.spare, draws)
        plots = []
        for plot, (row, column) in enumerate(_numbering(choice.design, options), first_plot):
            entry, role = planted[row, column]
            plots.append(
                Plot(f"{trial}-{number}-{plot}", plot, name, row + 1, column + 1, entry.name, role, entry.details)
            )
        percentile = 100 * float(np.searchsorted(references[choice.design], spread, side="right")) / _REFERENCE_DRAWS
        # The design's gap says nothing of a field with more control plots, or with repeated lines.
        has_extra_controls = options.spare == "controls" and sum(counts) < choice.test_plots
        sites.append(
            Site(
                name,
                tuple(plots),
                measure_site(Trial(tuple(plots)), choice.variance_ratio),
                spread,
                percentile,
                choice.design,
                choice.variance_ratio,
                None if has_extra_controls or max(counts) > 1 else choice.gap_percent,
                SQUARE_ARRAY if choice.auxiliary else EVENLY_SPREAD,
            )
        )
    return Plan(
        auxiliary=first.auxiliary,
        seed=options.seed,
        trial=trial,
        design_rows=tuple(row + 1 for row in first.kept_rows or range(first.design.rows)),
        controls=tuple(control.name for control in material.controls),
        lines=len(table.lines),
        spare_plots=first.test_plots - sum(table.counts[0]),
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
    layout: NDArray[np.int16], material: Material, counts: Sequence[int], spare: str, draws: Draws
) -> dict[Place, tuple[Entry, str]]:
    """The entry and the role of every plot."""
    controls = draws.shuffled(material.controls)
    planted = {
        (row, column): (controls[layout[row, column] - 1], "control") for row, column in np.argwhere(layout).tolist()
    }
    lines, spare_plots = arrange_with_spare_plots(layout, counts, draws)
    # Controls with a plot fewer than the others are the first to get a spare one.
    in_turn = cycle(controls[n] for n in np.bincount(layout.ravel())[1:].argsort(kind="stable"))
    for place in spare_plots:
        planted[place] = (material.filler, "filler") if spare == "fillers" else (next(in_turn), "control")
    is_test = lines != NO_LINE
    for (row, column), line in zip(np.argwhere(is_test).tolist(), lines[is_test].tolist(), strict=True):
        planted[row, column] = material.replication.lines[line], "test"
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
    if not material.replication.is_one_plot_each:
        settings += [options.site_names, options.for_each_site(options.first_plots), material.replication.counts]
    names = (identity(entry.name) for entry in (*material.controls, *material.replication.lines))
    digest = hashlib.sha256("\n".join([design_id, *map(str, settings), *names]).encode()).digest()
    return "SA" + base64.b32encode(digest).decode()[:6]
