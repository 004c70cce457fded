"""Randomizing a design and filling it with entries (Bailey and Haines, Sections 2 and 3.3).

The order of the random draws here is part of the interface: a seed must give the same plan in every release.
"""

import base64
import hashlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from catalogue.designs.auxiliary import AuxiliaryDesign
from catalogue.designs.draws import Draws
from catalogue.errors import CannotBeMet, InvalidRequest, LimitExceeded
from catalogue.trials.entries import Entry, identity
from catalogue.trials.options import PlanOptions
from catalogue.trials.permutations import check_group, draw_permutation
from catalogue.trials.plan import Plan, Site
from catalogue.trials.spread import phi_2, scatter
from catalogue.trials.trial import Plot, Trial, measure_site

_REFERENCE_DRAWS = 999


def make_plan(
    design: AuxiliaryDesign,
    kept: list[int],
    lines: Sequence[Entry],
    controls: Sequence[Entry],
    options: PlanOptions,
    detail_columns: tuple[str, ...] = (),
) -> Plan:
    t, rows = design.t, options.rows or design.t
    spare = rows * (t - design.k) - len(lines)
    _check_fit(design, lines, controls, options, spare)
    array = design.square_array()[kept]
    reference_draws = Draws(options.seed, "reference")
    reference = np.sort([phi_2(_permuted(array, options.group, reference_draws) > 0) for _ in range(_REFERENCE_DRAWS)])
    trial = options.trial or _trial_code(design, [*controls, *lines], options)
    filler = Entry(options.filler, 0, ("",) * len(detail_columns))
    sites = []
    for number, name in enumerate(options.sites, 1):
        draws = Draws(options.seed, "site", number)
        layout = min(
            (_permuted(array, options.group, draws) for _ in range(options.best_of)), key=lambda a: phi_2(a > 0)
        )
        planted = _plant(layout, lines, controls, filler if options.spare == "fillers" else None, draws)
        plots = []
        for plot, (row, column) in enumerate(_numbering(rows, t, options), options.first_plot):
            entry, role = planted[row, column]
            plots.append(
                Plot(f"{trial}-{number}-{plot}", plot, name, row + 1, column + 1, entry.name, role, entry.details)
            )
        spread = phi_2(layout > 0)
        percentile = 100 * float(np.searchsorted(reference, spread, side="right")) / len(reference)
        sites.append(Site(name, tuple(plots), measure_site(Trial(tuple(plots))), spread, percentile))
    return Plan(
        auxiliary=design,
        seed=options.seed,
        trial=trial,
        design_rows=tuple(row + 1 for row in kept),
        controls=tuple(control.name for control in controls),
        lines=len(lines),
        spare_plots=spare,
        spare=options.spare,
        group=options.group,
        best_of=options.best_of,
        numbering=f"{'serpentine' if options.order == 'serpentine' else 'by rows'} from the {options.corner} corner",
        sites=tuple(sites),
        detail_columns=detail_columns,
        phi_2_distribution=tuple(np.percentile(reference, [0, 25, 50, 75, 100]).tolist()),
    )


def _check_fit(
    design: AuxiliaryDesign, lines: Sequence[Entry], controls: Sequence[Entry], options: PlanOptions, spare: int
) -> None:
    t, k, rows = design.t, design.k, options.rows or design.t
    if len(controls) != k:
        raise CannotBeMet(f"{design.id} has {k} controls, but {len(controls)} are named.")
    if spare < 0:
        raise CannotBeMet(
            f"{rows} rows of {design.id} hold {len(lines) + spare} lines, not {len(lines)}. Use a larger field."
        )
    if (plots := rows * t * len(options.sites)) > options.most_plots:
        raise LimitExceeded(
            f"That is {plots:,} plots over all sites. The limit is {options.most_plots:,}: plan fewer sites at once."
        )
    check_group(options.group, t, "columns")
    check_group(options.group, rows, "rows")
    names = {identity(entry.name) for entry in (*lines, *controls)}
    if spare and options.spare == "fillers" and identity(options.filler) in names:
        raise InvalidRequest(f"An entry is named {options.filler!r}, as the fillers are. Give the filler another name.")


def _permuted(array: NDArray[np.int64], group: str, draws: Draws) -> NDArray[np.int64]:
    rows, columns = (draw_permutation(group, n, draws) for n in array.shape)
    return array[rows][:, columns]


def _plant(
    layout: NDArray[np.int64], lines: Sequence[Entry], controls: Sequence[Entry], filler: Entry | None, draws: Draws
) -> dict[tuple[int, int], tuple[Entry, str]]:
    assigned = draws.shuffled(controls)
    planted = {
        (row, column): (assigned[layout[row, column] - 1], "control") for row, column in np.argwhere(layout).tolist()
    }
    free = layout == 0
    for n, place in enumerate(scatter(free, int(free.sum()) - len(lines), draws)):
        planted[place] = (filler, "filler") if filler else (assigned[n % len(assigned)], "control")
        free[place] = False
    for (row, column), line in zip(np.argwhere(free).tolist(), draws.shuffled(lines), strict=True):
        planted[row, column] = line, "test"
    return planted


def _numbering(rows: int, columns: int, options: PlanOptions) -> list[tuple[int, int]]:
    down = range(rows)[:: 1 if options.corner.startswith("top") else -1]
    across = range(columns)[:: 1 if options.corner.endswith("left") else -1]
    turns = options.order == "serpentine"
    return [(row, column) for n, row in enumerate(down) for column in (across[::-1] if turns and n % 2 else across)]


def _trial_code(design: AuxiliaryDesign, entries: Sequence[Entry], options: PlanOptions) -> str:
    """Field Book needs plot ids that differ between trials, so they start with a digest of the plan."""
    settings = (
        options.seed,
        options.rows,
        options.group,
        options.best_of,
        options.spare,
        options.order,
        options.corner,
    )
    words = [design.id, *map(str, settings), options.sites[0], *(identity(entry.name) for entry in entries)]
    return "SA" + base64.b32encode(hashlib.sha256("\n".join(words).encode()).digest()).decode()[:6]
