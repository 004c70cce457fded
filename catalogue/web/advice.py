"""What the plots are best spent on: the route, and the part of the finder page."""

from dataclasses import dataclass
from threading import Lock
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import APIRouter, Query, Request
from fastapi.responses import JSONResponse, Response
from pydantic import BaseModel, ConfigDict, Field, create_model

from catalogue.errors import CannotBeMet, InvalidRequest
from catalogue.planning.advice.advice_options import AdviceOptions
from catalogue.planning.advice.results import Advice, AdviceRow
from catalogue.reports import advice as wording
from catalogue.reports.advice_chart import Chart, chart_of
from catalogue.web.handover import require_worker
from catalogue.web.rendering import catalogue_of, status_of
from catalogue.web.routing import api_router
from catalogue.web.schemas import declared

api, pages = api_router(), APIRouter()

#: Up to this many plots, advice costs about as much as a few pages, so the finder gives it unasked.
MOST_PLOTS_UNASKED = 1_000
# Visitors who ask the same at once then share one computation, which is remembered.
_ONE_AT_A_TIME = Lock()


class _Lines(BaseModel):
    model_config = ConfigDict(extra="forbid")

    lines: int = Field(description="The number of test lines.", examples=[256])


AdviceQuery: Any = create_model(
    "AdviceQuery", __base__=_Lines, **declared(AdviceOptions, "k", "field", "window", "variances")
)


class AdviceObject(BaseModel):
    """One row of what `catalogue advise --format json` prints. Later releases may add keys."""

    choice: str
    options: str = Field(description="With the same lines and k, these options make `catalogue plan` plant it.")
    is_default: bool
    rows: int
    columns: int
    plots: int
    k: int
    control_plots: int
    control_percent: float
    test_lines: int
    repeated_lines: int
    spare_plots: int
    expected_accuracy: float
    control_difference_se: float
    a_tt: float | None
    a_tt_is_bound: bool
    recommendation: str | None = Field(description="When to take this choice. Null if it is not recommended.")


@api.get("/advise", response_model=list[AdviceObject])
def advise(request: Request, options: Annotated[AdviceQuery, Query()]) -> Response:
    """Shares of controls, and second plots for some lines, side by side. Nothing is searched for."""
    require_worker()
    return JSONResponse([row.to_dict() for row in catalogue_of(request).advise(**vars(options))])


@dataclass(frozen=True)
class Section:
    """The finder's advice. With neither advice nor an error, the page offers a button for it."""

    advice: Advice | None = None
    error: str | None = None
    status: int = 200
    wording = wording

    @property
    def chart(self) -> Chart:
        assert self.advice
        return chart_of(self.advice)

    @staticmethod
    def plan_address(row: AdviceRow) -> str:
        boxes = {"lines": row.test_lines, "k": row.k} | row.plan_options
        if boxes.pop("field", None):
            boxes |= {"length": row.rows, "width": row.columns}
        return f"/plan?{urlencode(boxes)}"


def section_for(request: Request, options: AdviceOptions, plots: int, is_asked_for: bool) -> Section:
    """A large field's advice is heavy work, which the finder does only when its button is pressed."""
    if plots > MOST_PLOTS_UNASKED:
        if not is_asked_for:
            return Section()
        require_worker()
    try:
        with _ONE_AT_A_TIME:
            return Section(catalogue_of(request).advise(**vars(options)))
    except InvalidRequest as problem:
        return Section(error=str(problem), status=status_of(problem))
    except CannotBeMet as problem:  # the design was found all the same
        return Section(error=str(problem))
