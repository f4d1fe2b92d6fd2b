"""Mark a student's answers against the computed ones, and name the slip."""

import difflib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import Any

from analysis._types import Answer
from analysis.assignments import NAMES
from analysis.data._numbers import plain_number
from report._files import suggestion
from report._paths import MISSING, flatten, look_up
from report._reference import PASSED, compare, is_number, read_reference

RIGHT, WRONG, BLANK = "right", "wrong", "blank"


@dataclass(frozen=True)
class Mark:
    key: str
    given: str
    computed: Any
    verdict: str
    comment: str = ""


def by_report(
    answers: dict[str, str], names: Sequence[str]
) -> dict[str, dict[str, str]]:
    """Sort answers by their prefix, or else by the report whose keys they resemble."""
    known = {name: list(read_reference(name)[name]) for name in names}

    def likeness(key: str, name: str) -> float:
        return max(difflib.SequenceMatcher(a=key, b=k).ratio() for k in known[name])

    grouped: dict[str, dict[str, str]] = {}
    for key, given in answers.items():
        name, _, rest = key.partition(".")
        if name not in NAMES:
            name, rest = max(names, key=lambda name: likeness(key, name)), key
        grouped.setdefault(name, {})[rest] = given
    return grouped


def _readings(given: str) -> list[Decimal]:
    texts = {plain_number(given, mark) for mark in ".,"}
    return [Decimal(text) for text in texts if text]


def _rounds_to(number: Decimal, value: float) -> bool:
    half_unit = float(Decimal(5).scaleb(int(number.as_tuple().exponent) - 1))
    return abs(float(number) - value) <= half_unit + 1e-9 * abs(value)


def _is_informative(number: Decimal, value: float) -> bool:
    """One digit is no answer, unless it is all but exact."""
    close = abs(float(number) - value) <= 0.01 * abs(value)
    return close or len(number.as_tuple().digits) > 1


def matches(given: str, value: Any) -> bool:
    """Whether an answer is the value to the digits given.

    >>> matches("23406,7", 23406.7096), matches("23406.70", 23406.7096)
    (True, False)
    """
    if isinstance(value, str | bool):
        text = given.lower().replace("−", "-").replace("∞", "inf")
        return text.replace("infinity", "inf") == str(value).lower()
    if isinstance(value, int):
        return value in _readings(given)
    return is_number(value) and any(
        _rounds_to(number, value) and _is_informative(number, value)
        for number in _readings(given)
    )


def mark(
    answers: dict[str, str], results: Answer, slips: Callable[[], dict[str, Answer]]
) -> list[Mark]:
    computed, slips = results["answers"], cache(slips)
    published = {
        key: value
        for row in compare(results)
        if row.verdict == PASSED
        for key, value in flatten(row.reference, row.key, lists=True)
    }

    def judge(key: str, given: str, value: Any) -> tuple[str, str]:
        if not given:
            return BLANK, ""
        if value is MISSING or isinstance(value, dict | list):
            return WRONG, _no_such_answer(key, value, computed)
        if matches(given, value) or (_is_zero(value) and _all_zero(given)):
            return RIGHT, ""
        if key in published and matches(given, published[key]):
            return RIGHT, "as published"
        return WRONG, _explain(key, given, value, slips())

    values = {key: look_up(computed, key) for key in answers}
    return [
        Mark(key, given, values[key], *judge(key, given, values[key]))
        for key, given in answers.items()
    ]


def _is_zero(value: Any) -> bool:
    """Zero but for the error that a solver's stopping rule leaves."""
    return isinstance(value, float) and abs(value) < 1e-6


def _all_zero(given: str) -> bool:
    return any(_is_zero(float(number)) for number in _readings(given))


def _no_such_answer(key: str, value: Any, computed: Answer) -> str:
    if isinstance(value, list):
        return f"This is a list: answer its items as {key}.1, {key}.2 and so on."
    parts = key.split(".")
    for depth in range(1, len(parts) + 1):
        reason = look_up(computed, ".".join([*parts[:depth], "not_applicable"]))
        if reason is not MISSING:
            return str(reason)
    return "Unknown key." + suggestion(key, (name for name, _ in flatten(computed)))


def _explain(key: str, given: str, value: Any, slips: dict[str, Answer]) -> str:
    if is_number(value):
        if not (numbers := _readings(given)):
            return "This is not a number."
        if value and matches(given, -value):
            return "The sign is flipped."
        if isinstance(value, float) and any(_rounds_to(n, value) for n in numbers):
            return "Give at least two significant digits."
    made = [
        slip for slip, wrong in slips.items() if matches(given, look_up(wrong, key))
    ]
    return f"Slip: {'; or '.join(made)}." if made else ""
