"""Render a project with Quarto."""

import re
import shutil
from collections.abc import Sequence
from pathlib import Path

from report.engines.html import fix_mathml
from report.engines.pandoc import WRITERS
from report.engines.programs import run_program
from report.files import copy_files, write_text
from report.messages import Failure

_QUARTO_ONLY = re.compile(
    r"```+[ \t]*\{[ \t]*[a-zA-Z].*|`\{[a-zA-Z]+\} .*|(?<![\w)\]])\.conditional(?!_).*"
)
# Quarto tells of these, and still ends with status 0.
_QUARTO_FAULTS = re.compile(
    r".*(Unable to resolve crossref|citation \S+ not found|not convert TeX math).*"
)
_QUARTO_ERROR = re.compile(r"(?is)error(:| running) .*")


def render(source: Path, formats: Sequence[str]) -> None:
    """Have Quarto write each format beside the .qmd; raise Failure if it cannot."""
    _refuse_live_content(source)
    # In a copy, so that neither Quarto's cache nor a failed run's debris is published.
    copy = source.parent.with_name(f"{source.parent.name}.quarto")
    copy_files(source.parent, copy)
    name = f"./{source.name}" if source.name.startswith("-") else source.name
    for suffix in formats:
        line = [str(shutil.which("quarto")), "render", name, "--to", WRITERS[suffix]]
        try:
            fault = _QUARTO_FAULTS.search(run_program(line, copy).stderr)
        except Failure as failure:  # Quarto lists all its settings first
            text = str(failure)
            fault = _QUARTO_FAULTS.search(text) or _QUARTO_ERROR.search(text)
            if not fault:
                raise
        if fault:
            raise Failure(f"quarto failed: {fault[0].strip()}")
        made = copy / f"{source.stem}.{suffix}"
        if not made.is_file():
            raise Failure(f"quarto failed: it wrote no {made.name}.")
        if suffix == "html":
            write_text(made, fix_mathml(made.read_text("utf-8")))
        made.replace(source.with_name(made.name))


def _refuse_live_content(source: Path) -> None:
    """Raise Failure if the text has anything that Quarto would run, fetch or obey."""
    text = source.read_text("utf-8")
    settings = re.compile(r"(?m)^[> \t]*---[ \t]*\n.*\S.*")
    found = _QUARTO_ONLY.search(text) or settings.search(text, text.find("\n---\n") + 4)
    if found:
        raise Failure(
            f"{' '.join(found[0].split())[:60]} is not allowed, because it could make "
            "Quarto run code or download a file. Remove it, or use --engine pandoc."
        )
