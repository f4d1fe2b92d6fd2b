"""Mark a student's answers, and name the known mistake (slip) behind a wrong one."""

import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

from analysis import InputError
from report.assignment.model import Assignment
from report.checking.answer_sheet import GivenAnswer, Sheet
from report.checking.comparison import (
    EXACT,
    SOLVER_NOISE,
    Tolerance,
    describe_gap,
    make_tolerance,
    unwrap_single_value,
    values_agree,
)
from report.checking.numbers import Number, count_rounded_digits, remove_binary_noise
from report.checking.outcome import BLANK, RIGHT, WRONG, Line, Outcome, count_verdicts
from report.checking.references import (
    compare_with_references,
    explain_missing_key,
    find_unstored_name,
)
from report.files import suggest_similar
from report.keys import (
    MISSING,
    Answer,
    find_not_applicable_reason,
    flatten,
    is_number,
    look_up,
    matches_any,
)
from report.runner.process import Request, Run, Solution

_TRUTHS = {"true": True, "yes": True, "false": False, "no": False}
_FEWEST_DIGITS = 3


def mark_sheet(assignment: Assignment, solution: Solution, sheet: Sheet) -> Outcome:
    """Mark each answer of a sheet as right, wrong or blank."""
    marker = _Marker(assignment, solution, sheet.answers)
    keys: dict[str, GivenAnswer] = {}
    for given in sheet.answers:
        if (key := marker.correct_key_case(given.key)) in keys:
            raise InputError(
                f"{given.place}: {key} is answered twice. Keep one answer."
            )
        keys[key] = given

    def count_right_answers(marks: str) -> int:
        """Count the answers that are right if `marks` are the decimal marks."""
        return sum(
            marker.accept_answer(k, g, marks) is not None for k, g in keys.items()
        )

    # Use one convention for the whole sheet: the one that makes most answers right.
    marks = max(_list_possible_decimal_marks(sheet.answers), key=count_right_answers)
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


def _list_possible_decimal_marks(sheet: Sequence[GivenAnswer]) -> list[str]:
    """List the sets of decimal marks that a sheet's unambiguous answers allow.

    A student who writes decimal commas often writes points too, because TOML and CSV
    need them.
    """
    clear = [given for given in sheet if len(given.readings) == 1]
    with_comma = [given for given in clear if "," in given.readings]
    with_point = [g for g in clear if "." in g.readings and {*g.text} & {*".,"}]
    if with_comma:
        return [".,"] if any(given.is_typed for given in with_point) else [","]
    if any("," in given.text for given in with_point):  # it groups thousands
        return ["."]
    return [".", ".,"] if with_point else [".", ",", ".,"]


def _is_same_word(text: str, value: str | bool) -> bool:
    """Return whether a typed word means `value`, such as "Yes" for True."""
    word = text.lower().replace("−", "-").replace("∞", "inf").replace("infinity", "inf")
    expected = str(value).lower()
    return _TRUTHS.get(word, word.removeprefix("+")) == _TRUTHS.get(expected, expected)


@dataclass(frozen=True)
class _Target:
    """The computed value, reference and tolerance that one answer is marked by."""

    computed: Any
    reference: Any = MISSING  # if one applies
    tolerance: Tolerance = EXACT

    @property
    def value(self) -> Any:
        """Return the right answer: the reference, or else the computed value."""
        return self.computed if self.reference is MISSING else self.reference

    @property
    def is_computed_right(self) -> bool:
        """Return whether the computed value agrees with the right answer."""
        return values_agree(self.computed, self.value, self.tolerance)

    @property
    def is_count(self) -> bool:
        """Return whether the right answer is a count, which may not be rounded.

        A reference of 777 is not a count if the computed value is the float 777.0.
        """
        return isinstance(self.value, int) and not isinstance(self.computed, float)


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
    def reference_targets(self) -> dict[str, _Target]:
        """Return a target for each applicable reference value or list item."""
        found = {}
        for line in compare_with_references(self.assignment, self.solution):
            if not line.is_compared:
                continue
            tolerance = make_tolerance(line.tolerance, line.relative_tolerance)
            for key, computed, value in self._split_line_into_items(line):
                found[key] = _Target(unwrap_single_value(computed), value, tolerance)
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

    def _find_target(self, key: str) -> _Target:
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
        return next(found, _Target(self._look_up_computed(key)))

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
        if not self.assignment.program.libraries:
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
            comment = (
                f"Read as {_read_given_number(key, given, marks)}. {comment}".strip()
            )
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
        target, number = self._find_target(key), _read_given_number(key, given, marks)
        value = target.value
        if isinstance(value, str | bool):
            return (
                "" if given.text == value or _is_same_word(given.text, value) else None
            )
        if number is None or not is_number(value):
            return None
        if _is_right_number(number, target):
            return ""
        if not target.is_computed_right:
            return None
        if target.reference is not MISSING and _is_rounded(number, target.computed):
            return ""
        is_tiny = max(abs(value), abs(float(number))) < SOLVER_NOISE
        if is_tiny and matches_any(key, self.assignment.zeros):
            return "Zero, apart from rounding error."
        if matches_any(key, self.assignment.searched):
            return _accept_search_result(key, number, self.computed_answers)
        return None

    def _explain_wrong_answer(self, key: str, given: GivenAnswer, marks: str) -> str:
        """Return a comment that says what is wrong with an answer."""
        target, number = self._find_target(key), _read_given_number(key, given, marks)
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
        if value and _is_right_number(-number, target):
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
            return f"Slip: {'; or '.join(made)}."
        comment = describe_gap(float(number), value).capitalize()
        if untried := [slip for slip, answer in tried.items() if answer is None]:
            return (
                f"{comment}. With these data, the check cannot test whether "
                f"{untried[0]}."
            )
        return f"{comment}; no known slip explains this." if tried else f"{comment}."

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
            or _is_rounded(number, value, slack)
            or bool(_accept_search_result(key, number, answers))
        )


def _is_right_number(number: Number, target: _Target) -> bool:
    """Return whether a number is within the tolerance, or is the value rounded."""
    value = target.value
    if number == value:
        return True
    if values_agree(float(number), value, target.tolerance):
        return True
    return not target.is_count and _is_rounded(number, float(value))


def _is_rounded(number: Number, value: float, slack: float = 0) -> bool:
    """Return whether `number` is `value` rounded to three or more digits."""
    if not isinstance(value, float):
        return False
    return (count_rounded_digits(number, value, slack) or 0) >= _FEWEST_DIGITS


def _read_given_number(key: str, given: GivenAnswer, marks: str) -> Number | None:
    """Return an answer as a number under these decimal marks, or else None."""
    sign, other = (".", ",") if "." in given.text else (",", ".")
    first, second = (sign, other) if sign in marks else (other, sign)
    number = given.readings.get(first, given.readings.get(second))
    if isinstance(number, Decimal):
        number = remove_binary_noise(number)
    is_in_percent = re.search("percent(?!ile)|pct", key.lower())
    if is_in_percent and given.text.endswith("%") and isinstance(number, Decimal):
        return number.scaleb(2)
    return number


def _accept_search_result(key: str, number: Number, answers: Answer) -> str | None:
    """Return a comment if a number is close enough to a fit's optimum, or else None.

    A numerical search stops slightly before the maximum, which is not a mistake.
    """
    fit, _, name = key.rpartition(".")
    errors = look_up(answers, f"{fit}.errors")
    if not isinstance(errors, dict):
        return None
    gap = float(number) - look_up(answers, key)
    if (error := errors.get(name)) and abs(gap) <= error / 2:
        return (
            f"{abs(gap) / error:.2g} standard errors from the maximum; a numerical "
            "search counts as right within half a standard error."
        )
    if name == "nll" and 0 <= gap <= 0.125:  # ½ standard error costs ½² / 2 in nll
        return (
            "This matches a numerical search that stopped within half a standard error "
            "of the maximum."
        )
    return None
