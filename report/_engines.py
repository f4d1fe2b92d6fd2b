"""Render a Quarto project: with Quarto, or with the two programs that it drives."""

import shutil
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import yaml

from analysis._errors import InputError
from report._console import Failure, warn
from report._files import copy_files
from report._mathml import mend_mathml
from report._programs import pandoc_path, run
from report._resources import TEMPLATES
from report._trust import check_for_quarto

_WRITERS = {"pdf": "typst", "html": "html", "docx": "docx"}
_ASSETS = TEMPLATES / "_pandoc"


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


def _with_quarto(quarto: str, source: Path, formats: Sequence[str]) -> None:
    check_for_quarto(source)
    # In a copy, so that neither Quarto's cache nor a failed run's debris is published.
    copy = source.parent.with_name("quarto-project")
    copy_files(source.parent, copy)
    for suffix in formats:
        run([quarto, "render", source.name, "--to", _WRITERS[suffix]], copy)
        made = copy / f"{source.stem}.{suffix}"
        if not made.is_file():
            raise Failure(f"quarto failed: it wrote no {made.name}.")
        made.replace(source.with_name(made.name))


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
