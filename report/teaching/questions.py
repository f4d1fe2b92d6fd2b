"""Typeset an assignment's questions, without its solutions."""

import re
from dataclasses import replace
from pathlib import Path

from analysis import InputError
from report.assignment.authors import Author
from report.assignment.model import Assignment
from report.assignment.notebooks.model import Notebook
from report.build import typeset
from report.cleanup import scratch_folder
from report.files import put_file
from report.messages import Failure
from report.runner.process import Solution
from report.teaching.roster import Student
from report.writing.markdown.solutions import (
    check_no_solution_is_left,
    remove_solutions,
)


def keep_only_questions(assignment: Assignment) -> Assignment:
    """Return the assignment as a handout, without listings or built-in text."""
    for part in assignment.parts:
        if any(text.is_built_in for text in part.texts[-1:]):
            start = (
                ""
                if assignment.folder
                else f"Start a folder with `new FOLDER --extends {assignment.name}`. "
            )
            raise InputError(
                f"{part.name} has a built-in text, which is the worked answer. {start}"
                f"Write the question in the folder's {part.name}.qmd.j2, and put "
                "{{ inherited() }} in a `::: solution` block below it."
            )
    layout = assignment.layout
    abstract, introduction = (
        None if text and text.is_built_in else text
        for text in (layout.abstract, layout.introduction)
    )
    document = replace(
        layout.document,
        show_code=False,
        anonymous=False,
        max_pages=None,
    )
    layout = replace(
        layout,
        abstract=abstract,
        introduction=introduction,
        document=document,
        is_handout=True,
    )
    parts = [
        replace(part, texts=[text for text in part.texts if not text.is_built_in])
        for part in assignment.parts
    ]
    notebook = assignment.notebook and _hide_solution_cells(assignment.notebook)
    return replace(assignment, parts=parts, layout=layout, notebook=notebook)


def _hide_solution_cells(notebook: Notebook) -> Notebook:
    """Hide the cells that are tagged as solutions, and refuse other forms of them."""
    cells = []
    stored = notebook.stored["cells"] if notebook.stored else [{}] * len(notebook.cells)
    for cell, given in zip(notebook.cells, stored, strict=True):
        metadata = given.get("metadata", {})
        tags = " ".join(map(str, [*cell.options.tags, *metadata.get("tags", ())]))
        is_tagged = re.search(r"(?i)solution|\banswers?\b", tags)
        if is_tagged or metadata.get("nbgrader", {}).get("solution"):
            cell = replace(cell, options=replace(cell.options, shows_input=False))
        cells.append(cell)
    shown, source = [c for c in cells if c.options.shows_input], str(notebook.path)
    prose = "\n\n".join(cell.source for cell in shown if cell.kind == "markdown")
    raw = [cell.source for cell in shown if cell.kind == "raw"]
    check_no_solution_is_left(
        "\n".join([remove_solutions(prose, source), *raw]), source
    )
    return replace(notebook, cells=cells)


def write_questions(
    assignment: Assignment, solution: Solution, student: Student, pdf: Path, engine: str
) -> str:
    """Typeset one student's questions, and return their text without the name."""
    layout = replace(assignment.layout, authors=[Author(student.name, student.id)])
    if not student.name:
        layout = replace(layout, authors=[Author(student.id)])
    # A notebook's outputs are its results.
    solution = replace(
        solution, steps=[step | {"outputs": []} for step in solution.steps]
    )
    with scratch_folder() as scratch:
        source = scratch / "project" / f"{assignment.name}.qmd"
        try:
            built = typeset(
                replace(assignment, layout=layout),
                solution,
                None,
                source,
                ["pdf"],
                engine,
            )
        except InputError as error:
            if "unknown reference" not in str(error):
                raise
            raise InputError(
                f"{error}\nA handout has no solution blocks and no built-in text, so a "
                "question cannot refer to a label in them."
            ) from error
        if built.losses:
            raise Failure(
                "\n".join(
                    [
                        f"Some of the handout for {student} cannot be seen:",
                        *built.losses,
                    ]
                )
            )
        put_file(source.with_suffix(".pdf"), pdf)
        return re.sub(r"(?m)^author: .*", "", source.read_text("utf-8"))
