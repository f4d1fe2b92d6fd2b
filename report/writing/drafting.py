"""Write the draft of an assignment, from its templates or from its notebook."""

from report.assignment.model import Assignment
from report.keys import Answer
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
    # Imported late: Jinja and Matplotlib would double a saved notebook's time.
    if assignment.notebook:
        from report.writing.notebooks.document import draft_from_notebook

        return draft_from_notebook(assignment, solution, comparison, faults)

    from report.writing.templates.filling import draft_from_templates

    return draft_from_templates(assignment, solution, comparison, faults)
