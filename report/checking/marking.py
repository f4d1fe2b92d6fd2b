"""Mark a student's answers against the right ones, and name the slip."""

import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

from analysis import InputError
from report.assignment.model import Assignment
from report.checking.answer_sheet import Given, Sheet
from report.checking.comparison import (
    EXACT,
    SOLVER_NOISE,
    Tolerance,
    agree,
    describe_gap,
    single_value,
    stated_tolerance,
)
from report.checking.numbers import Number, rounded_digits, without_binary_noise
from report.checking.outcome import BLANK, RIGHT, WRONG, Line, Outcome, tally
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
_FEWEST_DIGITS = 3


def check(assignment: Assignment, solution: Solution, sheet: Sheet) -> Outcome:
    """Mark each answer of a sheet."""
    marker = _Marker(assignment, solution, sheet.answers)
    keys: dict[str, Given] = {}
    for given in sheet.answers:
        if (key := marker.spell_key(given.key)) in keys:
            raise InputError(
                f"{given.place}: {key} is answered twice. Keep one answer."
            )
        keys[key] = given

    def right_under(marks: str) -> int:
        return sum(marker.credit(k, g, marks) is not None for k, g in keys.items())

    # One habit for the whole sheet, even if only the verdicts can tell which.
    marks = max(_possible_marks(sheet.answers), key=right_under)
    lines = [marker.line(key, given, marks) for key, given in keys.items()]
    unanswered = len(marker.references.keys() - keys.keys())
    return Outcome(
        assignment.name,
        "answers",
        lines,
        tally(lines, (RIGHT, WRONG, BLANK)),
        left_out={"in the references but not on the sheet": unanswered},
        source=str(sheet.path),
        must_compare=True,
    )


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


def _is_word(text: str, value: str | bool) -> bool:
    word = text.lower().replace("−", "-").replace("∞", "inf").replace("infinity", "inf")
    expected = str(value).lower()
    return _TRUTHS.get(word, word.removeprefix("+")) == _TRUTHS.get(expected, expected)


@dataclass(frozen=True)
class _Target:
    """What an answer is marked by."""

    computed: Any
    reference: Any = MISSING  # if one applies
    tolerance: Tolerance = EXACT

    @property
    def value(self) -> Any:
        return self.computed if self.reference is MISSING else self.reference

    @property
    def is_computed_right(self) -> bool:
        return agree(self.computed, self.value, self.tolerance)

    @property
    def is_count(self) -> bool:
        """A count has no rounding. A reference of 777 may stand for 777.0, though."""
        return isinstance(self.value, int) and not isinstance(self.computed, float)


@dataclass
class _Marker:
    assignment: Assignment
    solution: Solution
    sheet: list[Given]

    @property
    def answers(self) -> Answer:
        return self.solution.results["answers"]

    @cached_property
    def references(self) -> dict[str, _Target]:
        """The reference values that apply here, with a key for each item of a list."""
        found = {}
        for line in compare(self.assignment, self.solution):
            if not line.is_compared:
                continue
            tolerance = stated_tolerance(line.tolerance, line.relative_tolerance)
            for key, computed, value in self._items(line):
                found[key] = _Target(single_value(computed), value, tolerance)
        return found

    def _items(self, line: Line) -> Iterator[tuple[str, Any, Any]]:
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

    def _computed(self, key: str) -> Any:
        return single_value(look_up(self.answers, key))

    def _target(self, key: str) -> _Target:
        """Take the reference where one applies, and the computed value otherwise."""
        names = [key]
        # An array of one value has two keys: its own, and that of its item.
        for array in key, key.removesuffix(".1"):
            value = look_up(self.answers, array)
            if single_value(value) is not value:
                names += [array, f"{array}.1"]
        found = (self.references[name] for name in names if name in self.references)
        return next(found, _Target(self._computed(key)))

    def spell_key(self, key: str) -> str:
        """Correct the case of a key, unless the results tell two keys apart by that."""
        if key in self.references or look_up(self.answers, key) is not MISSING:
            return key
        known = {*self.references}
        for lists in False, True:
            known |= {name for name, _ in flatten(self.answers, lists=lists)}
        alike = [name for name in known if name.lower() == key.lower()]
        return alike[0] if len(alike) == 1 else key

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
        target, verdict, comment = self._target(key), BLANK, ""
        if given.text:
            credit = self.credit(key, given, marks)
            verdict = WRONG if credit is None else RIGHT
            comment = self._fault(key, given, marks) if credit is None else credit
        if len(set(given.readings.values())) > 1 and is_number(target.value):
            comment = f"Read as {_number(key, given, marks)}. {comment}".strip()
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

    def credit(self, key: str, given: Given, marks: str) -> str | None:
        """The comment on a right answer, which may be empty; None for a wrong one."""
        target, number = self._target(key), _number(key, given, marks)
        value = target.value
        if isinstance(value, str | bool):
            return "" if given.text == value or _is_word(given.text, value) else None
        if number is None or not is_number(value):
            return None
        if _is_value(number, target):
            return ""
        if not target.is_computed_right:
            return None
        if target.reference is not MISSING and _is_rounded(number, target.computed):
            return ""
        is_tiny = max(abs(value), abs(float(number))) < SOLVER_NOISE
        if is_tiny and matches(key, self.assignment.zeros):
            return "Zero but for rounding."
        if matches(key, self.assignment.searched):
            return _as_searched(key, number, self.answers)
        return None

    def _fault(self, key: str, given: Given, marks: str) -> str:
        target, number = self._target(key), _number(key, given, marks)
        value = target.value
        if isinstance(value, list):
            return f"This is a list: answer its items as {key}.1, {key}.2 and so on."
        if value is MISSING and key.partition(".")[0] in self.solution.unstored:
            return why_missing(key, self.assignment, self.solution)
        if value is MISSING or isinstance(value, dict):
            known = [*self.references, *(name for name, _ in flatten(self.answers))]
            return reason_for(self.answers, key) or "Unknown key." + suggestion(
                key, known
            )
        if not is_number(value) or abs(value) > sys.float_info.max:
            return "The right answer is another."
        if number is None:
            return "This is not a number."
        if value and _is_value(-number, target):
            return "The sign is flipped."
        if not target.is_count and rounded_digits(number, value) is not None:
            return "It has too few digits: give at least three significant digits."
        tried = self.slips.get(key.partition(".")[0], {})
        if made := [s for s, a in tried.items() if a and self._is_slip(key, number, a)]:
            return f"Slip: {'; or '.join(made)}."
        comment = describe_gap(float(number), value).capitalize()
        if untried := [slip for slip, answer in tried.items() if answer is None]:
            return f"{comment}. On these data, it cannot be told if {untried[0]}."
        return f"{comment}; no known slip fits." if tried else f"{comment}."

    def _is_slip(self, key: str, number: Number, slipped: Answer) -> bool:
        answers, target = {key.partition(".")[0]: slipped}, self._target(key)
        value = look_up(answers, key)
        if not (is_number(value) and is_number(target.computed)):
            return False
        if agree(value, target.computed):  # so the slip makes no difference here
            return False
        # Where the data only reconstruct the originals, a slip magnifies their small
        # errors. The tolerance of the published value measures those.
        slack = min(3 * target.tolerance.limit(value), abs(value - target.computed) / 2)
        return (
            agree(float(number), value)
            or _is_rounded(number, value, slack)
            or bool(_as_searched(key, number, answers))
        )


def _is_value(number: Number, target: _Target) -> bool:
    """Tell whether a number is within the tolerance, or is the value rounded."""
    value = target.value
    if number == value:
        return True
    if agree(float(number), value, target.tolerance):
        return True
    return not target.is_count and _is_rounded(number, float(value))


def _is_rounded(number: Number, value: float, slack: float = 0) -> bool:
    if not isinstance(value, float):
        return False
    return (rounded_digits(number, value, slack) or 0) >= _FEWEST_DIGITS


def _number(key: str, given: Given, marks: str) -> Number | None:
    sign, other = (".", ",") if "." in given.text else (",", ".")
    first, second = (sign, other) if sign in marks else (other, sign)
    number = given.readings.get(first, given.readings.get(second))
    if isinstance(number, Decimal):
        number = without_binary_noise(number)
    is_in_percent = re.search("percent(?!ile)|pct", key.lower())
    if is_in_percent and given.text.endswith("%") and isinstance(number, Decimal):
        return number.scaleb(2)
    return number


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
