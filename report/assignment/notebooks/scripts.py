"""Read a Python or R script as a notebook, with the cells that its comments mark."""

import re
import subprocess
from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis import InputError
from report.assignment.notebooks.front import flatten_front_matter
from report.assignment.notebooks.model import Cell, Notebook
from report.assignment.notebooks.options import apply_cell_options, split_front_matter
from report.assignment.notebooks.percent import CELL_MARK, split_at_marks
from report.assignment.notebooks.rmd import read_r_markdown
from report.cleanup import scratch_folder
from report.files import read_text, write_text
from report.rscript import FLAGS, advise_on_missing_r_package, require_rscript

_SPIN_MARK = re.compile(r"(?m)^#+'")
# The same comments document a function, and are then no prose.
_ROXYGEN = re.compile(r"(?m)^#+' *@(?:param|returns?|export|examples)\b")
_SPIN = Path(__file__).with_name("spin.R")


def read_script(path: Path) -> Notebook:
    """Read a .py or .R file into a `Notebook`. Without cells, it is one listing."""
    text, is_r = read_text(path), path.suffix.lower() == ".r"
    front: dict[str, Any] = {}
    if CELL_MARK.search(text):
        cells = _renumber_cells(list(split_at_marks(path, text)), text)
        if cells:
            front, cells[0] = split_front_matter(cells[0])
        front = flatten_front_matter(front)
        cells = [apply_cell_options(cell, cell.options.tags, front) for cell in cells]
    elif is_r and _SPIN_MARK.search(text) and _is_prose(text):
        spun = read_r_markdown(path, _spin_with_knitr(path, text))
        return replace(spun, cells=_renumber_cells(spun.cells, text))
    else:
        cells = [Cell("code", text, str(path))]
    language = "r" if is_r else "python"
    return Notebook(path, cells, front, language, "", stored=None, is_knitted=is_r)


def _is_prose(script: str) -> bool:
    """Return whether a script's `#'` comments are text, and not roxygen's."""
    return bool(re.search(r"(?m)^#' *---", script)) or not _ROXYGEN.search(script)


def _spin_with_knitr(path: Path, text: str) -> str:
    """Convert a script with `#'` comments to R Markdown, without running its code."""
    program = require_rscript(path)
    with scratch_folder() as scratch:
        write_text(scratch / "script.R", text)
        done = subprocess.run(
            [program, *FLAGS, _SPIN],
            cwd=scratch,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            check=False,
        )
        if not done.returncode:
            return read_text(scratch / "script.Rmd")
    if "no knitr" in done.stderr:
        raise InputError(f"{path} needs knitr. {advise_on_missing_r_package('knitr')}")
    if found := re.search(r"<text>:(\d+):\d+: (.*)", done.stderr):
        raise InputError(f"{path}, line {found[1]}: {found[2]}. Correct the code.")
    raise InputError(f"{path}: knitr cannot read it: {done.stderr.strip()[-300:]}")


def _renumber_cells(cells: list[Cell], script: str) -> list[Cell]:
    """Give each cell the line of the script at which it starts.

    Neither Jupytext nor knitr tells that, so the cells' lines are sought in order.
    """
    typed = [line.rstrip() for line in script.split("\n")]
    position, renumbered = 0, []
    for cell in cells:
        first_line = None
        for offset, line in enumerate(cell.source.split("\n")):
            if not (line := line.strip()):
                continue
            later = (k for k in range(position, len(typed)) if typed[k].endswith(line))
            if (number := next(later, None)) is not None:
                first_line, position = first_line or number - offset + 1, number + 1
        renumbered.append(replace(cell, first_line=first_line or position + 1))
    return renumbered
