"""Mark a student's answers against the computed ones, and name the slip."""

import difflib
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import Any

from analysis._types import Answer
from analysis.data._numbers import plain_number
from report.checking.reference import PASSED, Comparison, is_number
from report.files import suggestion
from report.keys import MISSING, flatten, look_up

Slips = Callable[[str], dict[str, Answer]]  # a part's answer under each mistake

RIGHT, WRONG, BLANK = "right", "wrong", "blank"


@dataclass(frozen=True)
class Mark:
    key: str
    given: str
    computed: Any
    verdict: str
    comment: str = ""


def by_report(
    answers: dict[str, str],
    known: Mapping[str, Collection[str]],
    others: Collection[str],
) -> dict[str, dict[str, str]]:
    """Sort answers by their prefix, or else by the report whose keys they resemble."""

    def likeness(key: str, name: str) -> float:
        ratios = (difflib.SequenceMatcher(a=key, b=k).ratio() for k in known[name])
        return max(ratios, default=0)

    grouped: dict[str, dict[str, str]] = {}
    for key, given in answers.items():
        named = [n for n in (*known, *others) if key.startswith(f"{n.lower()}.")]
        name = named[0] if named else max(known, key=lambda name: likeness(key, name))
        grouped.setdefault(name, {})[key[len(name) + 1 :] if named else key] = given
    return grouped


def _readings(given: str) -> list[Decimal]:
    texts = {plain_number(given, mark) for mark in ".,"}
    return [Decimal(text) for text in texts if text]


def _half_unit(number: Decimal) -> float:
    return float(Decimal(5).scaleb(int(number.as_tuple().exponent) - 1))


def _rounds_to(number: Decimal, value: float, slack: float = 0) -> bool:
    return abs(float(number) - value) <= _half_unit(number) + slack + 1e-9 * abs(value)


def _is_informative(number: Decimal, value: float) -> bool:
    """One digit is no answer, unless it is all but exact."""
    close = abs(float(number) - value) <= 0.01 * abs(value)
    return close or len(number.as_tuple().digits) > 1


def matches(given: str, value: Any, slack: float = 0) -> bool:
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
        _rounds_to(number, value, slack) and _is_informative(number, value)
        for number in _readings(given)
    )


def mark(
    answers: dict[str, str], computed: Answer, compared: list[Comparison], slips: Slips
) -> list[Mark]:
    slips = cache(slips)
    published = {
        key: (value, row.tolerance or 0)
        for row in compared
        if row.verdict == PASSED
        for key, value in flatten(row.reference, row.key, lists=True)
    }
    # Answer files are read in lower case.
    spelt = {key.lower(): key for key, _ in flatten(computed) if key != key.lower()}

    def judge(key: str, given: str, value: Any) -> tuple[str, str]:
        if not given:
            return BLANK, ""
        if value is MISSING or isinstance(value, dict | list):
            return WRONG, _no_such_answer(key, value, computed)
        if matches(given, value) or (_is_zero(value) and _all_zero(given)):
            return RIGHT, ""
        reference, tolerance = published.get(key, (None, 0))
        if _as_published(given, reference, tolerance):
            return RIGHT, "as published"
        if comment := _as_searched(key, given, value, computed):
            return RIGHT, comment
        return WRONG, _explain(key, given, value, slips, tolerance)

    marks = []
    for key, given in answers.items():
        whole, dot, item = key.rpartition(".")
        key = spelt.get(key) or spelt.get(whole, whole) + dot + item
        value = look_up(computed, key)
        marks.append(Mark(key, given, value, *judge(key, given, value)))
    return marks


def _as_published(given: str, value: Any, tolerance: float) -> bool:
    """With more digits than were published, it must round to the published value."""
    if not isinstance(value, float):
        return matches(given, value)
    printed = Decimal(repr(value))
    finer = (n for n in _readings(given) if _half_unit(n) < _half_unit(printed))
    slack = min(_half_unit(printed), tolerance)
    return matches(given, value) or any(abs(float(n) - value) <= slack for n in finer)


def _as_searched(key: str, given: str, value: Any, computed: Answer) -> str:
    """A numerical search stops short of the maximum, and that is no mistake."""
    fit, _, name = key.rpartition(".")
    errors = look_up(computed, f"{fit}.errors")
    if not isinstance(errors, dict) or not is_number(value):
        return ""
    for number in map(float, _readings(given)):
        if (error := errors.get(name)) and abs(number - value) <= error / 2:
            return (
                f"{abs(number - value) / error:.2g} standard errors from the maximum; "
                "a numerical search is right within half a standard error."
            )
        # That half costs ½² / 2 in log-likelihood.
        if name == "nll" and 0 <= number - value <= 0.125:
            return "As of a search that stopped within half a standard error."
    return ""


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


def _explain(key: str, given: str, value: Any, slips: Slips, tolerance: float) -> str:
    numbers = _readings(given)
    if is_number(value):
        if not numbers:
            return "This is not a number."
        if value and matches(given, -value):
            return "The sign is flipped."
        if isinstance(value, float) and any(_rounds_to(n, value) for n in numbers):
            return "Give at least two significant digits."
    part, _, rest = key.partition(".")
    made = [
        slip
        for slip, wrong in slips(part).items()
        if _is_slip(rest, given, wrong, value, tolerance)
    ]
    if made:
        return f"Slip: {'; or '.join(made)}."
    if not is_number(value):
        return "The computed answer is another."
    gap = min((float(number) - value for number in numbers), key=abs)
    share = f" ({abs(gap / value) * 100:.2g}%)" if value else ""
    side = "high" if gap > 0 else "low"
    return f"Too {side} by {abs(gap):.3g}{share}; no known slip fits."


def _is_slip(key: str, given: str, wrong: Answer, right: Any, tolerance: float) -> bool:
    value = look_up(wrong, key)
    if matches(given, value):
        return True
    if not (is_number(value) and is_number(right)):
        return False
    # Where the data only reconstruct the originals, a slip magnifies their small
    # errors. The tolerance of the published value measures those.
    slack = min(3 * tolerance, abs(value - right) / 2)
    fit = key.rpartition(".")[0]
    searched = fit and _as_searched(key, given, value, wrong)
    return matches(given, value, slack) or bool(searched)
