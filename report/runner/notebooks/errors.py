"""Describe a cell's error at the line that caused it, with advice on how to fix it."""

import re
from pathlib import Path

from analysis._door import quoted
from report.assignment.notebooks.charts import EXPORTERS
from report.assignment.notebooks.model import Cell, Notebook, Output
from report.auditing import is_library
from report.runner.notebooks.kernels import OURS, Kernel, find_installed_kernels
from report.runner.own_code import format_install_command
from report.runner.r.errors import list_r_advice
from report.runner.terminal import strip_terminal_effects

# The heads of a traceback's frames, as IPython 8 and later write them.
_FRAME = re.compile(
    r"^ *(?:Cell In ?\[(?P<count>\d+)\], line (?P<line>\d+)"
    r"|File <timed \w+>:(?P<timed>\d+)|File (?P<file>[^<\n]+\.py):(?P<number>\d+))",
    re.MULTILINE,
)
_MISSING = re.compile(
    r"(?:No module named|optional dependency) '(\w+)|`Import (\w+)` failed"
    r"|rendering requires (nbformat)"  # as Plotly says it
)


def format_cell_error(
    error: Output, cell: Cell, ran: dict[int, Cell], notebook: Notebook, kernel: Kernel
) -> str:
    """Return the message for a failed cell: its lines, the error and advice.

    `ran` has the cells that have run, by their execution counts.
    """
    places = _list_traceback_places(
        strip_terminal_effects("\n".join(error["traceback"])), cell, ran
    )
    advice = _advise_on_cell_error(error, notebook, kernel)
    return "\n".join([*places[-6:], summarise_error(error), *advice])


def summarise_error(error: Output) -> str:
    """Return the name and the message of a cell's error."""
    if error["ename"] == "StdinNotImplementedError":
        return "The cell waits for input, which nobody can type here."
    words = strip_terminal_effects(error.get("evalue", "")).strip()
    # A SyntaxError's message ends with a file name that the kernel made up.
    words = re.sub(r" \(\d+\.py, line \d+\)$", "", words)
    return ": ".join(filter(None, [error["ename"], words[:2000]]))


def _list_traceback_places(
    traceback: str, cell: Cell, ran: dict[int, Cell]
) -> list[str]:
    """List the user's cells and files that a traceback passes through."""
    places: list[str] = []
    for frame in _FRAME.finditer(traceback):
        if frame["timed"]:
            line = int(frame["timed"])
            if cell.source.startswith("%%"):  # the magic's own line is not counted
                line += 1
            if places:
                places.pop()
            places.append(_quote_cell_line(cell, line))
        elif frame["file"]:
            if not is_library(str(Path(frame["file"]).expanduser())):
                places.append(f"{frame['file']}, line {frame['number']}")
        elif home := ran.get(int(frame["count"])):
            places.append(_quote_cell_line(home, int(frame["line"])))
    if not any(place.startswith(cell.origin + ",") for place in places):
        arrow = re.search(r"^-+> +(\d+) ", traceback, re.MULTILINE)  # in older kernels
        places.insert(
            0,
            _quote_cell_line(cell, int(arrow[1]))
            if arrow and not places
            else _quote_cell_start(cell),
        )
    return list(dict.fromkeys(places))


def _quote_cell_line(cell: Cell, line: int) -> str:
    """Return the location and the text of one line of a cell."""
    lines = cell.source.split("\n")
    # IPython counts from the first line that is not blank.
    line += next(number for number, text in enumerate(lines) if text.strip())
    if line > len(lines):
        return _quote_cell_start(cell)
    return f"{cell.describe_line(line)}:\n    {lines[line - 1].strip()}"


def _quote_cell_start(cell: Cell) -> str:
    """Return the location and the first line of a cell."""
    return f"{cell.name}, which starts:\n    {cell.source.strip().splitlines()[0]}"


def _advise_on_cell_error(
    error: Output, notebook: Notebook, kernel: Kernel
) -> list[str]:
    """Return lines of advice on how to fix a cell's error."""
    name = error["ename"]
    if name == "StdinNotImplementedError":
        return ["Write the value into the cell instead."]
    if (missing := _MISSING.search(error["evalue"])) and "'google" not in missing[0]:
        return _advise_on_missing_package(
            missing[1] or missing[2] or missing[3], kernel
        )
    remedies = []
    if name == "FileNotFoundError":
        folder = notebook.path.parent.absolute()
        remedies.append(
            f"The notebook runs in {folder}, so relative paths start from that folder."
        )
    if name == "NameError":
        remedies.append(
            "The cells run from top to bottom, so define the name before this line."
        )
    if notebook.language == "r":
        remedies += list_r_advice(error["evalue"], notebook)
    is_text = notebook.is_a_text_file
    option = "line `#| error: true`" if is_text else "tag raises-exception"
    if not notebook.is_a_script:
        remedies.append(f"If the error is intended, give the cell the {option}.")
    if any(cell.outputs for cell in notebook.cells):
        remedies.append(
            "To print the outputs that are saved in the notebook, build with --saved."
        )
    return [" ".join(remedies)] if remedies else []


def advise_on_chart(library: str, error: Output, kernel: Kernel) -> str:
    """Return advice for a chart that the kernel failed to export as a picture."""
    problem = " ".join(str(error.get("evalue")).split())
    package = EXPORTERS[library]
    if not re.search("No module named|install.* kaleido|[Kk]aleido package", problem):
        return f"{library} could not export the chart: {problem[:300].rstrip('.')}"
    command = f"%pip install {package}, in a cell"
    if kernel.python:
        command = format_install_command(package, kernel.python)
    return f"To print the chart, install {package}: {command}"


def _advise_on_missing_package(module: str, kernel: Kernel) -> list[str]:
    """Return advice to install a missing package, or to use another kernel."""
    command = f"%pip install {module}, in a cell"
    if kernel.python:
        command = format_install_command(module, kernel.python)
    others = [
        quoted(name)
        for name, other in find_installed_kernels().items()
        if other.is_python and other.name != kernel.name and name != OURS
    ]
    names = f", or one of the kernels {', '.join(others)}" if others else ""
    return [
        f"Either install the package for this kernel: {command}",
        "Or run the notebook in a Python that has the package: give --kernel the path "
        f"of that Python{names}.",
    ]
