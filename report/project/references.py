"""An assignment's reference values: its own, and those that it inherits."""

from dataclasses import replace
from typing import TYPE_CHECKING

from report.bundled import REFERENCE
from report.checking.reference import Entry, References, read_references
from report.keys import MISSING, look_up
from report.project.assignment import Assignment

if TYPE_CHECKING:
    from report.project.solving import Solution


def references(
    assignment: Assignment, solution: "Solution | None" = None
) -> References:
    """With a solution, without the inherited values that it has made moot."""
    entries: dict[str, Entry] = {}
    found: list[References] = []
    for report in assignment.sources:
        lent = read_references(REFERENCE / f"{report.name}.toml", report.name)
        kept = {
            entry.key: entry
            for entry in _inherited(assignment, report, lent)
            if not (solution and _is_moot(entry.key, solution))
        }
        entries |= kept
        found += [lent] if kept else []
    own = assignment.folder / "reference.toml"
    if own.is_file() and not assignment.is_built_in:
        found.insert(0, read_references(own, assignment.name))
        entries |= found[0].entries
    order = {part: place for place, part in enumerate(assignment.parts)}
    keys = sorted(entries, key=lambda key: order.get(key.partition(".")[0], -1))
    kinds = {each.kind for each in found}
    return References(
        {key: entries[key] for key in keys},
        kinds.pop() if len(kinds) == 1 else "reference",
        "; and from ".join(each.source for each in found if each.source),
    )


def _inherited(
    assignment: Assignment, report: Assignment, lent: References
) -> list[Entry]:
    entries = []
    for entry in lent.entries.values():
        original, dot, rest = entry.key.partition(".")
        if original not in report.parts and report is assignment.base:
            entries.append(entry)
        for part in assignment.parts:
            if assignment.origin(part) == (report, original):
                scope = report.name if part in assignment.borrowed else ""
                entries.append(replace(entry, key=part + dot + rest, scope=scope))
    return entries


def _is_moot(key: str, solution: "Solution") -> bool:
    """The user has changed what the value rests on, or answers something else."""
    part = key.partition(".")[0]
    absent = look_up(solution.results["answers"], key) is MISSING
    return part in solution.altered or (part in solution.own and absent)
