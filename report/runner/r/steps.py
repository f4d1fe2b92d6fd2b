"""Write a notebook's code for knitr, and cut what knitr wrote into the steps' results.

knitr gets every chunk and all inline code in their order, but no other prose. So the
preview can change the prose without a new run.
"""

import base64
import json
import re
from collections.abc import Iterator
from pathlib import Path

from report.assignment.notebooks.model import Cell, Output
from report.keys import Answer

# Starts each line that is ours, in what knitr reads and in what it writes.
MARK = "MORTALITYREPORTMARK"
_ANNOUNCE = '`r base::getOption("mortality.report.step")({})`'
_AS_TEXT = 'base::getOption("mortality.report.text")({{{}\n}})'
_NOT_PROSE = re.compile(
    rf"(?ms)\n?^[\t >]*{MARK}(?P<record>\{{[^\n]*)\n?"
    r"|^(?P<indent>[\t >]*)(?P<rule>```+) *(?P<info>[^`\n]*)\n"
    r"(?P<text>.*?)^[\t >]*(?P=rule)[ \t]*$"
    r"|<!--html_preserve-->(?P<html>.*?)<!--/html_preserve-->"
)


def write_steps(steps: list[Cell]) -> str:
    """Write the steps as R Markdown, with a marked line before each piece of code."""
    lines = []
    for number, step in enumerate(steps):
        for piece in _list_pieces(step):
            lines += [MARK + _ANNOUNCE.format(f"{number}"), piece]
    return "\n".join([*lines, MARK, ""])


def _list_pieces(step: Cell) -> Iterator[str]:
    """Yield a step's chunk, or each piece of its inline code, as knitr reads it."""
    for start, end, code in step.expressions:
        is_quartos = step.source.startswith("`{r}", start)
        yield f"`r {_AS_TEXT.format(code)}`" if is_quartos else step.source[start:end]
    if step.kind == "code":
        # A script's cell is listed whole, as a notebook's is, and its output follows.
        error = str(step.options.may_fail).upper()
        header = step.chunk_header or f'{{r, echo=FALSE, comment="", error={error}}}'
        fence = "`" * max([3, *(len(x) + 1 for x in re.findall("`+", step.source))])
        yield "\n".join(filter(None, [fence + header, step.source, fence]))


def read_steps(steps: list[Cell], knitted: str, scratch: Path) -> list[Answer]:
    """Return each step's outputs or inline values, from the text that knitr wrote.

    After `knit_exit()` there is no more text, and the last step ends the document.
    """
    pieces = re.split(rf"(?m)\n?^{MARK}$\n?", knitted)[1:]
    is_complete = knitted.rstrip().endswith(f"\n{MARK}")
    given: list[Answer] = []
    for step in steps:
        count = len(step.expressions) or 1
        own, pieces = pieces[:count], pieces[count:]
        own += [""] * (count - len(own))
        if step.expressions:
            given.append(
                {"values": [_read_inline_value(each, scratch) for each in own]}
            )
        else:
            given.append({"outputs": list(_read_outputs(own[0], scratch))})
        given[-1]["ends_document"] = not (pieces or is_complete)
    return given


def _read_inline_value(text: str, scratch: Path) -> str | Answer:
    """Return an inline value as plain text if R has marked it so, or as Markdown.

    The value of `knit_child()` has outputs instead, as a chunk has.
    """
    if f"\n{MARK}{{" in text:
        return {"outputs": list(_read_outputs(text, scratch))}
    if text.startswith(f"{MARK}="):
        return text.removeprefix(f"{MARK}=")
    return {"markdown": text}


def _read_outputs(text: str, scratch: Path) -> Iterator[Output]:
    """Cut a chunk's text into its listings, printed text, pictures and Markdown."""
    position = 0
    for found in _NOT_PROSE.finditer(text):
        if markdown := text[position : found.start()]:
            yield {"output_type": "markdown", "text": markdown}
        position = found.end()
        if found["record"]:
            yield _read_record(json.loads(found["record"], strict=False), scratch)
        elif found["html"] is not None:
            yield {"output_type": "html", "text": found["html"]}
        else:
            yield _read_fenced_block(found)
    if markdown := text[position:]:
        yield {"output_type": "markdown", "text": markdown}


def _read_fenced_block(found: re.Match[str]) -> Output:
    """Return a fenced block as a listing, printed text, or raw HTML or LaTeX."""
    indent, info = found["indent"], found["info"].strip()
    text = re.sub(rf"(?m)^(?:{indent}|{indent.rstrip()}$)", "", found["text"])
    if info == "{=html}":
        return {"output_type": "html", "text": text}
    if info.startswith("{="):
        return {"output_type": "markdown", "text": found[0]}
    if language := re.match(r"(\w+)|\{\.(r|python|sql|bash)\b", info):
        name = language[1] or language[2]
        return {"output_type": "code", "text": text, "language": name, "indent": indent}
    return {"output_type": "stream", "name": "stdout", "text": text, "indent": indent}


def _read_record(record: dict[str, list[str | None]], scratch: Path) -> Output:
    """Return one of our lines as an output: a picture, or the options of a chunk."""
    options = {key: [x or "" for x in values] for key, values in record.items()}
    if "picture" not in options:
        kind = "child" if "child" in options else "chunk"
        return {"output_type": kind, "options": options}
    output: Output = {"output_type": "picture", "options": options}
    path = Path(options["picture"][0])
    # Any other file is the user's, and is read with the checks for a named picture.
    if path.is_relative_to(scratch) and path.is_file():
        output["content"] = base64.b64encode(path.read_bytes()).decode()
        del options["picture"]
    return output
