"""What a browser's form sent, checked by the API's own schemas."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from catalogue.errors import InvalidRequest

M = TypeVar("M", bound=BaseModel)


def filled(form: Mapping[str, Any]) -> dict[str, str]:
    """A box that was left empty is an option that was not given."""
    return {name: value.strip() for name, value in form.items() if isinstance(value, str) and value.strip()}


def parse(model: type[M], values: Mapping[str, str]) -> M:
    try:
        return model.model_validate({name: value for name, value in values.items() if name in model.model_fields})
    except ValidationError as error:
        fault = error.errors()[0]
        raise InvalidRequest(f"{fault['loc'][0]}: {fault['msg']}.") from None
