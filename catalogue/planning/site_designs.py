"""The field design for each site of a plan: the best for a field of any shape, a square array, or rows of one."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from catalogue.designs.optimality import gap_percent
from catalogue.designs.rectangular.field import FIELD_ID, MAX_FIELD_CONTROLS, MAX_FIELD_PLOTS, FieldDesign, FieldSize
from catalogue.designs.rectangular.field_bounds import field_bound
from catalogue.designs.sizes import MAX_T, MIN_K, check_size
from catalogue.errors import CannotBeMet, InvalidRequest
from catalogue.messages import counted
from catalogue.on_demand.answers import OnDemand
from catalogue.query import square_lookup
from catalogue.query.field_choosing import DEFAULT_CONTROLS, FieldRequest, refuse_square_options
from catalogue.query.field_results import FieldRecord
from catalogue.query.square_choosing import Request, check_family, field_advice, window_for
from catalogue.query.square_results import Design
from catalogue.search.rectangular.row_deletion import check_rows, choose_rows
from catalogue.trials.plan_options import PlanOptions
from catalogue.trials.randomization import Choice

Chosen = tuple[list[Choice], list[str]]


@dataclass(frozen=True)
class Demand:
    options: PlanOptions
    k: int | None
    lines: int | None
    #: Designs that the user brings, by id. The catalogue need not hold them.
    brought: Mapping[str, FieldDesign]
    #: Refuses the shapes of the sites, if it must. It is called before any search.
    check_shapes: Callable[[Sequence[tuple[int, int]]], None]

    def request(self, field: object) -> FieldRequest:
        request = FieldRequest.parse(field, self.k, self.lines, self.options.window, self.options)
        return replace(request, group=self.options.group)


def choose_designs(on_demand: OnDemand, demand: Demand) -> Chosen:
    """A choice for each site, and what to tell the user about them."""
    options = demand.options
    ids = [design_id.lower() for design_id in options.design_ids]
    if options.fields or any(map(FIELD_ID.fullmatch, ids)):
        refuse_square_options(options.t, options.family, options.rows)
        choices, notes = (
            _named_fields(on_demand, demand, ids) if ids else _best_fields(on_demand, demand, options.fields)
        )
    elif demand.lines is None and options.t is None and not ids:
        raise InvalidRequest(
            "Give an entry list or a number of lines. With a field, t or a design id alone, the field is filled."
        )
    elif _no_square_array_fits(demand):
        choices, notes = _best_fields(on_demand, demand, ["auto"])
        notes.insert(0, "No square array suits these lines and controls, so the field was chosen as by --field auto.")
    else:
        choices, notes = _square(on_demand, demand, ids)
    return options.for_each_site(choices), notes


def _best_fields(on_demand: OnDemand, demand: Demand, fields: Sequence[object]) -> Chosen:
    sizes = {}
    for field in dict.fromkeys(map(str, fields)):
        try:
            sizes[field] = demand.request(field).sizes()
        except CannotBeMet as error:
            raise type(error)(f"For the field {field} alone: {error}" if fields[1:] else str(error)) from None
    demand.check_shapes([(sizes[str(field)][0].rows, sizes[str(field)][0].columns) for field in fields])
    records = {field: on_demand.best_field(on_demand.best_shape(rivals)) for field, rivals in sizes.items()}
    notes = [] if demand.k else [f"No controls were named or counted, so there are {DEFAULT_CONTROLS}."]
    return [_choice_of(records[str(field)]) for field in fields], notes


def _choice_of(record: FieldRecord) -> Choice:
    return Choice(record.design, record.variance_ratio, record.optimality.a_tt_gap_percent)


def _named_fields(on_demand: OnDemand, demand: Demand, ids: list[str]) -> Chosen:
    options, choices, notes = demand.options, {}, []
    for design_id in dict.fromkeys(ids):
        if not FIELD_ID.fullmatch(design_id):
            raise InvalidRequest(
                f"{design_id[:60]!r} is not the id of a field design. A square array's id goes alone, "
                "without --field, --control-plots or --variance-ratio."
            )
        if design_id in demand.brought:
            choices[design_id] = _measured(demand.brought[design_id], options.variance_ratio)
            continue
        record = on_demand.show_field(design_id, options.variance_ratio)
        if record.a_tt is None:
            raise CannotBeMet(f"{record.id} is disconnected: some of its lines could not be compared.")
        if record.optimality.status == "dominated":
            notes.append(f"{record.best_id} is a better design of this size.")
        choices[design_id] = _choice_of(record)
    at_sites = options.for_each_site([choices[design_id] for design_id in ids])
    for choice, field in zip(at_sites, options.for_each_site(options.fields or ["auto"]), strict=True):
        if demand.k not in (None, choice.design.k):
            raise CannotBeMet(f"{choice.id} has {counted(choice.design.k, 'control')}, not {demand.k}.")
        lines = demand.lines or 1  # the design sets the room, and the plan checks it
        FieldRequest.parse(field, demand.k, lines, options.window, options).check(choice.design)
    demand.check_shapes([(choice.design.rows, choice.design.columns) for choice in at_sites])
    return at_sites, notes


def _measured(design: FieldDesign, variance_ratio: float | None) -> Choice:
    from catalogue.designs.rectangular.field_exact import exact_metrics

    size = FieldSize.checked(design.rows, design.columns, design.k, design.control_plots, variance_ratio)
    a_tt = exact_metrics(design, size.variance_ratio).a_tt
    if a_tt is None:
        raise CannotBeMet(f"{design.id} is disconnected: some of its lines could not be compared.")
    gap = gap_percent(a_tt, field_bound(size).value) if design.is_evenly_spread else None
    return Choice(design, size.variance_ratio, gap)


def _no_square_array_fits(demand: Demand) -> bool:
    """False too where the request itself asks for a square array, and so must be refused."""
    options, k = demand.options, demand.k
    if options.t is not None or options.rows or options.design_ids or options.family == "cyclic":
        return False
    if k is not None and not MIN_K <= k < MAX_T:
        return True
    return not Request(None, k, demand.lines, window_for(None, k, options.window)).fitting()


def _square(on_demand: OnDemand, demand: Demand, ids: list[str]) -> Chosen:
    options = demand.options
    check_size(options.t, demand.k)
    if len(set(ids)) > 1:
        raise InvalidRequest("The sites of a plan share one square array. Give one id, or use --field.")
    design = _named_square(on_demand, demand) if ids else _best_square(on_demand, demand)
    try:
        kept = choose_rows(design.auxiliary, options.rows or design.t, on_demand.progress)
    except CannotBeMet as error:
        raise CannotBeMet(f"{error} {field_advice(demand.lines, design.k, None, options.rows)}".strip()) from None
    field = FieldDesign(design.auxiliary.square_array()[kept])
    gap = design.optimality.a_tt_gap_percent if field.rows == design.t else None
    return [Choice(field, None, gap, design.auxiliary, kept)], list(_on_the_square(design, field))


def _best_square(on_demand: OnDemand, demand: Demand) -> Design:
    options, k = demand.options, demand.k
    if options.rows and options.t and k:
        _check_rows(options.t, k, demand)
    request = Request(options.t, k, demand.lines, window_for(options.t, k, options.window), options.rows)
    t = request.sizes()[0][0]  # with t or lines given, every size that could answer has the same side
    demand.check_shapes([(options.rows or t, t)])
    return on_demand.best(request, check_family(options.family))


def _named_square(on_demand: OnDemand, demand: Demand) -> Design:
    options = demand.options
    with on_demand.read() as connection:
        design = square_lookup.show(connection, options.design_ids[0])
    if options.t not in (None, design.t) or demand.k not in (None, design.k):
        raise CannotBeMet(f"{design.id} has t={design.t} and {design.k} controls, which is not what was asked for.")
    if not design.connected:
        raise CannotBeMet(f"{design.id} is disconnected. Use the best design of its size, {design.best_id}.")
    _check_rows(design.t, design.k, demand)
    Request(design.t, design.k, demand.lines, window_for(design.t, design.k, options.window), options.rows).sizes()
    demand.check_shapes([(options.rows or design.t, design.t)])
    return design


def _check_rows(t: int, k: int, demand: Demand) -> None:
    rows = demand.options.rows or t
    try:
        check_rows(t, k, rows)
    except CannotBeMet as error:
        raise CannotBeMet(f"{error} {field_advice(demand.lines, k, None, rows, columns=t)}".strip()) from None


def _on_the_square(design: Design, field: FieldDesign) -> Iterator[str]:
    if design.optimality.status == "dominated":
        yield f"{design.best_id} is a better design of this size."
    if field.rows < design.t and field.cells.size <= MAX_FIELD_PLOTS and design.k <= MAX_FIELD_CONTROLS:
        same = f"--field {field.rows}x{field.columns} --control-plots {field.control_plots}"
        yield f"{same} searches the evenly spread designs of this size, and not only the rows of a square array."
