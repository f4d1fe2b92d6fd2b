"""Settle a notebook, its settings and its reference values into one `Assignment`."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis import InputError
from report.assignment.model import Assignment, Layout, Program, Reference
from report.assignment.notebooks.ipynb import read_ipynb
from report.assignment.notebooks.model import Notebook, is_notebook
from report.assignment.notebooks.qmd import read_qmd
from report.assignment.places import Place
from report.assignment.reference_file import (
    REFERENCE,
    assignments_beside,
    read_references,
    table_name,
    tables_in,
    warn_of_misnamed,
)
from report.assignment.settings import Settings
from report.files import suggestion
from report.messages import say


def check_exists(path: Path) -> None:
    if not path.is_file():
        known = [str(each) for each in path.parent.glob("*.*") if is_notebook(each)]
        hint = suggestion(str(path), known) or " Check the path."
        raise InputError(f"The notebook {path} is not found.{hint}")


def load_notebook(
    path: Path, settings: Settings, kernel: str | None, saved: bool
) -> Assignment:
    name, folder = path.stem, path.parent
    read = read_qmd if path.suffix.lower() == ".qmd" else read_ipynb
    notebook = replace(read(path), asked_kernel=kernel or "", is_saved=saved)
    section = settings.section(name)
    for key in sorted(section.model_fields_set - {"title"}):
        problem = "a notebook's table takes title alone; remove this line"
        raise Place(settings.path, (name, key)).error(problem)
    written = settings.model_dump(exclude={"data"}, exclude_none=True)
    references, unchecked = _references(folder, name)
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
        layout=_layout(notebook, settings),
        references=references,
        zeros=[],
        searched=[],
        script_sources=[],
        settings=written | ({name: {"title": section.title}} if section.title else {}),
        notebook=notebook,
        unchecked=unchecked,
    )


def _layout(notebook: Notebook, settings: Settings) -> Layout:
    """`front` has what coursework.toml says. The notebook's own is Markdown."""
    front: dict[str, Any] = settings.front(notebook.path.stem)
    if not settings.section(notebook.path.stem).title:
        # A title for all reports is not meant to replace each notebook's own.
        front["default title"] = front.pop("title", notebook.path.stem)
    return Layout(
        front=front,
        abstract=None,
        introduction=None,
        attachments=[],
        overrides={},
        folders=[notebook.path.parent],
        number_sections=notebook.front.get("number-sections") == "true",
        paper=settings.paper,
        show_code=settings.show_code,
        show_appendix=settings.show_appendix,
        script="",
        has_contents=notebook.front.get("toc") == "true",
    )


def _references(folder: Path, name: str) -> tuple[dict[str, Reference], str]:
    """Those of its table in a file that others may share; or why there are none."""
    path = folder / REFERENCE
    if not os.path.lexists(path):
        warn_of_misnamed(folder)
        return {}, ""
    tables, own = tables_in(path, name), table_name(name)
    spare = [
        table for table in tables if table not in assignments_beside(path) | {name}
    ]
    chosen = next((t for t in tables if t == name or table_name(t) == own), None)
    if not chosen and spare and len(tables) == 1:  # as notebooks are often renamed
        chosen = spare[0]
        say(f"{path} has no table [{own}], so its one table, [{chosen}], is taken.")
    references = read_references(path, chosen or name, others=tables)
    if chosen or not spare:
        return references, ""
    return {}, (
        f"{path} has no table [{own}], so nothing is checked.{suggestion(name, spare)} "
        "Give the notebook and its table the same name."
    )
