"""Describe an error in R at the chunk and the line that caused it, with advice."""

import re
from pathlib import Path

from report.assignment.notebooks.model import Cell, Notebook
from report.assignment.notebooks.rmd import read_r_markdown
from report.files import express_from_folder, read_text_quietly
from report.rscript import advise_on_missing_r_package
from report.runner.terminal import strip_terminal_effects

Failure = dict[str, str]  # as knit.R records it

_MISSING_PACKAGE = re.compile(r"there is no package called\W+([\w.]*\w)")
_SYNTAX = re.compile(r"<(?:text|input)>:(\d+):\d+: (.*)")
_ADVICE = {
    r"CRAN without setting a mirror|unable to install packages": "Remove "
    "install.packages() from the file, and run it once in R.",
    r"cannot change working directory": "Remove setwd(). The file runs in its own "
    "folder, {folder}.",
    r"cannot open (?:the )?(?:connection|file)|does not exist|Cannot find the file": (
        "The file runs in {folder}, so relative paths start from that folder."
    ),
    r"data ?viewer|dataentry|file choice cancelled": "Remove this call, because it "
    "needs a window.",
    r"could not find function": (
        "The code runs in a new R session, so load the function's package with "
        "library() before this line."
    ),
    r"object .* not found": (
        "The code runs from the top in a new R session, so define the object before "
        "this line."
    ),
}


def format_r_error(failure: Failure, step: Cell | None, notebook: Notebook) -> str:
    """Return the message for a failed step: its place, R's error and advice.

    `step` is None if knitr stopped before it ran any code.
    """
    problem = strip_terminal_effects(failure["error"]).strip()[:2000]
    missing = _MISSING_PACKAGE.search(problem)
    package = missing[1] if missing else failure.get("package")
    if not step:
        return _format_setup_error(failure, problem, package, notebook)
    cells = [step]
    if child := failure.get("child"):
        path = express_from_folder(child, notebook.path.parent)
        cells = read_r_markdown(path, read_text_quietly(Path(child))).cells
    # After the step itself, because a chunk may run the code of another one.
    place = _find_failed_line(failure, problem, [*cells, *notebook.cells])
    if syntax := _SYNTAX.match(problem):
        problem = syntax[2]
    if problem == "cannot open the connection" and "path" in failure:
        problem = f"cannot open the file {failure['path']}"
    call = failure.get("call", "")
    is_users = call and not re.match(r"eval\(|parse\(|with\w+\(|doTryCatch", call)
    lines = [
        place or f"{step.name}{_name_chunk(step)}:",
        f"Error in {call}: {problem}" if is_users else f"Error in R: {problem}",
    ]
    if package:
        return "\n".join([*lines, advise_on_missing_r_package(package)])
    remedies = list_r_advice(f"{call} {problem}", notebook)
    # knitr stops at a hidden chunk's error, and at one in its options, in any case.
    is_hidden = re.search(
        r"include *= *F|#\| include: false", step.chunk_header + step.source
    )
    if step.chunk_header and "code" in failure and not (syntax or child or is_hidden):
        remedies.append(
            "If the error is intended, give the chunk the option error=TRUE."
        )
    return "\n".join([*lines, *remedies])


def list_r_advice(problem: str, notebook: Notebook) -> list[str]:
    """List the advice for one of R's common errors, which may be none."""
    if missing := _MISSING_PACKAGE.search(problem):
        return [advise_on_missing_r_package(missing[1])]
    return [
        advice.format(folder=notebook.path.parent.absolute())
        for pattern, advice in _ADVICE.items()
        if re.search(pattern, problem)
    ]


def _format_setup_error(
    failure: Failure, problem: str, package: str | None, notebook: Notebook
) -> str:
    """Return the message for an error from before the first chunk."""
    if package:
        advice = advise_on_missing_r_package(package)
        return f"{notebook.path} needs the R package {package}. {advice}"
    header = failure.get("header", "").strip("` ")
    chunks = [cell for cell in notebook.cells if header and cell.chunk_header == header]
    first_line = problem.partition("\n")[0]
    if chunks and (label := re.match(r"Duplicate chunk label '(.*)'", first_line)):
        return (
            f"{chunks[-1].name}: another chunk has the label {label[1]} too. Rename "
            "one of them."
        )
    if chunks:
        return (
            f"{chunks[0].name}: knitr cannot read the options of the chunk {header}: "
            f"{first_line.rpartition(': ')[2]}. Write them as in "
            '{r fit, echo=FALSE, fig.cap="Rates"}, or as lines like `#| echo: false`.'
        )
    return (
        f"{notebook.path}: knitr cannot read the file: {problem}\nCorrect its front "
        "matter or its chunk options."
    )


def _find_failed_line(failure: Failure, problem: str, cells: list[Cell]) -> str:
    """Return the place and the text of the code that failed, or "" if not found."""
    if inline := failure.get("inline"):
        for cell in cells:
            for start, end, code in cell.expressions:
                if inline.strip() == code.strip() or f"({{{code}\n}})" in inline:
                    line = cell.source.count("\n", 0, start) + 1
                    return f"{cell.describe_line(line)}:\n    {cell.source[start:end]}"
        return ""
    if syntax := _SYNTAX.match(problem):
        quoted = re.findall(rf"(?m)^{syntax[1]}: (.*)", problem)
        skipped, code = int(syntax[1]) - 1, "".join(quoted)
    else:
        skipped, code = failure.get("done", "").count("\n"), failure.get("code", "")
    lines = (line.strip() for line in code.split("\n"))
    if not (first := next((x for x in lines if x and not x.startswith("#")), "")):
        return ""
    labelled = (cell for cell in cells if _read_label(cell) == failure.get("label"))
    for cell in filter(lambda each: each.kind == "code", [*labelled, *cells]):
        typed = cell.source.split("\n")
        skipped_here = skipped + sum(line.startswith("#|") for line in typed)
        for number in range(skipped_here, len(typed)):
            if first in typed[number]:
                place = cell.describe_line(number + 1) + _name_chunk(cell)
                return f"{place}:\n    {typed[number].strip()}"
    return ""


def _name_chunk(cell: Cell) -> str:
    """Return words that name a chunk after its place, or "" for any other cell."""
    if label := _read_label(cell):
        return f", in the chunk {label}"
    return ", in a chunk without a label" if cell.chunk_header else ""


def _read_label(cell: Cell) -> str:
    """Return the label in a chunk's first line or among its options, or ""."""
    found = re.match(r"\{\w+[ ,]+([^=,}]+?) *[,}]", cell.chunk_header) or re.search(
        r"""(?m)(?:[ ,]label *= *|^#\| label: *)["']?([^"',}\n]+)""",
        f"{cell.chunk_header}\n{cell.source}",
    )
    return found[1].strip("\"' ") if found and cell.chunk_header else ""
