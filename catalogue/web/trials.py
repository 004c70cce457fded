"""Plans: the routes, and then the page from an entry list to a map. The server keeps nothing between requests."""

import base64
import json
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import APIRouter, Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse, Response
from starlette.datastructures import UploadFile

from catalogue.api.methods import Api
from catalogue.designs.rectangular.field import FieldDesign
from catalogue.errors import CannotBeMet, InvalidRequest, LimitExceeded
from catalogue.formats.entry_lists.reading import read_entry_list
from catalogue.formats.field_books.writing.outputs import PICTURES, TARGETS, name_unsafe_in_csv
from catalogue.formats.field_books.writing.saving import font_warning
from catalogue.formats.maps.palette import repeat_mark
from catalogue.formats.tables.text import naming
from catalogue.options import options_of, split_names
from catalogue.trials.entries import EntryList
from catalogue.trials.plan import Plan
from catalogue.trials.plan_options import ListOptions, PlanOptions
from catalogue.web import forms, limits
from catalogue.web.handover import require_worker
from catalogue.web.limits import MAX_BODY_BYTES, MAX_UPLOAD_BYTES
from catalogue.web.rendering import catalogue_of, download, render, status_of
from catalogue.web.routing import FILE, api_router
from catalogue.web.schemas import ListQuery, PlanBody, PlanQuery, Problem

api, pages = api_router(), APIRouter()

_FORM: dict[str, Any] = {"options": options_of(PlanOptions) | options_of(ListOptions), "limits": limits}


@api.get("/plan", responses=FILE, response_class=Response)
def plan(request: Request, options: Annotated[PlanQuery, Query()]) -> Response:
    """A randomized field book for numbered lines. Several files come as a zip archive."""
    require_worker()
    catalogue = catalogue_of(request)
    return _send(catalogue, _make(catalogue, options), options)


@api.post("/plan", responses=FILE | {413: {"model": Problem}}, response_class=Response)
def plan_for_names(request: Request, options: PlanBody) -> Response:
    """The same, with the options in a JSON body, and entries as a list of names or of objects. Nothing is stored."""
    return plan(request, options)


def _make(catalogue: Api, options: Any, entries: EntryList | None = None) -> Plan:
    settings = options.model_dump(exclude={"target", "format"})
    if options.best_of > limits.MAX_BEST_OF:
        raise InvalidRequest(f"best_of: The server makes up to {limits.MAX_BEST_OF:,} draws.")
    # Sites with the same field still need designs of their own if they differ in their numbers of plots.
    fields, columns = split_names(options.field or ""), split_names(options.reps_column or "")
    if max(len(set(fields)), len(set(columns))) > limits.MAX_SHAPES:
        raise LimitExceeded(
            f"The server plans up to {limits.MAX_SHAPES} shapes of field, or columns of counts, at once."
        )
    if _extension(options) not in TARGETS[options.target]:
        raise InvalidRequest(f"The format for {options.target} must be {' or '.join(TARGETS[options.target])}.")
    designs = [FieldDesign(array) for array in settings.pop("arrays", None) or ()]
    most_plots = limits.MAX_DRAWN_PLOTS if _extension(options) in PICTURES else limits.MAX_PLAN_PLOTS
    names = settings.pop("entries", None)
    return catalogue.plan(entries or names, **settings, design=designs, most_plots=most_plots)


def _extension(options: Any) -> str:
    return options.format or ("csv" if options.target in ("fieldbook", "breedbase") else "json")


def _send(catalogue: Api, made: Plan, options: Any) -> Response:
    if (options.target, _extension(options)) == ("book", "json"):
        response: Response = JSONResponse(made.to_dict())
    else:
        name = f"{made.trial}-seed-{made.seed}-{options.target}.{_extension(options)}"
        response = download(name, lambda path: catalogue.save_plan(made, path, options.target))
    response.headers.update({"X-Design-Id": str(made.design_id), "X-Seed": str(made.seed)})
    return response


@pages.get("/plan")
def form(request: Request) -> Response:
    asked = forms.with_sides(forms.filled(request.query_params))
    return render("plan.html", asked=asked, plan=None, error=None, **_FORM)


@pages.post("/plan")
async def submit(request: Request) -> Response:
    async with request.form(max_files=1, max_fields=50, max_part_size=MAX_BODY_BYTES) as sent:
        asked, upload = forms.filled(sent), sent.get("file")
        if "pasted" in asked:
            asked["pasted"] = str(sent["pasted"]).rstrip()  # a leading tab is an empty cell
        if isinstance(upload, UploadFile) and upload.filename:
            # The file rides along in the page, so that it need not be chosen again for each download.
            asked["kept"] = base64.urlsafe_b64encode(await upload.read(MAX_UPLOAD_BYTES + 1)).decode()
            asked["kept_name"] = upload.filename
            asked.pop("pasted", None)
        elif "pasted" in asked or "lines" in asked:
            asked.pop("kept", None)
    return await run_in_threadpool(_respond, catalogue_of(request), asked)


def _respond(catalogue: Api, asked: dict[str, str]) -> Response:
    target, _, extension = asked.pop("download", "").partition(".")
    try:
        entries = _entries(asked)
        wanted: dict[str, Any] = forms.with_field(asked) | ({"target": target, "format": extension} if target else {})
        if "arrays" in wanted:
            wanted["arrays"] = _arrays_in(asked.pop("arrays"))
        options = forms.parse(PlanBody, wanted)
        made = _make(catalogue, options, entries)
        if target:
            return _send(catalogue, made, options)
    except (InvalidRequest, CannotBeMet) as error:
        return render("plan.html", status_of(error), asked=asked, plan=None, error=str(error), **_FORM)
    # A download carries the design and the seed, so it is the plan shown even if a record has moved since.
    pinned = asked | {"design_id": str(made.design_id), "seed": str(made.seed)}
    if not made.auxiliary:  # the catalogue may not hold it
        pinned["arrays"] = json.dumps([site.design and site.design.array for site in made.sites], separators=(",", ":"))
    shown: dict[str, Any] = {
        "notes": [*made.notes, *filter(None, [font_warning(made)])],
        "repeat_mark": repeat_mark,
        "advice_address": _advice_address(made, asked),
        "app_type": "xlsx" if name_unsafe_in_csv(made) else "csv",
    }
    return render("plan.html", asked=asked, plan=made, pinned=pinned, error=None, **shown, **_FORM)


def _advice_address(made: Plan, asked: dict[str, str]) -> str:
    """The finder's advice for the first site's lines, on the land that was asked for."""
    boxes = {"kind": "any", "lines": len(made.sites[0].plots_by_line), "k": len(made.controls)}
    sides = {name: asked[name] for name in ("length", "width") if name in asked}
    return f"/?{urlencode(boxes | sides)}#advice"


def _arrays_in(text: str) -> object:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise InvalidRequest("The layout was damaged on its way back. Make the plan again.") from None


def _entries(asked: dict[str, str]) -> EntryList | None:
    data, name = _entry_data(asked)
    if data is None:
        return None
    with naming(Path(name)):
        reps_columns = split_names(asked.get("reps_column", ""))
        entries = read_entry_list(data, reps_columns=reps_columns, **vars(forms.parse(ListQuery, asked)))
    if number := asked.pop("lines", None):
        return replace(entries, notes=(*entries.notes, f"The list was used in place of the number {number}."))
    return entries


def _entry_data(asked: dict[str, str]) -> tuple[bytes | None, str]:
    if "kept" in asked:
        try:
            data, name = base64.urlsafe_b64decode(asked["kept"]), asked.get("kept_name", "The file")[-80:]
        except ValueError:
            raise InvalidRequest("The uploaded list was damaged on its way back. Choose the file again.") from None
    elif "pasted" in asked:
        data, name = asked["pasted"].encode("utf-8-sig", "replace"), "The pasted list"
    else:
        return None, ""
    if len(data) > MAX_UPLOAD_BYTES:
        asked.pop("kept", None)
        raise LimitExceeded(
            f"{name} is larger than the limit of {MAX_UPLOAD_BYTES // 10**6} MB. `catalogue plan` reads more."
        )
    return data, name
