"""From a breeder's lines and controls to a design that fits, and a plan."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from catalogue.designs.sizes import ANY_PERCENTAGE, WindowLike, check_size, describe, whole_number
from catalogue.errors import CannotBeMet, InvalidRequest
from catalogue.formats.maps.palette import control_letter
from catalogue.formats.safe_text import looks_like_formula
from catalogue.formats.tables.text import naming, read_bytes, split_names
from catalogue.formats.trials.entry_lists import read_entry_list
from catalogue.messages import counted
from catalogue.query import lookup
from catalogue.query.choosing import Request, check_family, window_for
from catalogue.query.holdings import Holdings
from catalogue.query.results import Design
from catalogue.search.rectangular.row_deletion import choose_rows
from catalogue.trials.entries import EntryList, separate
from catalogue.trials.options import MAX_SITES, PlanOptions
from catalogue.trials.plan import Plan
from catalogue.trials.randomization import make_plan

_FEW_ERROR_DF = 10

EntriesLike = str | os.PathLike[str] | Iterable[str] | EntryList


@dataclass(frozen=True)
class Wishes:
    """What steers the choice of design."""

    t: int | None
    k: int | None
    window: WindowLike | None
    family: str | None
    design_id: str | None


def entry_list(entries: EntriesLike | None, lines: int | None, **reading: str | None) -> EntryList | None:
    if entries is not None and lines is not None:
        raise InvalidRequest("Give the entries or a number of lines, not both.")
    if isinstance(entries, str | os.PathLike):
        data = read_bytes(Path(entries))
        with naming(Path(entries)):
            return read_entry_list(data, **reading)
    if entries is None:
        return None if lines is None else EntryList.numbered(lines)
    return entries if isinstance(entries, EntryList) else EntryList.of_names(entries)


def site_names(sites: float | str | Sequence[str]) -> tuple[str, ...]:
    if isinstance(sites, str) and re.fullmatch(r"\s*-?\d{1,9}(\.\d*)?\s*", sites):
        return site_names(float(sites) if "." in sites else int(sites))
    if isinstance(sites, str | Sequence):
        return tuple(split_names(sites))
    return tuple(str(n + 1) for n in range(whole_number("sites", sites, 1, MAX_SITES)))


def plan(
    holdings: Holdings,
    listed: EntryList | None,
    controls: str | Sequence[str] | None,
    wishes: Wishes,
    options: PlanOptions,
) -> Plan:
    if controls is None and listed and listed.marked_controls:
        controls = listed.marked_controls
    names = [] if controls is None else split_names(controls)
    if controls is not None and wishes.k not in (None, len(names)):
        raise InvalidRequest(f"k is {wishes.k}, but {len(names)} controls are named.")
    if listed is None and wishes.t is None and wishes.design_id is None:
        raise InvalidRequest(
            "Give an entry list or a number of lines. With t or a design id alone, the field is filled."
        )
    k = wishes.k if controls is None else len(names)
    check_size(wishes.t, k)
    design = _choose(holdings, wishes, k, len(separate(listed, names)[0]) if listed else None, options.rows)
    listed = listed or EntryList.numbered(min(options.rows or design.t, design.t) * (design.t - design.k))
    lines, checks = separate(listed, names)
    if not names:
        taken = {line.name for line in lines}
        letters = (f"Control {control_letter(n)}" for n in range(design.k + len(lines)))
        checks = separate(listed, [name for name in letters if name not in taken][: design.k])[1]
    made = make_plan(
        design.auxiliary,
        choose_rows(design.auxiliary, options.rows or design.t),
        lines,
        checks,
        options,
        listed.detail_columns,
    )
    return replace(
        made, notes=(*listed.notes, *_on_the_entries(listed, made), *_on_the_field(design, made, options.rows))
    )


def _choose(holdings: Holdings, wishes: Wishes, k: int | None, lines: int | None, rows: int | None) -> Design:
    if wishes.design_id or (wishes.t and k):
        rows = None  # the size is fixed, and planting says best what is wrong with the rows
    if wishes.design_id is None:
        request = Request(wishes.t, k, lines, window_for(wishes.t, k, wishes.window), rows)
        return holdings.best(request, check_family(wishes.family))
    with holdings.read() as connection:
        design = lookup.show(connection, wishes.design_id)
    if wishes.t not in (None, design.t) or k not in (None, design.k):
        raise CannotBeMet(f"{design.id} has t={design.t} and {design.k} controls, which is not what was asked for.")
    if not design.connected:
        raise CannotBeMet(f"{design.id} is disconnected. Use the best design of its size, {design.best_id}.")
    Request(design.t, design.k, lines, window_for(design.t, design.k, wishes.window), rows).sizes()
    return design


def _on_the_entries(listed: EntryList, made: Plan) -> Iterator[str]:
    if found := len(listed.entries) - made.lines:
        yield f"{counted(found, 'row')} of the list named a control, and {counted(made.lines, 'row')} a test line."
    if unused := [name for name in listed.marked_controls if name not in made.controls]:
        yield f"The list marks {unused[0]!r} as a control, but it is not among those given, so it is a test line."
    texts = (value for plot in made.plots for value in (plot.entry, plot.site, *plot.details))
    if risky := next(filter(looks_like_formula, texts), None):
        yield (
            f"A spreadsheet would run {risky[:40]!r} as a formula, so in CSV such text gets a leading apostrophe. "
            "Use .xlsx or JSON to keep it exact."
        )


def _on_the_field(design: Design, made: Plan, rows: int | None) -> Iterator[str]:
    request = Request(None, design.k, made.lines, ANY_PERCENTAGE, rows)
    if 4 * made.spare_plots > made.lines and (smallest := request.sizes()[0])[0] < design.t:
        yield f"Many plots are spare. These lines also fit {describe([smallest], request.capacity)}."
    if (error_df := made.sites[0].metrics.error_df) < _FEW_ERROR_DF:
        yield f"The error has only {error_df} degrees of freedom. More rows or more controls would give more."
    if design.optimality.status == "dominated":
        yield f"{design.best_id} is a better design of this size."
