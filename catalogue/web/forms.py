"""What a browser's form sent, checked by the API's own schemas."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from catalogue.errors import InvalidRequest
from catalogue.query.field_choosing import parse_shape

M = TypeVar("M", bound=BaseModel)

#: The boxes for the rows and for the columns.
_SIDES = ("length", "width")


def filled(form: Mapping[str, Any]) -> dict[str, str]:
    """A box that was left empty is an option that was not given."""
    return {name: value.strip() for name, value in form.items() if isinstance(value, str) and value.strip()}


def is_for_a_field(asked: Mapping[str, str]) -> bool:
    """Whether it asks for a field of any shape, and not for a square array."""
    if asked.keys() & {"field", *_SIDES}:
        return True
    is_square = bool(asked.keys() & {"t", "rows", "design_id"}) or asked.get("family") == "cyclic"
    return asked.get("kind") == "any" and not is_square


def with_field(asked: Mapping[str, str]) -> dict[str, str]:
    """The boxes for a field's two sides, as the one option that they stand for."""
    if asked.keys() & _SIDES and (asked.get("kind") == "square" or "field" in asked):
        raise InvalidRequest("A width or a length does not go with a square array or a list of fields. Clear one.")
    if "field" not in asked and is_for_a_field(asked):
        return {**asked, "field": f"{asked.get('length', 'auto')}x{asked.get('width', 'auto')}"}
    return dict(asked)


def with_sides(asked: Mapping[str, str]) -> dict[str, str]:
    """The reverse, to fill a form from an address. A field that the two boxes cannot show is left as it is.

    >>> with_sides({"field": "autox20"})
    {'kind': 'any', 'width': '20'}
    """
    boxes = {name: value for name, value in asked.items() if not (name in _SIDES and value.lower() == "auto")}
    if boxes.keys() != asked.keys():
        boxes["kind"] = "any"
    if "field" not in boxes or boxes.keys() & _SIDES:
        return boxes
    try:
        sides = parse_shape(boxes["field"])
    except InvalidRequest:
        return boxes
    del boxes["field"]
    given = {name: str(side) for name, side in zip(_SIDES, sides, strict=True) if side is not None}
    return boxes | {"kind": "any"} | given


def parse(model: type[M], values: Mapping[str, Any]) -> M:
    try:
        return model.model_validate({name: value for name, value in values.items() if name in model.model_fields})
    except ValidationError as error:
        fault = error.errors()[0]
        raise InvalidRequest(f"{fault['loc'][0]}: {fault['msg']}.") from None
