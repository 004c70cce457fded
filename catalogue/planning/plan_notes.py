"""What a plan's notes say of wasted plots and of too few controls, with a request that would do better."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from catalogue.designs.rectangular.field import MAX_FIELD_CONTROLS, MAX_FIELD_PLOTS, FieldSize
from catalogue.designs.sizes import Window
from catalogue.messages import counted
from catalogue.query.field_choosing import WANTED_ERROR_DF, FieldRequest
from catalogue.trials.plan import Plan, Site
from catalogue.trials.plan_options import PlanOptions


def advice_on(plan: Plan, options: PlanOptions) -> list[str]:
    """A note that holds for only some sites names them."""
    sites_of: dict[str, list[str]] = {}
    by_design: dict[object, list[str]] = {}
    for site, field in zip(plan.sites, options.for_each_site(options.fields or [None]), strict=True):
        if (site.design, field) not in by_design:
            by_design[site.design, field] = list(_on_a_site(plan, site, field, options))
        for note in by_design[site.design, field]:
            sites_of.setdefault(note, []).append(site.name)
    return [
        note if len(names) == len(plan.sites) else f"Site {', '.join(names)}: {note}"
        for note, names in sites_of.items()
    ]


def _on_a_site(plan: Plan, site: Site, field: object, options: PlanOptions) -> Iterator[str]:
    assert site.design
    rows, columns, k, plots = site.design.rows, site.design.columns, site.design.k, len(site.plots)
    spare = plots - site.design.control_plots - plan.lines
    window = None if options.window is None else Window.parse(options.window)
    request = FieldRequest(None, None, k, plan.lines, group=options.group)
    if field is not None:
        request = replace(FieldRequest.parse(field, k, plan.lines, window, options), group=options.group)

    def first(is_better: Callable[[FieldSize], bool]) -> tuple[FieldSize, str] | None:
        offers = request.offers() if k <= MAX_FIELD_CONTROLS else {}
        return next(((size, offer) for size, offer in offers.items() if is_better(size)), None)

    if 10 * spare > plots and (better := first(lambda size: size.plots < plots)):
        saving = counted(plots - better[0].plots, "plot")
        yield f"{spare:,} of the {plots:,} plots are spare. {better[1]} would save {saving}."
    if spare and options.spare == "controls":
        share = 100 * (plots - plan.lines) / plots
        outside = f", which is outside the window {window}" if window and share > window.high else ""
        best = f" --field {rows}x{columns} --control-plots {plots - plan.lines} would place them all best."
        can_search = plots <= MAX_FIELD_PLOTS and k <= MAX_FIELD_CONTROLS and plan.lines > 1
        yield f"With the spare plots, controls have {share:.3g}% of the field{outside}.{best * can_search}"
    if (error_df := site.metrics.error_df) < WANTED_ERROR_DF:
        left = f"only {counted(error_df, 'degree')}" if error_df else "no degrees"
        better = first(lambda size: size.fixed_error_df >= WANTED_ERROR_DF)
        more = f"{better[1]} would give {better[0].fixed_error_df}" if better else "More control plots would give more"
        yield f"The error has {left} of freedom beyond rows and columns. {more}."
