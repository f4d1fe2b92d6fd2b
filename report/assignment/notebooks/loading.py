"""Combine a notebook, its settings and its reference values into one `Assignment`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis import InputError
from report.assignment.model import Assignment, Layout, Program, Reference
from report.assignment.notebooks.ipynb import read_ipynb
from report.assignment.notebooks.model import Notebook, is_notebook
from report.assignment.notebooks.qmd import read_qmd
from report.assignment.places import REFERENCE, find_reference_file
from report.files import suggest_similar

if TYPE_CHECKING:
    from report.assignment.settings import Settings


def check_notebook_exists(path: Path) -> None:
    """Raise InputError if the notebook does not exist, and suggest a similar name."""
    if not path.is_file():
        known = [str(each) for each in path.parent.glob("*.*") if is_notebook(each)]
        hint = suggest_similar(str(path), known) or " Check the path."
        raise InputError(f"The notebook {path} is not found.{hint}")


def load_notebook(
    path: Path,
    settings: "Settings | None",
    kernel: str | None,
    saved: bool,
    marker_values: dict[str, Reference] | None,
) -> Assignment:
    """Read a notebook and its reference values, and return them as an `Assignment`."""
    name, folder = path.stem, path.parent
    read = read_qmd if path.suffix.lower() == ".qmd" else read_ipynb
    notebook = replace(read(path), asked_kernel=kernel or "", is_saved=saved)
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
        layout=_make_notebook_layout(
            notebook, settings.make_front_matter(name) if settings else {}, written
        ),
        references=references,
        zeros=[],
        searched=[],
        scripts=[],
        settings=written,
        notebook=notebook,
        reference_file=file,
        unchecked=unchecked,
    )


def _select_notebook_settings(settings: "Settings", name: str) -> dict[str, Any]:
    """Return the settings that apply to a notebook, in coursework.toml's form."""
    section = settings.get_section(name)
    if others := section.model_fields_set - {"title"}:
        problem = "a notebook's table takes title alone; remove this line"
        raise settings.locate_key(name, min(others)).make_error(problem)
    written = settings.model_dump(exclude={"data"}, exclude_none=True)
    return written | ({name: {"title": section.title}} if section.title else {})


def _make_notebook_layout(
    notebook: Notebook, front: dict[str, Any], written: dict[str, Any]
) -> Layout:
    """Return the `Layout` of a notebook's document.

    `front` comes from coursework.toml. The notebook's own front matter is Markdown, and
    is kept separate.
    """
    name = notebook.path.stem
    if not isinstance(written.get(name), dict):
        # A title for all reports is not meant to replace each notebook's own.
        front["default title"] = front.pop("title", name)
    return Layout(
        front=front,
        abstract=None,
        introduction=None,
        attachments=[],
        overrides={},
        folders=[notebook.path.parent],
        number_sections=notebook.front.get("number-sections") == "true",
        paper=written.get("paper", "a4"),
        show_code=written.get("show_code", True),
        show_appendix=written.get("show_appendix", True),
        script="",
        has_contents=notebook.front.get("toc") == "true",
    )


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
