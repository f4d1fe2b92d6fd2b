"""Combine a notebook, its settings and its reference values into one `Assignment`."""

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis import InputError
from analysis._door import quoted
from report.assignment.authors import read_front_authors
from report.assignment.document import DocumentSettings, resolve_document_settings
from report.assignment.model import Assignment, Layout, Program, Reference
from report.assignment.notebooks.front import is_on, list_strings
from report.assignment.notebooks.front_settings import (
    list_front_settings,
    list_ignored_keys,
)
from report.assignment.notebooks.ipynb import read_ipynb
from report.assignment.notebooks.model import Notebook, is_document, is_notebook
from report.assignment.notebooks.qmd import read_qmd
from report.assignment.notebooks.rmd import has_r_code, read_r_markdown
from report.assignment.notebooks.scripts import read_script
from report.assignment.places import OUTLINE, REFERENCE, SETTINGS, find_reference_file
from report.files import is_inside, read_text, suggest_similar
from report.messages import warn

if TYPE_CHECKING:
    from report.assignment.settings import Settings

_NOT_FOR_NOTEBOOKS = {"questions", "code", "data"}


def check_notebook_exists(path: Path) -> None:
    """Raise InputError if a notebook does not exist, or is an assignment's script."""
    if not path.is_file():
        known = [str(each) for each in path.parent.glob("*.*") if is_notebook(each)]
        hint = suggest_similar(str(path), known) or " Check the path."
        raise InputError(f"The notebook {path} is not found.{hint}")
    if not is_document(path) and (path.parent / OUTLINE).is_file():
        raise InputError(
            f"{path} is not a notebook, but an assignment's code. Name its folder: "
            f"{quoted(path.parent.absolute())}"
        )


def load_notebook(
    path: Path,
    settings: "Settings | None",
    kernel: str | None,
    saved: bool,
    marker_values: dict[str, Reference] | None,
) -> Assignment:
    """Read a notebook and its reference values, and return them as an `Assignment`."""
    name, folder = path.stem, path.parent
    notebook = _read_notebook(path, kernel or "")
    notebook = replace(notebook, asked_kernel=kernel or "", is_saved=saved)
    if notebook.has_pandoc_prose and not is_on(
        notebook.front["execute"], "enabled", True
    ):
        notebook = _skip_all_code(notebook)
    written = _select_notebook_settings(settings, name) if settings else {}
    file = None if marker_values else find_reference_file(folder)
    references, unchecked = marker_values or {}, ""
    if file and file.name == REFERENCE:
        references, unchecked = _read_notebook_references(file, name)
    if saved and references:
        unchecked = (
            f"With --saved nothing is run, so the values in {folder / REFERENCE} are "
            "not checked. Leave out --saved to check them."
        )
    return Assignment(
        name=name,
        folder=folder,
        parts=[],
        program=Program(name, folder, None, [], None, 0, {}, {}, None, False),
        layout=_make_notebook_layout(notebook, settings),
        references=references,
        zeros=[],
        searched=[],
        scripts=[],
        settings=written,
        notebook=notebook,
        reference_file=file,
        unchecked=unchecked,
    )


def _read_notebook(path: Path, asked_kernel: str) -> Notebook:
    """Read a file with the reader for its suffix and its language."""
    suffix = path.suffix.lower()
    if suffix == ".ipynb":
        return read_ipynb(path)
    if not is_document(path):
        notebook = read_script(path)
    else:
        text = read_text(path)
        has_kernel = asked_kernel or re.search("(?m)^jupyter:", text)
        if suffix == ".qmd" and (has_kernel or not has_r_code(text)):
            return read_qmd(path, text)
        notebook = read_r_markdown(path, text)
    if asked_kernel and notebook.is_knitted:
        raise InputError(
            f"{path} is run by knitr, and not by a kernel. Remove --kernel."
        )
    return notebook


def _skip_all_code(notebook: Notebook) -> Notebook:
    """Return the notebook with none of its code to run, and warn of that."""
    warn(
        f"{notebook.path} has `enabled: false` under `execute`, so its code is not "
        "run. Remove that line to get the outputs."
    )
    cells = []
    for cell in notebook.cells:
        options = replace(cell.options, is_run=False)
        if cell.chunk_header:  # whose own options only knitr could read
            shows_input = is_on(notebook.front["execute"], "echo", True)
            options = replace(options, shows_input=shows_input)
        cells.append(replace(cell, options=options))
    return replace(notebook, cells=cells)


def _select_notebook_settings(settings: "Settings", name: str) -> dict[str, Any]:
    """Return the settings that apply to a notebook, in coursework.toml's form."""
    if others := settings.get_section(name).model_fields_set & _NOT_FOR_NOTEBOOKS:
        problem = "this has no effect on a notebook. Remove it"
        raise settings.locate_key(name, min(others)).make_error(problem)
    settings.resolve_declared_values(name, {})  # which refuses unknown keys
    return settings.dump_for_assignment(name)


def _make_notebook_layout(notebook: Notebook, settings: "Settings | None") -> Layout:
    """Return the `Layout` of a notebook's document.

    Its `front` and `authors` come from coursework.toml. The notebook's own title and
    authors are Markdown and may have inline code, so the writer reads those.
    """
    name, own = notebook.path.stem, notebook.front
    front = settings.make_front_matter(name) if settings else {}
    if not (settings and settings.get_section(name).title):
        # A title for all reports is not meant to replace each notebook's own.
        front["default title"] = front.pop("title", name)
    authors = settings.list_authors() if settings else []
    overridden = [key for key in front if own.get(key, front[key]) != front[key]]
    names = {each.name for each in authors}
    # An anonymous hand-in needs the front matter's name, to search the zip for it.
    if any(names) and not all(each.name in names for each in read_front_authors(own)):
        overridden.append("author")
    ignored = [
        *list_ignored_keys(notebook),
        *(f"{key} ({SETTINGS} overrides it)" for key in overridden),
    ]
    general = front.get("default title", name)
    if general != name and own.get("title", general) != general:
        ignored.append(f"title in {SETTINGS} (the front matter has a title)")
    return Layout(
        front=front,
        authors=authors,
        abstract=None,
        introduction=None,
        attachments=[],
        overrides={},
        folders=_list_own_folders(notebook),
        document=resolve_document_settings(
            DocumentSettings(ignored=ignored),
            in_front=list_front_settings(notebook),
            in_file=settings.list_document_settings(name) if settings else [],
        ),
        script="",
        numbers_captions=notebook.is_knitted and is_on(own, "fig-caption", True),
    )


def _list_own_folders(notebook: Notebook) -> list[Path]:
    """List a notebook's folder, and those inside it that its `bibliography` names."""
    folder = notebook.path.parent
    files = (folder / x for x in list_strings(notebook.front.get("bibliography")))
    inside = (path.parent for path in files if is_inside(path, folder))
    return list(dict.fromkeys([folder, *inside]))


def _read_notebook_references(
    path: Path, name: str
) -> tuple[dict[str, Reference], str]:
    """Return a notebook's reference values, and a message if it has no table."""
    # Slow to import.
    from report.assignment.reference_file import (
        list_assignments_beside,
        read_shared_references,
    )

    return read_shared_references(path, name, list_assignments_beside(path))
