"""An assignment's reference values: its own, and those that it inherits."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from report.assignment.lineage import Lineage
from report.assignment.model import Condition, Correction, Reference, function_name
from report.assignment.notebooks.model import names_in
from report.assignment.outline import BuiltIn
from report.assignment.places import REFERENCE
from report.assignment.reference_file import read_references, tables_in
from report.bundled import CORRECTIONS
from report.files import read_toml


def references(
    lineage: Lineage, path: Path | None, replacement: dict[str, Reference] | None
) -> dict[str, Reference]:
    """Collect the inherited values and those of `path`, in the order of the parts.

    A marker's `replacement` stands for that file, or for a built-in report's own.
    """
    found = {
        reference.key: reference
        for report in lineage.sources
        for reference in _inherited(lineage, report)
    }
    if replacement:
        found = found | replacement if lineage.folder else replacement
    elif path and path.name == REFERENCE:
        notebooks = names_in(path.parent)
        # A lone table is the folder's, though a notebook in it may have that name.
        is_shared = notebooks and len(tables_in(path, lineage.name)) > 1
        found |= read_references(path, lineage.name, notebooks if is_shared else ())
    order = {part: number for number, part in enumerate(lineage.origins)}
    keys = sorted(found, key=lambda key: order.get(key.partition(".")[0], -1))
    return {key: found[key] for key in keys}


def patterns_here(patterns: list[str], report: BuiltIn, lineage: Lineage) -> list[str]:
    """Translate patterns of a built-in report's keys into this assignment's keys."""
    return [new for key in patterns for new, _ in renamed(key, report, lineage)]


def corrections(lineage: Lineage) -> list[Correction]:
    """List the corrections of the built-in results that the assignment uses."""
    listed = read_toml(CORRECTIONS)
    return [
        Correction(
            keys=patterns_here(entry["keys"], report, lineage),
            version=entry["version"],
            added_keys=patterns_here(entry.get("added_keys", []), report, lineage),
            reason=entry["reason"],
        )
        for report in lineage.sources
        for entry in listed.get(report.name, ())
    ]


def renamed(key: str, report: BuiltIn, lineage: Lineage) -> Iterator[tuple[str, bool]]:
    """The names that a report's key has here, each with whether it is borrowed."""
    original, dot, rest = key.partition(".")
    if original not in report.parts and report == lineage.base:
        yield key, False
    for part, origin in lineage.origins.items():
        if origin and (origin.report, origin.part) == (report, original):
            yield part + dot + rest, origin.is_borrowed


def _inherited(lineage: Lineage, report: BuiltIn) -> Iterator[Reference]:
    stored = {*report.parts, *report.shared, *report.by_group}
    for reference in read_references(report.folder / REFERENCE, report.name).values():
        function = next(name for name in reference.key.split(".") if name in stored)
        built_in = function_name(report.name, function)
        for key, is_borrowed in renamed(reference.key, report, lineage):
            conditions = reference.conditions
            if is_borrowed:
                conditions = [_moved(each, report.name) for each in conditions]
            yield replace(reference, key=key, conditions=conditions, built_in=built_in)


def _moved(condition: Condition, home: str) -> Condition:
    """What borrowed parts share is stored under their report's name."""
    require = {
        path.replace("answers.", f"answers.{home}.", 1): allowed
        for path, allowed in condition.require.items()
    }
    return replace(condition, require=require)
