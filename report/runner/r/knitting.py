"""Run R Markdown or an R script with knitr, in a new R in the file's folder."""

import json
import os
import re
import subprocess
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from analysis import InputError
from report.assignment.notebooks.front import is_for_pdf, is_on
from report.assignment.notebooks.model import Cell, Notebook
from report.assignment.notebooks.rmd import INLINE_CODE
from report.cleanup import scratch_folder
from report.files import write_text
from report.keys import Answer
from report.rscript import FLAGS, require_rscript
from report.runner.children import kill_children
from report.runner.flooding import MOST_CHARACTERS, TOO_LARGE
from report.runner.notebooks.reporting import Reporter
from report.runner.process import TIMED_OUT, Leniency
from report.runner.r.errors import format_r_error
from report.runner.r.steps import MARK, read_steps, write_steps
from report.runner.r.variables import LIMITS, read_r_results

_HOME = Path(__file__).parent
_PAUSE = 0.01  # seconds between two looks at R's progress
# The width and the height of a figure in inches, as R Markdown and Quarto set them.
_FOR_A_PAGE, _FOR_RMD_PDF, _FOR_QMD_PDF = (7.0, 5.0), (6.5, 4.5), (5.5, 3.5)
_SWITCHES = "eval", "echo", "warning", "message", "error", "include", "output"
_SWITCH_VALUES = {"true": True, "false": False, "asis": "asis", "fenced": True}


def knit_notebook(
    notebook: Notebook, send: Callable[..., None], leniency: Leniency | None
) -> tuple[list[Answer], Answer]:
    """Run every step with knitr, and return their outputs and the final variables."""
    program, steps = require_rscript(notebook.path), notebook.list_steps()
    with scratch_folder() as scratch, Reporter(notebook, scratch, send) as reporter:
        _write_request(notebook, scratch, leniency)
        step = None
        for event in _run_r(program, notebook.path.parent, scratch):
            if "error" in event:
                raise InputError(format_r_error(event, step, notebook))
            if "problem" in event:
                assert step
                problem = event["problem"] or TIMED_OUT
                reporter.report_problem(step.describe_line(int(event["line"])), problem)
            elif event["step"] == "last":
                reporter.announce_end()
            else:
                step = steps[int(event["step"])]
                reporter.announce_step(int(event["step"]))
        if not (scratch / "variables").is_file():
            raise InputError(_explain_early_end(notebook, step, scratch / "log"))
        if (scratch / "steps.md").stat().st_size > MOST_CHARACTERS:
            raise InputError(f"{notebook.path}: {TOO_LARGE}")
        knitted = (scratch / "steps.md").read_text("utf-8", errors="replace")
        given = read_steps(steps, knitted, scratch)
        return given, read_r_results(scratch / "variables")


def _write_request(
    notebook: Notebook, scratch: Path, leniency: Leniency | None
) -> None:
    """Write the files that knit.R reads: the steps, the front matter and settings."""
    write_text(scratch / "steps.Rmd", write_steps(notebook.list_steps()))
    front = "".join(cell.source for cell in notebook.cells if cell.kind == "front")
    front = INLINE_CODE.sub("", front)  # which R's reader of YAML may not accept
    write_text(scratch / "front.md", front)
    is_quarto = notebook.path.suffix.lower() == ".qmd"
    request = {
        "file": notebook.path.name,
        "mark": MARK,
        "most": LIMITS,
        "is_quarto": is_quarto,
        "prints_frames_as_tables": notebook.front.get("df-print") == "kable",
        "has_captions": is_on(notebook.front, "fig-caption", True),
        "options": _choose_chunk_defaults(notebook.front, is_quarto),
    }
    if leniency:
        request["time_limits"] = list(map(leniency.choose_time_limit, range(3)))
    # JSON is also YAML, which knitr's own dependency reads.
    write_text(scratch / "request.yml", json.dumps(request, ensure_ascii=False))


def _choose_chunk_defaults(front: dict[str, Any], is_quarto: bool) -> dict[str, Any]:
    """Return the chunk options that the front matter sets for all chunks."""
    settings, sizes = front.get("execute", {}), _FOR_A_PAGE
    if is_for_pdf(front):
        sizes = _FOR_QMD_PDF if is_quarto else _FOR_RMD_PDF
    options: dict[str, Any] = {}
    for side, default in zip(("width", "height"), sizes, strict=True):
        given = str(settings.get(f"fig-{side}"))
        is_number = re.fullmatch(r"\d+\.?\d*", given)
        options[f"fig.{side}"] = float(given) if is_number else default
    for name in _SWITCHES if is_quarto else ():
        # Any other value means something else, as in R Markdown's `output: word`.
        if (word := str(settings.get(name)).lower()) in _SWITCH_VALUES:
            options[name] = _SWITCH_VALUES[word]
    return options


def _run_r(program: str, folder: Path, scratch: Path) -> Iterator[dict[str, str]]:
    """Run knit.R to its end, and yield each event as soon as R has recorded it."""
    (scratch / "events").touch()
    (scratch / "temp").mkdir()
    with (
        (scratch / "log").open("wb") as log,
        (scratch / "events").open("rb") as events,
        subprocess.Popen(
            [program, *FLAGS, _HOME / "start.R", _HOME, scratch],
            cwd=folder,
            env=os.environ | {"TMPDIR": str(scratch / "temp"), "NO_COLOR": "1"},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        ) as process,
    ):
        try:
            unread, has_ended = b"", False
            while not has_ended:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_PAUSE)
                has_ended = process.returncode is not None
                *lines, unread = (unread + events.read()).split(b"\n")
                for line in lines:
                    event = json.loads(line, strict=False)
                    yield {key: "\n".join(filter(None, event[key])) for key in event}
        finally:
            kill_children(os.getpid())


def _explain_early_end(notebook: Notebook, step: Cell | None, log: Path) -> str:
    """Return the message for an R that ended before it had written the results."""
    said = log.read_text("utf-8", errors="replace").strip()[-400:]
    if not step:
        return (
            f"{notebook.path}: R did not start. Install R again. Its message was: "
            f"{said}"
        )
    return (
        f"{step.name}: R exited while it ran the code that starts here. Look for a "
        "call such as q(), for a package that crashes, or for data that use up the "
        f"memory.\n{said}"
    ).strip()
