"""A cell's tags and `#|` lines, and a notebook's front matter."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import yaml

from analysis import InputError
from report.assignment.notebooks.model import Cell, Options

_OPTION_LINES = re.compile(r"(?:[ \t]*\n)*(?:# ?\|.*(?:\n|\Z))+")
_OPTION = re.compile(r"# ?\| ?[a-z][\w-]*:")
_FRONT = re.compile(
    r"\s*---[ \t]*\n((?:#.*\n|\n)*[\w-]+:(?s:.*?)\n)(?:---|\.\.\.)[ \t]*(\n|\Z)"
)
_SWITCHES = {
    "eval": "is_run",
    "error": "may_fail",
    "echo": "shows_input",
    "output": "shows_output",
    "warning": "shows_warnings",
}
_HIDDEN = {"shows_input": False, "shows_output": False}
_TAGS: dict[str, dict[str, Any]] = {
    "remove-cell": _HIDDEN,
    "remove-input": {"shows_input": False},
    "remove-output": {"shows_output": False},
    "raises-exception": {"may_fail": True},
    "skip-execution": {"is_run": False},
    "full-output": {"is_whole": True},
}


def front_matter(cell: Cell) -> tuple[dict[str, Any], Cell]:
    """The settings that a first cell opens with, and the rest of that cell."""
    found = _FRONT.match(cell.source)
    if not found or cell.kind == "code":
        return {}, cell
    # Jupyter shows a Markdown cell of this shape as words between two rules.
    may_be_prose = cell.kind == "markdown" and not cell.is_in_a_qmd
    if may_be_prose and not re.search("(?m)^title:", found[1]):
        return {}, cell
    lines_before = cell.source.count("\n", 0, found.start(1))
    return _parsed(found[1], cell, lines_before), _after(cell, found.end())


def with_options(cell: Cell, tags: Iterable[str], front: dict[str, Any]) -> Cell:
    """The cell without its `#|` lines. They outrank the front matter's `execute`."""
    given: dict[str, Any] = {}
    if cell.kind == "code" and isinstance(front.get("execute"), dict):
        given |= front["execute"]
    origin, found = cell, _OPTION_LINES.match(cell.source)
    if cell.kind == "code" and found and _OPTION.search(found[0]):
        given |= _parsed(re.sub(r"(?m)^# ?\| ?", "", found[0]), cell, 0)
        cell = _after(cell, found.end())
    fields = _fields(given, origin)
    streams = []
    for tag in *tags, *_texts(given.get("tags")):
        tag = re.sub("^hide-", "remove-", tag.lower().replace("_", "-"))
        fields |= _TAGS.get(tag, {})
        streams += re.findall("^remove-(stdout|stderr)$", tag)
    return replace(cell, options=Options(**fields, hidden_streams=tuple(streams)))


def _fields(given: dict[str, Any], cell: Cell) -> dict[str, Any]:
    def switch(name: str) -> bool:
        word = str(given[name]).lower()
        if word not in (
            "true",
            "false",
            {"echo": "fenced", "output": "asis"}.get(name),
        ):
            raise InputError(
                f"{cell.name}: the option {name} is {given[name]!r}. "
                "Write true or false."
            )
        return word != "false"

    fields = {field: switch(name) for name, field in _SWITCHES.items() if name in given}
    if "include" in given and not switch("include"):
        fields |= _HIDDEN
    across = str(given.get("layout-ncol", 1))
    return fields | {
        "prints_markdown": given.get("output") == "asis",
        "label": re.sub(r"[^\w-]", "-", "".join(_texts(given.get("label")))),
        "figure_captions": _texts(given.get("fig-cap")),
        "subcaptions": _texts(given.get("fig-subcap")),
        "table_captions": _texts(given.get("tbl-cap")),
        "table_subcaptions": _texts(given.get("tbl-subcap")),
        "alt": " ".join(_texts(given.get("fig-alt"))),
        "across": int(across) if re.fullmatch("[1-9]", across) else 1,
    }


def _texts(value: Any) -> tuple[str, ...]:
    items = value if isinstance(value, list) else [value]
    return tuple(item for item in items if isinstance(item, str) and item)


def _parsed(text: str, cell: Cell, lines_before: int) -> dict[str, Any]:
    """Every value stays as it was typed: a date, or a number with a leading zero."""
    line, problem = 0, "they are not names with values"
    try:
        if isinstance(settings := yaml.load(text, yaml.BaseLoader), dict):
            return settings
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        problem = str(error.problem)
    except (yaml.YAMLError, RecursionError):
        pass
    raise InputError(
        f"{cell.place(lines_before + line + 1)}: these options cannot be read: "
        f"{problem}. Write each as name: value, and put a value that has a colon or a "
        "backslash in single quotation marks."
    )


def _after(cell: Cell, position: int) -> Cell:
    first_line = cell.first_line + cell.source.count("\n", 0, position)
    return replace(cell, source=cell.source[position:], first_line=first_line)
