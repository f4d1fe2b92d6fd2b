"""Render a Quarto project with the two programs that Quarto drives."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import typst

from report.bundled import TEMPLATES, TYPESETTING
from report.cleanup import discard, scratch_folder
from report.engines.fonts import needs_system_fonts
from report.engines.html import embed_files, fix_mathml, highlight_listings
from report.engines.programs import pandoc_command, parse_markdown, run_program
from report.engines.settings import read_quarto_settings
from report.files import write_text
from report.messages import Failure, warn

WRITERS = {"pdf": "typst", "html": "html", "docx": "docx"}
_ASSETS = TEMPLATES / "_pandoc"
_TYPST = ".document.typ"
_ONE_PICTURE = (
    b"#set page(width: auto, height: auto, margin: 0pt)\n#image(sys.inputs.picture)"
)


def render(
    source: Path, formats: Sequence[str], draw: Callable[[], None], with_png: bool
) -> None:
    """Write each format beside the .qmd.

    Only for Word does pandoc open the figures. For the others it works on other
    cores, while `draw` makes them and Typst sets the PDF.
    """
    folder = source.parent
    with ThreadPoolExecutor(max_workers=2) as pool:
        tree = pool.submit(_parse_source, source)
        texts = {
            suffix: pool.submit(_write_format, source, tree, suffix)
            for suffix in ("pdf", "html")
            if suffix in formats
        }
        draw()
        rest = [pool.submit(convert_svgs_to_png, folder)] if with_png else []
        if "html" in texts:
            rest.append(
                pool.submit(_finish_html, source.with_suffix(".html"), texts["html"])
            )
        if "pdf" in texts:
            texts["pdf"].result()
            _typeset(folder / _TYPST, source.with_suffix(".pdf"))
        for job in rest:
            job.result()
    if "docx" in formats:
        _write_format(source, tree, "docx")


def _finish_html(page: Path, written: "Future[None]") -> None:
    """Wait for pandoc's HTML page, then colour its code and embed its files."""
    written.result()
    write_text(
        page,
        embed_files(
            highlight_listings(fix_mathml(page.read_text("utf-8"))), page.parent
        ),
    )


def _parse_source(source: Path) -> str:
    """Return pandoc's JSON for a .qmd, and treat any warning as a failure."""
    done = parse_markdown(source.read_text("utf-8"))
    if not done:
        raise Failure(f"pandoc took too long to read {source.name}.")
    if done.stderr:
        raise Failure(f"pandoc failed: {done.stderr.strip()}")
    return done.stdout


def _write_format(source: Path, tree: "Future[str]", suffix: str) -> None:
    """Have pandoc write the parsed document as Typst source, HTML or Word."""
    settings = read_quarto_settings(source.parent / "_quarto.yml")
    writer = WRITERS[suffix]
    target = _TYPST if suffix == "pdf" else source.with_suffix(f".{suffix}").name
    cites = '"t":"Cite"' in tree.result()
    arguments = _list_arguments(writer, settings | settings["format"][writer], cites)
    line = [*pandoc_command(), f"--output=./{target}", *arguments]
    run_program(line, source.parent, given=tree.result())


def _list_arguments(writer: str, options: dict[str, Any], cites: bool) -> list[str]:
    """Return pandoc's flags for the settings in _quarto.yml.

    Lua files have relative paths: on Windows, Lua cannot open a full path that has a
    letter outside the code page.
    """
    arguments = [
        "--from=json",
        "--standalone",
        f"--data-dir={TYPESETTING}",
        "--fail-if-warnings",
        f"--lua-filter={TYPESETTING}/filters/report.lua",
        *(f"--bibliography={name}" for name in options["bibliography"]),
        f"--csl={options['csl']}",
        f"--metadata=lang:{options['lang']}",
        f"--metadata=link-citations:{str(options['link-citations']).lower()}",
        *(["--citeproc"] if cites else []),
        f"--lua-filter={TYPESETTING}/filters/layout.lua",
        f"--lua-filter={TYPESETTING}/unguard.lua",
    ]
    if options.get("toc"):
        arguments += ["--toc", f"--toc-depth={options['toc-depth']}"]
    if writer == "html":
        arguments += [
            f"--template={_ASSETS / 'page.html'}",
            f"--{options['html-math-method']}",
            f"--css={options['css']}",
            "--syntax-highlighting=none",
        ]
    if writer == "docx":
        arguments += [
            f"--reference-doc={options['reference-doc']}",
            f"--lua-filter={TYPESETTING}/word.lua",
        ]
    if writer == "typst":
        variables = {"fontsize": options["fontsize"]}
        variables |= {
            f"margin-{side}": size for side, size in options["margin"].items()
        }
        arguments += [
            "--to=typst-smart-citations",
            "--wrap=none",
            f"--include-in-header={TYPESETTING}/report.typ",
            f"--template={_ASSETS / 'page.typ'}",
            "--syntax-highlighting=idiomatic",
            *(f"--variable={key}:{value}" for key, value in variables.items()),
        ]
    return arguments


def _typeset(source: Path, target: Path) -> None:
    """Compile Typst source to a PDF, and remove the source."""
    is_plain = not needs_system_fonts(source.read_text("utf-8"))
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
    target.write_bytes(pdf)
    discard(source)


def convert_svgs_to_png(project: Path) -> None:
    """Write a PNG beside each SVG of the project, for Word.

    Typst makes them faster than Matplotlib does.
    """
    for svg in sorted(project.rglob("*.[sS][vV][gG]")):
        if not (png := svg.with_suffix(".png")).exists():
            name = "/" + svg.relative_to(project).as_posix()
            options: dict[str, Any] = {"root": project, "sys_inputs": {"picture": name}}
            options["ignore_system_fonts"] = b"<text" not in svg.read_bytes()
            try:
                image = typst.compile(_ONE_PICTURE, format="png", ppi=150, **options)
            except RuntimeError as error:
                raise Failure(f"resource {name[1:]}: {error}") from error
            png.write_bytes(image)


def render_first_page(pdf: bytes, ppi: int) -> bytes:
    """Return the first page of a PDF as a PNG, which every format can show."""
    with scratch_folder() as folder:
        (folder / "page.pdf").write_bytes(pdf)
        options: dict[str, Any] = {
            "root": folder,
            "sys_inputs": {"picture": "/page.pdf"},
        }
        return typst.compile(
            _ONE_PICTURE, format="png", ppi=ppi, ignore_system_fonts=True, **options
        )
