"""Write a report's Quarto project from its results and templates."""

import inspect
import json
import re
import shutil
import sys
import textwrap
import traceback
from collections.abc import Callable, Sequence
from functools import reduce
from importlib import import_module
from pathlib import Path
from typing import Any

import jinja2
import yaml
from jinja2.exceptions import SecurityError
from jinja2.runtime import LoopContext, Macro
from jinja2.sandbox import SandboxedEnvironment

from analysis._errors import InputError
from analysis._types import Answer
from analysis.assignments._assignment import find
from report import _figures, _marks, _reference, _text
from report._files import read_text, to_json, write_text
from report._outline import Outline
from report._resources import QUARTO_SETTINGS, TEMPLATES
from report._settings import Settings


def write_project(
    results: Answer,
    settings: Settings,
    outline: Outline,
    overrides: dict[str, Path],
    folder: Path,
    png: bool = False,
) -> None:
    name = results["report"]
    (folder / "figures").mkdir()
    environment = _environment(overrides)
    environment.globals |= {
        "report": name,
        "data": _escaped(results["data"], everything=True),
        "answers": _escaped(results["answers"]),
        "parts": outline.parts,
        "front": _front_matter(settings, outline),
        "comparison": _comparison(results, outline) if settings.show_appendix else None,
        "figure": _figure_writer(folder, ("svg", "png") if png else ("svg",)),
        "code": lambda *names: _listing(name, names) if settings.show_code else "",
    }
    document = _render(environment, "_shared/report.qmd.j2")
    write_text(
        folder / f"{name}.qmd", re.sub(r"\n{3,}(?!(def|class) |@)", "\n\n", document)
    )
    for table in sorted((TEMPLATES / name).glob("*.csv.j2")):
        write_text(folder / table.stem, _render(environment, f"{name}/{table.name}"))
    write_text(folder / "results.json", to_json(results))
    write_text(folder / "_quarto.yml", _format_settings(settings, outline))
    for asset in (TEMPLATES / "_project").iterdir():
        shutil.copyfile(asset, folder / asset.name)


class _Sandbox(SandboxedEnvironment):
    """Templates reach the data and the helpers, but none of Python's insides."""

    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        is_data = not callable(obj) or isinstance(obj, LoopContext | Macro)
        return is_data and super().is_safe_attribute(obj, attr, value)

    def unsafe_undefined(self, obj: Any, attribute: str) -> jinja2.Undefined:
        raise SecurityError(f"templates may not reach the attribute {attribute}")


def _environment(overrides: dict[str, Path]) -> jinja2.Environment:
    def load(name: str) -> tuple[str, str, None] | None:
        path = overrides.get(name, TEMPLATES / name)
        if name not in overrides and not path.resolve().is_relative_to(
            TEMPLATES.resolve()
        ):
            raise ValueError(f"{name} is not a template, and no other file is included")
        return (read_text(path), str(path), None) if path.is_file() else None

    environment = _Sandbox(
        loader=jinja2.FunctionLoader(load),
        undefined=jinja2.StrictUndefined,
        # Jinja's own {# would swallow Quarto's labels.
        comment_start_string="{##",
        comment_end_string="##}",
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= _text.FILTERS
    environment.filters["yaml"] = lambda value: json.dumps(value, ensure_ascii=False)
    environment.filters["values_at"] = lambda table, keys: [table[key] for key in keys]
    environment.tests["applicable"] = lambda answer: "not_applicable" not in answer
    environment.globals |= _marks.MARKS | {"spaced_rows": _text.spaced_rows}
    return environment


def _render(environment: jinja2.Environment, template: str) -> str:
    try:
        return environment.get_template(template).render()
    except InputError:
        raise
    except Exception as error:  # a template can cause any error that Python can
        stack = traceback.extract_tb(error.__traceback__)
        if not (frames := [frame for frame in stack if frame.filename.endswith(".j2")]):
            raise
        problem = str(getattr(error, "message", None) or error).rstrip(".")
        raise InputError(
            f"{frames[-1].filename}, line {frames[-1].lineno}: {problem}. Correct the "
            "template; deleting your copy brings back the built-in one."
        ) from error


def _escaped(value: Any, everything: bool = False) -> Any:
    """Escape the strings that can hold users' text: the data's, and all reasons."""
    if isinstance(value, dict):
        return {
            key: _escaped(item, everything or key == "not_applicable")
            for key, item in value.items()
        }
    if everything and isinstance(value, list):
        return [_escaped(item, everything) for item in value]
    return _text.escape(value) if everything and isinstance(value, str) else value


def _front_matter(settings: Settings, outline: Outline) -> dict[str, Any]:
    # Quarto would reformat a date, or reject one like "Spring term".
    subtitle = " · ".join(filter(None, [settings.course, settings.date]))
    authors = [
        f"{a.name} ({a.student_number})" if a.student_number else a.name
        for a in settings.authors
    ]
    front = {"title": outline.title, "subtitle": subtitle, "author": authors}
    return _escaped({key: text for key, text in front.items() if text}, everything=True)


def _comparison(results: Answer, outline: Outline) -> dict[str, Any]:
    def included(key: str) -> bool:
        part = key.split(".")[0]
        return part in outline.parts or not re.fullmatch(r"q\d+", part)

    rows = [row for row in _reference.compare(results) if included(row.key)]
    return _reference.read_reference(results["report"])["source"] | {
        "rows": [row for row in rows if row.verdict != _reference.NOT_APPLICABLE],
        "counts": _reference.tally(rows),
        "reasons": _reference.reasons(rows),
    }


def _figure_writer(folder: Path, formats: Sequence[str]) -> Callable[..., str]:
    def figure(
        name: str,
        panels: Sequence[_marks.Panel],
        alt: str,
        caller: Callable[[], str],
        **layout: Any,
    ) -> str:
        files = [folder / "figures" / f"{name}.{suffix}" for suffix in formats]
        if not re.fullmatch(r"[a-z0-9-]+", name) or files[0].exists():
            raise ValueError(
                f"the figure {name!r} needs its own name in a-z, 0-9 and -"
            )
        panels = _marks.checked(panels)
        _figures.draw(panels, files, **layout)
        caption, alt = (" ".join(text.split()) for text in (caller(), alt))
        alt = alt.replace('"', "'")
        return f'\n![{caption}](figures/{name}.svg){{#fig-{name} fig-alt="{alt}"}}\n\n'

    return figure


def _listing(report: str, names: Sequence[str]) -> str:
    """The source of functions that a report's module holds, or of `module:name`."""
    module = sys.modules[find(report).solve.__module__]

    def resolve(name: str) -> Any:
        home, _, path = name.rpartition(":")
        first, *rest = path.split(".")
        owner = getattr(import_module(f"analysis.{home}") if home else module, first)
        if "__" in name or not getattr(owner, "__module__", "").startswith("analysis."):
            raise ValueError(f"{name} is not a function of the analysis")
        return reduce(getattr, rest, owner)

    functions = list(map(resolve, names))
    source = "\n\n".join(textwrap.dedent(inspect.getsource(f)) for f in functions)
    summary = ", ".join(function.__qualname__ for function in functions)
    return (
        f"\n```{{=html}}\n<details><summary>Code: {summary}</summary>\n```\n\n"
        f"```python\n{source}```\n\n```{{=html}}\n</details>\n```\n"
    )


def _format_settings(settings: Settings, outline: Outline) -> str:
    quarto = yaml.safe_load(QUARTO_SETTINGS.read_text("utf-8"))
    quarto["number-sections"] = outline.number_sections
    if settings.paper == "letter":
        quarto["format"]["typst"]["papersize"] = "us-letter"
    return yaml.safe_dump(quarto, sort_keys=False)
