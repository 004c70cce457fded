"""Analysis: the route, and then the upload page. The server keeps nothing between requests."""

import base64
import io
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Form, Request, UploadFile
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import Response
from pydantic import ConfigDict, Field, create_model
from starlette import datastructures

from catalogue.analysis.analysis_options import REPEATABLE, AnalysisOptions
from catalogue.analysis.harvest import Harvest
from catalogue.analysis.results import Analysis
from catalogue.errors import CannotBeMet, InvalidRequest, LimitExceeded
from catalogue.formats.field_books.harvests import Source, read_harvest
from catalogue.formats.field_books.reading import BookOptions
from catalogue.options import options_of, pick
from catalogue.reports.analysis import files, page
from catalogue.trials.trial import Plot
from catalogue.web import forms
from catalogue.web.limits import MAX_BODY_BYTES, MAX_UPLOAD_BYTES
from catalogue.web.rendering import MEDIA_TYPES, render, status_of
from catalogue.web.routing import api_router
from catalogue.web.schemas import Problem, declared

api, pages = api_router(), APIRouter()

#: A place is a crossing of a row and a column. A hole costs the spatial model as much as a plot.
MAX_PLACES = 10_000
MAX_VALUES = 50_000
MAX_FITS = 100
#: Families and replicated entries are solved together, in a time that grows as the cube of their number.
MAX_REPLICATED = 1_000
LIMITS = (
    f"The limits are {MAX_UPLOAD_BYTES // 10**6} MB a file, {MAX_PLACES:,} plots over all sites (holes included), "
    f"{MAX_VALUES:,} plots times traits, {MAX_FITS} sites times traits, and {MAX_REPLICATED:,} replicated "
    "entries and families at a site."
)
_TYPES = {extension: MEDIA_TYPES.get(extension, "text/html") for extension in files.FORMATS}
_FORM: dict[str, Any] = {"options": options_of(AnalysisOptions) | options_of(BookOptions), "limits": LIMITS}
#: The options that the form shows at once. The others say how to read the file.
_FORM["first"] = ("lower_is_better", "model", "drop_outliers", "family_column", *REPEATABLE)
_FORMAT: Any = Literal[files.FORMATS]
_UPLOADS = ("file", "plan")
_REPEATED: dict[str, Any] = {
    name: (list[str], Field([], description=f"{item.help} Repeat it for more."))
    for name, item in options_of(AnalysisOptions).items()
    if name in REPEATABLE
}

AnalysisQuery = create_model(
    "AnalysisQuery",
    __config__=ConfigDict(extra="forbid"),
    trait=(list[str], Field([], description="A column to analyse. Repeat it for more. Default: the numeric columns.")),
    format=(_FORMAT, "json"),
    **(declared(AnalysisOptions) | _REPEATED),
    **declared(BookOptions),
)
AnalysisForm = create_model(
    "AnalysisForm",
    __base__=AnalysisQuery,
    file=(UploadFile, Field(description="The field book, with a column for each trait.")),
    plan=(UploadFile | None, Field(None, description="The plan's field book, if the file has only plot ids.")),
)


@api.post(
    "/analyse",
    description="The analysis of a harvest. Send a multipart form with `file`, and any of `trait`, `plan`, `model`, "
    f"`format` and the command's other options. Nothing is stored. {LIMITS}",
    responses={
        200: {"description": "The results.", "content": {kind: {} for kind in _TYPES.values()}},
        413: {"model": Problem},
    },
    response_class=Response,
)
def analyse(form: Annotated[AnalysisForm, Form(media_type="multipart/form-data")]) -> Response:  # type: ignore[valid-type]
    sent = dict(vars(form))
    sources = {
        name: Source(sent[name].file.read(MAX_UPLOAD_BYTES + 1), sent[name].filename or name)
        for name in _UPLOADS
        if sent[name]
    }
    return _send(_analyse(sources, sent), sent["format"])


def _analyse(sources: dict[str, Source], asked: dict[str, Any]) -> Analysis:
    from catalogue.analysis.trial import analyse_harvest

    for source in sources.values():
        if len(source.data) > MAX_UPLOAD_BYTES:
            raise LimitExceeded(f"{source.name} is too large. {LIMITS} `catalogue analyse` takes more.")
    options, reading = pick(AnalysisOptions, asked), pick(BookOptions, asked)
    harvest = read_harvest(sources["file"], asked["trait"], options, reading, sources.get("plan"))
    _check_size(harvest)
    return replace(analyse_harvest(harvest, options), inputs=(sources["file"].name,))


def _check_size(harvest: Harvest) -> None:
    sites, traits = [site.plots for site in harvest.trial.by_site().values()], len(harvest.traits)
    places = sum(map(_places, sites))
    replicated = max(sum(count > 1 for count in Counter(plot.entry for plot in plots).values()) for plots in sites)
    replicated += sum(count > 1 for count in Counter(harvest.families.values()).values())
    if (
        places > MAX_PLACES
        or places * traits > MAX_VALUES
        or len(sites) * traits > MAX_FITS
        or replicated > MAX_REPLICATED
    ):
        raise LimitExceeded(
            f"The harvest is too large: plots {places:,}, sites {len(sites):,}, traits {traits:,}, replicated entries "
            f"{replicated:,}. {LIMITS} `catalogue analyse` takes more."
        )


def _places(plots: Sequence[Plot]) -> int:
    return max(len({plot.row for plot in plots}) * len({plot.column for plot in plots}), len(plots))


def _send(analysis: Analysis, extension: str) -> Response:
    body = io.BytesIO()
    files.write(body, analysis, extension)
    headers = {"Content-Disposition": f'attachment; filename="analysis.{extension}"'}
    return Response(body.getvalue(), media_type=_TYPES[extension], headers=None if extension == "json" else headers)


@pages.get("/analysis.css")
def stylesheet() -> Response:
    """That of the page that stands alone, so that the two always agree."""
    return Response(page.stylesheet(), media_type="text/css")


@pages.get("/analyse")
def form() -> Response:
    return render("analysis.html", asked={}, results=None, error=None, **_FORM)


@pages.post("/analyse")
async def submit(request: Request) -> Response:
    async with request.form(max_files=len(_UPLOADS), max_fields=50, max_part_size=MAX_BODY_BYTES) as sent:
        asked = forms.filled(sent)
        for name in _UPLOADS:
            if isinstance(upload := sent.get(name), datastructures.UploadFile) and upload.filename:
                # The file rides along in the page, so that it need not be chosen again for each download.
                asked[f"kept_{name}"] = base64.urlsafe_b64encode(await upload.read(MAX_UPLOAD_BYTES + 1)).decode()
                asked[f"{name}_name"] = upload.filename
    return await run_in_threadpool(_respond, asked)


def _respond(asked: dict[str, str]) -> Response:
    extension = asked.pop("format", None)
    try:
        wanted = asked | {"trait": [asked["traits"]] if "traits" in asked else [], "format": extension or "html"}
        wanted |= {name: [asked[name]] for name in REPEATABLE if name in asked}
        analysis = _analyse(_kept(asked), vars(forms.parse(AnalysisQuery, wanted)))
        if extension:
            return _send(analysis, extension)
    except (InvalidRequest, CannotBeMet) as error:
        return render("analysis.html", status_of(error), asked=asked, results=None, error=str(error), **_FORM)
    return render("analysis.html", asked=asked, results=page.body(analysis), error=None, **_FORM)


def _kept(asked: dict[str, str]) -> dict[str, Source]:
    sources = {}
    for name in _UPLOADS:
        if f"kept_{name}" in asked:
            try:
                data = base64.urlsafe_b64decode(asked[f"kept_{name}"])
            except ValueError:
                raise InvalidRequest("The upload was damaged on its way back. Choose the file again.") from None
            sources[name] = Source(data, asked.get(f"{name}_name", "The file")[-80:])
            if len(data) > MAX_UPLOAD_BYTES:
                del asked[f"kept_{name}"]
    if "file" not in sources:
        raise InvalidRequest("Choose the field book that holds your measurements.")
    return sources
