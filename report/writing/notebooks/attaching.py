"""Put the outputs and the inline values of a run into a notebook's cells."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from report.assignment.notebooks.model import Cell, Notebook
from report.assignment.notebooks.rmd import INLINE_STAND_IN
from report.files import express_from_folder
from report.keys import Answer
from report.runner.process import Solution
from report.writing.checks.sources import Source
from report.writing.markers import CODE_CELL
from report.writing.notebooks.chunks import expand_chunk
from report.writing.notebooks.quarto import insert_inline_values, write_inline_value


def fill_notebook(notebook: Notebook, solution: Solution) -> Notebook:
    """Return the notebook with this run's outputs and values, or the saved outputs."""
    steps = [] if notebook.is_saved else notebook.list_steps()
    gave = dict(zip(map(id, steps), solution.steps, strict=True))
    cells, front = [], notebook.front
    for cell in notebook.cells:
        step = gave.get(id(cell), {})
        if cell.kind == "front":
            front = _insert_into_settings(front, _list_front_values(cell, step))
        elif cell.expressions:
            cells += _fill_prose(cell, step.get("values", []))
        elif notebook.is_knitted and step:
            cells += expand_chunk(cell, step["outputs"])
        elif notebook.is_saved:
            cells.append(cell)
        else:
            cells.append(replace(cell, outputs=step.get("outputs", [])))
        if step.get("ends_document"):
            break
    return replace(notebook, cells=cells, front=front)


def _fill_prose(cell: Cell, values: list[Any]) -> list[Cell]:
    """Return prose with its inline values, and the cells of any child documents."""
    children = [x["outputs"] for x in values if isinstance(x, dict) and "outputs" in x]
    values = [
        {"markdown": CODE_CELL} if isinstance(x, dict) and "outputs" in x else x
        for x in values
    ]
    source = insert_inline_values(cell, values)
    cells, line = [], cell.first_line
    for number, text in enumerate(source.split(CODE_CELL, len(children))):
        cells.append(replace(cell, source=text, first_line=line))
        line += text.count("\n")
        if number < len(children):
            chunk = Cell("code", "", cell.origin, line)
            cells += expand_chunk(chunk, children[number])
    return cells


def list_sources(
    notebook: Notebook, solution: Solution, filled: Notebook
) -> list[Source]:
    """List the texts in which a fault's line is sought: cells and child documents."""
    sources: list[Source] = [cell for cell in notebook.cells if cell.kind == "front"]
    parents = set()
    for cell, step in zip(notebook.list_steps(), solution.steps, strict=False):
        for output in step.get("outputs", []):
            if output["output_type"] == "child":
                parents.add(cell.name)
                file = output["options"]["child"][0]
                if Path(file).is_file():
                    sources.append(express_from_folder(file, notebook.path.parent))
    return sources + [cell for cell in filled.cells if cell.name not in parents]


def _list_front_values(cell: Cell, step: Answer) -> list[str]:
    """List the Markdown for each piece of inline code in the front matter."""
    if "values" in step:
        return list(map(write_inline_value, step["values"]))
    return [f"`{code}`" for *_, code in cell.expressions]


def _insert_into_settings(setting: Any, values: list[str]) -> Any:
    """Return a part of the front matter with the values of its inline code."""
    if isinstance(setting, dict):
        return {key: _insert_into_settings(x, values) for key, x in setting.items()}
    if isinstance(setting, list):
        return [_insert_into_settings(each, values) for each in setting]
    for number, value in enumerate(values):
        setting = setting.replace(INLINE_STAND_IN.format(number), value)
    return setting
