"""Read outline.toml: an assignment's title, parts and declared settings."""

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

from report.assignment.places import OUTLINE, Place
from report.assignment.validation import Table, validate_table
from report.bundled import TEMPLATES
from report.files import read_toml

_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


class Setting(Table):
    """A setting that an outline declares, with its default and its allowed values.

    coursework.toml may change the value. The bounds of a list apply to each item.
    """

    default: Any
    min: float | list[float] | None = None
    max: float | list[float] | None = None
    choices: list[Any] | None = None

    def check_value(self, value: Any) -> Any:
        """Return a value in this setting's type, or raise ValueError if invalid."""
        if not isinstance(self.default, list):
            return self._check_item(value, self.default, self.min, self.max)
        fixed = isinstance(self.min, list) or isinstance(self.max, list)
        if not isinstance(value, list) or (fixed and len(value) != len(self.default)):
            raise ValueError(f"Input should be a list like {self.default}")
        example = self.default[0] if self.default else None
        return [
            self._check_item(
                item,
                example,
                _get_item_bound(self.min, i),
                _get_item_bound(self.max, i),
            )
            for i, item in enumerate(value)
        ]

    def _check_item(self, value: Any, example: Any, low: Any, high: Any) -> Any:
        """Convert one item to the type of `example`, and check that it is allowed."""
        if type(example) in _KINDS and type(value) is not type(example):
            value = _convert_to_type(value, type(example))
        if self.choices and value not in self.choices:
            raise ValueError(f"Input should be {' or '.join(map(repr, self.choices))}")
        if low is not None and not value >= low:
            raise ValueError(f"Input should be greater than or equal to {low:g}")
        if high is not None and not value <= high:
            raise ValueError(f"Input should be less than or equal to {high:g}")
        return value


def _get_item_bound(bounds: float | list[float] | None, position: int) -> float | None:
    """Return the bound for a list's item, given one bound or a list of bounds."""
    return bounds[position] if isinstance(bounds, list) else bounds


def _convert_to_type(value: Any, kind: type) -> Any:
    """Convert a value to the type `kind`, or raise ValueError.

    As for other settings, "50" and 50.0 are accepted for 50.
    """
    try:
        return TypeAdapter(kind).validate_python(value)
    except ValidationError:
        raise ValueError(f"Input should be {_KINDS[kind]}") from None


def _expand_bare_default(value: object) -> object:
    """Turn a bare value into the table {"default": value}, and keep a table as is."""
    return value if isinstance(value, dict) else {"default": value}


def _check_part_names(parts: list[str]) -> list[str]:
    """Return the parts, or raise ValueError if a name is invalid or repeated."""
    for part in parts:
        if not re.fullmatch(r"[^\W\d_][\w-]*", part):
            raise ValueError(
                f"{part!r} is not a valid name for a part; write it like q01"
            )
        if parts.count(part) > 1:
            raise ValueError(f"{part} is listed twice; keep one")
    return parts


class Outline(Table):
    """The contents of an outline.toml file."""

    title: str | None = None
    parts: Annotated[list[str], AfterValidator(_check_part_names)] | None = None
    data: str | None = None
    extends: str | None = None
    borrow: dict[str, str] = Field(default_factory=dict)
    settings: dict[str, Annotated[Setting, BeforeValidator(_expand_bare_default)]] = (
        Field(default_factory=dict)
    )
    number_sections: bool | None = None
    zeros: list[str] = Field(default_factory=list)  # keys that are 0 in theory


class BuiltIn(Outline):
    """The outline of a built-in report, which also lists its `analysis` modules.

    `Workings` in `analysis` describes the report's Python side.
    """

    name: str
    title: str
    parts: list[str]
    modules: list[str]  # modules of `analysis`; later ones add to earlier ones
    # The functions that are stored though they are not parts, and those for each table.
    shared: list[str] = Field(default_factory=list)
    by_group: list[str] = Field(default_factory=list)
    # The modules whose work script.py does, and which are not listed beside it.
    scripted: list[str] = Field(default_factory=list)
    # The keys whose values a numerical search finds.
    searched: list[str] = Field(default_factory=list)
    # The keys whose search stops at a slightly different point on another processor.
    machine_dependent: list[str] = Field(default_factory=list)

    @property
    def folder(self) -> Path:
        """Return the folder with this report's templates."""
        return TEMPLATES / self.name


def read_outline(folder: Path) -> Outline:
    """Read and validate the outline.toml in a folder."""
    return validate_table(Place(folder / OUTLINE), Outline, read_toml(folder / OUTLINE))


def read_built_in(name: str) -> BuiltIn:
    """Read the outline of the built-in report with this name."""
    path = TEMPLATES / name / OUTLINE
    return validate_table(Place(path), BuiltIn, {"name": name, **read_toml(path)})
