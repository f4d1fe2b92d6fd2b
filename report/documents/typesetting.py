"""From a draft to a Quarto project in a folder, and on to its PDF, HTML and Word."""

import hashlib
import re
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import yaml

from analysis._errors import InputError
from report.bundled import QUARTO_SETTINGS, TEMPLATES
from report.documents import engines, own_files
from report.documents.draft import Draft
from report.documents.figures import Drawing, draw, warm_up
from report.documents.trust import Untrusted, check
from report.files import copy_files, read_text, write_text
from report.messages import Failure, warn
from report.parallel import aside

_ONE_PICTURE = (
    b"#set page(width: auto, height: auto, margin: 0pt)\n#image(sys.inputs.svg)"
)
Drawn = dict[str, bytes]  # SVG, by the digest of what it shows


def typeset(
    draft: Draft,
    project: Path,
    formats: Sequence[str],
    engine: str,
    drawn: Drawn | None = None,
) -> str:
    """Returns the engine that was used. A preview passes `drawn`, and needs no PNG."""
    source = project / f"{draft.plan.name}.qmd"

    @cache
    def complete() -> None:
        if draft.own_templates:
            _bring_pictures(draft, project, check(source))
        _write_figures(draft, project, {} if drawn is None else drawn)

    rasterise = partial(_rasterise, project) if drawn is None else None
    try:
        _write_text(draft, source)
        if formats and engines.choose(engine) == "quarto":
            complete()
            _rasterise(project)
            try:
                engines.with_quarto(source, formats)
                return "quarto"
            except Failure as failure:
                if engine == "quarto":
                    raise
                warn(f"{failure}\nFalling back on the pandoc engine.")
        engines.with_pandoc(source, formats, complete, rasterise)
    except Untrusted as error:
        raise InputError(
            _place(error.text, draft.own_templates) + str(error)
        ) from error
    except Failure as failure:
        raise Failure(_located(str(failure), draft.own_templates)) from failure
    return "pandoc"


def _write_text(draft: Draft, source: Path) -> None:
    project, settings = (
        source.parent,
        engines.parse_settings(QUARTO_SETTINGS.read_text("utf-8")),
    )
    copy_files(TEMPLATES / "_project", project)
    write_text(source, draft.text)
    for name, text in draft.attachments.items():
        write_text(project / name, text)
    if entries := own_files.bibliography(draft.plan.folders):
        write_text(project / "own-references.json", entries)
        settings["bibliography"].append("own-references.json")
    if draft.plan.paper == "letter":  # a format's own setting may outrank the text's
        settings["format"]["typst"]["papersize"] = "us-letter"
    write_text(project / "_quarto.yml", yaml.safe_dump(settings, sort_keys=False))


def _bring_pictures(draft: Draft, project: Path, names: list[str]) -> None:
    for name in sorted(set(names) - {f"figures/{name}.svg" for name in draft.figures}):
        if name.lower().removesuffix(".png") in (f"figures/{n}" for n in draft.figures):
            raise Untrusted(name, "has the name of a drawn figure. Rename one of them.")
        content = own_files.picture(name, draft.plan.folders)
        (project / name).parent.mkdir(parents=True, exist_ok=True)
        (project / name).write_bytes(content)


def _write_figures(draft: Draft, project: Path, drawn: Drawn) -> None:
    """Draw what `drawn` lacks, half of it on another core."""
    keys = {
        name: hashlib.sha256(repr(figure).encode()).hexdigest()
        for name, figure in draft.figures.items()
        if isinstance(figure, Drawing)
    }
    for key in drawn.keys() - keys.values():
        del drawn[key]
    wanted = {
        k: f
        for n, f in draft.figures.items()
        if isinstance(f, Drawing) and (k := keys[n]) not in drawn
    }
    order = sorted(wanted, key=lambda key: -len(wanted[key].panels))

    def drawings(chosen: list[str]) -> Drawn:
        return {key: draw(wanted[key]) for key in chosen}

    if order[1:]:
        warm_up()  # once, and not on both cores
        with aside(lambda: drawings(order[1::2])) as others:
            drawn |= drawings(order[::2]) | others()
    else:
        drawn |= drawings(order)
    for name, figure in draft.figures.items():
        images = {"svg": drawn[keys[name]]} if isinstance(figure, Drawing) else figure
        (project / "figures").mkdir(exist_ok=True)
        for suffix, content in images.items():
            (project / "figures" / f"{name}.{suffix}").write_bytes(content)


def _rasterise(project: Path) -> None:
    """A PNG beside each SVG, for Word. Typst makes them faster than Matplotlib."""
    import typst

    for svg in sorted(project.rglob("*.[sS][vV][gG]")):
        if not (png := svg.with_suffix(".png")).exists():
            name = "/" + svg.relative_to(project).as_posix()
            options: dict[str, Any] = {"root": project, "sys_inputs": {"svg": name}}
            options["ignore_system_fonts"] = b"<text" not in svg.read_bytes()
            try:
                image = typst.compile(_ONE_PICTURE, format="png", ppi=150, **options)
            except RuntimeError as error:
                raise Failure(f"resource {name[1:]}: {error}") from error
            png.write_bytes(image)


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
