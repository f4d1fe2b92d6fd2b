"""Compare the numbers that a script prints with a results dictionary."""

import math
import re
from typing import Any

from report.assignment.model import Assignment
from report.checking.comparison import SOLVER_NOISE, Tolerance, find_difference
from report.checking.outcome import FAILED, PASSED, Line
from report.keys import MISSING, Answer, flatten, is_number, look_up, matches_any
from report.runner.plain import convert_to_plain_data

# Relative to a key's largest number. R's gnm and glm are about this precise.
_RELATIVE = 2e-6
# In standard errors: R draws other numbers than NumPy.
_SIMULATED = {"simulated_mean": 6, "standard_error": 0.02}


def parse_printed_numbers(text: str) -> dict[str, list[float]]:
    """Return the numbers that a script printed, by key.

    The text has headings like "Question 6" and indented lines like "deviance:
    23406.71".
    """
    values, part = {}, ""
    for line in text.splitlines():
        if heading := re.fullmatch(r"Question (\d+)", line):
            part = f"q{int(heading[1]):02}."
        elif found := re.fullmatch(r"  ([\w.]+): (.*)", line):
            values[part + found[1]] = list(map(_convert_to_float, found[2].split()))
    return values


def _convert_to_float(text: Any) -> float:
    """Convert a value to a float, or to NaN if it is not a number."""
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
    """Compare a script's printed numbers with the results, giving a line per key."""
    rows = []
    for key in dict.fromkeys([*expected, *printed]):
        stored, numbers = look_up(answers, key), printed.get(key, MISSING)
        values = [_convert_to_float(value) for _, value in flatten(stored, lists=True)]
        tolerance = _choose_script_tolerance(key, values, answers)
        if matches_any(key, assignment.zeros):  # such a value is only rounding error
            tolerance = max(tolerance, SOLVER_NOISE)
        pair = (
            _convert_non_finite(MISSING if stored is MISSING else values),
            _convert_non_finite(numbers),
        )
        difference = find_difference(*pair, Tolerance(tolerance))
        one = numbers[0] if numbers is not MISSING and len(numbers) == 1 else numbers
        verdict = FAILED if difference or numbers is MISSING else PASSED
        comment = str(difference or "")
        description = assignment.describe_key(key)
        rows.append(Line(key, description, stored, one, tolerance, verdict, comment))
    return rows


def _convert_non_finite(numbers: list[float]) -> Any:
    """Write NaN and infinities in the form that the results use."""
    return numbers if numbers is MISSING else convert_to_plain_data(numbers)


def _choose_script_tolerance(key: str, values: list[float], answers: Answer) -> float:
    """Return the absolute tolerance for the numbers that a script prints for a key."""
    group, _, name = key.rpartition(".")
    if is_number(error := look_up(answers, f"{group}.errors.{name}")):
        return float(error) / 20  # the end of a numerical search
    if group.endswith(".errors") and math.isfinite(values[0]):
        return values[0] / 100  # from a numerical Hessian
    if name in _SIMULATED:
        return _SIMULATED[name] * float(look_up(answers, f"{group}.standard_error"))
    size = max((abs(v) for v in values if math.isfinite(v)), default=0)
    return SOLVER_NOISE if size < SOLVER_NOISE else _RELATIVE * size + 1e-9
