"""Which templates make up a report, and which of them the user has overridden."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from analysis._errors import InputError
from report._console import warn
from report._files import is_debris, suggestion
from report._resources import TEMPLATES
from report._settings import Settings


@dataclass(frozen=True)
class Outline:
    title: str
    number_sections: bool
    parts: list[str]  # those to include, after the introduction


def read_outline(name: str, settings: Settings) -> Outline:
    outline = tomllib.loads((TEMPLATES / name / "outline.toml").read_text("utf-8"))
    parts, section = outline["parts"], settings.section(name)
    wanted = [f"q{q:0>2}" if q.isdigit() else q for q in section.questions or parts]
    for part in wanted:
        if part not in parts:
            raise InputError(
                f"{settings.path}: {name}.questions asks for {part}, which this report "
                f"lacks. Choose from {', '.join(parts)}."
            )
    return Outline(
        section.title or settings.title or outline["title"],
        outline.get("number_sections", False),
        [part for part in parts if part in wanted],
    )


def overrides(name: str, settings: Settings) -> dict[str, Path]:
    """The user's templates for a report, by the name that they replace."""
    found = {}
    known = [path.name for path in (TEMPLATES / name).glob("*.j2")]
    folder = settings.path.parent / "templates" / name
    homes = settings.path.parent.resolve(), folder.resolve()
    for path in sorted(folder.glob("[!.]*")):
        if path.name in known:
            if not any(map(path.resolve().is_relative_to, homes)):
                raise InputError(
                    f"{path} is a link to a file outside its folders. Copy that file "
                    "here instead."
                )
            found[f"{name}/{path.name}"] = path
        elif path.name != "outline.toml" and not (
            path.name.endswith("~") or is_debris(path)
        ):
            warn(
                f"{path} replaces no template and is "
                f"unused.{suggestion(path.name, known)}"
            )
    return found
