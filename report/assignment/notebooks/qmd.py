"""Read a .qmd file as a notebook: its code cells, and the prose between them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis import InputError
from report.assignment.notebooks.front import flatten_front_matter
from report.assignment.notebooks.model import Cell, Notebook
from report.assignment.notebooks.options import apply_cell_options, split_front_matter

_FENCE = re.compile(
    r"(?P<indent>[ \t]*)(?P<rule>`{3,}(?=[^`]*$)|~{3,})[ \t]*(?P<rest>.*)"
)
_LANGUAGE = re.compile(r"\{[ \t]*([a-zA-Z]\w*)[ ,]*(.*?)[ \t]*\}[ \t]*")
_NOT_PROSE_OR_INLINE = re.compile(
    r"(?ms)^[ \t]*(`{3,}|~{3,})[^`\n]*\n.*?^[ \t]*\1|<!--.*?-->"
    r"|(?<!`)`\{python\} +(?P<code>[^`\n]+)`"
)
_DIAGRAMS = ("mermaid", "dot", "ojs")  # which a browser or Quarto would draw


def read_qmd(path: Path, text: str) -> Notebook:
    """Read a .qmd file into a `Notebook`, whose code must be in one language."""
    front, body = split_front_matter(Cell("markdown", text, str(path)))
    front = flatten_front_matter(front)
    cells, languages = [], []
    for cell, language in _split_into_cells(body):
        if language:
            languages.append(language)
            if language != languages[0]:
                raise InputError(
                    f"{cell.describe_line(0)}: this cell is in {language} and the "
                    f"first cell is in {languages[0]}, but all cells must use the same "
                    "language. To show the code without running it, write "
                    f"```{language} without braces."
                )
        else:
            found = _NOT_PROSE_OR_INLINE.finditer(cell.source)
            inline = tuple((*m.span(), m["code"]) for m in found if m["code"])
            cell = replace(cell, expressions=inline)
        cells.append(apply_cell_options(cell, [], front))
    language = languages[0] if languages else "python"
    kernel = _get_kernel_name(front)
    return Notebook(path, cells, front, language, kernel, None, has_pandoc_prose=True)


def _get_kernel_name(front: dict[str, Any]) -> str:
    """Return the kernel that the front matter names, or "" if it names none."""
    named = front.get("jupyter")
    for key in "kernelspec", "name":
        named = named.get(key) if isinstance(named, dict) else named
    return named if isinstance(named, str) else ""


def _split_into_cells(body: Cell) -> Iterator[tuple[Cell, str]]:
    """Yield each cell of a .qmd text with its language, which is "" for prose."""
    lines, start, number = body.source.split("\n"), 0, 0

    def make_cell(kind: str, first: int, part: list[str]) -> Cell:
        """Return a cell of these lines, which start at index `first` of the body."""
        return Cell(kind, "\n".join(part), body.origin, body.first_line + first)

    while number < len(lines):
        if not (fence := _FENCE.fullmatch(lines[number])):
            number = _find_comment_end(lines, number) + 1
            continue
        closing = re.compile(rf"[ \t]*{fence['rule']}+[ \t]*").fullmatch
        end = next(
            (k for k in range(number + 1, len(lines)) if closing(lines[k])), None
        )
        if end is None:
            raise InputError(
                f"{body.describe_line(number + 1)}: this block is never closed. End it "
                f"with a line of {fence['rule']}."
            )
        head = _LANGUAGE.fullmatch(fence["rest"])
        if head and head[1] not in _DIAGRAMS:
            if "=" in head[2]:
                raise InputError(
                    f"{body.describe_line(number + 1)}: move the options {head[2]} "
                    "into the cell, as lines like `#| echo: false`."
                )
            code = [x.removeprefix(fence["indent"]) for x in lines[number + 1 : end]]
            yield make_cell("markdown", start, lines[start:number]), ""
            cell = make_cell("code", number + 1, code)
            yield replace(cell, indent=fence["indent"]), head[1].lower()
            start = end + 1
        number = end + 1
    yield make_cell("markdown", start, lines[start:]), ""


def _find_comment_end(lines: list[str], number: int) -> int:
    """Return the last line of an HTML comment that starts at line `number`.

    If no comment starts there, return `number`. A cell inside a comment is not run.
    """
    if not lines[number].lstrip().startswith("<!--"):
        return number
    return next((k for k in range(number, len(lines)) if "-->" in lines[k]), number)
