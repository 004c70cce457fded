"""Finding, listing and exporting designs: the routes, and then the pages."""

from bisect import bisect
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Query, Request
from fastapi.responses import JSONResponse, Response

from catalogue.designs.sizes import ANY_PERCENTAGE, KEMPTON, Window
from catalogue.errors import InvalidRequest
from catalogue.formats.maps import palette
from catalogue.query.field_results import FieldRecord
from catalogue.query.square_results import Design
from catalogue.web import forms, schemas
from catalogue.web.handover import require_worker
from catalogue.web.rendering import catalogue_of, download, render
from catalogue.web.routing import FILE, api_router, paged
from catalogue.web.schemas import DesignObject, FieldObject

api, pages = api_router(), APIRouter()


@api.get("/best", response_model=DesignObject | FieldObject)
def best(request: Request, options: Annotated[schemas.BestQuery, Query()]) -> Response:
    """The best design for a field, a square size or a number of lines. A new field gets a short search."""
    return JSONResponse(catalogue_of(request).best(**vars(options)).to_dict())


@api.get("/fields", response_model=list[FieldObject])
def fields(request: Request, options: Annotated[schemas.FieldsQuery, Query()]) -> Response:
    """The best design of each size of field that is held, in pages."""
    held = catalogue_of(request).fields(options.field, options.k)
    return paged(request, held[options.offset : options.offset + options.limit], len(held), options)


@api.get("/designs", response_model=list[DesignObject])
def designs(request: Request, options: Annotated[schemas.DesignsQuery, Query()]) -> Response:
    """The best design of each matching size. The headers X-Total-Count and Link give the paging."""
    listing = catalogue_of(request).designs(**vars(options))
    return paged(request, listing, listing.total, options)


def _show(request: Request, design_id: str, variance_ratio: float | None) -> Design | FieldRecord:
    if variance_ratio is not None:  # the design may have to be measured afresh, in exact arithmetic
        require_worker()
    return catalogue_of(request).show(design_id, variance_ratio=variance_ratio)


@api.get("/designs/{design_id}", response_model=DesignObject | FieldObject)
def design(request: Request, design_id: str, variance_ratio: float | None = None) -> Response:
    """One design, its class and its sources. A field design may be measured under another variance ratio."""
    return JSONResponse(_show(request, design_id, variance_ratio).to_dict())


@api.get("/designs/{design_id}/export", responses=FILE, response_class=Response)
def export_design(request: Request, design_id: str, options: Annotated[schemas.ExportFormat, Query()]) -> Response:
    """One design as a file."""
    catalogue = catalogue_of(request)
    found = catalogue.show(design_id).id
    return download(f"{found}.{options.format}", lambda path: catalogue.export(path, ids=[found]))


@api.get("/classes", response_model=list[DesignObject])
def classes(request: Request, options: Annotated[schemas.ClassOptions, Query()]) -> Response:
    """The isomorphism classes of cyclic designs, best first, in pages."""
    listing = catalogue_of(request).cyclic_classes(**vars(options))
    return paged(request, listing, listing.total, options)


@api.get("/export", responses=FILE, response_class=Response)
def export(request: Request, options: Annotated[schemas.ExportOptions, Query()]) -> Response:
    """The best design of each matching size, as a file."""
    filters = options.model_dump(exclude={"format"})
    return download(f"designs.{options.format}", lambda path: catalogue_of(request).export(path, **filters))


@dataclass(frozen=True)
class _Measure:
    name: str
    places: int
    #: Where the shade changes.
    steps: tuple[float, ...]

    def of(self, design: Design) -> float:
        return (design.a_tt if self.name == "A_tt" else design.optimality.gap_percent) or 0

    def shade(self, design: Design) -> int:
        return bisect(self.steps, self.of(design))


_MEASURES = {
    "a_tt": _Measure("A_tt", 2, (2.4, 2.5, 2.7, 2.9, 3.2, 3.7, 4.2)),
    "gap": _Measure("Gap between A_abd and its bound, %", 2, (0.005, 0.02, 0.05, 0.1, 0.2, 0.5, 1)),
}


@pages.get("/grid")
def grid(request: Request) -> Response:
    asked = forms.filled(request.query_params)
    window, measure = Window.parse(asked.get("window", KEMPTON)), _MEASURES.get(asked.get("measure", "a_tt"))
    if measure is None:
        raise InvalidRequest(f"measure must be {' or '.join(_MEASURES)}.")
    cells = {(design.t, design.k): design for design in catalogue_of(request).designs(window=ANY_PERCENTAGE)}
    ts, ks = (sorted({size[axis] for size in cells}) for axis in (0, 1))
    return render(
        "grid.html",
        cells=cells,
        ts=ts,
        ks=ks,
        window=window,
        measure=measure,
        measures=_MEASURES,
        fields=catalogue_of(request).fields(),
    )


@pages.get("/designs/{design_id}")
def design_page(request: Request, design_id: str, variance_ratio: float | None = None) -> Response:
    found = _show(request, design_id, variance_ratio)
    return render(
        "design.html",
        design=found,
        square=isinstance(found, Design),
        address=request.url_for("design_page", design_id=found.id),
    )


@pages.get("/controls.css")
def control_colours() -> Response:
    """From the palette of the printed maps, so that the two always agree."""
    rules = (f".c{n} {{ --fill: {fill}; --ink: {ink}; }}" for n, (fill, ink) in enumerate(palette.CONTROL_COLOURS))
    return Response("\n".join(rules), media_type="text/css")
