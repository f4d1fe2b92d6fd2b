"""Make an `Assignment` from a built-in report or a folder, and what it inherits."""

import re
from pathlib import Path
from typing import Any

from analysis import InputError
from report.assignment import texts
from report.assignment.data_options import merge_data_options
from report.assignment.document import DocumentSettings, resolve_document_settings
from report.assignment.lineage import Lineage
from report.assignment.model import (
    Assignment,
    Layout,
    Library,
    Part,
    Program,
    Reference,
    make_function_name,
)
from report.assignment.outline import Setting
from report.assignment.places import find_reference_file
from report.assignment.references import (
    collect_references,
    list_corrections,
    translate_patterns,
)
from report.assignment.settings import Settings
from report.files import is_inside

DEFAULT_SEED = 2525


def resolve_assignment(
    lineage: Lineage,
    settings: Settings | None,
    seed: int | None,
    code: str | None,
    data: dict[str, Any],
    marker_values: dict[str, Reference] | None,
) -> Assignment:
    """Combine a lineage, the settings and the flags into an `Assignment`.

    The flags override the settings.
    """
    settings = settings or Settings()
    flags = {
        "seed": next(s for s in (seed, settings.seed, DEFAULT_SEED) if s is not None),
        "code": code or settings.get_section(lineage.name).code or settings.code,
    }
    settings = settings.model_copy(update=flags)
    included = _select_included_parts(lineage, settings)
    text = texts.TextFinder(lineage, included, settings.code)
    scripts = []
    if lineage.base and not lineage.folder:
        scripts = sorted(lineage.base.folder.glob("script.*"), reverse=True)
    layout = _make_layout(lineage, settings, text, scripts)
    quoted = _find_quoted_parts(lineage, included, layout)
    parts = [
        Part(
            name=name,
            function=make_function_name(name),
            built_in=make_function_name(origin.report.name, origin.part)
            if origin
            else None,
            texts=text.list_part_texts(name),
            is_needed=name in included or name in quoted,
        )
        for name, origin in lineage.origins.items()
    ]
    zeros, searched, dependent = list(lineage.outline.zeros), [], []
    for report in lineage.source_reports:
        zeros += translate_patterns(report.zeros, report, lineage)
        searched += translate_patterns(report.searched, report, lineage)
        dependent += translate_patterns(report.machine_dependent, report, lineage)
    own_file = None
    if lineage.folder and not marker_values:
        own_file = find_reference_file(lineage.folder)
    return Assignment(
        name=lineage.name,
        folder=lineage.folder,
        parts=parts,
        program=_make_program(lineage, settings, data),
        layout=layout,
        references=collect_references(lineage, own_file, marker_values),
        zeros=zeros,
        searched=searched,
        scripts=scripts,
        settings=settings.dump_for_assignment(lineage.name),
        reference_file=own_file,
        machine_dependent=dependent,
        corrections=list_corrections(lineage),
    )


def _select_included_parts(lineage: Lineage, settings: Settings) -> list[str]:
    """List the parts that the setting `questions` selects, in the outline's order."""
    parts, wanted = list(lineage.origins), []
    for question in settings.get_section(lineage.name).questions or parts:
        names = (
            [f"q{question:0>2}", f"q{question}"] if question.isdigit() else [question]
        )
        if not set(names) & set(parts):
            raise InputError(
                f"{settings.locate_key(lineage.name, 'questions').path}: "
                f"{lineage.name}.questions asks for {names[0]}, which this report "
                f"lacks. Choose from {', '.join(parts)}."
            )
        wanted.append(next(name for name in names if name in parts))
    return [part for part in parts if part in wanted]


def _find_quoted_parts(
    lineage: Lineage, included: list[str], layout: Layout
) -> set[str]:
    """Find the parts whose answers the user's templates use, as in `answers.q02`."""
    left_out = {f"{part}.qmd.j2" for part in lineage.origins if part not in included}
    folder, found = layout.folders[0], set()
    if lineage.folder:
        for path in folder.glob("*.j2"):
            if path.name not in left_out and path.is_file() and is_inside(path, folder):
                text = path.read_text("utf-8", errors="replace")
                found |= set(re.findall(r"""\banswers(?:\.|\[["'])([\w-]+)""", text))
    return found


def _make_layout(
    lineage: Lineage, settings: Settings, text: texts.TextFinder, scripts: list[Path]
) -> Layout:
    """Return the `Layout` of a built-in report's or a folder's document."""
    outline, base = lineage.outline, lineage.base or lineage.outline
    title = outline.title or base.title or lineage.name
    numbered = outline.number_sections
    document = resolve_document_settings(
        DocumentSettings(
            number_sections=bool(base.number_sections if numbered is None else numbered)
        ),
        in_front=[],
        in_file=settings.list_document_settings(
            lineage.name, _collect_declared_settings(lineage)
        ),
    )
    folders = texts.list_own_folders(lineage, settings.path.parent)
    in_r = settings.code == "r" and any(path.suffix == ".R" for path in scripts)
    return Layout(
        front={"title": title} | settings.make_front_matter(lineage.name),
        authors=settings.list_authors(),
        abstract=text.find_opening("abstract"),
        introduction=text.find_opening("introduction"),
        attachments=texts.list_attachments(lineage),
        overrides=texts.find_overrides(lineage, folders[0], settings.path.parent),
        folders=folders,
        document=document,
        script=f"{lineage.name}.{'R' if in_r else 'py'}" if scripts else "",
    )


def _collect_declared_settings(lineage: Lineage) -> dict[str, Setting]:
    """Return the settings that an assignment declares, or inherits from a report."""
    outlines = *lineage.source_reports, lineage.outline
    return {key: each for outline in outlines for key, each in outline.settings.items()}


def _make_program(
    lineage: Lineage, settings: Settings, flags: dict[str, Any]
) -> Program:
    """Return the `Program` of an assignment: its code, data options and settings."""
    outline, base, folder = lineage.outline, lineage.base, lineage.folder
    libraries = []
    for report in lineage.source_reports:
        homes = [""] if report == base else []
        if report in lineage.lenders:
            homes.append(report.name)
        libraries.append(
            Library(report.name, report.modules, report.shared, report.by_group, homes)
        )

    layers = settings.list_data_layers(lineage.name)
    if folder and outline.data and (folder / outline.data).exists():
        layers.insert(0, {"path": folder / outline.data})
    default = next((o.data for o in (outline, *lineage.source_reports) if o.data), None)
    code = folder / "answers.py" if folder else None
    assert settings.seed is not None
    return Program(
        name=lineage.name,
        folder=folder or Path(),
        code=code if code and code.is_file() else None,
        libraries=libraries,
        leader=base.name if base else None,
        seed=settings.seed,
        settings=settings.resolve_declared_values(
            lineage.name, _collect_declared_settings(lineage)
        ),
        data=merge_data_options(*layers, flags, default=default),
        default_data=default,
        always_reads_data=bool(outline.data),
    )
