"""outline.toml: an assignment's title, its parts, and the settings that it declares."""

import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    TypeAdapter,
    ValidationError,
)

from report.assignment.places import Place
from report.assignment.validation import Table, validate
from report.bundled import TEMPLATES
from report.files import read_toml

OUTLINE = "outline.toml"
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


class Setting(Table):
    """A value that coursework.toml may change. A list is bounded item by item."""

    default: Any
    min: float | list[float] | None = None
    max: float | list[float] | None = None
    choices: list[Any] | None = None

    def checked(self, value: Any) -> Any:
        if not isinstance(self.default, list):
            return self._item(value, self.default, self.min, self.max)
        fixed = isinstance(self.min, list) or isinstance(self.max, list)
        if not isinstance(value, list) or (fixed and len(value) != len(self.default)):
            raise ValueError(f"Input should be a list like {self.default}")
        example = self.default[0] if self.default else None
        return [
            self._item(item, example, _bound(self.min, i), _bound(self.max, i))
            for i, item in enumerate(value)
        ]

    def _item(self, value: Any, example: Any, low: Any, high: Any) -> Any:
        if type(example) in _KINDS and type(value) is not type(example):
            value = _converted(value, type(example))
        if self.choices and value not in self.choices:
            raise ValueError(f"Input should be {' or '.join(map(repr, self.choices))}")
        if low is not None and not value >= low:
            raise ValueError(f"Input should be greater than or equal to {low:g}")
        if high is not None and not value <= high:
            raise ValueError(f"Input should be less than or equal to {high:g}")
        return value


def _bound(bounds: float | list[float] | None, position: int) -> float | None:
    return bounds[position] if isinstance(bounds, list) else bounds


def _converted(value: Any, kind: type) -> Any:
    """As other settings are: "50" and 50.0 do for 50."""
    try:
        return TypeAdapter(kind).validate_python(value)
    except ValidationError:
        raise ValueError(f"Input should be {_KINDS[kind]}") from None


def _as_setting(value: object) -> object:
    return value if isinstance(value, dict) else {"default": value}


def _part_names(parts: list[str]) -> list[str]:
    for part in parts:
        if not re.fullmatch(r"[^\W\d_][\w-]*", part):
            raise ValueError(f"{part!r} is no name for a part; write it like q01")
        if parts.count(part) > 1:
            raise ValueError(f"{part} is listed twice; keep one")
    return parts


class Outline(Table):
    title: str | None = None
    parts: Annotated[list[str], AfterValidator(_part_names)] | None = None
    data: str | None = None
    extends: str | None = None
    borrow: dict[str, str] = Field(default_factory=dict)
    settings: dict[str, Annotated[Setting, BeforeValidator(_as_setting)]] = Field(
        default_factory=dict
    )
    number_sections: bool | None = None
    zeros: list[str] = Field(default_factory=list)  # keys that are 0 but for rounding


class BuiltIn(Outline):
    """The outline of a built-in report. Its Python side is `analysis`'s `Workings`."""

    name: str
    title: str
    parts: list[str]
    modules: list[str]  # of `analysis`, with the functions; later ones add to earlier
    # The functions that are stored though they are not parts, and those for each table.
    shared: list[str] = Field(default_factory=list)
    by_group: list[str] = Field(default_factory=list)
    # The modules whose work script.py does, and which are not listed beside it.
    scripted: list[str] = Field(default_factory=list)
    # The keys whose values a numerical search finds.
    searched: list[str] = Field(default_factory=list)
    # Those of a search that stops at a slightly different point on another processor.
    machine_dependent: list[str] = Field(default_factory=list)

    @property
    def folder(self) -> Path:
        return TEMPLATES / self.name


def read_outline(folder: Path) -> Outline:
    return validate(Place(folder / OUTLINE), Outline, read_toml(folder / OUTLINE))


def built_in(name: str) -> BuiltIn:
    path = TEMPLATES / name / OUTLINE
    return validate(Place(path), BuiltIn, {"name": name, **read_toml(path)})
