"""Mark a student's answers, and name the known mistake (slip) behind a wrong one."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from analysis import InputError
from report.assignment.model import Assignment
from report.checking.accepting import (
    Target,
    accept_search_result,
    accept_typed_answer,
    is_right_number,
    is_rounded,
    list_possible_decimal_marks,
    read_given_number,
)
from report.checking.answer_sheet import GivenAnswer, Sheet
from report.checking.comparison import (
    EXACT,
    describe_gap,
    make_tolerance,
    unwrap_single_value,
    values_agree,
)
from report.checking.numbers import Number, count_rounded_digits
from report.checking.outcome import BLANK, RIGHT, WRONG, Line, Outcome, count_verdicts
from report.checking.references import (
    NO_VALUE,
    compare_with_references,
    explain_missing_key,
    find_unstored_name,
    settle_weights,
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
from report.runner.process import Request, Run, Solution


def mark_sheet(assignment: Assignment, solution: Solution, sheet: Sheet) -> Outcome:
    """Mark each answer of a sheet as right, wrong or blank."""
    assignment = settle_weights(assignment, solution)
    marker = _Marker(assignment, solution, sheet.answers)
    keys: dict[str, GivenAnswer] = {}
    for given in sheet.answers:
        if (key := marker.correct_key_case(given.key)) in keys:
            raise InputError(
                f"{given.place}: {key} is answered twice. Keep one answer."
            )
        keys[key] = replace(given, key=key)

    def count_right_answers(marks: str) -> int:
        """Count the answers that are right if `marks` are the decimal marks."""
        return sum(
            marker.accept_answer(k, g, marks) is not None for k, g in keys.items()
        )

    # Use one convention for the whole sheet: the one that makes most answers right.
    marks = max(list_possible_decimal_marks(sheet.answers), key=count_right_answers)
    lines = [marker.mark_answer(key, given, marks) for key, given in keys.items()]
    unanswered = len(marker.reference_targets.keys() - keys.keys())
    return Outcome(
        assignment.name,
        "answers",
        lines,
        count_verdicts(lines, (RIGHT, WRONG, BLANK)),
        left_out={"in the references but not on the sheet": unanswered},
        source=str(sheet.path),
        must_compare=True,
    )


@dataclass
class _Marker:
    """Marks the answers of one sheet against the references and computed results."""

    assignment: Assignment
    solution: Solution
    sheet: list[GivenAnswer]

    @property
    def computed_answers(self) -> Answer:
        """Return the answers that the run computed."""
        return self.solution.results["answers"]

    @cached_property
    def reference_targets(self) -> dict[str, Target]:
        """Return a target for each applicable reference value or list item."""
        found = {}
        for line in compare_with_references(self.assignment, self.solution):
            tolerance = make_tolerance(line.tolerance, line.relative_tolerance)
            if line.why_not_compared == NO_VALUE:
                for key, computed in flatten(line.computed, line.key, lists=True):
                    found[key] = Target(computed, tolerance=tolerance)
            if not line.is_compared or line.expected is MISSING:
                continue
            for key, computed, value in self._split_line_into_items(line):
                found[key] = Target(unwrap_single_value(computed), value, tolerance)
        return found

    def _split_line_into_items(self, line: Line) -> Iterator[tuple[str, Any, Any]]:
        """Yield the key, the computed value and the reference of each item of a line.

        The items of a series have its labels, if the sheet uses no other keys for it.
        Otherwise they count from 1, as on a blank sheet.
        """
        computed, expected, start = line.computed, line.expected, f"{line.key}."
        if isinstance(computed, dict) and isinstance(expected, list):
            keys = (given.key for given in self.sheet if given.key.startswith(start))
            used = {key.removeprefix(start) for key in keys}
            if used and used <= computed.keys() and len(computed) == len(expected):
                expected = dict(zip(computed, expected, strict=True))
            else:
                computed = list(computed.values())
        for key, value in flatten(expected, line.key, lists=True):
            is_whole = key == line.key
            yield (
                key,
                computed if is_whole else look_up(computed, key[len(start) :]),
                value,
            )

    def _look_up_computed(self, key: str) -> Any:
        """Return the computed value at a key, unwrapping a one-item array."""
        return unwrap_single_value(look_up(self.computed_answers, key))

    def _find_target(self, key: str) -> Target:
        """Return a key's target: its reference if any, or else its computed value."""
        names = [key]
        # An array of one value has two keys: its own, and that of its item.
        for array in key, key.removesuffix(".1"):
            value = look_up(self.computed_answers, array)
            if unwrap_single_value(value) is not value:
                names += [array, f"{array}.1"]
        found = (
            self.reference_targets[name]
            for name in names
            if name in self.reference_targets
        )
        return next(found, Target(self._look_up_computed(key)))

    def correct_key_case(self, key: str) -> str:
        """Return the known key that differs only in case, if there is just one."""
        if (
            key in self.reference_targets
            or look_up(self.computed_answers, key) is not MISSING
        ):
            return key
        known = {*self.reference_targets}
        for lists in False, True:
            known |= {name for name, _ in flatten(self.computed_answers, lists=lists)}
        alike = [name for name in known if name.lower() == key.lower()]
        return alike[0] if len(alike) == 1 else key

    @cached_property
    def answers_by_slip(self) -> dict[str, dict[str, Answer | None]]:
        """Return each part's answers under each known mistake.

        This needs a second run, so it is computed only when an answer is wrong.
        """
        has_own = any(each.slips for each in self.assignment.references.values())
        if not (self.assignment.program.libraries or has_own):
            return {}
        parts = [
            given.key.partition(".")[0].lower() for given in self.sheet if given.text
        ]
        with Run(Request(self.assignment, everything=True, slips_in=parts)) as run:
            return run.wait_for_solution(is_quiet=True).slips

    def mark_answer(self, key: str, given: GivenAnswer, marks: str) -> Line:
        """Mark one answer, and return its `Line` with a verdict and a comment."""
        target, verdict, comment = self._find_target(key), BLANK, ""
        if given.text:
            credit = self.accept_answer(key, given, marks)
            verdict = WRONG if credit is None else RIGHT
            comment = (
                self._explain_wrong_answer(key, given, marks)
                if credit is None
                else credit
            )
        if len(set(given.readings.values())) > 1 and is_number(target.value):
            comment = f"Read as {read_given_number(given, marks)}. {comment}".strip()
        is_stated = target.tolerance is not EXACT
        return Line(
            key,
            self.assignment.describe_key(key),
            target.computed,
            given.text,
            (target.tolerance.absolute or None) if is_stated else None,
            verdict,
            comment,
            relative_tolerance=(target.tolerance.relative or None)
            if is_stated
            else None,
            reference=target.reference,
            why_not_compared="" if given.text else "left blank",
        )

    def accept_answer(self, key: str, given: GivenAnswer, marks: str) -> str | None:
        """Return a comment (possibly empty) if an answer is right, or else None."""
        target, answers = self._find_target(key), self.computed_answers
        return accept_typed_answer(given, marks, target, self.assignment, answers)

    def _explain_wrong_answer(self, key: str, given: GivenAnswer, marks: str) -> str:
        """Return a comment that says what is wrong with an answer."""
        target, number = self._find_target(key), read_given_number(given, marks)
        value = target.value
        if isinstance(value, list):
            return f"This is a list: answer its items as {key}.1, {key}.2 and so on."
        if value is MISSING and find_unstored_name(key, self.solution):
            return explain_missing_key(key, self.assignment, self.solution)
        if value is MISSING or isinstance(value, dict):
            known = [
                *self.reference_targets,
                *(name for name, _ in flatten(self.computed_answers)),
            ]
            return find_not_applicable_reason(
                self.computed_answers, key
            ) or "Unknown key." + suggest_similar(key, known)
        if not is_number(value) or abs(value) > sys.float_info.max:
            return "This is not the right answer."
        if number is None:
            return "This is not a number."
        if value and is_right_number(-number, target):
            return "The sign is flipped."
        if not target.is_count and count_rounded_digits(number, value) is not None:
            return (
                "The answer has too few digits: give at least three significant digits."
            )
        tried = self.answers_by_slip.get(key.partition(".")[0], {})
        if made := [
            s
            for s, a in tried.items()
            if a and self._is_explained_by_slip(key, number, a)
        ]:
            return f"Slip: {'; or '.join(self._describe_slip(key, s) for s in made)}."
        comment = describe_gap(float(number), value).capitalize()
        if untried := [slip for slip, answer in tried.items() if answer is None]:
            return (
                f"{comment}. With these data, the check cannot test whether "
                f"{untried[0]}."
            )
        return f"{comment}; no known slip explains this." if tried else f"{comment}."

    def _describe_slip(self, key: str, name: str) -> str:
        """Return the feedback of a teacher's slip, or the name of a built-in one."""
        for whole, reference in self.assignment.references.items():
            for slip in reference.slips:
                if slip.function == name and f"{key}.".startswith(f"{whole}."):
                    return slip.feedback.removesuffix(".")
        return name

    def _is_explained_by_slip(self, key: str, number: Number, slipped: Answer) -> bool:
        """Return whether a wrong number is the one that a known mistake gives."""
        answers, target = {key.partition(".")[0]: slipped}, self._find_target(key)
        value = look_up(answers, key)
        if not (is_number(value) and is_number(target.computed)):
            return False
        if values_agree(value, target.computed):  # so the slip makes no difference here
            return False
        # Where the data only reconstruct the originals, a slip magnifies their small
        # errors. The tolerance of the published value measures those.
        slack = min(
            3 * target.tolerance.compute_limit(value), abs(value - target.computed) / 2
        )
        return (
            values_agree(float(number), value)
            or is_rounded(number, value, slack)
            or bool(accept_search_result(key, float(number), answers))
        )
