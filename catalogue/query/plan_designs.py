"""The field design for each site of a plan: a square array, rows of one, or the best for a field of any shape."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from catalogue.designs.field import FieldDesign
from catalogue.designs.sizes import check_size
from catalogue.errors import CannotBeMet, InvalidRequest
from catalogue.query import lookup
from catalogue.query.choosing import Request, check_family, window_for
from catalogue.query.holdings import Holdings
from catalogue.query.results import Design
from catalogue.search.rectangular.row_deletion import check_rows, choose_rows
from catalogue.trials.options import PlanOptions
from catalogue.trials.randomization import Choice


@dataclass(frozen=True)
class Demand:
    options: PlanOptions
    k: int | None
    lines: int | None
    #: Refuses the shapes of the sites, if it must. It is called before any search.
    check_shapes: Callable[[Sequence[tuple[int, int]]], None]


def choose_designs(holdings: Holdings, demand: Demand) -> tuple[list[Choice], list[str]]:
    """A choice for each site, and what to tell the user about it."""
    options, notes = demand.options, []
    if demand.lines is None and options.t is None and not options.design_ids:
        raise InvalidRequest(
            "Give an entry list or a number of lines. With t or a design id alone, the field is filled."
        )
    check_size(options.t, demand.k)
    design = _named_square(holdings, demand) if options.design_ids else _best_square(holdings, demand)
    if design.optimality.status == "dominated":
        notes.append(f"{design.best_id} is a better design of this size.")
    return options.for_each_site([_cut(holdings, design, options.rows or design.t)]), notes


def _best_square(holdings: Holdings, demand: Demand) -> Design:
    options, k = demand.options, demand.k
    rows = options.rows
    if rows and options.t and k:
        check_rows(options.t, k, rows)
    request = Request(options.t, k, demand.lines, window_for(options.t, k, options.window), rows)
    sides = {t for t, _ in request.sizes()}
    demand.check_shapes([(rows or min(sides), min(sides))])
    return holdings.best(request, check_family(options.family))


def _named_square(holdings: Holdings, demand: Demand) -> Design:
    options = demand.options
    with holdings.read() as connection:
        design = lookup.show(connection, options.design_ids[0])
    if options.t not in (None, design.t) or demand.k not in (None, design.k):
        raise CannotBeMet(f"{design.id} has t={design.t} and {design.k} controls, which is not what was asked for.")
    if not design.connected:
        raise CannotBeMet(f"{design.id} is disconnected. Use the best design of its size, {design.best_id}.")
    check_rows(design.t, design.k, options.rows or design.t)
    Request(design.t, design.k, demand.lines, window_for(design.t, design.k, options.window), options.rows).sizes()
    demand.check_shapes([(options.rows or design.t, design.t)])
    return design


def _cut(holdings: Holdings, design: Design, rows: int) -> Choice:
    kept = choose_rows(design.auxiliary, rows, holdings.progress)
    gap = design.optimality.a_tt_gap_percent if rows == design.t else None
    return Choice(FieldDesign(design.auxiliary.square_array()[kept]), None, gap, design.auxiliary, kept)
