"""Read R Markdown as a notebook: its chunks, and the prose between them.

The file is only cut into pieces here. What a chunk's options mean is left to knitr.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path

from report.assignment.notebooks.front import flatten_front_matter
from report.assignment.notebooks.model import Cell, Notebook, Options
from report.assignment.notebooks.options import FRONT_MATTER, split_front_matter

# In the parsed front matter, this stands for its inline code with that number.
INLINE_STAND_IN = "InlineCode{}End"
CONTENTS = re.compile(r"(?m)^\\tableofcontents\b")
_CHUNK = re.compile(
    r"(?P<indent>[\t >]*)(?P<rule>```+)\s*(?P<header>\{\w+(?: *[ ,].*)?\})\s*"
)
_INCLUDE = re.compile(r'\{\{< *include +"?([^"]+?)"? *>\}\} *')
_FENCE = re.compile(r"[\t >]*(?P<rule>```+)\s*")
INLINE_CODE = re.compile(r"(?m)(?<!^``)(?<!`` )`(?:r[ #]|\{r\} )([^`]+)`")
_R_CODE = re.compile(r"(?mi)^[\t >]*```+\s*\{r[ ,}]|`\{r\} [^`]+`|^engine: *knitr")


def has_r_code(text: str) -> bool:
    """Return whether a .qmd text has R code, so that Quarto would give it to knitr."""
    return bool(_R_CODE.search(text))


def read_r_markdown(path: Path, text: str) -> Notebook:
    """Read a text in R Markdown into a `Notebook`."""
    found = FRONT_MATTER.match(text)
    typed = found[0] if found else ""
    head = Cell("front", typed, str(path), options=Options(shows_input=False))
    body = Cell("markdown", text[len(typed) :], str(path), typed.count("\n") + 1)
    # Inline code may have quotation marks and colons, which YAML would misread.
    numbers = count()
    masked = INLINE_CODE.sub(lambda _: INLINE_STAND_IN.format(next(numbers)), typed)
    front, _ = split_front_matter(replace(head, source=masked))
    front = flatten_front_matter(front)
    if CONTENTS.search(body.source):
        front["toc"] = "true"
    return Notebook(
        path=path,
        cells=list(map(_find_inline_code, [head, *_split_into_cells(body)])),
        front=front,
        language="r",
        kernel="",
        stored=None,
        has_pandoc_prose=True,
        is_knitted=True,
    )


def _find_inline_code(cell: Cell) -> Cell:
    """Return a cell of prose with the places of its inline code."""
    if cell.kind == "code":
        return cell
    found = INLINE_CODE.finditer(cell.source)
    return replace(cell, expressions=tuple((*each.span(), each[1]) for each in found))


def _split_into_cells(body: Cell) -> Iterator[Cell]:
    """Yield the prose and the chunks of a text, in order."""
    lines, start, number = body.source.split("\n"), 0, 0

    def make_prose(first: int, end: int) -> Cell:
        """Return the cell for the lines from index `first` up to `end`."""
        prose = "\n".join(lines[first:end])
        return Cell("markdown", prose, body.origin, body.first_line + first)

    while number < len(lines):
        if include := _INCLUDE.fullmatch(lines[number]):  # which is a child to knitr
            yield make_prose(start, number)
            header = f"{{r, child={json.dumps(include[1], ensure_ascii=False)}}}"
            start = number + 1
            yield Cell(
                "code", "", body.origin, body.first_line + start, chunk_header=header
            )
        if not (chunk := _CHUNK.fullmatch(lines[number])):
            number += 1
            continue
        end, indent = _find_chunk_end(lines, number, chunk["rule"]), chunk["indent"]
        yield make_prose(start, number)
        code = "\n".join(_remove_indent(x, indent) for x in lines[number + 1 : end])
        yield Cell(
            "code",
            code,
            body.origin,
            body.first_line + number + 1,
            chunk_header=chunk["header"],
            indent=indent,
        )
        is_closed = end < len(lines) and _FENCE.fullmatch(lines[end])
        start = number = end + 1 if is_closed else end
    yield make_prose(start, len(lines))


def _find_chunk_end(lines: list[str], start: int, rule: str) -> int:
    """Return the line that ends a chunk: its closing fence, or the next chunk."""
    for number in range(start + 1, len(lines)):
        fence = _FENCE.fullmatch(lines[number]) or _CHUNK.fullmatch(lines[number])
        if fence and len(fence["rule"]) >= len(rule):
            return number
    return len(lines)


def _remove_indent(line: str, indent: str) -> str:
    """Remove the indentation of a chunk's fence from one of its lines."""
    return line.removeprefix(indent if line.startswith(indent) else indent.rstrip())
