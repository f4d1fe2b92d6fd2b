"""Decide whether one typed answer is right."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from report.assignment.model import Assignment
from report.checking.answer_sheet import GivenAnswer
from report.checking.comparison import EXACT, SOLVER_NOISE, Tolerance, values_agree
from report.checking.numbers import Number, count_rounded_digits, remove_binary_noise
from report.keys import MISSING, Answer, is_number, look_up, matches_any

# Also in German, Dutch, French and Spanish.
_TRUTHS = dict.fromkeys("true yes wahr ja waar vrai oui verdadero sí".split(), True)
_TRUTHS |= dict.fromkeys(
    "false no falsch nein onwaar nee faux non falso".split(), False
)
_FEWEST_DIGITS = 3


def list_possible_decimal_marks(sheet: Sequence[GivenAnswer]) -> list[str]:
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


def is_truth(text: str) -> bool:
    """Return whether a typed word means true or false."""
    return text.lower() in _TRUTHS


def is_same_word(text: str, value: str | bool) -> bool:
    """Return whether a typed word means `value`, such as "Yes" for True."""
    word = text.lower().replace("−", "-").replace("∞", "inf").replace("infinity", "inf")
    expected = str(value).lower()
    return _TRUTHS.get(word, word.removeprefix("+")) == _TRUTHS.get(expected, expected)


@dataclass(frozen=True)
class Target:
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


def accept_typed_answer(
    given: GivenAnswer,
    marks: str,
    target: Target,
    assignment: Assignment,
    answers: Answer,
) -> str | None:
    """Return a comment (possibly empty) if an answer is right, or else None.

    `marks` are the decimal marks of its sheet, and `answers` are the computed ones.
    """
    value, number = target.value, read_given_number(given, marks)
    if isinstance(value, str | bool):
        return "" if given.text == value or is_same_word(given.text, value) else None
    if number is None or not is_number(value):
        return None
    if is_right_number(number, target):
        return ""
    if not target.is_computed_right:
        return None
    if target.reference is not MISSING and is_rounded(number, target.computed):
        return ""
    return excuse_solver_error(given.key, float(number), value, assignment, answers)


def excuse_solver_error(
    key: str, number: float, value: float, assignment: Assignment, answers: Answer
) -> str | None:
    """Return a comment if a number misses `value` only as an iterative fit may."""
    is_tiny = max(abs(value), abs(number)) < SOLVER_NOISE
    if is_tiny and matches_any(key, assignment.zeros):
        return "Zero, apart from rounding error."
    if matches_any(key, assignment.searched) and is_number(look_up(answers, key)):
        return accept_search_result(key, number, answers)
    return None


def is_right_number(number: Number, target: Target) -> bool:
    """Return whether a number is within the tolerance, or is the value rounded."""
    value = target.value
    if number == value:
        return True
    if values_agree(float(number), value, target.tolerance):
        return True
    return not target.is_count and is_rounded(number, float(value))


def is_rounded(number: Number, value: float, slack: float = 0) -> bool:
    """Return whether `number` is `value` rounded to three or more digits."""
    if not isinstance(value, float):
        return False
    return (count_rounded_digits(number, value, slack) or 0) >= _FEWEST_DIGITS


def read_given_number(given: GivenAnswer, marks: str) -> Number | None:
    """Return an answer as a number under these decimal marks, or else None."""
    sign, other = (".", ",") if "." in given.text else (",", ".")
    first, second = (sign, other) if sign in marks else (other, sign)
    number = given.readings.get(first, given.readings.get(second))
    if isinstance(number, Decimal):
        number = remove_binary_noise(number)
    is_in_percent = re.search("percent(?!ile)|pct", given.key.lower())
    if is_in_percent and given.text.endswith("%") and isinstance(number, Decimal):
        return number.scaleb(2)
    return number


def accept_search_result(key: str, number: float, answers: Answer) -> str | None:
    """Return a comment if a number is close enough to a fit's optimum, or else None.

    A numerical search stops slightly before the maximum, which is not a mistake.
    """
    fit, _, name = key.rpartition(".")
    errors = look_up(answers, f"{fit}.errors")
    if not isinstance(errors, dict):
        return None
    gap = number - look_up(answers, key)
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
