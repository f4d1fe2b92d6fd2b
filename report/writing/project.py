"""From a draft to a Quarto project in a folder."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import yaml

from analysis import InputError
from report.assignment.model import Assignment
from report.bundled import QUARTO_SETTINGS, TEMPLATES
from report.files import copy_files, read_text, write_text
from report.messages import Failure
from report.tracing import digest
from report.writing import own_files
from report.writing.draft import Draft
from report.writing.figures import Drawing, draw
from report.writing.trust import Untrusted, check

Drawn = dict[str, bytes]  # SVG, by the digest of what it shows


def write_project(assignment: Assignment, draft: Draft, source: Path) -> list[Path]:
    """All but the figures, and only if it is safe. Returns the user's files in it."""
    project, layout = source.parent, assignment.layout
    settings = yaml.safe_load(QUARTO_SETTINGS.read_text("utf-8"))
    copy_files(TEMPLATES / "_project", project)
    write_text(source, draft.text)
    for name, text in draft.attachments.items():
        write_text(project / name, text)
    taken = own_files.bibliographies(layout.folders)
    if entries := own_files.as_csl(taken):
        write_text(project / "bibliography/own.json", entries)
        settings["bibliography"].append("bibliography/own.json")
    if layout.paper == "letter":  # a format's own setting may outrank the text's
        settings["format"]["typst"]["papersize"] = "us-letter"
    write_text(project / "_quarto.yml", yaml.safe_dump(settings, sort_keys=False))

    drawn = [f"figures/{name}" for name in draft.figures]
    pictures = set(check(source)) if draft.own_templates else set()
    for name in sorted(pictures - {f"{name}.svg" for name in drawn}):
        if name.lower().removesuffix(".png") in drawn:
            raise Untrusted(name, "has the name of a drawn figure. Rename one of them.")
        taken.append(own_files.picture(name, layout.folders))
        (project / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(taken[-1], project / name)
    return taken


def write_figures(draft: Draft, project: Path, drawn: Drawn) -> None:
    """`drawn` spares those that were drawn before, and is left with these alone."""
    before = drawn.copy()
    drawn.clear()
    for name, figure in draft.figures.items():
        if isinstance(figure, Drawing):
            key = digest(figure)
            drawn[key] = before.get(key) or draw(figure)
            figure = {"svg": drawn[key]}
        (project / "figures").mkdir(exist_ok=True)
        for suffix, content in figure.items():
            (project / "figures" / f"{name}.{suffix}").write_bytes(content)


@contextmanager
def located(draft: Draft) -> Iterator[None]:
    """Tell a fault of the text at its line in the user's own templates."""
    try:
        yield
    except Untrusted as error:
        raise InputError(
            _place(error.text, draft.own_templates) + str(error)
        ) from error
    except Failure as failure:
        raise Failure(_located(str(failure), draft.own_templates)) from failure


def _located(message: str, own_templates: list[Path]) -> str:
    """Find what an engine's complaint quotes in the user's own templates."""
    quoted = re.search(
        r"(?:TeX math|unknown reference|crossref|citation|resource|Duplicate label)\s+"
        r"(\S[^\n]*?)(?:, rendering| not found|:|\n|$)",
        message,
    )
    if quoted and (place := _place(quoted[1].strip(), own_templates)):
        return place + message
    if own_templates:
        message += "\nBuild with --to qmd to see the text that the templates gave."
    return message


def _place(text: str, own_templates: list[Path]) -> str:
    for path in own_templates:
        for number, line in enumerate(read_text(path).split("\n"), 1):
            if text in line:
                return f"{path}, line {number}: "
    return ""
