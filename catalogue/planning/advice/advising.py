"""From a number of lines to the choices side by side: find the default, list its alternatives, and measure each."""

from fractions import Fraction

from sqlalchemy import Connection

from catalogue.analysis.variances import Variances
from catalogue.designs.rectangular.field import FieldSize
from catalogue.designs.rectangular.field_bounds import field_bound
from catalogue.designs.sizes import MAX_T, MIN_K, Size, whole_number
from catalogue.designs.square import metrics
from catalogue.errors import CannotBeMet, InvalidRequest
from catalogue.on_demand.answers import OnDemand
from catalogue.planning.advice import candidates, stand_in
from catalogue.planning.advice.advice_options import AdviceOptions
from catalogue.planning.advice.candidates import Candidate
from catalogue.planning.advice.recommending import with_recommendations
from catalogue.planning.advice.results import Advice, AdviceRow
from catalogue.query import field_lookup, square_lookup
from catalogue.query.field_choosing import FieldRequest, parse_shape
from catalogue.query.square_choosing import Request, window_for
from catalogue.trials.plan_options import FieldOptions


def advise(on_demand: OnDemand, options: AdviceOptions) -> Advice:
    if options.lines is None:
        raise InvalidRequest("Give the number of test lines, as in --lines 256.")
    lines = whole_number("lines", options.lines, 2)
    variances = Variances.parse(options.variances)
    sides = parse_shape("auto" if options.field is None else options.field)
    with on_demand.read() as connection:
        default = _default(connection, lines, options)
        candidates.check_can_be_analysed(default, has_window=options.window is not None)
        compared = [(one, _fixed_a_tt(connection, one)) for one in candidates.around(default, *sides)]
    choices = []
    for done, (candidate, (a_tt, is_bound)) in enumerate(compared):
        on_demand.progress("Comparing the choices", done, len(compared))
        try:
            precision = stand_in.precision_of(candidate, variances)
        except CannotBeMet:
            if candidate.repeated_lines:  # more than a plan could keep apart, or than the analysis could fit
                continue
            raise
        size = candidate.size
        # Left to itself, `plan` would take 3 controls for a field, and perhaps more for a square array.
        controls = {"k": size.k} if options.k is None else {}
        choices.append(
            AdviceRow(
                choice=candidate.name,
                plan_options=candidate.plan_options | controls,
                is_default=candidate is default,
                rows=size.rows,
                columns=size.columns,
                k=size.k,
                control_plots=size.control_plots,
                test_lines=lines,
                repeated_lines=candidate.repeated_lines,
                expected_accuracy=precision.accuracy,
                control_difference_se=precision.control_difference_se or 0,
                a_tt=None if a_tt is None else float(a_tt),
                a_tt_is_bound=is_bound,
            )
        )
    return Advice(with_recommendations(choices), variances)


def _default(connection: Connection, lines: int, options: AdviceOptions) -> Candidate:
    """What `plan` takes. Where it would search to choose between sizes with as many plots, their bounds decide."""
    if options.field is None and (squares := _fitting_squares(lines, options)):
        t, k = min(squares, key=lambda size: _square_a_tt(connection, size)[0])
        return Candidate(FieldSize(t, t, k, t * k), lines, is_square_array=True)
    sizes = FieldRequest.parse(options.field or "auto", options.k, lines, options.window, FieldOptions()).sizes()
    records = [field_lookup.held_field_size(connection, size).record for size in sizes]
    values = {size: record.value for size, record in zip(sizes, records, strict=True) if record}
    return Candidate(min(values, key=values.__getitem__) if sizes[0] in values else sizes[0], lines)


def _fitting_squares(lines: int, options: AdviceOptions) -> list[Size]:
    if options.k is not None and not MIN_K <= whole_number("k", options.k, 1) < MAX_T:
        return []
    return Request(None, options.k, lines, window_for(None, options.k, options.window)).fitting()


def _fixed_a_tt(connection: Connection, candidate: Candidate) -> tuple[Fraction | None, bool]:
    """The paper's criterion, and whether it is only a bound."""
    size = candidate.size
    if candidate.is_square_array:
        return _square_a_tt(connection, (size.rows, size.k))
    if candidate.repeated_lines or size.model != "fixed":
        return None, False
    if record := field_lookup.held_field_size(connection, size).record:
        return record.value, False
    return field_bound(size.wide).value, True


def _square_a_tt(connection: Connection, size: Size) -> tuple[Fraction, bool]:
    held = square_lookup.held_square_size(connection, size)
    if record := held.best():
        return metrics.a_tt(*size, record), False
    return metrics.a_tt(*size, held.bound.value), True
