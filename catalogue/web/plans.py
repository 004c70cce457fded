"""Plans within the server's limits, for the API and the page alike."""

from fastapi.responses import JSONResponse, Response

from catalogue.api.methods import Api
from catalogue.errors import InvalidRequest, LimitExceeded
from catalogue.formats.trials.writers import TARGETS
from catalogue.trials.entries import EntryList
from catalogue.trials.plan import Plan
from catalogue.web.limits import HEAVY_WORK, MAX_BEST_OF, MAX_DRAWN_PLOTS, MAX_PLAN_PLOTS
from catalogue.web.rendering import download
from catalogue.web.schemas import PlanQuery


def make_plan(catalogue: Api, options: PlanQuery, entries: EntryList | None = None) -> Plan:
    settings = options.model_dump(exclude={"target", "format"})
    if options.best_of > MAX_BEST_OF:
        raise InvalidRequest(f"best_of: The server makes up to {MAX_BEST_OF:,} draws.")
    with HEAVY_WORK:
        return catalogue.plan(settings.pop("entries", entries), **settings, most_plots=MAX_PLAN_PLOTS)


def send_plan(catalogue: Api, plan: Plan, options: PlanQuery) -> Response:
    extension = options.format or ("csv" if options.target in ("fieldbook", "breedbase") else "json")
    if extension not in TARGETS[options.target]:
        raise InvalidRequest(f"The format for {options.target} must be {' or '.join(TARGETS[options.target])}.")
    if extension in ("svg", "png", "pdf") and len(plan.plots) > MAX_DRAWN_PLOTS:
        raise LimitExceeded(f"The server draws up to {MAX_DRAWN_PLOTS:,} plots. The workbook has maps of any size.")
    if (options.target, extension) == ("book", "json"):
        response: Response = JSONResponse(plan.to_dict())
    else:
        name = f"{plan.trial}-seed-{plan.seed}-{options.target}.{extension}"
        response = download(name, lambda path: catalogue.save_plan(plan, path, options.target))
    response.headers.update({"X-Design-Id": str(plan.design_id), "X-Seed": str(plan.seed)})
    return response
