"""coursework.toml: what it may hold, and how mistakes in it are explained."""

import datetime
import re
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PrivateAttr,
    ValidationError,
)

from analysis._errors import InputError
from analysis.assignments import NAMES
from report._files import read_text, read_toml, suggestion
from report._ranges import parse_condition, parse_range

FILE_NAME = "coursework.toml"
VERSION = 1


def _as_text(value: object) -> object:
    return str(value) if type(value) in (int, datetime.date) else value


def _as_range(value: object) -> object:
    if isinstance(value, list):
        value = "-".join(map(str, value))
    return parse_range(str(value))


def _as_conditions(value: object) -> object:
    if isinstance(value, dict):
        return [(column, str(item)) for column, item in value.items()]
    texts = value if isinstance(value, list) else [value]
    return [parse_condition(str(text)) for text in texts]


def _lowered(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


Text = Annotated[str, BeforeValidator(_as_text)]
Range = Annotated[tuple[int, int], BeforeValidator(_as_range)]
Conditions = Annotated[tuple[tuple[str, str], ...], BeforeValidator(_as_conditions)]
_AnyCase = BeforeValidator(_lowered)
_Lags = Annotated[int, Field(ge=0, le=5)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Author(_Table):
    name: Annotated[Text, Field(min_length=1)]
    student_number: Text = ""


class Data(_Table):
    path: Path | None = None
    deaths: Path | None = None
    exposures: Path | None = None
    sex: Annotated[Literal["male", "female", "total"], _AnyCase] | None = None
    ages: Range | None = None
    years: Range | None = None
    decimal: Literal["point", "comma"] | None = None
    rows: Literal["ages", "years"] | None = None
    encoding: str | None = None
    sheet: Text | None = None
    first_age: Annotated[int, Field(ge=0, le=150)] | None = None
    first_year: Annotated[int, Field(ge=1, le=9999)] | None = None
    label: Text | None = None
    where: Conditions | None = None


class Section(_Table):
    """One report's own table."""

    title: Text | None = None
    questions: Annotated[list[Text], Field(min_length=1)] | None = None
    data: Data = Data()


class ForecastSection(Section):
    horizon: Annotated[int, Field(ge=1, le=150)] | None = None
    paths: Annotated[int, Field(ge=40, le=10_000)] | None = None
    refits: Annotated[int, Field(ge=40, le=10_000)] | None = None
    arima_order: tuple[_Lags, Annotated[int, Field(ge=1, le=2)], _Lags] | None = None
    jump_off: Literal["fitted", "observed"] | None = None
    drift_uncertainty: bool | None = None


class Settings(_Table):
    version: int = VERSION
    title: Text | None = None
    course: Text = ""
    date: Text = ""
    paper: Annotated[Literal["a4", "letter"], _AnyCase] = "a4"
    authors: list[Author] = []
    seed: Annotated[int, Field(gt=-(2**31), lt=2**31)] | None = None
    show_code: bool = True
    show_appendix: bool = True
    data: Data = Data()
    _sections: dict[str, Section] = PrivateAttr(default_factory=dict)
    _path: Path = PrivateAttr(default=Path(FILE_NAME))

    @property
    def path(self) -> Path:
        return self._path

    def section(self, name: str) -> Section:
        return self._sections.get(name, Section())


def load_settings(path: Path | None) -> Settings:
    """The named file, else the one in this folder, else the defaults."""
    if path is None and not Path(FILE_NAME).exists():
        return Settings()
    path = path or Path(FILE_NAME)
    content = read_toml(path)
    if str(version := content.get("version", VERSION)) != str(VERSION):
        raise InputError(
            f"{path} has version {version!r}, and this release reads version "
            f"{VERSION}. Upgrade mortality-report, or correct the version."
        )
    sections = {name: content.pop(name) for name in NAMES if name in content}
    settings: Settings = _validate(path, Settings, content, ())
    settings._path = path
    for name, table in sections.items():
        model = ForecastSection if name == "forecast" else Section
        settings._sections[name] = _validate(path, model, table, (name,))
    return settings


def _validate(
    path: Path, model: type[BaseModel], content: object, prefix: tuple[str, ...]
) -> Any:
    try:
        return model.model_validate(content)
    except ValidationError as invalid:
        # A mistyped key also shows as a missing one; the typo is the better clue.
        error = min(invalid.errors(), key=lambda e: e["type"] != "extra_forbidden")
    keys = [key for key in error["loc"] if isinstance(key, str)]
    name = ".".join([*prefix, *keys])
    if error["type"] == "extra_forbidden":
        known = _keys_under(model, keys[:-1]) + ([] if prefix or keys[1:] else [*NAMES])
        problem = f"unknown key {name}.{_hint(keys[-1], known)}"
    else:
        problem = f"{name}: {error['msg'].removeprefix('Value error, ')}."
    raise InputError(f"{path}{_line_of(path, [*prefix, *keys])}: {problem}")


def _keys_under(model: type[BaseModel], keys: list[str]) -> list[str]:
    for key in keys:
        annotation: Any = model.model_fields[key].annotation
        model = (get_args(annotation) or [annotation])[0]
    return list(model.model_fields)


def _hint(key: str, known: list[str]) -> str:
    if key in Settings.model_fields:
        return " Move it above the first [table]."
    if key in ForecastSection.model_fields:
        return " Put it in a report's own table, such as [forecast]."
    return suggestion(key, known) or f" The keys here are {', '.join(known)}."


def _line_of(path: Path, keys: list[str]) -> str:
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
