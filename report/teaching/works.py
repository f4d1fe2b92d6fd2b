"""Find the code in a hand-in, and load it so that it can run leniently."""

import ast
import re
import warnings
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from analysis import InputError
from report.assignment.data_options import PLACES
from report.assignment.lineage import find_lineage
from report.assignment.model import Assignment
from report.assignment.notebooks.loading import load_notebook
from report.assignment.notebooks.model import Cell, is_document, is_notebook
from report.assignment.places import OUTLINE, find_settings_file
from report.assignment.resolving import resolve_assignment
from report.assignment.settings import read_settings
from report.bundled import TYPESETTING
from report.files import list_files_under, read_text_quietly

_UNNAMED = "<hand-in>"
# Python would print its warnings about a student's code on the teacher's console.
warnings.filterwarnings("ignore", module=_UNNAMED)


def find_works(root: Path) -> list[Path]:
    """List the notebooks, scripts and assignment folders under a folder."""
    files = sorted(list_files_under(root))
    folders = [path.parent for path in files if path.name == OUTLINE]
    return folders + [
        path
        for path in files
        if is_notebook(path) and not _is_generated(path)
        if is_document(path) or not any(map(path.is_relative_to, folders))
    ]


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


def load_cells(
    path: Path, kernel: str | None, skipped: Collection[str], new_paths: dict[str, str]
) -> Assignment:
    """Load a student's notebook or script, without its prose and the skipped cells."""
    assignment = load_notebook(path, None, None, False, None)
    notebook = assignment.notebook
    assert notebook
    cells = [
        replace(cell, source=_replace_paths(cell.source, new_paths), expressions=())
        for cell in notebook.cells
        if cell.kind in ("front", "code")
    ]
    if notebook.is_a_script and not notebook.is_knitted and len(cells) == 1:
        cells = _split_script(cells[0])
    cells = [cell for cell in cells if cell.name not in skipped]
    asked = kernel if kernel and notebook.language.startswith("python") else ""
    return replace(
        assignment, notebook=replace(notebook, cells=cells, asked_kernel=asked)
    )


def _replace_paths(code: str, new_paths: dict[str, str]) -> str:
    """Replace each string in the code that is one of these paths."""
    for old, new in new_paths.items():
        for quote in "'", '"':
            code = code.replace(quote + old + quote, quote + new + quote)
    return code


def _split_script(script: Cell) -> list[Cell]:
    """Make a cell of each statement of a Python script that has no cells.

    One failing statement then does not cost the answers below it.
    """
    lines = script.source.split("\n")
    bounds = pairwise([*_find_statements(lines), len(lines)])
    return [
        replace(
            script,
            source="\n".join(lines[start:end]),
            first_line=script.first_line + start,
        )
        for start, end in bounds
    ]


def _find_statements(lines: list[str]) -> Iterator[int]:
    """Yield the first line of each statement, also of those with a syntax error.

    >>> list(_find_statements(["a = [", "1]", "f(a", "# note", "if a:", "  b = 2"]))
    [0, 2, 4]
    """
    unindented = [k for k, line in enumerate(lines) if re.match(r"[^\s#]", line)]
    start, end = 0, len(lines)
    while start < len(lines):
        try:
            statements = ast.parse("\n".join(lines[start:end]), _UNNAMED).body
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            # Try the lines above the statement that has the error.
            wrong = min(start + (getattr(error, "lineno", 1) or 1), end)
            end = max([start, *(k for k in unindented if k < wrong)])
            continue
        for statement in statements:
            first = getattr(statement, "decorator_list", None) or [statement]
            if not statement.col_offset:  # so it does not follow a semicolon
                yield start + first[0].lineno - 1
        if end < len(lines):
            yield end
        start, end = min([len(lines), *(k for k in unindented if k > end)]), len(lines)
