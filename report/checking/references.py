"""Compare the results with the reference values."""

import difflib
from dataclasses import replace
from typing import Any

from analysis import InputError
from report.assignment.model import Assignment, Condition, Reference
from report.assignment.places import REFERENCE, format_table_name
from report.checking.comparison import (
    Tolerance,
    describe_tolerance,
    find_difference,
    make_tolerance,
    unwrap_single_value,
    values_agree,
)
from report.checking.outcome import (
    FAILED,
    NOT_APPLICABLE,
    PASSED,
    Line,
    Outcome,
    count_verdicts,
)
from report.files import suggest_similar
from report.keys import (
    MISSING,
    Answer,
    find_not_applicable_reason,
    flatten,
    is_number,
    look_up,
)
from report.runner.process import Solution

_OTHER_DATA = "for other data or settings"
_NOT_RETURNED = "not returned by the folder's own function"
LEFT_OUT = "in questions that are left out"
NO_VALUE = "without a value in the reference file"


def find_tolerance(reference: Reference) -> Tolerance:
    """Return the tolerance that an entry's `tol` and `rtol` give."""
    return make_tolerance(reference.tolerance, reference.relative_tolerance)


def settle_weights(assignment: Assignment, solution: Solution) -> Assignment:
    """Decide what each entry of the form `KEY = { points = 2 }` means.

    TOML cannot tell it from `KEY.points = 2`. It is a reference value for the result
    `KEY.points`, unless KEY itself is a number, a text or a list.
    """
    settled: dict[str, Reference] = {}
    for reference in assignment.references.values():
        whole = reference.key.removesuffix(".points")
        value = look_up(solution.results["answers"], whole)
        is_leaf = value is not MISSING and not isinstance(value, dict)
        is_amount = is_number(reference.value) and reference.value >= 0
        if reference.may_be_a_weight and is_leaf and is_amount:
            # An inherited entry keeps its value and its tolerance.
            entry = settled.get(whole) or replace(reference, key=whole, value=None)
            reference = replace(entry, points=reference.value)
        settled[reference.key] = reference
    return replace(assignment, references=settled)


def compare_with_references(assignment: Assignment, solution: Solution) -> list[Line]:
    """Compare the results with each reference value, and return a line for each."""
    if assignment.unchecked:
        return []
    assignment = settle_weights(assignment, solution)
    references = assignment.references.values()
    return [_compare_with_reference(assignment, solution, each) for each in references]


def _compare_with_reference(
    assignment: Assignment, solution: Solution, reference: Reference
) -> Line:
    """Compare one reference value with the results, if it applies to them."""
    key, answers = reference.key, solution.results["answers"]
    part, computed = key.partition(".")[0], look_up(answers, key)
    if isinstance(computed, dict) and computed.keys() == set(reference.items):
        computed = {name: computed[name] for name in reference.items}
    line = Line(
        key,
        assignment.describe_key(key),
        computed,
        reference.value,
        reference.tolerance,
        PASSED,
        relative_tolerance=reference.relative_tolerance,
    )
    left_out = {part.name for part in assignment.parts if not part.is_needed}
    if part in left_out and (part not in answers or part in solution.own):
        reason = f"The setting `questions` leaves out {part}."
        return _mark_not_applicable(line, reason, LEFT_OUT)
    if function := solution.altered.get(reference.built_in or ""):
        reason = (
            f"This folder's function {function} changes what the built-in values "
            "rest on."
        )
        return _mark_not_applicable(
            line, reason, "affected by the folder's own functions"
        )
    is_dropped = reference.built_in and part in solution.own and computed is MISSING
    if unmet := _find_unmet_condition(reference, solution.results, left_out):
        return _mark_not_applicable(
            line, unmet.otherwise, _OTHER_DATA, unmet.show_reference
        )
    if is_dropped and not _find_misnamed_key(key, assignment, answers):
        reason = f"This folder's own {part} lacks keys that the built-in one has."
        return _mark_not_applicable(line, reason, _NOT_RETURNED, is_shown=True)
    if reference.value is None:
        line = replace(line, expected=MISSING)
        if computed is MISSING:
            return replace(line, verdict=FAILED, comment="The results lack this key.")
        reason = (
            "An entry without `value` stands for whatever the solution computes, so "
            "it is used only to mark other people's answers."
        )
        return _mark_not_applicable(line, reason, NO_VALUE, is_shown=True)
    tolerance = find_tolerance(reference)
    if difference := find_difference(computed, reference.value, tolerance):
        return replace(line, verdict=FAILED, comment=str(difference))
    return line


def _mark_not_applicable(
    line: Line, reason: str, why: str, is_shown: bool = False
) -> Line:
    """Mark a line as not applicable, and hide its reference unless `is_shown`."""
    if not is_shown:
        line = replace(line, expected=MISSING, tolerance=None, relative_tolerance=None)
    return replace(line, verdict=NOT_APPLICABLE, comment=reason, why_not_compared=why)


def _find_misnamed_key(key: str, assignment: Assignment, answers: Answer) -> str | None:
    """Find a key of the same part that looks like this one and has no reference."""
    part, _, wanted = key.partition(".")
    unchecked = {
        name.lower(): f"{part}.{name}"
        for name, _ in flatten(answers[part])
        if f"{part}.{name}" not in assignment.references
    }
    alike = difflib.get_close_matches(wanted.lower(), unchecked, n=1, cutoff=0.7)
    return unchecked[alike[0]] if alike else None


def _find_unmet_condition(
    reference: Reference, results: Answer, left_out: set[str]
) -> Condition | None:
    """Return the first condition of a reference that does not hold, or None.

    Every condition is tested, so that a mistake in any of them is reported.
    """
    unmet = [
        condition
        for condition in reference.conditions
        for path in condition.require
        if not _is_requirement_met(condition, path, results, left_out)
    ]
    return unmet[0] if unmet else None


def _is_requirement_met(
    condition: Condition, path: str, results: Answer, left_out: set[str]
) -> bool:
    """Return whether the result at `path` has a value that the condition allows."""
    value, allowed = look_up(results, path), condition.require[path]
    if value is MISSING:
        is_left_out = path.startswith(tuple(f"answers.{part}." for part in left_out))
        if is_left_out or find_not_applicable_reason(results, path):
            return False
        hint = suggest_similar(path, (key for key, _ in flatten(results)))
        raise InputError(
            f"{condition.place}: the results have no {path}.{hint} Give the path of a "
            "value in the output of `mortality-report results`."
        )
    if value is not None and _describe_type(value) not in map(_describe_type, allowed):
        raise InputError(
            f"{condition.place}: {path} is {_describe_type(value)}, so this condition "
            "can never be true. List the allowed values between [ and ]."
        )
    return any(values_agree(value, choice) for choice in allowed)


def _describe_type(value: Any) -> str:
    """Name a value's type in words, such as "a number" or "a list"."""
    if is_number(value) or value in ("inf", "-inf"):
        return "a number"
    kinds = {bool: "true or false", str: "text", list: "a list", dict: "a table"}
    return kinds[type(value)]


def _list_skip_reasons(lines: list[Line]) -> list[str]:
    """List the distinct reasons why lines were not compared."""
    return list(dict.fromkeys(line.comment for line in lines if not line.is_compared))


def check_references(assignment: Assignment, solution: Solution) -> Outcome:
    """Compare the results with the reference values, and explain each failure."""
    assignment = settle_weights(assignment, solution)
    lines = compare_with_references(assignment, solution)
    notes = [f"Not applicable: {reason}" for reason in _list_skip_reasons(lines)]
    if failed := [line for line in lines if line.has_failed]:
        notes += [_explain_failure(line, assignment, solution) for line in failed]
        notes.append(_advise_where_to_look(assignment))
    if not lines:
        notes.append(assignment.unchecked or _explain_lack_of_values(assignment))
    dropped = [line.key for line in lines if line.why_not_compared == _NOT_RETURNED]
    if dropped:
        notes.append(f"To have them compared, return these keys: {', '.join(dropped)}.")
    return Outcome(
        assignment.name,
        "reference",
        lines,
        count_verdicts(lines),
        notes,
        must_compare=bool(dropped) or _has_user_reference_values(assignment, lines),
    )


def _has_user_reference_values(assignment: Assignment, lines: list[Line]) -> bool:
    """Return whether the user gave reference values, so some must be compared.

    An edition of a built-in report may be for other data, just as that report may.
    """
    own = [line for line in lines if not assignment.references[line.key].built_in]
    is_edition = 0 < len(own) < len(lines)
    if is_edition and all(line.why_not_compared == _OTHER_DATA for line in own):
        return False
    file = assignment.reference_file
    is_own_file = file and file.parent == assignment.folder
    if is_own_file and own and all(line.why_not_compared == NO_VALUE for line in own):
        return False  # this is the teacher's solution
    return file is not None


def _explain_failure(line: Line, assignment: Assignment, solution: Solution) -> str:
    """Return a note that says why one reference value failed."""
    key, reference = line.key, assignment.references[line.key]
    place = "" if reference.built_in else f"{reference.place}: "
    if line.computed is not MISSING:
        return f"Failed: {place}{key} differs from its reference value. {line.comment}"
    if reference.built_in and key.partition(".")[0] in solution.own:
        other = _find_misnamed_key(key, assignment, solution.results["answers"])
        return (
            f"Failed: your function returns {other}. Did you mean {key}? If so, rename "
            f"it. If it is another quantity, give it a value of its own in {REFERENCE}."
        )
    return f"Failed: {place}{explain_missing_key(key, assignment, solution)}"


def _advise_where_to_look(assignment: Assignment) -> str:
    """Return advice on where to look for the cause of a failed check."""
    if assignment.notebook:
        return (
            "The check uses each variable's value after the last cell has run. Look at "
            "each cell that sets the first failed key, and at the reference value and "
            "its tolerance."
        )
    if assignment.reference_file or assignment.folder:
        return (
            "Look at the function that computes the first failed key, at its "
            "settings, and at the reference value and its tolerance."
        )
    return (
        "The reference values are for these data and settings, so look for a change in "
        "the code that computes the first failed key."
    )


def _explain_lack_of_values(assignment: Assignment) -> str:
    """Return a note that there are no reference values, and how to add them."""
    path, name = assignment.reference_file, assignment.name
    if path and path.name != REFERENCE:
        return f"There is nothing to compare with. Rename {path} to {REFERENCE}."
    if not path and assignment.folder and (assignment.folder / REFERENCE).is_file():
        path = assignment.folder / REFERENCE  # as `init` wrote it
    problem = (
        f"{path} has no value for {name}" if path else f"{name} has no {REFERENCE}"
    )
    return (
        f"There is nothing to compare with: {problem}. If you have expected values, "
        f"write them in that file, under the line [{format_table_name(name)}]."
    )


def explain_missing_key(key: str, assignment: Assignment, solution: Solution) -> str:
    """Return a message that says why the results have no value for a key."""
    answers = solution.results["answers"]
    if reason := find_not_applicable_reason(answers, key):
        return f"{key} has no value, as its answer does not apply. {reason}"
    whole = key.rpartition(".")[0]
    if isinstance(items := look_up(answers, whole), list):
        return (
            f"there is no {key}. The items of {whole} are numbered from 1 to "
            f"{len(items)}."
        )
    if whole and items is not MISSING and not isinstance(items, dict):
        return (
            f"there is no {key}, because {whole} is one value. The fields of an entry "
            "are value, tol, rtol, description, items, points (0 or more) and slips."
        )
    hint = suggest_similar(key, (name for name, _ in flatten(answers)))
    if key.endswith(".points") and isinstance(items, dict):
        hint = f" To give points for {whole}, add a description to its entry."
    if not assignment.notebook:
        return f"no function returns {key}.{hint}"
    if look_up(answers, f"{key}.value") is not MISSING:
        return (
            f"the notebook's results have no {key}. For the variable {key}.value, put "
            f'its name in quotation marks: "{key}.value".'
        )
    name = find_unstored_name(key, solution) or key.partition(".")[0]
    if reason := solution.unstored.get(name) or solution.unstored.get(""):
        return f"{name} is not among the results: {reason}."
    container = "list" if assignment.notebook.language == "r" else "dictionary"
    return (
        f"the notebook's results have no {key}.{hint} The results are the entries of "
        f"the {container} `answers`, or the notebook's variables if there is no such "
        f"{container}."
    )


def find_unstored_name(key: str, solution: Solution) -> str:
    """Return the left-out variable that a key points into, or "" if there is none.

    In R, the variable's own name may have dots.
    """
    names = (name for name in solution.unstored if f"{key}.".startswith(f"{name}."))
    return max(names, key=len, default="")


def make_appendix(assignment: Assignment, lines: list[Line]) -> Answer | None:
    """Return the data for the appendix of checks, or None if there is no appendix."""
    left_out = {part.name for part in assignment.parts if not part.texts}
    lines = [line for line in lines if line.key.partition(".")[0] not in left_out]
    lines = [line for line in lines if line.why_not_compared != NO_VALUE]
    compared = [line for line in lines if line.expected is not MISSING]
    compared = [line for line in compared if line.verdict != NOT_APPLICABLE]
    if not (compared and assignment.layout.document.show_appendix):
        return None
    used = [assignment.references[line.key] for line in compared]
    kinds = {reference.kind for reference in used}
    own_first = sorted(used, key=lambda reference: bool(reference.built_in))
    return {
        "kind": kinds.pop() if len(kinds) == 1 else "reference",
        "text": "; and from ".join(
            dict.fromkeys(r.source for r in own_first if r.source)
        ),
        "rows": [
            row for line in compared for row in _make_appendix_rows(assignment, line)
        ],
        "counts": count_verdicts(lines),
        "reasons": _list_skip_reasons(lines),
    }


def _make_appendix_rows(assignment: Assignment, line: Line) -> list[Answer]:
    """Return the appendix rows for a line, with a row for each item of a short list.

    That keeps the table's columns narrow.
    """
    computed = line.computed
    if isinstance(computed, dict) and isinstance(line.expected, list):
        computed = list(computed.values())  # of a series with labels
    pairs = {line.key: (computed, line.expected)}
    lists = isinstance(computed, list) and isinstance(line.expected, list)
    tolerance = make_tolerance(line.tolerance, line.relative_tolerance)
    if lists and 0 < len(computed) == len(line.expected) <= 12:
        items = enumerate(zip(computed, line.expected, strict=True), 1)
        pairs = {f"{line.key}.{number}": pair for number, pair in items}
    return [
        {
            "description": assignment.describe_key(key),
            "computed": unwrap_single_value(computed),
            "reference": value,
            "tolerance": _express_tolerance_for_appendix(line, value),
            "passed": values_agree(computed, value, tolerance),
        }
        for key, (computed, value) in pairs.items()
    ]


def _express_tolerance_for_appendix(line: Line, value: Any) -> float | str | None:
    """Return a line's tolerance as one number if possible, or else as text.

    Templates expect a number.
    """
    if not line.relative_tolerance:
        return line.tolerance
    if is_number(value):
        return make_tolerance(line.tolerance, line.relative_tolerance).compute_limit(
            value
        )
    return describe_tolerance(line.tolerance, line.relative_tolerance)
