"""Render a Quarto project: with Quarto, or with the two programs that it drives."""

import re
import shutil
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from analysis._errors import InputError
from report.bundled import ANALYSIS, TEMPLATES
from report.documents.html import embed, mend_mathml
from report.documents.programs import pandoc_path, run, started
from report.documents.trust import check_for_quarto
from report.files import copy_files, write_text
from report.messages import Failure, warn
from report.parallel import aside

_WRITERS = {"pdf": "typst", "html": "html", "docx": "docx"}
_ASSETS = TEMPLATES / "_pandoc"
# Quarto tells of these, and still ends with status 0.
_QUARTO_FAULTS = re.compile(
    r".*(Unable to resolve crossref|citation \S+ not found|not convert TeX math).*"
)


def choose(engine: str) -> str:
    """The engine to try first."""
    if engine == "quarto" and not shutil.which("quarto"):
        raise InputError(
            "Quarto is not on the PATH. Install it from quarto.org, or use "
            "--engine pandoc, which needs nothing more."
        )
    return "quarto" if engine != "pandoc" and shutil.which("quarto") else "pandoc"


def with_quarto(source: Path, formats: Sequence[str]) -> None:
    """Write each format beside the .qmd."""
    check_for_quarto(source)
    # In a copy, so that neither Quarto's cache nor a failed run's debris is published.
    copy = source.parent.with_name(f"{source.parent.name}.quarto")
    copy_files(source.parent, copy)
    name = f"./{source.name}" if source.name.startswith("-") else source.name
    for suffix in formats:
        line = [str(shutil.which("quarto")), "render", name, "--to", _WRITERS[suffix]]
        with started(line, copy) as finish:
            if fault := _QUARTO_FAULTS.search(finish()[1]):
                raise Failure(f"quarto failed: {fault[0].strip()}")
        made = copy / f"{source.stem}.{suffix}"
        if not made.is_file():
            raise Failure(f"quarto failed: it wrote no {made.name}.")
        if suffix == "html":
            write_text(made, mend_mathml(made.read_text("utf-8")))
        made.replace(source.with_name(made.name))


def with_pandoc(
    source: Path,
    formats: Sequence[str],
    complete: Callable[[], None],
    rasterise: Callable[[], None] | None,
) -> None:
    """Write each format beside the .qmd.

    Only for Word does pandoc open a file that the text names. So for the others it
    starts at once, while `complete` checks the text and brings the pictures.
    """
    folder, page = source.parent, source.with_suffix(".html")
    with ExitStack() as stack:

        def start(suffix: str) -> Callable[[], object]:
            return stack.enter_context(started(_pandoc(source, suffix), folder))

        # Two things at a time: Typst is last and longest, so its text goes first.
        pdf = start("pdf") if "pdf" in formats else None
        html = start("html") if "html" in formats and not pdf else None
        complete()
        rasterised = stack.enter_context(aside(rasterise)) if rasterise else None
        if pdf:
            pdf()
            html = start("html") if "html" in formats else None
            _typeset(source.with_suffix(".typ"))
        if html:
            html()
            write_text(page, embed(mend_mathml(page.read_text("utf-8")), folder))
        if rasterised:
            rasterised()
    if "docx" in formats:
        run(_pandoc(source, "docx"), source.parent)


def parse_settings(text: str) -> dict[str, Any]:
    return yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def _pandoc(source: Path, suffix: str) -> list[str]:
    quarto = parse_settings((source.parent / "_quarto.yml").read_text("utf-8"))
    writer, target = (
        _WRITERS[suffix],
        source.with_suffix(f".{suffix}".replace("pdf", "typ")),
    )
    arguments = _arguments(writer, quarto | quarto["format"][writer])
    arguments += ["+RTS", "-A32m", "-RTS"]  # it collects garbage less often
    return [pandoc_path(), f"./{source.name}", f"--output=./{target.name}", *arguments]


def _arguments(writer: str, options: dict[str, Any]) -> list[str]:
    """Pandoc's flags for the settings in _quarto.yml."""
    arguments = [
        f"--from={options['from']}",
        "--standalone",
        "--fail-if-warnings",
        *(f"--lua-filter={name}" for name in options.get("filters", [])),
        *(f"--bibliography={name}" for name in options["bibliography"]),
        f"--csl={options['csl']}",
        f"--metadata=lang:{options['lang']}",
        f"--metadata=link-citations:{str(options['link-citations']).lower()}",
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
            f"--css={options['css']}",
        ]
    if writer == "docx":
        arguments += [f"--reference-doc={options['reference-doc']}"]
    if writer == "typst":
        variables = {"fontsize": options["fontsize"]}
        variables |= {
            f"margin-{side}": size for side, size in options["margin"].items()
        }
        arguments += [
            "--to=typst-smart-citations",
            "--wrap=none",
            f"--template={_ASSETS / 'page.typ'}",
            "--syntax-highlighting=idiomatic",
            *(f"--variable={key}:{value}" for key, value in variables.items()),
        ]
    return arguments


@cache
def warm_up() -> None:
    """Typst takes long over its first listing and its first formula."""
    if "typst" in sys.modules:  # an earlier report has seen to it
        return
    import typst

    code = (ANALYSIS / "models/_glm.py").read_text("utf-8")
    typst.compile(
        f"$x^2$ *a* _b_\n````python\n{code}````".encode(), ignore_system_fonts=True
    )


def _typeset(source: Path) -> None:
    import typst

    # Searching the system's fonts takes time, and only other scripts need them.
    is_plain = not re.search(
        "[\u0530-\u1cff\u2c00-\U0010ffff]", source.read_text("utf-8")
    )
    pictures = source.parent.rglob("*.[sS][vV][gG]")
    is_plain &= not any(b"<text" in svg.read_bytes() for svg in pictures)
    try:
        pdf, warnings = typst.compile_with_warnings(
            str(source), root=str(source.parent), ignore_system_fonts=is_plain
        )
    except RuntimeError as error:
        raise Failure(f"typst failed: {error}") from error
    for warning in warnings:
        warn(f"typst: {warning.message}")
    source.with_suffix(".pdf").write_bytes(pdf)
    source.unlink()
