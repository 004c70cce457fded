"""From a pasted or uploaded entry list to a map and its downloads. The server keeps nothing between requests."""

import base64
from dataclasses import replace
from pathlib import Path

from fastapi import APIRouter, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import Response
from starlette.datastructures import UploadFile

from catalogue.api.methods import Api
from catalogue.errors import CannotBeMet, InvalidRequest, LimitExceeded
from catalogue.formats.tables.text import naming
from catalogue.formats.trials.entry_lists import read_entry_list
from catalogue.web import forms
from catalogue.web.limits import HEAVY_WORK, MAX_BODY_BYTES, MAX_DRAWN_PLOTS, MAX_PLAN_PLOTS, MAX_UPLOAD_BYTES
from catalogue.web.plans import make_plan, send_plan
from catalogue.web.rendering import catalogue_of, render, status_of
from catalogue.web.schemas import ListQuery, PlanQuery

router = APIRouter()

_LIMITS = {"most_bytes": MAX_UPLOAD_BYTES, "most_plots": MAX_PLAN_PLOTS, "most_drawn": MAX_DRAWN_PLOTS}


@router.get("/plan")
def form(request: Request) -> Response:
    return render("plan.html", asked=forms.filled(request.query_params), plan=None, error=None, **_LIMITS)


@router.post("/plan")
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
        data, name = _entry_data(asked)
        entries = None
        if data is not None:
            with HEAVY_WORK, naming(Path(name)):
                entries = read_entry_list(data, **vars(forms.parse(ListQuery, asked)))
            if number := asked.pop("lines", None):
                entries = replace(
                    entries, notes=(*entries.notes, f"The list was used in place of the number {number}.")
                )
        options = forms.parse(PlanQuery, asked | ({"target": target, "format": extension} if target else {}))
        plan = make_plan(catalogue, options, entries)
        if target:
            return send_plan(catalogue, plan, options)
    except (InvalidRequest, CannotBeMet) as error:
        return render("plan.html", status_of(error), asked=asked, plan=None, error=str(error), **_LIMITS)
    # A download names the design and the seed, so it is the plan shown even if a record has moved since.
    pinned = asked | {"design_id": str(plan.design_id), "seed": str(plan.seed)}
    return render("plan.html", asked=asked, plan=plan, pinned=pinned, error=None, **_LIMITS)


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
