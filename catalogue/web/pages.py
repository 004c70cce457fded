"""The finder, the grid, a design's page, the status page and the list of routes."""

from bisect import bisect
from contextlib import suppress
from dataclasses import dataclass

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from catalogue.designs.sizes import ANY_PERCENTAGE, KEMPTON, Window
from catalogue.errors import CannotBeMet, InvalidRequest
from catalogue.formats.maps import palette
from catalogue.query.results import Design
from catalogue.web import forms
from catalogue.web.rendering import catalogue_of, render, status_of
from catalogue.web.schemas import BestOptions

router = APIRouter()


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


@router.get("/")
def finder(request: Request) -> Response:
    catalogue, asked = catalogue_of(request), forms.filled(request.query_params)
    found, neighbours, error, status = None, [], None, 200
    if asked.keys() & {"lines", "t", "k", "window"}:
        try:
            options = forms.parse(BestOptions, asked)
            with suppress(CannotBeMet):
                neighbours = catalogue.neighbours(**vars(options))
            found = catalogue.best(**vars(options))
        except (InvalidRequest, CannotBeMet) as problem:
            error, status = str(problem), status_of(problem)
    return render("finder.html", status, asked=asked, design=found, neighbours=neighbours, error=error)


@router.get("/grid")
def grid(request: Request) -> Response:
    asked = forms.filled(request.query_params)
    window, measure = Window.parse(asked.get("window", KEMPTON)), _MEASURES.get(asked.get("measure", "a_tt"))
    if measure is None:
        raise InvalidRequest(f"measure must be {' or '.join(_MEASURES)}.")
    cells = {(design.t, design.k): design for design in catalogue_of(request).designs(window=ANY_PERCENTAGE)}
    ts, ks = (sorted({size[axis] for size in cells}) for axis in (0, 1))
    return render("grid.html", cells=cells, ts=ts, ks=ks, window=window, measure=measure, measures=_MEASURES)


@router.get("/designs/{design_id}")
def design_page(request: Request, design_id: str) -> Response:
    found = catalogue_of(request).show(design_id)
    return render("design.html", design=found, address=request.url_for("design_page", design_id=found.id))


@router.get("/status")
def status(request: Request) -> Response:
    catalogue = catalogue_of(request)
    return render("status.html", coverage=catalogue.coverage(), runs=catalogue.runs(limit=20))


@router.get("/api")
def routes(request: Request) -> Response:
    return render("api.html", paths=request.app.openapi()["paths"])


@router.get("/docs")
def usual_docs_address() -> Response:
    return RedirectResponse("/api")


@router.get("/controls.css")
def control_colours() -> Response:
    """From the palette of the printed maps, so that the two always agree."""
    rules = (f".c{n} {{ --fill: {fill}; --ink: {ink}; }}" for n, (fill, ink) in enumerate(palette.CONTROL_COLOURS))
    return Response("\n".join(rules), media_type="text/css")
