"""Jinja, such that a template reaches its data and its helpers, and nothing else."""

import inspect
import json
import re
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2
from jinja2.exceptions import SecurityError
from jinja2.runtime import LoopContext, Macro
from jinja2.sandbox import SandboxedEnvironment

from analysis import InputError
from report.assignment.model import Assignment
from report.bundled import TEMPLATES
from report.files import is_inside, read_text, suggestion
from report.writing.marks import MARKS
from report.writing.text import FILTERS, spaced_rows


class _Compiled(jinja2.BytecodeCache):
    """In memory, for a preview. Jinja discards an entry whose source has changed."""

    def __init__(self) -> None:
        self._code: dict[tuple[str, str], Any] = {}

    def load_bytecode(self, bucket: Any) -> None:
        bucket.code = self._code.get((bucket.key, bucket.checksum))

    def dump_bytecode(self, bucket: Any) -> None:
        self._code[bucket.key, bucket.checksum] = bucket.code


_COMPILED = _Compiled()


def _strict(call: Callable[..., Any]) -> Callable[..., Any]:
    """The filter, which first lets a misspelt name raise its own message."""

    def checked(value: Any, *arguments: Any, **options: Any) -> Any:
        if isinstance(value, jinja2.Undefined):
            str(value)
        return call(value, *arguments, **options)

    return checked


class Sandbox(SandboxedEnvironment):
    def __init__(self, assignment: Assignment) -> None:
        super().__init__(
            loader=jinja2.FunctionLoader(self._load),
            bytecode_cache=_COMPILED,
            undefined=jinja2.StrictUndefined,
            # Jinja's own {# would swallow Quarto's labels.
            comment_start_string="{##",
            comment_end_string="##}",
            trim_blocks=True,
            lstrip_blocks=True,
            keep_trailing_newline=True,
        )
        self._overrides, self._home = assignment.layout.overrides, assignment.folder
        self.own_templates: list[Path] = []  # the user's that were loaded
        self.filters |= {name: _strict(call) for name, call in FILTERS.items()}
        self.filters["yaml"] = lambda value: json.dumps(value, ensure_ascii=False)
        self.filters["values_at"] = lambda table, keys: [table[key] for key in keys]
        self.filters["csv_rows"] = lambda columns: [
            ",".join(map(str, row)) for row in zip(*columns, strict=True)
        ]
        self.tests["applicable"] = lambda answer: "not_applicable" not in answer
        self.globals |= MARKS | {"spaced_rows": spaced_rows}

    def _load(self, name: str) -> tuple[str, str, Callable[[], bool]] | None:
        path, home = self._overrides.get(name), self._home
        if not path and home and (home / name).is_file():
            path = home / name
            if not is_inside(path, home):
                raise InputError(
                    f"{path} lies outside the report's own folder. Copy it there."
                )
        if path:
            self.own_templates.append(path)
        elif not is_inside(path := TEMPLATES / name, TEMPLATES):
            raise ValueError(f"{name} is outside the report's own folders")
        elif not path.is_file():
            raise ValueError(f"there is no template {name}")
        return read_text(path), str(path), lambda: True

    def getattr(self, obj: Any, attribute: str) -> Any:
        """An answer called `values` or `items` goes before the dictionary's method."""
        if isinstance(obj, dict) and attribute in obj:
            return obj[attribute]
        if isinstance(obj, dict) and not hasattr(obj, attribute):
            hint = (
                suggestion(attribute, obj) or f" There are {', '.join(list(obj)[:12])}."
            )
            return self.undefined(f"there is no answer {attribute!r}.{hint}")
        if obj is None:
            hint = "If that is `q`, answers.py has no function named for this part."
            return self.undefined(f"{attribute!r} is asked of nothing. {hint}")
        return super().getattr(obj, attribute)

    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        is_data = not callable(obj) or isinstance(obj, LoopContext | Macro)
        return is_data and super().is_safe_attribute(obj, attr, value)

    def unsafe_undefined(self, obj: Any, attribute: str) -> jinja2.Undefined:
        raise SecurityError(f"templates may not reach the attribute {attribute}")

    def render(self, template: str, /, **names: Any) -> str:
        try:
            return self.get_template(template).render(names)
        except InputError:
            raise
        except Exception as error:  # a template can cause any error that Python can
            stack = traceback.extract_tb(error.__traceback__)
            frames = [frame for frame in stack if frame.filename.endswith(".j2")]
            if not frames:
                raise
            problem = str(getattr(error, "message", None) or error)
            problem = re.sub(r"(?<![.?])$", ".", problem)
            file, remedy = frames[-1].filename, "Correct the template"
            if not self._home and not is_inside(Path(file), TEMPLATES):
                remedy += "; deleting your copy brings back the built-in one"
            raise InputError(
                f"{file}, line {frames[-1].lineno}: {problem} {remedy}."
            ) from error


def calling_line() -> str:
    """The template's line that has called a helper."""
    frame = inspect.currentframe()
    while frame and "__jinja_template__" not in frame.f_globals:
        frame = frame.f_back
    if not frame:
        return ""
    template = frame.f_globals["__jinja_template__"]
    return (
        f"{template.filename}, line {template.get_corresponding_lineno(frame.f_lineno)}"
    )
