"""Render a Quarto project: with Quarto, or with the two programs that it drives."""

import os
import platform
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import yaml

from analysis._errors import InputError
from report._console import Failure, warn
from report._mathml import mend_mathml
from report._resources import TEMPLATES

_WRITERS = {"pdf": "typst", "html": "html", "docx": "docx"}
_ASSETS = TEMPLATES / "_pandoc"
_EPOCH = 315532800  # 1980, the earliest date in a zip: the same bytes in every build
_TIMEOUT = 300


def render(source: Path, formats: Sequence[str], engine: str) -> str:
    """Write each format beside the .qmd, and return the engine that did."""
    used = _render(source, formats, engine)
    if "html" in formats:
        mend_mathml(source.with_suffix(".html"))
    return used


def _render(source: Path, formats: Sequence[str], engine: str) -> str:
    quarto = shutil.which("quarto")
    if engine == "quarto" and not quarto:
        raise InputError(
            "Quarto is not on the PATH. Install it from quarto.org, or use "
            "--engine pandoc, which needs nothing more."
        )
    if quarto and engine != "pandoc":
        try:
            _with_quarto(quarto, source, formats)
            return "quarto"
        except Failure as failure:
            if engine == "quarto":
                raise
            warn(f"{failure}\nFalling back on the pandoc engine.")
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda suffix: _with_pandoc(source, suffix), formats))
    return "pandoc"


def run(command: Sequence[str], folder: Path | None = None) -> str:
    program = Path(command[0]).stem
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            env=os.environ | {"SOURCE_DATE_EPOCH": str(_EPOCH)},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=_TIMEOUT,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise Failure(f"{program} could not be run: {error}") from error
    if done.returncode:
        message = done.stderr.split("stack traceback:")[0].strip()
        raise Failure(f"{program} failed: {message[-2000:]}")
    return done.stdout


def _with_quarto(quarto: str, source: Path, formats: Sequence[str]) -> None:
    # In a copy, so that neither Quarto's cache nor a failed run's debris is published.
    copy = shutil.copytree(source.parent, source.parent.with_name("quarto-project"))
    for suffix in formats:
        run([quarto, "render", source.name, "--to", _WRITERS[suffix]], copy)
        made = copy / f"{source.stem}.{suffix}"
        if not made.is_file():
            raise Failure(f"quarto failed: it wrote no {made.name}.")
        made.replace(source.with_name(made.name))


@cache
def pandoc_path() -> str:
    """The wheel's pandoc, unless it needs Rosetta and a recent one is installed."""
    installed = shutil.which("pandoc")
    if installed and sys.platform == "darwin" and platform.machine() == "arm64":
        version = re.findall(r"\d+", run([installed, "--version"]))[:2]
        if tuple(map(int, version)) >= (3, 8):
            return installed
    return str(files("pypandoc") / "files" / "pandoc")


def _with_pandoc(source: Path, suffix: str) -> None:
    folder, writer = source.parent, _WRITERS[suffix]
    quarto = yaml.safe_load((folder / "_quarto.yml").read_text("utf-8"))
    options = quarto | quarto["format"][writer]
    target = source.with_suffix(".typ" if suffix == "pdf" else f".{suffix}")
    run(
        [pandoc_path(), source.name, "-o", target.name, *_arguments(writer, options)],
        folder,
    )
    if suffix == "pdf":
        _typeset(target)


def _arguments(writer: str, options: dict[str, Any]) -> list[str]:
    """Pandoc's flags for the settings in _quarto.yml."""
    arguments = [
        # Without raw_tex a stray backslash command shows, instead of vanishing.
        "--from=markdown-raw_tex",
        "--standalone",
        "--fail-if-warnings",
        *(f"--lua-filter={name}" for name in options.get("filters", [])),
        *(f"--metadata={key}:{options[key]!s}" for key in ("lang", "bibliography")),
        *(
            f"--metadata={key}:{str(options[key]).lower()}"
            for key in ("link-citations", "number-sections")
        ),
        f"--lua-filter={_ASSETS / 'cross-references.lua'}",
        "--citeproc",
        f"--lua-filter={_ASSETS / 'layout.lua'}",
    ]
    if options.get("toc"):
        arguments += ["--toc", f"--toc-depth={options['toc-depth']}"]
    if writer == "html":
        arguments += [
            f"--template={_ASSETS / 'page.html'}",
            f"--{options['html-math-method']}",
            f"--embed-resources={str(options['embed-resources']).lower()}",
            f"--css={options['css']}",
        ]
    if writer == "typst":
        variables = {key: options[key] for key in ("papersize", "fontsize")}
        variables |= {
            f"margin-{side}": size for side, size in options["margin"].items()
        }
        arguments += [
            "--to=typst-smart-citations",
            f"--template={_ASSETS / 'page.typ'}",
            "--syntax-highlighting=idiomatic",
            *(f"--variable={key}:{value}" for key, value in variables.items()),
        ]
    return arguments


def _typeset(source: Path) -> None:
    import typst

    try:
        pdf, warnings = typst.compile_with_warnings(
            str(source), root=str(source.parent)
        )
    except RuntimeError as error:
        raise Failure(f"typst failed: {error}") from error
    for warning in warnings:
        warn(f"typst: {warning.message}")
    source.with_suffix(".pdf").write_bytes(pdf)
    source.unlink()
