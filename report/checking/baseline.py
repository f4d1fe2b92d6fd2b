"""Compare results with those stored from an earlier run."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from report.assignment.model import Assignment, Correction
from report.checking.baseline_files import Baseline
from report.checking.comparison import (
    NOISE,
    SOLVER_NOISE,
    Rounding,
    Tolerance,
    find_difference,
)
from report.checking.outcome import (
    FAILED,
    NOT_APPLICABLE,
    PASSED,
    Line,
    Outcome,
    count_verdicts,
)
from report.files import format_json, replace_file
from report.keys import MISSING, WITHHELD, Answer, flatten, matches_any
from report.messages import abbreviate_list, say
from report.runner.process import Solution

# Wide enough for another machine's rounding, but not for a change of method.
TOLERANCE = Rounding(relative=1e-6, floor=NOISE)
_TOLERANCE_OF_ZEROS = replace(TOLERANCE, floor=SOLVER_NOISE)
_TOLERANCE_OF_SEARCHES = Tolerance(absolute=SOLVER_NOISE, relative=1e-5)
COUNTED = "unchanged", "changed", "new"
_NEW = "new since the baseline"


def check_baseline(
    assignment: Assignment, solution: Solution, baseline: Baseline, update: bool
) -> Outcome:
    """Compare the results with a baseline, and overwrite it if `update` is true."""
    if baseline.results is None:
        outcome = _make_new_baseline_outcome(assignment)
    else:
        outcome = _compare_with_stored(assignment, solution, baseline.results)
    if update:
        replace_file(baseline.path, format_json(solution.results).encode())
        say(f"{'Updated' if baseline.results else 'Created'} {baseline.path}")
    return replace(outcome, source=str(baseline.path), is_excused=update)


def _make_new_baseline_outcome(assignment: Assignment) -> Outcome:
    """Return the outcome for a baseline that did not exist before this run."""
    note = "There was no baseline. Later runs will be compared with this one."
    return Outcome(assignment.name, "baseline", [], count_verdicts([], COUNTED), [note])


def _compare_with_stored(
    assignment: Assignment, solution: Solution, stored: Answer
) -> Outcome:
    """Return an outcome with a line for each stored value, and count new values."""
    lines, new = [], []
    for key, now, before in _pair_values_by_key(
        solution.results["answers"], stored["answers"]
    ):
        if before is MISSING:
            new.append(key)
        else:
            lines.append(_compare_with_stored_value(assignment, key, now, before))
    changed = [line for line in lines if line.has_failed]
    notes = []
    if changed and stored["data"].get("checksum") != solution.results["data"].get(
        "checksum"
    ):
        notes.append("The data differ from the baseline's, which changes the answers.")
    elif changed:
        notes += _explain_corrections(assignment, changed, stored)
    if new:
        notes.append(
            f"New, and so not compared: {abbreviate_list(new)}. To add them to the "
            "baseline, pass --update-baseline."
        )
    if solution.figures:
        notes.append("Figures are not compared.")
    for name, reason in solution.unstored.items():
        subject = f"{name} is not among the results" if name else "There are no results"
        notes.append(f"{subject}: {reason}.")
    unchanged = sum(line.verdict == PASSED for line in lines)
    counts = {"unchanged": unchanged, "changed": len(changed), "new": len(new)}
    unstored = solution.unstored.keys() - stored["answers"].keys() - {""}
    left_out = Counter({_NEW: len(new)})
    left_out[f"not among the results ({abbreviate_list(sorted(unstored))})"] = len(
        unstored
    )
    return Outcome(
        assignment.name, "baseline", lines, counts, notes, left_out, must_compare=True
    )


def find_changed_values(
    assignment: Assignment, solution: Solution, earlier: Solution
) -> Iterator[tuple[str, tuple[Any, Any]]]:
    """Yield each key that differs between two runs, with its new and its old value."""
    answers = solution.results["answers"], earlier.results["answers"]
    for key, now, before in _pair_values_by_key(*answers):
        if (
            before is not MISSING
            and _compare_with_stored_value(assignment, key, now, before).has_failed
        ):
            yield key, (now, before)


def _pair_values_by_key(
    now: Any, before: Any, key: str = ""
) -> Iterator[tuple[str, Any, Any]]:
    """Yield each key with its new and its old value, keeping plain lists whole."""
    current, stored = _get_branches(now), _get_branches(before)
    if now == {"figure": key} and before in (now, MISSING):
        return  # only a figure's name is stored, so there is nothing to compare
    is_new_table = before is MISSING and current is not None
    if is_new_table or stored or (stored is not None and current is not None):
        current, stored = current or {}, stored or {}
        for name in stored | current:
            pair = current.get(name, MISSING), stored.get(name, MISSING)
            yield from _pair_values_by_key(*pair, f"{key}.{name}" if key else name)
    else:
        yield key, now, before


def _get_branches(value: Any) -> Answer | None:
    """Return the named parts of a dictionary, or of a list that holds dictionaries."""
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        return {str(number): item for number, item in enumerate(value, 1)}
    return value if isinstance(value, dict) else None


def _choose_baseline_tolerance(assignment: Assignment, key: str) -> Tolerance:
    """Return the tolerance for comparing one key with its baseline value."""
    if matches_any(key, assignment.machine_dependent):
        return _TOLERANCE_OF_SEARCHES
    is_zero = matches_any(key, assignment.zeros) or matches_any(
        f"{key}.1", assignment.zeros
    )
    return _TOLERANCE_OF_ZEROS if is_zero else TOLERANCE


def _compare_with_stored_value(
    assignment: Assignment, key: str, now: Any, before: Any
) -> Line:
    """Compare one key's new value with its stored value, and return a `Line`.

    If a list changed, the line shows the first changed cell.
    """
    tolerance = _choose_baseline_tolerance(assignment, key)
    line = Line(
        key,
        assignment.describe_key(key),
        now,
        before,
        tolerance.absolute or None,
        PASSED,
        relative_tolerance=tolerance.relative,
    )
    if before == WITHHELD:
        return _mark_as_withheld(line)
    # The same numbers mean something else when they get labels, such as ages.
    if _get_branches(now) and _get_branches(before) is None:
        comment = "The values have labels now, but had none in the baseline."
        return replace(line, verdict=FAILED, comment=comment)
    # The wording of a reason may change; it is not a result.
    is_reason = key.endswith(".not_applicable") and now is not MISSING
    if is_reason or not (difference := find_difference(now, before, tolerance)):
        return line
    if any(value == WITHHELD for _, value in flatten(before, lists=True)):
        return _mark_as_withheld(line)
    cell = difference.first
    key = ".".join(map(str, [key, *cell.path]))
    return replace(
        line,
        key=key,
        description=assignment.describe_key(key),
        computed=cell.computed,
        expected=cell.expected,
        verdict=FAILED,
        comment=str(difference),
    )


def _mark_as_withheld(line: Line) -> Line:
    """Mark a line as not compared, because its value was withheld as a secret."""
    return replace(
        line, verdict=NOT_APPLICABLE, why_not_compared="withheld from the zip"
    )


def _explain_corrections(
    assignment: Assignment, changed: list[Line], stored: Answer
) -> list[str]:
    """Return a note for each correction in a release that explains changed values."""
    notes = []
    for correction in assignment.corrections:
        keys = [line.key for line in changed if matches_any(line.key, correction.keys)]
        if keys and _is_before_correction(stored, correction):
            notes.append(
                f"Corrected since the release that wrote this baseline: "
                f"{abbreviate_list(keys)}. {correction.reason} To accept the new "
                "values, pass --update-baseline."
            )
    return notes


def _is_before_correction(stored: Answer, correction: Correction) -> bool:
    """Return whether results were written before a correction was made."""

    def parse_version(version: object) -> list[int]:
        """Return the numbers in a version, such as [1, 2] for "1.2"."""
        return list(map(int, re.findall("[0-9]{1,9}", str(version))))

    keys = (key for key, _ in flatten(stored["answers"]))
    if any(matches_any(key, correction.added_keys) for key in keys):
        return False
    return parse_version(stored.get("version", 0)) < parse_version(correction.version)
