"""The application, and the one place where errors become responses."""

import logging
from http import HTTPStatus
from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from catalogue.api.methods import Api
from catalogue.errors import CatalogueError, InvalidRequest, StoreError
from catalogue.formats.safe_text import printable
from catalogue.web import admin, advice, analysis, designs, finder, trials
from catalogue.web.limits import Guard
from catalogue.web.rendering import render, status_of

SUBJECTS = (designs, advice, trials, analysis, admin)


def create_app(catalogue: Api) -> FastAPI:
    if not catalogue.read_only:
        raise InvalidRequest("Only a read-only catalogue is served. Open it with Catalogue(db, read_only=True).")
    app = FastAPI(
        title="Square array catalogue",
        version=version("square-array-catalogue"),
        openapi_url="/api/v1/openapi.json",
        docs_url=None,  # FastAPI's own pages load scripts from another host
        redoc_url=None,
    )
    app.state.catalogue = catalogue
    for subject in SUBJECTS:
        app.include_router(subject.api)
        app.include_router(subject.pages, include_in_schema=False)
    app.include_router(finder.pages, include_in_schema=False)
    app.mount("/static", StaticFiles(directory=Path(__file__).parent / "static"))
    app.add_middleware(Guard)
    for kind in (CatalogueError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _explain)
    return app


async def _explain(request: Request, error: Exception) -> Response:
    headers = None
    if isinstance(error, HTTPException):
        status, message, headers = error.status_code, error.detail, error.headers
        if message == HTTPStatus(status).phrase:
            message = f"{message}: {request.method} {request.url.path[:200]}. The routes are listed at /api."
    elif isinstance(error, RequestValidationError):
        faults = (f"{'.'.join(map(str, fault['loc'][1:])) or 'body'}: {fault['msg']}." for fault in error.errors()[:5])
        status, message = 400, " ".join(faults)
    elif isinstance(error, StoreError):
        logging.getLogger("uvicorn.error").error("%s", error)  # it names the database, so it is not for visitors
        status, message = 503, "The catalogue's database cannot be read just now. The server's log has the cause."
    else:
        status, message = status_of(error), str(error)
    if request.url.path.startswith("/api/"):
        return JSONResponse({"detail": printable(message)}, status, headers)
    return render("error.html", status, title=HTTPStatus(status).phrase, error=message)
