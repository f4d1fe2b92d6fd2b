"""Build one report: results, then the Quarto project, then the documents."""

import re
import tempfile
from collections.abc import Sequence
from pathlib import Path

from analysis._errors import InputError
from report._console import Failure, progress, say, warn
from report._document import write_project
from report._engines import render
from report._files import read_text
from report._job import Job
from report._outline import overrides, read_outline
from report._publish import check_target, publish
from report._reference import FAILED, compare, tally
from report._trust import Untrusted, check


def build(job: Job, formats: Sequence[str], out: Path, engine: str) -> str:
    """Write OUT/NAME whole or not at all. Returns the engine that was used."""
    target = out / job.name
    check_target(target)
    outline = read_outline(job.name, job.settings)
    own_templates, results = overrides(job.name, job.settings), job.results
    documents = [suffix for suffix in formats if suffix != "qmd"]
    with tempfile.TemporaryDirectory() as scratch, progress(job.name) as step:
        project = Path(scratch) / job.name
        project.mkdir()
        step("text and figures")
        write_project(
            results,
            job.settings,
            outline,
            own_templates,
            project,
            png="docx" in formats,
        )
        if own_templates:
            try:
                check(project / f"{job.name}.qmd")
            except Untrusted as error:
                raise InputError(
                    _place(error.text, own_templates) + str(error)
                ) from error
            except Failure as failure:
                raise Failure(_located(str(failure), own_templates)) from failure
        if documents:
            step(f"typesetting {', '.join(documents)}")
            try:
                engine = render(project / f"{job.name}.qmd", documents, engine)
            except Failure as failure:
                raise Failure(_located(str(failure), own_templates)) from failure
        publish(project, target)
    for suffix in formats:
        say(f"Wrote {target / job.name}.{suffix}")
    if failed := tally(compare(results))[FAILED]:
        warn(f"{failed} values differ from the reference. Run `check {job.name}`.")
    return engine


def _located(message: str, own_templates: dict[str, Path]) -> str:
    """Find what pandoc's complaint quotes in the user's own templates."""
    quoted = re.search(
        r"(?:TeX math\s+|unknown reference |citation |resource |Duplicate label )"
        r"(\S[^\n]*?)(?:, rendering| not found|:|\n|$)",
        message,
    )
    if quoted and (place := _place(quoted[1].strip(), own_templates)):
        return place + message
    if own_templates:
        message += "\nBuild with --to qmd to see the text that the templates gave."
    return message


def _place(text: str, own_templates: dict[str, Path]) -> str:
    for path in own_templates.values():
        for number, line in enumerate(read_text(path).split("\n"), 1):
            if text in line:
                return f"{path}, line {number}: "
    return ""
