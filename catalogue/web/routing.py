"""What every route of the HTTP API shares. Its JSON is that of the command line."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from fastapi import APIRouter, Depends, Request
from fastapi.responses import JSONResponse, Response

from catalogue.errors import InvalidRequest
from catalogue.web.rendering import MEDIA_TYPES
from catalogue.web.schemas import Paging, Problem

_PROBLEMS = {
    400: "The request is malformed.",
    404: "The design or size is not held. The message says which command adds it.",
    422: "The request cannot be met, or is past a limit.",
    503: "The server is too busy, or cannot read its database. The header Retry-After says when to try again.",
}
FILE: dict[int | str, Any] = {200: {"description": "A file.", "content": {kind: {} for kind in MEDIA_TYPES.values()}}}


async def _check_query(request: Request) -> None:
    """FastAPI would keep the last of a repeated parameter, and pass over those of a POST."""
    names = [name for name, _ in request.query_params.multi_items()]
    if names and request.method == "POST":
        body = "form" if "form" in request.headers.get("content-type", "") else "JSON body"
        raise InvalidRequest(f"Put {names[0]} in the {body}, with the other options.")
    if len(set(names)) < len(names):
        raise InvalidRequest(
            f"{Counter(names).most_common(1)[0][0]} is given more than once. Put commas between names."
        )


def api_router() -> APIRouter:
    problems: dict[int | str, Any] = {
        status: {"model": Problem, "description": text} for status, text in _PROBLEMS.items()
    }
    return APIRouter(dependencies=[Depends(_check_query)], prefix="/api/v1", responses=problems)


def paged(request: Request, items: Iterable[Any], total: int, paging: Paging) -> Response:
    headers = {"X-Total-Count": str(total)}
    if paging.offset + paging.limit < total:
        following = request.url.include_query_params(offset=paging.offset + paging.limit)
        headers["Link"] = f'<{following.path}?{following.query}>; rel="next"'
    return JSONResponse([item.to_dict() for item in items], headers=headers)
