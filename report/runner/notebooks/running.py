"""Run a notebook from the top, as a marker would: in a kernel, or with knitr."""

from collections.abc import Callable

from report.assignment.model import Assignment
from report.keys import Answer
from report.messages import warn
from report.runner.process import Leniency, make_results


def run_notebook(
    assignment: Assignment, send: Callable[..., None], leniency: Leniency | None
) -> Answer:
    """Run a notebook's code, and return the fields of a `Solution`."""
    notebook = assignment.notebook
    assert notebook
    # Imported late: Jupyter's libraries are slow to import, and knitr needs none.
    if notebook.is_knitted:
        from report.runner.r.knitting import knit_notebook

        steps, found = knit_notebook(notebook, send, leniency)
    else:
        from report.runner.notebooks.cells import run_in_kernel

        steps, found = run_in_kernel(notebook, send, assignment.timeout, leniency)
    plain = "numbers, text, lists, dictionaries, arrays or pandas tables"
    if notebook.language == "r":
        plain = "numbers, text, vectors, matrices, lists or data frames"
    for name, reason in found["unstored"].items() if found["is_chosen"] else ():
        warn(
            f"{notebook.path}: answers[{name!r}] is not among the results: {reason}. "
            f"Give {plain}."
        )
    return {
        "results": make_results(assignment, {}, found["answers"]),
        "steps": steps,
        "unstored": found["unstored"],
        "variables": found.get("variables", {}),
    }
