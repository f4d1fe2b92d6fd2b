"""Check a TOML file against a model, and explain a mistake at its line."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from analysis._errors import InputError
from report.files import read_text, suggestion

Model = TypeVar("Model", bound=BaseModel)


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def validate(
    path: Path,
    model: type[Model],
    content: object,
    prefix: Sequence[str] = (),
    hint: Callable[[str], str] = lambda key: "",
) -> Model:
    """`hint` may know better than the nearest name what an unknown key was meant as."""
    try:
        return model.model_validate(content)
    except ValidationError as invalid:
        # A mistyped key also shows as a missing one; the typo is the better clue.
        error = min(invalid.errors(), key=lambda e: e["type"] != "extra_forbidden")
    keys = [key for key in error["loc"] if isinstance(key, str)]
    if error["type"] == "extra_forbidden":
        known = _keys_under(model, keys[:-1])
        raise unknown_key(path, [*prefix, *keys], known, hint(keys[-1]))
    raise error_at(path, [*prefix, *keys], error["msg"].removeprefix("Value error, "))


def error_at(path: Path, keys: Sequence[str], problem: str) -> InputError:
    return InputError(f"{path}{_line_of(path, keys)}: {'.'.join(keys)}: {problem}.")


def unknown_key(
    path: Path, keys: Sequence[str], known: Sequence[str], hint: str = ""
) -> InputError:
    hint = (
        hint or suggestion(keys[-1], known) or f" The keys here are {', '.join(known)}."
    )
    return InputError(
        f"{path}{_line_of(path, keys)}: unknown key {'.'.join(keys)}.{hint}"
    )


def _keys_under(model: type[BaseModel], keys: list[str]) -> list[str]:
    for key in keys:
        if key in model.model_fields:  # else it is a name of the user's choosing
            annotation: Any = model.model_fields[key].annotation
            model = (get_args(annotation) or [annotation])[-1]
    return list(model.model_fields)


def _line_of(path: Path, keys: Sequence[str]) -> str:
    """Where the last key stands, found by meeting the keys in turn."""
    lines, at = read_text(path).split("\n"), 0
    for key in keys:
        pattern = re.compile(rf"^[^#=]*(?<![\w-]){re.escape(key)}[\"']?\s*[=\].]")
        found = next(
            (i for i in range(at, len(lines)) if pattern.match(lines[i])), None
        )
        if found is None:
            return ""
        at = found
    return f", line {at + 1}"
