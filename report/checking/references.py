"""Compare the results with the reference values."""

from typing import Any

from analysis import InputError
from report.assignment.model import Assignment, Condition, Reference
from report.assignment.places import REFERENCE
from report.checking.outcome import FAILED, NOT_APPLICABLE, PASSED, Line, Outcome, tally
from report.files import suggestion
from report.keys import MISSING, Answer, flatten, is_number, look_up, reason_for
from report.runner.process import Solution


def agree(one: Any, other: Any, absolute: float = 0, relative: float = 0) -> bool:
    """
    >>> agree([1, "inf"], [1.0, "inf"]), agree(True, 1)
    (True, False)
    """
    if isinstance(one, dict) and isinstance(other, dict) and one.keys() == other.keys():
        one, other = list(one.values()), [other[key] for key in one]
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(
            agree(a, b, absolute, relative) for a, b in zip(one, other, strict=True)
        )
    if is_number(one) and is_number(other):
        try:
            return one == other or abs(one - other) <= absolute + relative * abs(other)
        except OverflowError:  # a whole number beyond the floats
            return False
    return type(one) is type(other) and one == other


def compare(assignment: Assignment, solution: Solution) -> list[Line]:
    if assignment.unchecked:
        return []
    answers, lines = solution.results["answers"], []
    left_out = {part.name for part in assignment.parts if not part.is_needed}
    for key, reference in assignment.references.items():
        computed, part = look_up(answers, key), key.partition(".")[0]
        expected, tolerance, reason = reference.value, reference.tolerance, ""
        is_shown = False
        if part in left_out and (part not in answers or part in solution.own):
            reason = f"The setting `questions` leaves out {part}."
        elif function := solution.altered.get(reference.built_in or ""):
            reason = (
                f"This folder's function {function} changes what the built-in values "
                "rest on."
            )
        elif reference.built_in and part in solution.own and computed is MISSING:
            reason = f"This folder's own {part} lacks keys that the built-in one has."
            is_shown = True
        elif unmet := _unmet(reference, solution.results, left_out):
            reason, is_shown = unmet.otherwise, unmet.show_reference
        verdict = PASSED if agree(computed, expected, tolerance or 0) else FAILED
        if reason:
            verdict = NOT_APPLICABLE
            if not is_shown:
                expected, tolerance = MISSING, None
        description = assignment.describe(key)
        lines.append(
            Line(key, description, computed, expected, tolerance, verdict, reason)
        )
    return lines


def _unmet(
    reference: Reference, results: Answer, left_out: set[str]
) -> Condition | None:
    """All conditions are looked at, so that none can be wrong unnoticed."""
    unmet = [
        condition
        for condition in reference.conditions
        for path in condition.require
        if not _is_met(condition, path, results, left_out)
    ]
    return unmet[0] if unmet else None


def _is_met(
    condition: Condition, path: str, results: Answer, left_out: set[str]
) -> bool:
    value, allowed = look_up(results, path), condition.require[path]
    if value is MISSING:
        is_left_out = path.startswith(tuple(f"answers.{part}." for part in left_out))
        if is_left_out or reason_for(results, path):
            return False
        hint = suggestion(path, (key for key, _ in flatten(results)))
        raise InputError(
            f"{condition.place}: the results have no {path}.{hint} Give a path into "
            "what `mortality-report results` prints."
        )
    if value is not None and _kind(value) not in map(_kind, allowed):
        raise InputError(
            f"{condition.place}: {path} is {_kind(value)}, so this can never hold. "
            "List the values that it may have, between [ and ]."
        )
    return any(agree(value, choice) for choice in allowed)


def _kind(value: Any) -> str:
    if is_number(value) or value in ("inf", "-inf"):
        return "a number"
    kinds = {bool: "true or false", str: "text", list: "a list", dict: "a table"}
    return kinds[type(value)]


def _reasons(lines: list[Line]) -> list[str]:
    return list(dict.fromkeys(line.comment for line in lines if line.comment))


def check(assignment: Assignment, solution: Solution) -> Outcome:
    if reason := assignment.unchecked:  # which must not look like a pass
        lines = [Line(REFERENCE, "Checked", MISSING, MISSING, None, FAILED, reason)]
        return Outcome(assignment.name, "reference", lines, tally(lines), [reason])
    lines = compare(assignment, solution)
    notes = [f"Not applicable: {reason}" for reason in _reasons(lines)]
    failed = [line for line in lines if line.failed]
    for line in failed:
        reference = assignment.references[line.key]
        if line.computed is MISSING:
            problem = why_missing(line.key, assignment, solution)
            notes.append(f"Failed: {reference.place}: {problem}")
        elif not reference.built_in:
            notes.append(f"Failed: {reference.place}: {line.key} has another value.")
    if failed and assignment.notebook:
        notes.append(
            "A variable counts as the last cell leaves it. Look at each cell that sets "
            "the first failed key, and at the value and tolerance in reference.toml."
        )
    elif failed:
        notes.append(
            "Look at the function that computes the first failed key, at its "
            "settings, and at the value and tolerance in reference.toml."
            if assignment.folder
            else "Failed: the data and settings are those of the reference values, so "
            "look for a change in the code that computes the first failed key."
        )
    if not lines:
        notes.append(
            f"There is nothing to compare with: {assignment.name} has no "
            "reference.toml, or no value in it."
        )
    return Outcome(assignment.name, "reference", lines, tally(lines), notes)


def why_missing(key: str, assignment: Assignment, solution: Solution) -> str:
    hint = suggestion(key, (name for name, _ in flatten(solution.results["answers"])))
    if not assignment.notebook:
        return f"no function returns {key}.{hint}"
    name = key if key in solution.unstored else key.partition(".")[0]
    if reason := solution.unstored.get(name) or solution.unstored.get(""):
        return f"{name} is not among the results: {reason}."
    return (
        f"the notebook's results have no {key}.{hint} They are the entries of its "
        "dictionary `answers`, if it has one, or else its variables."
    )


def appendix(assignment: Assignment, lines: list[Line]) -> Answer | None:
    """What the report's appendix says of the comparison, if it has one."""
    left_out = {part.name for part in assignment.parts if not part.texts}
    lines = [line for line in lines if line.key.partition(".")[0] not in left_out]
    if not (lines and assignment.layout.show_appendix):
        return None
    compared = [line for line in lines if line.verdict != NOT_APPLICABLE]
    used = [assignment.references[line.key] for line in compared or lines]
    kinds = {reference.kind for reference in used}
    own_first = sorted(used, key=lambda reference: bool(reference.built_in))
    return {
        "kind": kinds.pop() if len(kinds) == 1 else "reference",
        "text": "; and from ".join(
            dict.fromkeys(r.source for r in own_first if r.source)
        ),
        "rows": [row for line in compared for row in _by_item(assignment, line)],
        "counts": tally(lines),
        "reasons": _reasons(lines),
    }


def _by_item(assignment: Assignment, line: Line) -> list[Answer]:
    """A row for each item of a list, which keeps the table's columns narrow."""
    pairs = {line.key: (line.computed, line.expected)}
    lists = isinstance(line.computed, list) and isinstance(line.expected, list)
    if lists and 0 < len(line.computed) == len(line.expected) <= 12:
        items = enumerate(zip(line.computed, line.expected, strict=True), 1)
        pairs = {f"{line.key}.{number}": pair for number, pair in items}
    return [
        {
            "description": assignment.describe(key),
            "computed": computed,
            "reference": value,
            "tolerance": line.tolerance,
            "passed": agree(computed, value, line.tolerance or 0),
        }
        for key, (computed, value) in pairs.items()
    ]
