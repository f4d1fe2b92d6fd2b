"""Take the document settings from front matter, and list its keys without effect."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from report.assignment.authors import list_unread_author_keys
from report.assignment.document import Given
from report.assignment.document_keys import PARSERS, normalise_key
from report.assignment.notebooks.front import get_table, is_on, list_strings
from report.assignment.notebooks.model import Notebook
from report.assignment.notebooks.options import FRONT_MATTER
from report.assignment.places import Place
from report.files import is_inside, read_text_quietly

# The keys that other modules read: for any notebook, and for one that knitr runs.
_READ = set(
    "title subtitle author authors course date abstract bibliography format output "
    "jupyter execute header-includes includes include-in-header".split()
)
_CELL_OPTIONS = {"eval", "echo", "warning", "error", "include", "output"}
_READ_FOR_R = set("params knitr engine fig-width fig-height fig-caption".split())
_FOR_EDITORS = {"editor", "editor_options", "jupytext", "kernelspec"}
_ALWAYS_ON = {"embed-resources", "self-contained", "link-citations"}
_HINTS = {"classoption": " (use the settings fontsize and papersize)"}


@dataclass(frozen=True)
class _FrontPlace(Place):
    """The location of a key in a notebook's front matter."""

    def __str__(self) -> str:
        """Return the file, with the key's line or, in an .ipynb, its cell."""
        if self.path.suffix.lower() == ".ipynb":
            return f"{self.path}, cell 1"
        key = re.compile(rf"\W*{re.escape(self.dotted_key)}:")
        lines = enumerate(read_text_quietly(self.path).split("\n"), 1)
        number = next((k for k, line in lines if key.match(line)), 1)
        return f"{self.path}, line {number}"


def list_front_settings(notebook: Notebook) -> list[Given]:
    """List the document settings that a notebook's front matter gives."""
    return [
        Given(normalise_key(key), value, _FrontPlace(notebook.path, (key,)))
        for key, value in notebook.front.items()
        if normalise_key(key) in PARSERS
    ]


def list_ignored_keys(notebook: Notebook) -> Iterator[str]:
    """Yield each key of the front matter or of a cell's options that nothing reads."""
    front = notebook.front
    for key, value in (front | get_table(front, "execute")).items():
        if not _has_effect(notebook, key, value):
            yield _spell_as_typed(notebook, key) + _HINTS.get(key, "")
    for name in list_strings(front.get("bibliography")):
        path = notebook.path.parent / name
        if not (path.is_file() and is_inside(path, notebook.path.parent)):
            yield f"bibliography (save {path.name} beside {notebook.path.name})"
        elif path.suffix != ".bib":
            yield f"bibliography (save {name} as a .bib file)"
    for key in get_table(front, "includes").keys() - {"in_header"}:
        if key not in ("before_body", "after_body"):  # which have their own warning
            yield f"{key} under includes"
    yield from (f"{key} of an author" for key in list_unread_author_keys(front))
    for cell in notebook.cells[1:]:
        late = FRONT_MATTER.match(cell.source)
        if late and re.search("(?m)^(title|author|format|lang):", late[1]):
            yield f"the front matter in {cell.name} (move it to the top)"
    for cell in notebook.cells:
        yield from (f"the cell option {key}" for key in cell.options.ignored)


def _spell_as_typed(notebook: Notebook, key: str) -> str:
    """Return a key with underscores if the file has it so, as R Markdown does."""
    has_underscores = f"{normalise_key(key)}:" in read_text_quietly(notebook.path)
    return normalise_key(key) if has_underscores else key


def _has_effect(notebook: Notebook, key: str, value: object) -> bool:
    """Return whether a key is read, or only asks for what is done anyway."""
    if normalise_key(key) in PARSERS:  # which may not stand under `execute`
        return key in notebook.front
    if key in _ALWAYS_ON:
        return is_on({key: value}, key)
    if key == "enabled":
        return notebook.has_pandoc_prose
    if not notebook.is_knitted:
        return key in _READ | _FOR_EDITORS | _CELL_OPTIONS
    if key in _CELL_OPTIONS - {"output"} or key == "message":
        return notebook.path.suffix.lower() == ".qmd"
    if key == "df-print":
        return value in ("kable", "default")
    return key in _READ | _FOR_EDITORS | _READ_FOR_R
