"""Run Jinja in a sandbox, where a template reaches only its data and helpers."""

import json
import re
import traceback
from collections import defaultdict
from collections.abc import Callable
from contextvars import copy_context
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
from jinja2.exceptions import SecurityError
from jinja2.runtime import LoopContext, Macro
from jinja2.sandbox import SandboxedEnvironment

from analysis import InputError
from report.assignment.model import Assignment
from report.bundled import TEMPLATES
from report.files import is_inside, read_text, read_text_quietly, suggest_similar
from report.writing.checks.faults import Faults
from report.writing.figures.marks import MARKS
from report.writing.templates import files, spots, tags, values
from report.writing.templates.forms import accept_series
from report.writing.templates.numbers import FILTERS, spaced_rows
from report.writing.templates.spots import Spot
from report.writing.templates.strings import keep_literal

_STRING_FILTERS = "upper lower title capitalize trim center".split()
_MOST_FAULTS = 20  # in one template


class _MemoryCache(jinja2.BytecodeCache):
    """Keeps compiled templates in memory, for as long as their source is the same."""

    def __init__(self) -> None:
        self._code: dict[tuple[str, str], Any] = {}

    def load_bytecode(self, bucket: Any) -> None:
        """Give Jinja a template's compiled code, if it is in the cache."""
        bucket.code = self._code.get((bucket.key, bucket.checksum))

    def dump_bytecode(self, bucket: Any) -> None:
        """Store a template's compiled code in the cache."""
        self._code[bucket.key, bucket.checksum] = bucket.code


_COMPILED = _MemoryCache()


def _reject_undefined(call: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a filter, so that a misspelt name raises Jinja's own error for it first."""

    def call_if_defined(value: Any, *arguments: Any, **options: Any) -> Any:
        """Call the filter, or raise Jinja's error if its value is undefined."""
        if isinstance(value, jinja2.Undefined):
            str(value)
        return call(value, *arguments, **options)

    return call_if_defined


class Sandbox(SandboxedEnvironment):
    """The Jinja environment of one report, which records errors with their lines."""

    def __init__(
        self,
        assignment: Assignment,
        names: dict[str, Any],
        helpers: set[str],
        faults: Faults,
        is_markdown: bool = True,
    ) -> None:
        """Every template knows `names`. A section's is given `helpers` as well."""
        super().__init__(
            loader=jinja2.FunctionLoader(self._read_template),
            bytecode_cache=_COMPILED,
            undefined=jinja2.StrictUndefined,
            # Jinja's own {# would swallow Quarto's labels.
            comment_start_string="{##",
            comment_end_string="##}",
            trim_blocks=True,
            lstrip_blocks=True,
            keep_trailing_newline=True,
            finalize=None if is_markdown else files.check_field,
        )
        self._overrides, self._home = assignment.layout.overrides, assignment.folder
        self._faults, self._is_markdown = faults, is_markdown
        self.own_templates: dict[str, Path] = {}  # the user's that were loaded
        self.used: list[Path] = []  # and those that were asked for, each time
        self.is_whole = True  # unless a fault has left something out
        # What the values of the user's templates printed, by file and line.
        self.values_written: dict[str, list[str]] = defaultdict(list)
        self._spots: dict[str, list[Spot]] = {}
        self._skipped: dict[str, frozenset[int]] = defaultdict(frozenset)
        self._entered: list[tuple[str, int]] = []  # the spots at work, outermost first

        self.filters |= {
            name: _reject_undefined(call) for name, call in FILTERS.items()
        }
        self.filters |= {n: keep_literal(self.filters[n]) for n in _STRING_FILTERS}
        self.filters |= {
            n: accept_series(self.filters[n]) for n in ("min", "max", "sum")
        }
        self.filters |= {"enter": self._enter_spot, "leave": self._leave_spot}
        self.filters["markdown"] = _reject_undefined(lambda value: str.__str__(value))
        self.filters["yaml"] = lambda value: json.dumps(value, ensure_ascii=False)
        self.filters["values_at"] = lambda table, keys: [table[key] for key in keys]
        self.filters["csv_rows"] = lambda columns: [
            ",".join(map(str, row)) for row in zip(*columns, strict=True)
        ]
        self.filters["csv"] = _reject_undefined(files.format_as_csv)
        self.tests["applicable"] = lambda answer: "not_applicable" not in answer
        self.globals |= MARKS | {"spaced_rows": spaced_rows} | names
        answers = (a for a in names["answers"].values() if isinstance(a, dict))
        self._names = tags.Names(
            values=frozenset(self.globals.keys() | helpers),
            filters=frozenset(self.filters),
            answers=frozenset(key for answer in answers for key in answer),
        )

    def _read_template(self, name: str) -> tuple[str, str, Callable[[], bool]] | None:
        """Read a template for Jinja: the user's version if it exists, or else ours."""
        path, home = self._overrides.get(name), self._home
        if not path and home and (home / name).is_file():
            path = home / name
            if not is_inside(path, home):
                raise InputError(
                    f"{path} lies outside the report's own folder. Copy it there."
                )
        read = read_text_quietly if name in self.own_templates else read_text
        if path:
            self.own_templates[name] = path
        elif not is_inside(path := TEMPLATES / name, TEMPLATES):
            raise ValueError(f"{name} is outside the report's own folders")
        elif not path.is_file():
            raise ValueError(f"there is no template {name}")
        source, skipped = read(path), self._skipped[name]
        if self._is_markdown:
            source = re.sub(r"\r\n?", "\n", source)
            source, self._spots[name] = tags.prepare_template(
                source, name, self._names, skipped
            )
        return source, str(path), lambda: self._skipped[name] == skipped

    def get_template(self, name: Any, *more: Any, **named: Any) -> jinja2.Template:
        """Return a compiled template, and record its use if it is the user's."""
        try:
            return super().get_template(name, *more, **named)
        finally:
            if name in self.own_templates:
                self.used.append(self.own_templates[name])

    @jinja2.pass_context  # or Jinja would call it while compiling
    def _enter_spot(self, _: object, key: tuple[str, int]) -> Spot:
        """Make the next value's spot the current one, and return the previous spot."""
        name, number = key
        outer, spot = spots.current(), self._spots[name][number]
        if spot.kind == "sentence" and outer.kind != "sentence":  # within a macro
            spot = replace(spot, kind=outer.kind)
        if path := self.own_templates.get(name):
            place = f"{path}, line {spot.line}"
            spot = replace(spot, warn=partial(self._faults.warn, place))
        self._entered.append(key)
        spots.SPOT.set(spot)
        return outer

    def _leave_spot(self, outer: Spot, value: Any) -> str:
        """Format a value for the current spot, and go back to the outer spot."""
        if isinstance(value, jinja2.Undefined):
            value = str(value)
        written = values.format_value(value, spots.current())
        name, _ = self._entered.pop()
        if path := self.own_templates.get(name):
            self.values_written[f"{path}, line {spots.current().line}"].append(written)
        spots.SPOT.set(outer)
        return written

    def getattr(self, obj: Any, attribute: str) -> Any:
        """Look up `obj.attribute` for a template, trying a dictionary's keys first.

        So an answer called `values` or `items` is found before the method of that name.
        """
        if isinstance(obj, dict) and attribute in obj:
            return obj[attribute]
        if isinstance(obj, dict) and not hasattr(obj, attribute):
            keys = list(map(str.__str__, obj))
            hint = (
                suggest_similar(attribute, keys)
                or f" The keys include {', '.join(keys[:12])}."
            )
            return self.undefined(f"there is no answer {attribute!r}.{hint}")
        if obj is None:
            hint = (
                "If that value is `q`, answers.py has no function with this part's "
                "name."
            )
            return self.undefined(
                f"{attribute!r} is looked up in a value that is None. {hint}"
            )
        return super().getattr(obj, attribute)

    def getitem(self, obj: Any, argument: Any) -> Any:
        """Look up `obj[argument]` for a template, trying a number as a string key too.

        JSON has made a string of every key, such as an age.
        """
        if isinstance(obj, dict) and isinstance(argument, int | float):
            if argument in obj:
                return obj[argument]
            return self.getattr(obj, str(argument))
        return super().getitem(obj, argument)

    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        """Allow a template the attributes of data, but not those of functions."""
        is_data = not callable(obj) or isinstance(obj, LoopContext | Macro)
        return is_data and super().is_safe_attribute(obj, attr, value)

    def unsafe_undefined(self, obj: Any, attribute: str) -> jinja2.Undefined:
        """Raise an error when a template asks for a forbidden attribute."""
        raise SecurityError(f"templates may not use the attribute {attribute}")

    def render(self, template: str, /, **names: Any) -> str:
        """Render a template, and record all its errors instead of raising the first.

        After an error it starts again without the failing value, to find the others.
        """
        depth = len(self._entered)
        for _ in range(_MOST_FAULTS):
            try:
                return copy_context().run(self._render_once, template, names)
            except InputError:
                raise
            except Exception as error:  # a template can cause any that Python can
                file, line = self._record_error(error)
                entered, self._entered[depth:] = self._entered[depth:], []
                culprits = entered[-1:] or self._find_spots_on_line(file, line)
                if all(number in self._skipped[name] for name, number in culprits):
                    break
                for name, number in culprits:
                    self._skipped[name] |= {number}
        return ""

    def _render_once(self, template: str, names: dict[str, Any]) -> str:
        """Render a template once, starting from the default spot."""
        spots.SPOT.set(Spot("sentence" if self._is_markdown else "field"))
        return self.get_template(template).render(names)

    def _record_error(self, error: Exception) -> tuple[str, int]:
        """Record a template's exception as an error, and return its file and line."""
        stack = traceback.extract_tb(error.__traceback__)
        frames = [frame for frame in stack if frame.filename.endswith(".j2")]
        if not frames:
            raise error
        file, line, remedy = frames[-1].filename, frames[-1].lineno or 0, ""
        problem = str(getattr(error, "message", None) or error)
        if isinstance(error, jinja2.TemplateSyntaxError):
            problem = f"Jinja cannot read this line: {problem}"
        if re.fullmatch(r"'\w+' is undefined", problem):
            name = problem.split("'")[1]
            problem += suggest_similar(name, self._names.values).replace(" ", ". ", 1)
            if name in self._names.answers:
                problem = f"'{name}' is undefined. Did you mean q.{name}?"
        if not self._home and not is_inside(Path(file), TEMPLATES):
            remedy = ", or delete your copy to use the built-in template again"
        problem = re.sub(r"(?<![.?])$", ".", problem)
        self._faults.refuse(
            f"{file}, line {line}", f"{problem} Correct the template{remedy}."
        )
        self.is_whole = False
        return file, line

    def _find_spots_on_line(self, file: str, line: int) -> list[tuple[str, int]]:
        """List the template and number of each value on one line of a user's file."""
        return [
            (name, number)
            for name, path in self.own_templates.items()
            for number, spot in enumerate(self._spots.get(name, []))
            if (str(path), spot.line) == (file, line)
        ]
