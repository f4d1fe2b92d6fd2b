"""Answers that these data do not allow."""

from collections.abc import Callable

from analysis._errors import ConvergenceError, InputError
from analysis._types import Answer
from analysis.data._table import MortalityData
from analysis.models._remedies import problem_of


def not_applicable(reason: str) -> Answer:
    return {"not_applicable": reason}


def attempt(data: MortalityData, answer: Callable[[], Answer]) -> Answer:
    """The answer, or the reason why these data allow none, for the report to state."""
    try:
        return answer()
    except (InputError, ConvergenceError) as error:
        reason = problem_of(error, data)
        return not_applicable(reason[0].upper() + reason[1:])
