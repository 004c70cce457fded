"""A design in plain words, for the terminal and the web page alike."""

from math import floor, sqrt

from catalogue.messages import counted
from catalogue.query.results import Design
from catalogue.store.rows import Source

STATUS_NAMES = {"proven": "proven optimal", "best_known": "best known", "dominated": "dominated"}


def field_line(design: Design) -> str:
    spare = "" if design.spare_plots is None else f", leaving {counted(design.spare_plots, 'spare plot')}"
    return (
        f"{design.t} by {design.t}: {design.k} controls on {design.control_percent:.3g}% of the plots, "
        f"and room for {design.test_lines:,} test lines{spare}"
    )


def metric_lines(design: Design) -> list[tuple[str, float | None, str]]:
    """Each metric's name, value and meaning."""
    return [
        ("A_tt", design.a_tt, "between two test lines"),
        ("A_ct", design.a_ct, "between a control and a test line"),
        ("A_cc", design.a_cc, "between two controls"),
        ("A_abd", design.a_abd, "between two treatments of the auxiliary block design"),
    ]


def meaning(design: Design) -> str:
    if design.a_tt is None:
        return "The design is disconnected, so some pairs of test lines cannot be compared."
    return (
        "Each A is the average variance of an estimated difference, in plot variances; lower is better. "
        f"Two test lines are compared with a standard error of about {sqrt(design.a_tt):.2f} plot standard deviations, "
        f"on {design.error_df} error degrees of freedom. The efficiency factor is {design.efficiency_factor:.4f}."
    )


def standing(design: Design) -> str:
    optimality = design.optimality
    text = f"{STATUS_NAMES[optimality.status].capitalize()}. {optimality.reason}"
    if optimality.status != "proven" and optimality.gap_percent is not None:
        text += (
            f" No design of this size has A_abd under {floor(optimality.lower_bound * 1e6) / 1e6:.6f}: "
            f"the gap is {optimality.gap_percent:.3g}% in A_abd and {optimality.a_tt_gap_percent:.3g}% in A_tt."
        )
    if optimality.status != "proven" and optimality.cyclic_status == "proven":
        text += " It is the proven best cyclic design."
    elif optimality.cyclic_status == "best_known":
        text += " It is the best known cyclic design."
    return text


def source_line(source: Source) -> str:
    details = [source.method] if source.method else []
    if source.seed is not None:
        details.append(f"seed {source.seed}, work {source.work}")
    if "a_tt" in source.published:
        details.append(f"printed A_tt {source.published['a_tt']}")
    return source.citation + (f" ({'; '.join(details)})" if details else "")


def published_lines(design: Design) -> list[str]:
    cited = {value.series: value.citation for value in design.published}
    return [f"A_tt {design.published_a_tt(series):.4f} from {citation}" for series, citation in cited.items()]
