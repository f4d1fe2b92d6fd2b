"""Collect an assignment's reference values: its own, and those that it inherits."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from report.assignment.lineage import Lineage
from report.assignment.model import Condition, Correction, Reference, make_function_name
from report.assignment.notebooks.model import list_notebook_names
from report.assignment.outline import BuiltIn
from report.assignment.places import REFERENCE
from report.assignment.reference_file import list_value_tables, read_references
from report.bundled import CORRECTIONS
from report.files import read_toml


def collect_references(
    lineage: Lineage, path: Path | None, replacement: dict[str, Reference] | None
) -> dict[str, Reference]:
    """Collect the inherited reference values and those in `path`, in part order.

    A marker's `replacement` is used instead of that file, or instead of a built-in
    report's own values.
    """
    found = {
        reference.key: reference
        for report in lineage.source_reports
        for reference in _inherit_references(lineage, report)
    }
    if replacement:
        found = found | replacement if lineage.folder else replacement
    elif path and path.name == REFERENCE:
        notebooks = list_notebook_names(path.parent)
        # A lone table is the folder's, though a notebook in it may have that name.
        is_shared = notebooks and len(list_value_tables(path, lineage.name)) > 1
        found |= read_references(path, lineage.name, notebooks if is_shared else ())
    order = {part: number for number, part in enumerate(lineage.origins)}
    keys = sorted(found, key=lambda key: order.get(key.partition(".")[0], -1))
    return {key: found[key] for key in keys}


def translate_patterns(
    patterns: list[str], report: BuiltIn, lineage: Lineage
) -> list[str]:
    """Translate patterns of a built-in report's keys into this assignment's keys."""
    return [new for key in patterns for new, _ in translate_key(key, report, lineage)]


def list_corrections(lineage: Lineage) -> list[Correction]:
    """List the corrections of the built-in results that the assignment uses."""
    listed = read_toml(CORRECTIONS)
    return [
        Correction(
            keys=translate_patterns(entry["keys"], report, lineage),
            version=entry["version"],
            added_keys=translate_patterns(entry.get("added_keys", []), report, lineage),
            reason=entry["reason"],
        )
        for report in lineage.source_reports
        for entry in listed.get(report.name, ())
    ]


def translate_key(
    key: str, report: BuiltIn, lineage: Lineage
) -> Iterator[tuple[str, bool]]:
    """Yield each name that a built-in key has here, and whether it is borrowed."""
    original, dot, rest = key.partition(".")
    if original not in report.parts and report == lineage.base:
        yield key, False
    for part, origin in lineage.origins.items():
        if origin and (origin.report, origin.part) == (report, original):
            yield part + dot + rest, origin.is_borrowed


def _inherit_references(lineage: Lineage, report: BuiltIn) -> Iterator[Reference]:
    """Yield a built-in report's reference values, under this assignment's keys."""
    stored = {*report.parts, *report.shared, *report.by_group}
    for reference in read_references(report.folder / REFERENCE, report.name).values():
        function = next(name for name in reference.key.split(".") if name in stored)
        built_in = make_function_name(report.name, function)
        for key, is_borrowed in translate_key(reference.key, report, lineage):
            conditions = reference.conditions
            if is_borrowed:
                conditions = [
                    _move_condition_paths(each, report.name) for each in conditions
                ]
            yield replace(reference, key=key, conditions=conditions, built_in=built_in)


def _move_condition_paths(condition: Condition, home: str) -> Condition:
    """Return the condition with its paths moved from `answers` to `answers.HOME`.

    The values that borrowed parts share are stored under their report's name.
    """
    require = {
        path.replace("answers.", f"answers.{home}.", 1): allowed
        for path, allowed in condition.require.items()
    }
    return replace(condition, require=require)
