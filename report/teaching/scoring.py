"""Give points for the answers that were found in a hand-in."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from report.assignment.model import Reference
from report.checking import accepting
from report.checking.answer_sheet import GivenAnswer
from report.checking.comparison import (
    format_briefly,
    unwrap_single_value,
)
from report.checking.numbers import count_rounded_digits
from report.checking.outcome import BLANK, RIGHT, WRONG
from report.keys import Answer, flatten, is_number
from report.teaching.examining import Attempt
from report.teaching.judging import Judge
from report.teaching.shapes import agree_in_any_form, describe_shape, format_value
from report.teaching.variants import Teacher, Variant

_MORE_DIGITS = "Give more digits."


@dataclass(frozen=True)
class Mark:
    """The verdict on one answer."""

    verdict: str = BLANK
    points: float = 0
    answer: str = ""  # as the feedback shows it
    comment: str = ""  # which does not reveal the right value
    slip: str = ""  # the name of the slip that explains a wrong answer


Marks = dict[str, Mark]  # by key


@dataclass(frozen=True)
class Scorer:
    """Marks answers by one student's variant."""

    teacher: Teacher
    variant: Variant

    def mark_attempt(self, attempt: Attempt) -> Marks:
        """Mark each key that a work or a sheet has answered."""
        marks = {key: self._mark_value(key, v) for key, v in attempt.values.items()}
        sheet = [GivenAnswer(attempt.file, *entry) for entry in attempt.typed]
        # Use one convention for the whole sheet: the one that makes most answers right.
        readings = (
            self._mark_sheet(sheet, signs)
            for signs in accepting.list_possible_decimal_marks(sheet)
        )
        return marks | max(readings, key=_count_recognised)

    def _give_points(self, key: str, matches: Callable[[Judge], bool]) -> Mark:
        """Mark an answer by whether it matches the right value, or that of a slip."""
        reference, variant = self.teacher.references[key], self.variant
        make_judge = partial(Judge, self.teacher.assignment, reference)
        if matches(make_judge(variant.right[key], variant.computed)):
            return Mark(RIGHT, reference.points)
        made = [
            _mark_slip(name, reference)
            for name, value in variant.slips[key].items()
            if matches(make_judge(value, {}))
        ]
        return max(made, key=lambda mark: mark.points, default=Mark(WRONG))

    def _mark_value(self, key: str, value: Any) -> Mark:
        """Mark a value that a student's code has computed."""
        if value is None:
            return Mark(comment="Your value is None, NA or NaN.")
        mark = self._give_points(
            key, lambda judge: agree_in_any_form(value, judge.wanted, judge.accepts)
        )
        if mark.verdict == WRONG and not mark.slip:
            mark = replace(mark, comment=_compare_kinds(value, self.variant.right[key]))
        return replace(mark, answer=format_value(value))

    def _mark_sheet(self, sheet: Sequence[GivenAnswer], signs: str) -> Marks:
        """Mark the answers of a sheet whose decimal marks are `signs`."""
        marks = {}
        for key in self.teacher.references:
            own = [given for given in sheet if f"{given.key}.".startswith(f"{key}.")]
            if own:
                mark = self._give_points(key, partial(_matches_typed, own, signs))
                if mark.verdict == WRONG and not mark.slip:
                    mark = replace(mark, comment=self._explain_typed(key, own, signs))
                answer = "; ".join(given.text for given in own)
                marks[key] = replace(mark, answer=format_briefly(answer))
        return marks

    def _explain_typed(self, key: str, answers: list[GivenAnswer], signs: str) -> str:
        """Say what is wrong with the form of a typed answer, or return ""."""
        items = _list_items(key, self.variant.right[key])
        if key not in items:
            if {given.key for given in answers} != items.keys():
                return f"Give {len(items)} values, each in its own row."
            are_rounded = (_is_rounding(x, signs, items[x.key]) for x in answers)
            return _MORE_DIGITS if all(are_rounded) else ""
        if len(answers) > 1:
            return "This key has more than one answer."
        number, value = accepting.read_given_number(answers[0], signs), items[key]
        if isinstance(value, bool):
            return "" if accepting.is_truth(answers[0].text) else "Write true or false."
        if is_number(value) and number is None:
            return "This is not a number."
        if len(set(answers[0].readings.values())) > 1:
            return f"This was read as {number}."
        return _MORE_DIGITS if _is_rounding(answers[0], signs, value) else ""


def _is_rounding(given: GivenAnswer, signs: str, value: Any) -> bool:
    """Return whether a typed number is the value, rounded to any number of digits."""
    number = accepting.read_given_number(given, signs)
    if number is None or not is_number(value) or abs(value) > sys.float_info.max:
        return False
    return number == value or bool(count_rounded_digits(number, value))


def _matches_typed(answers: list[GivenAnswer], signs: str, judge: Judge) -> bool:
    """Return whether the typed answers give every item of the wanted value."""
    key = judge.reference.key
    items = _list_items(key, judge.wanted)
    if key in items:  # a single value may also be called KEY.1
        answers = [replace(given, key=key) for given in answers]
    if {given.key for given in answers} != items.keys():
        return False
    for given in answers:
        number, item = accepting.read_given_number(given, signs), items[given.key]
        if not judge.accepts(number if is_number(item) else given.text, item):
            return False
    return True


def _list_items(key: str, value: Any) -> Answer:
    """Return the items that a sheet asks for, by their keys. NaN is not asked for."""
    items = flatten(unwrap_single_value(value), key, lists=True)
    return {name: item for name, item in items if item is not None}


def _count_recognised(marks: Marks) -> tuple[int, int]:
    """Count the right answers, and then those that a slip explains."""
    right = sum(mark.verdict == RIGHT for mark in marks.values())
    return right, sum(bool(mark.slip) for mark in marks.values())


def _mark_slip(name: str, reference: Reference) -> Mark:
    """Return the mark for a slip: the teacher's own, or one of a built-in report."""
    for slip in reference.slips:
        if slip.function == name:
            return Mark(WRONG, slip.points, comment=slip.feedback, slip=name)
    return Mark(WRONG, comment=f"This is the answer if {name}.", slip=name)


def _compare_kinds(value: Any, wanted: Any) -> str:
    """Say so if a value is of another kind than the wanted one, or else return ""."""
    given, expected = describe_shape(value), describe_shape(wanted)
    return (
        "" if given == expected else f"You gave {given}, but the answer is {expected}."
    )
