"""A document's text and what it needs, from templates or from a notebook."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from report.assignment.model import Assignment
from report.keys import Answer
from report.runner.process import Solution
from report.runner.saving import Images
from report.writing.checks.faults import Faults

if TYPE_CHECKING:
    from report.writing.figures.drawing import Drawing


@dataclass(frozen=True)
class Draft:
    text: str
    figures: "dict[str, Drawing | Images]"
    own_templates: list[Path]  # or the notebook
    listed_files: list[Path]  # the user's other files that went into it
    attachments: dict[str, str] = field(default_factory=dict)
    # The user's formulas that are yet to be tried, with what finds their places.
    formulas: dict[str, Callable[[], str]] = field(default_factory=dict)
    is_whole: bool = True  # unless a fault has left some of it out
    takes_bibliographies: bool = True


def prepare(assignment: Assignment) -> None:
    """What need not wait for the results."""
    if not assignment.notebook:
        from report.writing.templates.filling import compile_ahead

        compile_ahead(assignment)


def write_draft(
    assignment: Assignment,
    solution: Solution,
    comparison: Answer | None,
    faults: Faults,
) -> Draft:
    # Imported late: Jinja and Matplotlib would double a saved notebook's time.
    if assignment.notebook:
        from report.writing.notebooks.document import from_notebook

        return from_notebook(assignment, solution, comparison, faults)

    from report.writing.templates.filling import from_templates

    return from_templates(assignment, solution, comparison, faults)
