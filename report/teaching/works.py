"""Find the code in a hand-in, and load it so that it can run leniently."""

import ast
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from analysis import InputError
from report.assignment.data_options import PLACES
from report.assignment.lineage import find_lineage
from report.assignment.model import Assignment
from report.assignment.notebooks.files import find_files_named_in
from report.assignment.notebooks.loading import load_notebook
from report.assignment.notebooks.model import Cell, Notebook, is_document, is_notebook
from report.assignment.places import OUTLINE, find_settings_file
from report.assignment.resolving import resolve_assignment
from report.assignment.settings import read_settings
from report.bundled import TYPESETTING
from report.files import list_files_under, read_text_quietly


def find_works(root: Path) -> list[Path]:
    """List the notebooks, scripts and assignment folders under a folder.

    A file that other code imports or runs is a part of that work.
    """
    files = sorted(list_files_under(root))
    folders = [path.parent for path in files if path.name == OUTLINE]
    notebooks = [
        path
        for path in files
        if is_notebook(path) and not _is_generated(path)
        if is_document(path) or not any(map(path.is_relative_to, folders))
    ]
    helpers = {
        helper
        for path in notebooks
        for helper in find_files_named_in(read_code(path), path.parent)
        if helper != path.resolve() and helper.suffix != ".ipynb"
    }
    return folders + [path for path in notebooks if path.resolve() not in helpers]


def _is_generated(path: Path) -> bool:
    """Return whether `build` wrote this .qmd, or this R twin of a Python script."""
    is_twin = path.suffix == ".R" and path.with_suffix(".py").is_file()
    return (path.parent / TYPESETTING).is_dir() and (path.suffix == ".qmd" or is_twin)


def read_code(work: Path) -> str:
    """Return the code of a notebook, script or folder, or "" if it is unreadable."""
    with suppress(InputError):
        if work.is_dir():
            return "\n".join(map(read_text_quietly, sorted(work.glob("*.py"))))
        if notebook := load_notebook(work, None, None, False, None).notebook:
            return notebook.join_code()
    return ""


def load_folder(folder: Path, seed: int, teacher: Assignment) -> Assignment:
    """Load a student's assignment folder, with a seed and the teacher's table."""
    lineage = find_lineage(str(folder))
    file = find_settings_file(folder)
    settings = read_settings(file, [lineage.name]) if file else None
    data = {
        key: value.absolute() if key in PLACES else value
        for key, value in teacher.program.data.items()
    }
    # A template that is missing costs no points.
    for part, origin in lineage.origins.items():
        if not origin:
            (folder / f"{part}.qmd.j2").touch()
    return resolve_assignment(lineage, settings, seed, None, data, None)


def load_cells(path: Path, kernel: str | None, skipped: Collection[str]) -> Assignment:
    """Load a student's notebook or script, without its prose and the skipped cells."""
    assignment = load_notebook(path, None, None, False, None)
    notebook = assignment.notebook
    assert notebook
    cells = [
        replace(cell, expressions=())
        for cell in _split_script(notebook)
        if cell.kind == "front" or (cell.kind == "code" and cell.name not in skipped)
    ]
    asked = kernel if kernel and notebook.language.startswith("python") else ""
    return replace(
        assignment, notebook=replace(notebook, cells=cells, asked_kernel=asked)
    )


def _split_script(notebook: Notebook) -> list[Cell]:
    """Make a cell of each statement of a Python script that has no cells.

    One failing statement then does not cost the answers below it.
    """
    if not notebook.is_a_script or notebook.is_knitted or len(notebook.cells) != 1:
        return notebook.cells
    (whole,) = notebook.cells
    try:
        statements = ast.parse(whole.source).body
    except (SyntaxError, ValueError, RecursionError):
        return notebook.cells
    lines, cells, start = whole.source.split("\n"), [], 0
    for statement, following in zip(statements, [*statements[1:], None], strict=False):
        end = statement.end_lineno or len(lines)
        if following and following.lineno == end:  # after a semicolon
            continue
        while not lines[start].strip() or lines[start].lstrip().startswith("#"):
            start += 1
        source = "\n".join(lines[start:end])
        cells.append(replace(whole, source=source, first_line=whole.first_line + start))
        start = end
    return cells
