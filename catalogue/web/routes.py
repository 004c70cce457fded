"""The HTTP API. Its JSON is that of the command line."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request
from fastapi.responses import JSONResponse, Response

from catalogue.errors import InvalidRequest
from catalogue.query.history import Run
from catalogue.query.results import Design
from catalogue.web import schemas
from catalogue.web.plans import make_plan, send_plan
from catalogue.web.rendering import MEDIA_TYPES, catalogue_of, download
from catalogue.web.schemas import DesignObject, Problem

_PROBLEMS = {
    400: "The request is malformed.",
    404: "The design or size is not held. The message says which command adds it.",
    422: "The request cannot be met, or is past a limit.",
    503: "The database cannot be read.",
}
_FILE: dict[int | str, Any] = {200: {"description": "A file.", "content": {kind: {} for kind in MEDIA_TYPES.values()}}}


async def _check_query(request: Request) -> None:
    """FastAPI would keep the last of a repeated parameter, and pass over those of a POST."""
    names = [name for name, _ in request.query_params.multi_items()]
    if names and request.method == "POST":
        raise InvalidRequest(f"Put {names[0]} in the JSON body, with the other options.")
    if len(set(names)) < len(names):
        raise InvalidRequest(
            f"{Counter(names).most_common(1)[0][0]} is given more than once. Put commas between names."
        )


router = APIRouter(
    dependencies=[Depends(_check_query)],
    prefix="/api/v1",
    responses={status: {"model": Problem, "description": text} for status, text in _PROBLEMS.items()},
)


def _page(request: Request, items: Iterable[Design | Run], total: int, paging: schemas.Paging) -> Response:
    headers = {"X-Total-Count": str(total)}
    if paging.offset + paging.limit < total:
        following = request.url.include_query_params(offset=paging.offset + paging.limit)
        headers["Link"] = f'<{following.path}?{following.query}>; rel="next"'
    return JSONResponse([item.to_dict() for item in items], headers=headers)


@router.get("/health")
def health(request: Request) -> dict[str, str]:
    """Whether the database can be read."""
    catalogue_of(request).check()
    return {"status": "ok"}


@router.get("/best", response_model=DesignObject)
def best(request: Request, options: Annotated[schemas.BestOptions, Query()]) -> Response:
    """The best design for a size, or for a number of lines."""
    return JSONResponse(catalogue_of(request).best(**vars(options)).to_dict())


@router.get("/designs", response_model=list[DesignObject])
def designs(request: Request, options: Annotated[schemas.DesignsQuery, Query()]) -> Response:
    """The best design of each matching size. The headers X-Total-Count and Link give the paging."""
    listing = catalogue_of(request).designs(**vars(options))
    return _page(request, listing, listing.total, options)


@router.get("/designs/{design_id}", response_model=DesignObject)
def design(request: Request, design_id: str) -> Response:
    """One design, its class and its sources."""
    return JSONResponse(catalogue_of(request).show(design_id).to_dict())


@router.get("/designs/{design_id}/export", responses=_FILE, response_class=Response)
def export_design(request: Request, design_id: str, options: Annotated[schemas.ExportFormat, Query()]) -> Response:
    """One design as a file."""
    catalogue = catalogue_of(request)
    found = catalogue.show(design_id).id
    return download(f"{found}.{options.format}", lambda path: catalogue.export(path, ids=[found]))


@router.get("/classes", response_model=list[DesignObject])
def classes(request: Request, options: Annotated[schemas.ClassOptions, Query()]) -> Response:
    """The isomorphism classes of cyclic designs, best first, in pages."""
    listing = catalogue_of(request).cyclic_classes(**vars(options))
    return _page(request, listing, listing.total, options)


@router.get("/runs", response_model=list[dict[str, Any]])
def runs(request: Request, options: Annotated[schemas.Paging, Query()]) -> Response:
    """The refreshes, newest first, in pages."""
    catalogue = catalogue_of(request)
    newest = catalogue.runs(limit=1)  # runs are numbered from 1, and none is deleted
    return _page(request, catalogue.runs(**vars(options)), newest[0].id if newest else 0, options)


@router.get("/coverage")
def coverage(request: Request) -> dict[str, Any]:
    """Counts of what is held and proven."""
    return asdict(catalogue_of(request).coverage())


@router.get("/export", responses=_FILE, response_class=Response)
def export(request: Request, options: Annotated[schemas.ExportOptions, Query()]) -> Response:
    """The best design of each matching size, as a file."""
    filters = options.model_dump(exclude={"format"})
    return download(f"designs.{options.format}", lambda path: catalogue_of(request).export(path, **filters))


@router.get("/plan", responses=_FILE, response_class=Response)
def plan(request: Request, options: Annotated[schemas.PlanQuery, Query()]) -> Response:
    """A randomized field book for numbered lines. Several files come as a zip archive."""
    catalogue = catalogue_of(request)
    return send_plan(catalogue, make_plan(catalogue, options), options)


@router.post("/plan", responses=_FILE | {413: {"model": Problem}}, response_class=Response)
def plan_for_names(request: Request, options: schemas.PlanBody) -> Response:
    """The same, with the options in a JSON body, and entries as a list of names. Nothing is stored."""
    return plan(request, options)
