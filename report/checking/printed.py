"""Compare the numbers that a script prints with a results dictionary."""

import math
import re
from typing import Any

from report.assignment.model import Assignment
from report.checking.comparison import SOLVER_NOISE, Tolerance, find_difference
from report.checking.outcome import FAILED, PASSED, Line
from report.keys import MISSING, Answer, flatten, is_number, look_up, matches
from report.runner.plain import plain

# Of a key's largest number. R's gnm and glm stop at about this distance.
_RELATIVE = 2e-6
# In standard errors: R draws other numbers than NumPy.
_SIMULATED = {"simulated_mean": 6, "standard_error": 0.02}


def read_printed(text: str) -> dict[str, list[float]]:
    """From headings like "Question 6" and lines like "  deviance: 23406.71"."""
    values, part = {}, ""
    for line in text.splitlines():
        if heading := re.fullmatch(r"Question (\d+)", line):
            part = f"q{int(heading[1]):02}."
        elif found := re.fullmatch(r"  ([\w.]+): (.*)", line):
            values[part + found[1]] = list(map(_number, found[2].split()))
    return values


def _number(text: Any) -> float:
    try:
        return float(text)
    except (TypeError, ValueError):
        return math.nan  # R's NA, and the results' null


def compare_printed(
    assignment: Assignment,
    printed: dict[str, list[float]],
    expected: list[str],
    answers: Answer,
) -> list[Line]:
    rows = []
    for key in dict.fromkeys([*expected, *printed]):
        stored, numbers = look_up(answers, key), printed.get(key, MISSING)
        values = [_number(value) for _, value in flatten(stored, lists=True)]
        tolerance = _tolerance(key, values, answers)
        if matches(key, assignment.zeros):  # however little is left, it is mostly noise
            tolerance = max(tolerance, SOLVER_NOISE)
        pair = _as_stored(MISSING if stored is MISSING else values), _as_stored(numbers)
        difference = find_difference(*pair, Tolerance(tolerance))
        one = numbers[0] if numbers is not MISSING and len(numbers) == 1 else numbers
        verdict = FAILED if difference or numbers is MISSING else PASSED
        comment = str(difference or "")
        description = assignment.describe_key(key)
        rows.append(Line(key, description, stored, one, tolerance, verdict, comment))
    return rows


def _as_stored(numbers: list[float]) -> Any:
    """Write NaN and the infinities as the results do."""
    return numbers if numbers is MISSING else plain(numbers)


def _tolerance(key: str, values: list[float], answers: Answer) -> float:
    group, _, name = key.rpartition(".")
    if is_number(error := look_up(answers, f"{group}.errors.{name}")):
        return float(error) / 20  # the end of a numerical search
    if group.endswith(".errors") and math.isfinite(values[0]):
        return values[0] / 100  # from a numerical Hessian
    if name in _SIMULATED:
        return _SIMULATED[name] * float(look_up(answers, f"{group}.standard_error"))
    size = max((abs(v) for v in values if math.isfinite(v)), default=0)
    return SOLVER_NOISE if size < SOLVER_NOISE else _RELATIVE * size + 1e-9
