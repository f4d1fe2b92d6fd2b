"""Settle a built-in report or a folder, and what it inherits, into an `Assignment`."""

import re
from pathlib import Path
from typing import Any

from analysis import InputError
from report.assignment import texts
from report.assignment.data_options import data_options
from report.assignment.lineage import Lineage
from report.assignment.model import (
    Assignment,
    Layout,
    Library,
    Part,
    Program,
    Reference,
    function_name,
)
from report.assignment.outline import Setting
from report.assignment.places import reference_file
from report.assignment.references import corrections, patterns_here, references
from report.assignment.settings import Settings
from report.files import is_inside

DEFAULT_SEED = 2525


def resolve(
    lineage: Lineage,
    settings: Settings | None,
    seed: int | None,
    code: str | None,
    data: dict[str, Any],
    marker_values: dict[str, Reference] | None,
) -> Assignment:
    """The flags outrank the settings."""
    settings = settings or Settings()
    flags = {
        "seed": next(s for s in (seed, settings.seed, DEFAULT_SEED) if s is not None),
        "code": code or settings.section(lineage.name).code or settings.code,
    }
    settings = settings.model_copy(update=flags)
    included = _included(lineage, settings)
    text = texts.Texts(lineage, included, settings.code)
    scripts = []
    if lineage.base and not lineage.folder:
        scripts = sorted(lineage.base.folder.glob("script.*"), reverse=True)
    layout = _layout(lineage, settings, text, scripts)
    quoted = _quoted_parts(lineage, included, layout)
    parts = [
        Part(
            name=name,
            function=function_name(name),
            built_in=function_name(origin.report.name, origin.part) if origin else None,
            texts=text.of(name),
            is_needed=name in included or name in quoted,
        )
        for name, origin in lineage.origins.items()
    ]
    zeros, searched, dependent = list(lineage.outline.zeros), [], []
    for report in lineage.sources:
        zeros += patterns_here(report.zeros, report, lineage)
        searched += patterns_here(report.searched, report, lineage)
        dependent += patterns_here(report.machine_dependent, report, lineage)
    own_file = None
    if lineage.folder and not marker_values:
        own_file = reference_file(lineage.folder)
    section = settings.section(lineage.name)
    written = settings.model_dump(exclude={"data"}, exclude_none=True)
    if own := section.model_dump(exclude={"data", "code"}, exclude_none=True):
        written[lineage.name] = own
    return Assignment(
        name=lineage.name,
        folder=lineage.folder,
        parts=parts,
        program=_program(lineage, settings, data),
        layout=layout,
        references=references(lineage, own_file, marker_values),
        zeros=zeros,
        searched=searched,
        scripts=scripts,
        settings=written,
        reference_file=own_file,
        machine_dependent=dependent,
        corrections=corrections(lineage),
    )


def _included(lineage: Lineage, settings: Settings) -> list[str]:
    parts, wanted = list(lineage.origins), []
    for question in settings.section(lineage.name).questions or parts:
        names = (
            [f"q{question:0>2}", f"q{question}"] if question.isdigit() else [question]
        )
        if not set(names) & set(parts):
            raise InputError(
                f"{settings.place(lineage.name, 'questions').path}: "
                f"{lineage.name}.questions asks for {names[0]}, which this report "
                f"lacks. Choose from {', '.join(parts)}."
            )
        wanted.append(next(name for name in names if name in parts))
    return [part for part in parts if part in wanted]


def _quoted_parts(lineage: Lineage, included: list[str], layout: Layout) -> set[str]:
    """Those whose answers a template of the user's takes, as in `answers.q02`."""
    left_out = {f"{part}.qmd.j2" for part in lineage.origins if part not in included}
    folder, found = layout.folders[0], set()
    for path in folder.glob("*.j2") if lineage.folder else ():
        if path.name not in left_out and path.is_file() and is_inside(path, folder):
            text = path.read_text("utf-8", errors="replace")
            found |= set(re.findall(r"""\banswers(?:\.|\[["'])([\w-]+)""", text))
    return found


def _layout(
    lineage: Lineage, settings: Settings, text: texts.Texts, scripts: list[Path]
) -> Layout:
    outline, base = lineage.outline, lineage.base or lineage.outline
    title = outline.title or base.title or lineage.name
    numbered = outline.number_sections
    folders = texts.own_folders(lineage, settings.path.parent)
    in_r = settings.code == "r" and any(path.suffix == ".R" for path in scripts)
    return Layout(
        front={"title": title} | settings.front(lineage.name),
        abstract=text.opening("abstract"),
        introduction=text.opening("introduction"),
        attachments=texts.attachments(lineage),
        overrides=texts.overrides(lineage, folders[0], settings.path.parent),
        folders=folders,
        number_sections=bool(base.number_sections) if numbered is None else numbered,
        paper=settings.paper,
        show_code=settings.show_code,
        show_appendix=settings.show_appendix,
        script=f"{lineage.name}.{'R' if in_r else 'py'}" if scripts else "",
    )


def _program(lineage: Lineage, settings: Settings, flags: dict[str, Any]) -> Program:
    outline, base, folder = lineage.outline, lineage.base, lineage.folder
    libraries = []
    declared: dict[str, Setting] = {}
    for report in lineage.sources:
        homes = [""] if report == base else []
        if report in lineage.lenders:
            homes.append(report.name)
        libraries.append(
            Library(report.name, report.modules, report.shared, report.by_group, homes)
        )
        declared |= report.settings

    layers = settings.data_layers(lineage.name)
    if folder and outline.data and (folder / outline.data).exists():
        layers.insert(0, {"path": folder / outline.data})
    default = next((o.data for o in (outline, *lineage.sources) if o.data), None)
    code = folder / "answers.py" if folder else None
    assert settings.seed is not None
    return Program(
        name=lineage.name,
        folder=folder or Path(),
        code=code if code and code.is_file() else None,
        libraries=libraries,
        leader=base.name if base else None,
        seed=settings.seed,
        settings=settings.values_for(lineage.name, declared | outline.settings),
        data=data_options(*layers, flags, default=default),
        default_data=default,
        always_reads_data=bool(outline.data),
    )
