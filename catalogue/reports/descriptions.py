"""A design in plain words, for the terminal and the web page alike. What a breeder needs comes first."""

from math import floor

from catalogue.designs.bounds import BOUND_NAMES
from catalogue.designs.precision import EVENLY_SPREAD, SQUARE_ARRAY, how_near, how_precise, model_assumed
from catalogue.messages import counted
from catalogue.query.field_results import FieldRecord
from catalogue.query.square_results import Design
from catalogue.store.rows import Source

AnyRecord = Design | FieldRecord


def field_line(design: AnyRecord) -> str:
    spare = f", leaving {counted(design.spare_plots, 'spare plot')}" if design.spare_plots else ""
    return (
        f"{design.rows} by {design.columns}: {counted(design.k, 'control')} on {design.control_percent:.3g}% of the "
        f"plots, and room for {design.test_lines:,} test lines{spare}"
    )


def precision(design: AnyRecord) -> str:
    text = how_precise(design.a_tt, design.error_df)
    return f"{text} {model_assumed(design.variance_ratio)}" if isinstance(design, FieldRecord) else text


def design_class(design: AnyRecord) -> str:
    """The class of designs that its status and its gap refer to."""
    return SQUARE_ARRAY if isinstance(design, Design) else EVENLY_SPREAD


def status_name(design: AnyRecord) -> str:
    if design.optimality.status == "proven":
        return f"proven optimal among {design_class(design)}s"
    if design.optimality.status == "best_known":
        return f"best known {design_class(design)}"
    return "dominated"


def how_good(design: AnyRecord) -> str:
    optimality = design.optimality
    name = status_name(design).capitalize()
    if optimality.a_tt_gap_percent is None:
        return f"{name}. {optimality.reason}"
    better = f" {design.best_id} is more precise." if optimality.status == "dominated" else ""
    return f"{name}. {how_near(optimality.a_tt_gap_percent, design_class(design))}{better}"


def metric_lines(design: AnyRecord) -> list[tuple[str, float | None, str]]:
    """Each metric's name, value and meaning."""
    lines = [
        ("A_tt", design.a_tt, "average variance of the difference between two test lines, in plot variances"),
        ("A_ct", design.a_ct, "between a control and a test line"),
    ]
    if design.k > 1:
        lines.append(("A_cc", design.a_cc, "between two controls"))
    if isinstance(design, Design):
        lines.append(("A_abd", design.a_abd, "between two treatments of the auxiliary block design"))
    lines.append(("E", design.efficiency_factor, "the efficiency factor, for which higher is better"))
    return lines


def certificate(design: AnyRecord) -> str:
    """The grounds for `how_good`, for those who ask."""
    if isinstance(design, FieldRecord):
        bound = f"{_down(design.optimality.a_tt_lower_bound)}, by {BOUND_NAMES[design.optimality.bound_method]}"
        met = " This one meets it, in exact arithmetic." if design.optimality.status == "proven" else ""
        return f"No evenly spread design of this size has A_tt under {bound}.{met}"
    text = design.optimality.reason
    optimality = design.optimality
    if optimality.status != "proven" and optimality.gap_percent is not None:
        text += (
            f" No square array of this size has A_abd under {_down(optimality.lower_bound)}: "
            f"the gap is {optimality.gap_percent:.3g}% in A_abd and {optimality.a_tt_gap_percent:.3g}% in A_tt."
        )
    if optimality.status != "proven" and optimality.cyclic_status == "proven":
        text += " It is the proven best cyclic design."
    elif optimality.cyclic_status == "best_known":
        text += " It is the best known cyclic design."
    return text


def _down(bound: float) -> str:
    return f"{floor(bound * 1e6) / 1e6:.6f}"


def source_line(source: Source) -> str:
    details = [source.method] if source.method else []
    if source.seed is not None:
        details.append(f"seed {source.seed}, work {source.work}")
    if "a_tt" in source.published:
        details.append(f"printed A_tt {source.published['a_tt']}")
    return source.citation + (f" ({'; '.join(details)})" if details else "")


def published_lines(design: AnyRecord) -> list[str]:
    if not isinstance(design, Design):
        return []
    cited = {value.series: value.citation for value in design.published}
    return [f"A_tt {design.published_a_tt(series):.4f} from {citation}" for series, citation in cited.items()]
