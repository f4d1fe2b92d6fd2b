"""Check that a notebook's saved outputs are those of one run from the top."""

from itertools import pairwise

from report.assignment.notebooks.model import Cell, Notebook
from report.messages import abbreviate_list
from report.writing.checks.faults import Faults

_REMEDY = "Restart the kernel, run all cells and save; or build without --saved."


def warn_of_stale_outputs(notebook: Notebook, faults: Faults) -> None:
    """Warn of saved cells that were not run, were run out of order, or failed."""
    if notebook.is_a_text_file and notebook.list_steps():
        problem = (
            f"a {notebook.path.suffix} holds no outputs, so only its code is printed."
        )
        return faults.warn(str(notebook.path), f"{problem} Build without --saved.")
    cells = [cell for cell in notebook.cells if cell.is_to_run and _has_code(cell)]
    counted = [cell for cell in cells if cell.count is not None]
    unrun = [cell for cell in cells if cell.count is None and not cell.outputs]
    early = [b for a, b in pairwise(counted) if (b.count or 0) <= (a.count or 0)]
    failed = [
        cell
        for cell in cells
        if any(output["output_type"] == "error" for output in cell.outputs)
        if not cell.options.may_fail
    ]
    for found, problem in (
        (unrun, "not run"),
        (early, "run out of order, before a cell above"),
        (failed, "failed"),
    ):
        if found:
            numbers = [cell.origin.rpartition(" ")[2] for cell in found]
            noun, verb = ("cells", "were ") if len(found) > 1 else ("cell", "was ")
            verb = "" if found is failed else verb
            cells_named = f"{noun} {abbreviate_list(numbers, most=12)}"
            faults.warn(str(notebook.path), f"{cells_named} {verb}{problem}. {_REMEDY}")
    return None


def _has_code(cell: Cell) -> bool:
    """Return whether a cell contains more than comments and blank lines."""
    lines = map(str.strip, cell.source.split("\n"))
    return any(line and not line.startswith("#") for line in lines)
