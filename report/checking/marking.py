"""Mark a student's answers against the computed ones, and name the slip."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

from analysis import InputError
from report.assignment.model import Assignment
from report.checking.answer_sheet import Given
from report.checking.numbers import Number, half_unit, is_value, rounds_to
from report.checking.outcome import BLANK, PASSED, RIGHT, WRONG, Line, Outcome, tally
from report.checking.references import compare, why_missing
from report.files import suggestion
from report.keys import (
    MISSING,
    Answer,
    flatten,
    is_number,
    look_up,
    matches,
    reason_for,
)
from report.runner.process import Request, Run, Solution

_TRUTHS = {"true": True, "yes": True, "false": False, "no": False}
_ROUNDING = 1e-6  # the most that a solver leaves of a quantity that is 0 in theory


def check(assignment: Assignment, solution: Solution, sheet: list[Given]) -> Outcome:
    marker = _Marker(assignment, solution, sheet)
    keys: dict[str, Given] = {}
    for given in sheet:
        if (key := _as_spelt(given.key, marker.answers)) in keys:
            raise InputError(
                f"{given.place}: {key} is answered twice. Keep one answer."
            )
        keys[key] = given

    def right_under(marks: str) -> int:
        return sum(marker.credit(k, g, marks) is not None for k, g in keys.items())

    # One habit for the whole sheet, even if only the verdicts can tell which.
    marks = max(_possible_marks(sheet), key=right_under)
    lines = [marker.line(key, given, marks) for key, given in keys.items()]
    counts = tally(lines, (RIGHT, WRONG, BLANK))
    return Outcome(assignment.name, "answers", lines, counts)


def _possible_marks(sheet: Sequence[Given]) -> list[str]:
    """Which signs may be decimal marks, by the answers that have only one reading.

    Who writes decimal commas often writes points as well, since TOML and CSV want them.
    """
    clear = [given for given in sheet if len(given.readings) == 1]
    with_comma = [given for given in clear if "," in given.readings]
    with_point = [g for g in clear if "." in g.readings and {*g.text} & {*".,"}]
    if with_comma:
        return [".,"] if any(given.is_typed for given in with_point) else [","]
    if any("," in given.text for given in with_point):  # it groups thousands
        return ["."]
    return [".", ".,"] if with_point else [".", ",", ".,"]


def _as_spelt(key: str, answers: Answer) -> str:
    """A key may be in any case, unless the results tell two keys apart by that."""
    if look_up(answers, key) is not MISSING:
        return key
    known = {
        name for lists in (False, True) for name, _ in flatten(answers, lists=lists)
    }
    alike = [name for name in known if name.lower() == key.lower()]
    return alike[0] if len(alike) == 1 else key


def _is_word(text: str, value: str | bool) -> bool:
    word = text.lower().replace("−", "-").replace("∞", "inf").replace("infinity", "inf")
    expected = str(value).lower()
    return _TRUTHS.get(word, word.removeprefix("+")) == _TRUTHS.get(expected, expected)


@dataclass
class _Marker:
    assignment: Assignment
    solution: Solution
    sheet: list[Given]

    @property
    def answers(self) -> Answer:
        return self.solution.results["answers"]

    @cached_property
    def published(self) -> dict[str, tuple[Any, float]]:
        """The reference values that hold here, each with its tolerance."""
        return {
            key: (value, line.tolerance or 0)
            for line in compare(self.assignment, self.solution)
            if line.verdict == PASSED
            for key, value in flatten(line.expected, line.key, lists=True)
        }

    @cached_property
    def slips(self) -> dict[str, dict[str, Answer | None]]:
        """From a second run, which a sheet without mistakes is spared."""
        if not self.assignment.program.libraries:
            return {}
        parts = [
            given.key.partition(".")[0].lower() for given in self.sheet if given.text
        ]
        with Run(Request(self.assignment, everything=True, slips_in=parts)) as run:
            return run.solution(is_quiet=True).slips

    def line(self, key: str, given: Given, marks: str) -> Line:
        value, verdict, comment = look_up(self.answers, key), BLANK, ""
        if given.text:
            credit = self.credit(key, given, marks)
            verdict = WRONG if credit is None else RIGHT
            comment = self._fault(key, given, marks) if credit is None else credit
        if len(set(given.readings.values())) > 1 and is_number(value):
            comment = f"Read as {_number(key, given, marks)}. {comment}".strip()
        description = self.assignment.describe(key)
        return Line(key, description, value, given.text, None, verdict, comment)

    def credit(self, key: str, given: Given, marks: str) -> str | None:
        """The comment on a right answer, which may be empty; None for a wrong one."""
        value, number = look_up(self.answers, key), _number(key, given, marks)
        if isinstance(value, str | bool):
            return "" if given.text == value or _is_word(given.text, value) else None
        if number is None or not is_number(value):
            return None
        if is_value(number, value):
            return ""
        reference, tolerance = self.published.get(key, (None, 0))
        if matches(key, self.assignment.zeros):
            if max(abs(value), abs(float(number))) < _ROUNDING:
                return "Zero but for rounding."
        elif is_number(reference) and _is_as_published(number, reference, tolerance):
            return "as published"
        if matches(key, self.assignment.searched):
            return _as_searched(key, number, self.answers)
        return None

    def _fault(self, key: str, given: Given, marks: str) -> str:
        value, number = look_up(self.answers, key), _number(key, given, marks)
        if isinstance(value, list):
            return f"This is a list: answer its items as {key}.1, {key}.2 and so on."
        if value is MISSING and key.partition(".")[0] in self.solution.unstored:
            return why_missing(key, self.assignment, self.solution)
        if value is MISSING or isinstance(value, dict):
            known = (name for name, _ in flatten(self.answers))
            return reason_for(self.answers, key) or "Unknown key." + suggestion(
                key, known
            )
        if not is_number(value) or abs(value) > sys.float_info.max:
            return "The computed answer is another."
        if number is None:
            return "This is not a number."
        if value and is_value(number, -value):
            return "The sign is flipped."
        if isinstance(value, float) and rounds_to(number, value):
            return "Give at least two significant digits."
        tried = self.slips.get(key.partition(".")[0], {})
        if made := [s for s, a in tried.items() if a and self._is_slip(key, number, a)]:
            return f"Slip: {'; or '.join(made)}."
        gap = float(number) - value
        share = f" ({abs(gap / value) * 100:.2g}%)" if value else ""
        comment = f"Too {'high' if gap > 0 else 'low'} by {abs(gap):.3g}{share}"
        if untried := [slip for slip, answer in tried.items() if answer is None]:
            return f"{comment}. On these data, it cannot be told if {untried[0]}."
        return f"{comment}; no known slip fits."

    def _is_slip(self, key: str, number: Number, slipped: Answer) -> bool:
        answers = {key.partition(".")[0]: slipped}
        if not is_number(value := look_up(answers, key)):
            return False
        # Where the data only reconstruct the originals, a slip magnifies their small
        # errors. The tolerance of the published value measures those.
        _, tolerance = self.published.get(key, (None, 0))
        slack = min(3 * tolerance, abs(value - look_up(self.answers, key)) / 2)
        return is_value(number, value, slack) or bool(
            _as_searched(key, number, answers)
        )


def _number(key: str, given: Given, marks: str) -> Number | None:
    sign, other = (".", ",") if "." in given.text else (",", ".")
    first, second = (sign, other) if sign in marks else (other, sign)
    number = given.readings.get(first, given.readings.get(second))
    is_in_percent = "percent" in key.lower() or "pct" in key.lower()
    if is_in_percent and given.text.endswith("%") and isinstance(number, Decimal):
        return number.scaleb(2)
    return number


def _is_as_published(number: Number, value: float, tolerance: float) -> bool:
    """With more digits than were published, it must round to the published value."""
    printed = half_unit(Decimal(repr(value)))
    is_finer = half_unit(number) < printed and (isinstance(value, float) or value == 0)
    is_near = abs(float(number) - value) <= min(printed, tolerance)
    return is_value(number, value) or (is_finer and is_near)


def _as_searched(key: str, number: Number, answers: Answer) -> str | None:
    """A numerical search stops short of the maximum, and that is no mistake."""
    fit, _, name = key.rpartition(".")
    errors = look_up(answers, f"{fit}.errors")
    if not isinstance(errors, dict):
        return None
    gap = float(number) - look_up(answers, key)
    if (error := errors.get(name)) and abs(gap) <= error / 2:
        return (
            f"{abs(gap) / error:.2g} standard errors from the maximum; a numerical "
            "search is right within half a standard error."
        )
    if name == "nll" and 0 <= gap <= 0.125:  # that half costs ½² / 2 in log-likelihood
        return "As of a search that stopped within half a standard error."
    return None
