"""Check a TOML file against a model, and explain a mistake at its line."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from report.assignment.places import Place

Model = TypeVar("Model", bound=BaseModel)


class Table(BaseModel):
    """The base of all models of TOML tables: frozen, and refusing unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def validate_table(
    place: Place,
    model: type[Model],
    content: object,
    hint: Callable[[str], str] = lambda key: "",
) -> Model:
    """Return `content` as a `model`, or raise InputError at the faulty line.

    `hint` may give better advice on an unknown key than the most similar name does.
    """
    try:
        return model.model_validate(content)
    except ValidationError as invalid:
        # A mistyped key also shows as a missing one; the typo is the better clue.
        error = min(invalid.errors(), key=lambda e: e["type"] != "extra_forbidden")
    keys = error["loc"]
    if error["type"] == "extra_forbidden":
        known = _list_allowed_keys(model, keys[:-1])
        raise place.descend(*keys).make_unknown_key_error(known, hint(str(keys[-1])))
    if error["type"] in ("model_type", "dict_type"):
        raise place.descend(*keys).make_error(
            "write it as a table, with keys of its own"
        )
    raise place.descend(*keys).make_error(error["msg"].removeprefix("Value error, "))


def _list_allowed_keys(model: type[BaseModel], keys: Sequence[str | int]) -> list[str]:
    """List the keys that a model allows in the nested table at `keys`."""
    for key in keys:
        if key in model.model_fields:  # otherwise the user chose this name
            annotation: Any = model.model_fields[str(key)].annotation
            model = (get_args(annotation) or [annotation])[-1]
    return [field.alias or name for name, field in model.model_fields.items()]
