"""Pages and downloads."""

import re
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from fastapi import Request
from fastapi.responses import HTMLResponse, Response, StreamingResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from catalogue.api.methods import Api
from catalogue.errors import InvalidRequest, NotFound
from catalogue.formats.maps import palette
from catalogue.formats.output.scratch import scratch_folder
from catalogue.reports import descriptions
from catalogue.reports.writers import html_prose
from catalogue.web.handover import require_worker

MEDIA_TYPES = {
    "csv": "text/csv",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "xml": "application/xml",
    "svg": "image/svg+xml",
    "png": "image/png",
    "pdf": "application/pdf",
    "zip": "application/zip",
}

_templates = Environment(
    loader=PackageLoader("catalogue.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.globals.update(descriptions=descriptions, palette=palette)
_templates.filters["prose"] = html_prose
_templates.filters["fixed"] = lambda value, places=4: "–" if value is None else f"{value:.{places}f}"
_templates.filters["commas"] = "{:,}".format


def catalogue_of(request: Request) -> Api:
    return request.app.state.catalogue


def status_of(error: Exception) -> int:
    if isinstance(error, InvalidRequest):
        return 400
    return 404 if isinstance(error, NotFound) else 422


def render(template: str, status: int = 200, **values: Any) -> Response:
    return HTMLResponse(_templates.get_template(template).render(values).encode(errors="replace"), status)


def download(name: str, write: Callable[[Path], object]) -> Response:
    """Send the file that `write` makes, or a zip archive if it makes several."""
    require_worker()
    name = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)
    with scratch_folder() as folder:
        write(Path(folder, name))
        made = sorted(Path(folder).iterdir())
        body = tempfile.TemporaryFile()  # noqa: SIM115 (it outlives this function, and `chunks` closes it)
        if len(made) > 1:
            name = f"{Path(name).stem}.zip"
            with zipfile.ZipFile(body, "w", zipfile.ZIP_DEFLATED) as archive:
                for path in made:
                    archive.write(path, path.name)
        else:
            with made[0].open("rb") as file:
                shutil.copyfileobj(file, body)

    def chunks() -> Iterator[bytes]:
        with body:
            body.seek(0)
            yield from iter(lambda: body.read(1 << 18), b"")

    headers = {"Content-Disposition": f'attachment; filename="{name}"', "Content-Length": str(body.tell())}
    return StreamingResponse(chunks(), media_type=MEDIA_TYPES[name.rpartition(".")[2]], headers=headers)
