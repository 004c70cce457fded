"""What a browser's form sent, checked by the API's own schemas."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from catalogue.errors import InvalidRequest

M = TypeVar("M", bound=BaseModel)


def filled(form: Mapping[str, Any]) -> dict[str, str]:
    """A box that was left empty is an option that was not given."""
    return {name: value.strip() for name, value in form.items() if isinstance(value, str) and value.strip()}


def with_field(asked: Mapping[str, str]) -> dict[str, str]:
    """The boxes for a field's two sides, as the one option that they stand for."""
    has_side = bool(asked.keys() & {"length", "width"})
    is_square = asked.keys() & {"t", "rows", "design_id"} or asked.get("family") == "cyclic"
    if has_side and (asked.get("kind") == "square" or "field" in asked):
        raise InvalidRequest("A width or a length does not go with a square array or a list of fields. Clear one.")
    if "field" not in asked and (has_side or (asked.get("kind") == "any" and not is_square)):
        return {**asked, "field": f"{asked.get('length', 'auto')}x{asked.get('width', 'auto')}"}
    return dict(asked)


def parse(model: type[M], values: Mapping[str, Any]) -> M:
    try:
        return model.model_validate({name: value for name, value in values.items() if name in model.model_fields})
    except ValidationError as error:
        fault = error.errors()[0]
        raise InvalidRequest(f"{fault['loc'][0]}: {fault['msg']}.") from None
