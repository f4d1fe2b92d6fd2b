"""Decide whether one number or word is right, by one rule for code and sheets."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

from report.assignment.model import Assignment, Reference
from report.checking import accepting
from report.checking.comparison import EXACT, values_agree
from report.checking.numbers import read_number
from report.checking.references import find_tolerance
from report.keys import Answer, flatten, is_number

_NOISE = 1e-12  # relative to the largest item of a list
_LARGEST = 1e300


@dataclass(frozen=True)
class Judge:
    """Compares the items of an answer with those of one wanted value."""

    assignment: Assignment
    reference: Reference
    wanted: Any  # the right value, or that of a slip
    computed: Answer  # as in a `Variant`; empty for a slip

    @cached_property
    def _noise(self) -> float:
        """Return the size below which an item is 0, apart from rounding errors."""
        items = (item for _, item in flatten(self.wanted, lists=True))
        return _NOISE * max((abs(x) for x in items if _is_usual_number(x)), default=0)

    def accepts(self, given: Any, item: Any) -> bool:
        """Return whether a given number or word counts as this item of the value."""
        if isinstance(item, str | bool):
            return isinstance(given, str | bool) and accepting.is_same_word(
                str(given), item
            )
        if isinstance(given, str):  # as the names of a vector are in R
            given = read_number(given, ".") or given
        is_typed = isinstance(given, Decimal | Fraction)
        if not (_is_usual_number(item) and (is_typed or _is_usual_number(given))):
            return values_agree(given, item)
        number, tolerance = float(given), find_tolerance(self.reference)
        if values_agree(number, item, tolerance) or values_agree(number, item):
            return True
        if max(abs(number), abs(item)) < self._noise:
            return True
        # A published value's tolerance is for the report, and not for a student.
        may_round = tolerance is EXACT or self.reference.built_in
        digits = given if is_typed else Decimal(repr(given))
        if may_round and item != round(item) and accepting.is_rounded(digits, item):
            return True
        key, assignment = self.reference.key, self.assignment
        excuse = accepting.excuse_solver_error(
            key, number, item, assignment, self.computed
        )
        return excuse is not None


def _is_usual_number(value: Any) -> bool:
    """Return whether a value is a number that is small enough for a float."""
    return is_number(value) and abs(value) < _LARGEST
