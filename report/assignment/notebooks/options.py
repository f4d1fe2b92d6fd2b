"""Read a cell's tags and `#|` lines, and a notebook's front matter."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import yaml

from analysis import InputError
from report.assignment.document_keys import PARSERS, normalise_key
from report.assignment.notebooks.front import list_strings
from report.assignment.notebooks.model import Cell

_OPTION_LINES = re.compile(r"(?:[ \t]*\n)*(?:# ?\|.*(?:\n|\Z))+")
_OPTION = re.compile(r"# ?\| ?[a-z][\w-]*:")
FRONT_MATTER = re.compile(
    r"\s*---[ \t]*\n((?:#.*\n|\n)*[\w-]+:(?s:.*?)\n)(?:---|\.\.\.)[ \t]*(\n|\Z)"
)
_SWITCHES = {
    "eval": "is_run",
    "error": "may_fail",
    "echo": "shows_input",
    "output": "shows_output",
    "warning": "shows_warnings",
}
_OTHER_OPTIONS = set(
    "include label tags layout-ncol lst-label lst-cap fig-cap fig-subcap fig-alt "
    "tbl-cap tbl-subcap".split()
)
_HIDDEN = {"shows_input": False, "shows_output": False}
_TAGS: dict[str, dict[str, Any]] = {
    "remove-cell": _HIDDEN,
    "remove-input": {"shows_input": False},
    "remove-output": {"shows_output": False},
    "raises-exception": {"may_fail": True},
    "skip-execution": {"is_run": False},
    "full-output": {"is_whole": True},
}


def split_front_matter(cell: Cell) -> tuple[dict[str, Any], Cell]:
    """Return the front matter at the start of a cell, and the rest of that cell."""
    found = FRONT_MATTER.match(cell.source)
    if not found or cell.kind == "code":
        return {}, cell
    # Jupyter shows a Markdown cell of this shape as words between two rules.
    may_be_prose = cell.kind == "markdown" and not cell.is_in_a_text_file
    keys = map(normalise_key, re.findall(r"(?m)^([\w-]+):", found[1]))
    if may_be_prose and not set(keys) & {"title", "format", *PARSERS}:
        return {}, cell
    lines_before = cell.source.count("\n", 0, found.start(1))
    return _parse_yaml_options(found[1], cell, lines_before), _drop_source_before(
        cell, found.end()
    )


def apply_cell_options(cell: Cell, tags: Iterable[str], front: dict[str, Any]) -> Cell:
    """Return the cell with its options set and its `#|` lines removed.

    The `#|` lines override the front matter's `execute`, and tags override both.
    """
    given: dict[str, Any] = {}
    if cell.kind == "code" and isinstance(front.get("execute"), dict):
        given |= _select_shared_options(front["execute"])
    origin, found = cell, _OPTION_LINES.match(cell.source)
    if cell.kind == "code" and found and _OPTION.search(found[0]):
        given |= _parse_yaml_options(re.sub(r"(?m)^# ?\| ?", "", found[0]), cell, 0)
        cell = _drop_source_before(cell, found.end())
    fields = _convert_to_option_fields(given, origin)
    streams = []
    for tag in *tags, *list_strings(given.get("tags")):
        tag = re.sub("^hide-", "remove-", tag.lower().replace("_", "-"))
        fields |= _TAGS.get(tag, {})
        streams += re.findall("^remove-(stdout|stderr)$", tag)
    fields |= {"hidden_streams": tuple(streams)}
    return replace(cell, options=replace(cell.options, **fields))


def _select_shared_options(execute: dict[str, Any]) -> dict[str, Any]:
    """Return those settings of the front matter that are options for every cell."""
    shared = {
        name: execute[name] for name in (*_SWITCHES, "include") if name in execute
    }
    if str(shared.get("output")).lower() not in ("true", "false", "asis"):
        shared.pop("output", None)  # to R Markdown, this names the formats
    return shared


def _convert_to_option_fields(given: dict[str, Any], cell: Cell) -> dict[str, Any]:
    """Translate Quarto's cell options into the fields of `Options`."""

    def read_switch(name: str) -> bool:
        """Return an option as a bool, or raise InputError if it is not one."""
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

    fields = {
        field: read_switch(name) for name, field in _SWITCHES.items() if name in given
    }
    if "include" in given and not read_switch("include"):
        fields |= _HIDDEN
    known = _OTHER_OPTIONS | _SWITCHES.keys()
    return fields | {
        "prints_markdown": given.get("output") == "asis",
        "label": make_label("".join(list_strings(given.get("label")))),
        "listing_label": make_label("".join(list_strings(given.get("lst-label")))),
        "listing_caption": " ".join(list_strings(given.get("lst-cap"))),
        "figure_captions": list_strings(given.get("fig-cap")),
        "subcaptions": _read_subcaptions(given.get("fig-subcap")),
        "table_captions": list_strings(given.get("tbl-cap")),
        "table_subcaptions": _read_subcaptions(given.get("tbl-subcap")),
        "alt": " ".join(list_strings(given.get("fig-alt"))),
        "ignored": tuple(key for key in given if key not in known),
        "across": read_column_count(str(given.get("layout-ncol", 1))),
    }


def read_column_count(text: str) -> int:
    """Return the number of columns that an option gives, or 1 if it gives none."""
    return int(text) if re.fullmatch("[1-9]", text) else 1


def make_label(name: str) -> str:
    """Replace the characters of a name that a label may not have with dashes."""
    return re.sub(r"[^\w-]", "-", name)


def _read_subcaptions(value: Any) -> tuple[str, ...]:
    """Return the captions of a figure's parts. `true` asks for their letters alone."""
    if str(value).lower() in ("true", "false"):
        return ("",) if str(value).lower() == "true" else ()
    return list_strings(value)


def _parse_yaml_options(text: str, cell: Cell, lines_before: int) -> dict[str, Any]:
    """Parse options written in YAML, or raise InputError at the faulty line.

    Every value stays a string, so a date or a leading zero is kept as it was typed.
    """
    line, problem = 0, "they are not lines like name: value"
    try:
        if isinstance(settings := yaml.load(text, yaml.BaseLoader), dict):
            return settings
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        problem = str(error.problem)
    except (yaml.YAMLError, RecursionError):
        pass
    raise InputError(
        f"{cell.describe_line(lines_before + line + 1)}: these options cannot be read: "
        f"{problem}. Write each as name: value, and put a value that has a colon or a "
        "backslash in single quotation marks."
    )


def _drop_source_before(cell: Cell, position: int) -> Cell:
    """Return the cell without the source text before `position`."""
    first_line = cell.first_line + cell.source.count("\n", 0, position)
    return replace(cell, source=cell.source[position:], first_line=first_line)
