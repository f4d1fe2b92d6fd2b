"""Whether a notebook's saved outputs are those of one run from the top."""

from itertools import pairwise

from report.assignment.notebooks.model import Cell, Notebook
from report.writing.checks.faults import Faults

_REMEDY = "Restart the kernel, run all cells and save; or build without --saved."


def check_saved(notebook: Notebook, faults: Faults) -> None:
    if notebook.is_quarto and notebook.steps():
        problem = "a .qmd holds no outputs, so only its code is printed."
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
            more = f" and {len(numbers) - 12} more" if numbers[12:] else ""
            cells_named = (
                f"cell{'s' * (len(found) > 1)} {', '.join(numbers[:12])}{more}"
            )
            verb = "" if found is failed else "were " if found[1:] else "was "
            faults.warn(str(notebook.path), f"{cells_named} {verb}{problem}. {_REMEDY}")
    return None


def _has_code(cell: Cell) -> bool:
    lines = map(str.strip, cell.source.split("\n"))
    return any(line and not line.startswith("#") for line in lines)
