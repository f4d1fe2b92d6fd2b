"""Tell a cell's failure at its own line, with a way on."""

import re
from pathlib import Path

from analysis._door import quoted
from report.assignment.notebooks.model import Cell, Notebook, Output
from report.auditing import is_library
from report.runner.notebooks.kernels import OURS, Kernel, installed_kernels
from report.runner.own_code import installing
from report.runner.terminal import as_left

# The heads of a traceback's frames, as IPython 8 and later write them.
_FRAME = re.compile(
    r"^ *(?:Cell In ?\[(?P<count>\d+)\], line (?P<line>\d+)"
    r"|File <timed \w+>:(?P<timed>\d+)|File (?P<file>[^<\n]+\.py):(?P<number>\d+))",
    re.MULTILINE,
)
_MISSING = re.compile(
    r"(?:No module named|optional dependency) '(\w+)|`Import (\w+)` failed"
)


def told(
    error: Output, cell: Cell, ran: dict[int, Cell], notebook: Notebook, kernel: Kernel
) -> str:
    """`ran` has the cells so far, by the counts that the kernel gave them."""
    places = _places(as_left("\n".join(error["traceback"])), cell, ran)
    # Of a SyntaxError's words, the last name a file that the kernel made up.
    words = re.sub(r" \(\d+\.py, line \d+\)$", "", as_left(error["evalue"]).strip())
    problem = ": ".join(filter(None, [error["ename"], words[:2000]]))
    if error["ename"] == "StdinNotImplementedError":
        problem = "The cell waits for input, which nobody can type here."
    return "\n".join([*places[-6:], problem, *_remedies(error, notebook, kernel)])


def _places(traceback: str, cell: Cell, ran: dict[int, Cell]) -> list[str]:
    places: list[str] = []
    for frame in _FRAME.finditer(traceback):
        if frame["timed"]:
            places[-1:] = [
                _quoted(cell, int(frame["timed"]) + cell.source.startswith("%%"))
            ]
        elif frame["file"]:
            if not is_library(str(Path(frame["file"]).expanduser())):
                places.append(f"{frame['file']}, line {frame['number']}")
        elif home := ran.get(int(frame["count"])):
            places.append(_quoted(home, int(frame["line"])))
    if not any(place.startswith(cell.origin + ",") for place in places):
        arrow = re.search(r"^-+> +(\d+) ", traceback, re.MULTILINE)  # in older kernels
        places.insert(
            0, _quoted(cell, int(arrow[1])) if arrow and not places else _whole(cell)
        )
    return list(dict.fromkeys(places))


def _quoted(cell: Cell, line: int) -> str:
    lines = cell.source.split("\n")
    # IPython counts from the first line that is not blank.
    line += next(number for number, text in enumerate(lines) if text.strip())
    if line > len(lines):
        return _whole(cell)
    return f"{cell.place(line)}:\n    {lines[line - 1].strip()}"


def _whole(cell: Cell) -> str:
    return f"{cell.name}, which starts:\n    {cell.source.strip().splitlines()[0]}"


def _remedies(error: Output, notebook: Notebook, kernel: Kernel) -> list[str]:
    name = error["ename"]
    if name == "StdinNotImplementedError":
        return ["Write the value into the cell instead."]
    if (missing := _MISSING.search(error["evalue"])) and "'google" not in missing[0]:
        return _for_a_package(missing[1] or missing[2], kernel)
    remedies = []
    if name == "FileNotFoundError":
        folder = notebook.path.parent.absolute()
        remedies.append(f"The notebook runs in {folder}, and its paths start there.")
    if name == "NameError":
        remedies.append("The cells run from the top, so define it before this line.")
    option = "line `#| error: true`" if notebook.is_quarto else "tag raises-exception"
    remedies.append(f"If the error is meant, give the cell the {option}.")
    if any(cell.outputs for cell in notebook.cells):
        remedies.append("To print the outputs that the file holds, build with --saved.")
    return [" ".join(remedies)]


def _for_a_package(module: str, kernel: Kernel) -> list[str]:
    command = f"%pip install {module}, in a cell"
    if kernel.python:
        command = installing(module, kernel.python)
    others = [
        quoted(name)
        for name, other in installed_kernels().items()
        if other.is_python and other.name != kernel.name and name != OURS
    ]
    names = f", or one of the kernels {', '.join(others)}" if others else ""
    return [
        f"Either install it for this kernel: {command}",
        f"Or run the notebook where it is installed: give --kernel the path of that "
        f"Python{names}.",
    ]
