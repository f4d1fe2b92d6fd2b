"""Write the draft of an assignment, from its templates or from its notebook."""

from dataclasses import replace

from report.assignment.model import Assignment
from report.keys import Answer
from report.privacy import hide_home_folders, hide_home_folders_in
from report.runner.process import Solution
from report.writing.checks.faults import Faults
from report.writing.draft import Draft


def prepare_writing(assignment: Assignment) -> None:
    """Import the writer and compile any templates, before the results are ready."""
    if assignment.notebook:
        import report.writing.notebooks.document  # noqa: F401
    else:
        from report.writing.templates.filling import compile_ahead

        compile_ahead(assignment)


def write_draft(
    assignment: Assignment,
    solution: Solution,
    comparison: Answer | None,
    faults: Faults,
) -> Draft:
    """Write the document's text from the results, and record any faults."""
    if assignment.is_anonymous:
        assignment, solution = _hide_home_folders(assignment, solution)
    # Imported late: Jinja and Matplotlib would double a saved notebook's time.
    if assignment.notebook:
        from report.writing.notebooks.document import draft_from_notebook

        return draft_from_notebook(assignment, solution, comparison, faults)

    from report.writing.templates.filling import draft_from_templates

    return draft_from_templates(assignment, solution, comparison, faults)


def _hide_home_folders(
    assignment: Assignment, solution: Solution
) -> tuple[Assignment, Solution]:
    """Return copies in which cells, outputs and results have ~ for a home folder."""
    if notebook := assignment.notebook:
        cells = [
            replace(
                cell,
                # Inline code is known by its position, and is not printed.
                source=cell.source
                if cell.expressions
                else hide_home_folders(cell.source),
                outputs=hide_home_folders_in(cell.outputs),
            )
            for cell in notebook.cells
        ]
        assignment = replace(assignment, notebook=replace(notebook, cells=cells))
    return assignment, replace(
        solution,
        results=hide_home_folders_in(solution.results),
        steps=hide_home_folders_in(solution.steps),
        printed=hide_home_folders_in(solution.printed),
    )
