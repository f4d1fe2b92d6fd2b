"""Check a TOML file against a model, and explain a mistake at its line."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from report.assignment.places import Place

Model = TypeVar("Model", bound=BaseModel)


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def validate(
    place: Place,
    model: type[Model],
    content: object,
    hint: Callable[[str], str] = lambda key: "",
) -> Model:
    """`hint` may know better than the nearest name what an unknown key was meant as."""
    try:
        return model.model_validate(content)
    except ValidationError as invalid:
        # A mistyped key also shows as a missing one; the typo is the better clue.
        error = min(invalid.errors(), key=lambda e: e["type"] != "extra_forbidden")
    keys = error["loc"]
    if error["type"] == "extra_forbidden":
        known = _keys_under(model, keys[:-1])
        raise place.at(*keys).unknown(known, hint(str(keys[-1])))
    if error["type"] in ("model_type", "dict_type"):
        raise place.at(*keys).error("write it as a table, with keys of its own")
    raise place.at(*keys).error(error["msg"].removeprefix("Value error, "))


def _keys_under(model: type[BaseModel], keys: Sequence[str | int]) -> list[str]:
    for key in keys:
        if key in model.model_fields:  # else it is a name of the user's choosing
            annotation: Any = model.model_fields[str(key)].annotation
            model = (get_args(annotation) or [annotation])[-1]
    return [field.alias or name for name, field in model.model_fields.items()]
