"""Applying a built-in report to data: what it needs, and what they do not allow."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from analysis._errors import ConvergenceError, InputError
from analysis._types import Answer, Range
from analysis.data._table import MortalityData
from analysis.models._estimate import Estimate
from analysis.models._remedies import problem_of

Tables = list[MortalityData]


@dataclass(frozen=True)
class Workings:
    """What only a built-in report has. `probe` and `slips` take arguments by name."""

    # Raises unless the questions can be answered on `data`.
    probe: Callable[..., Estimate | None]
    # Each classic mistake, as what it puts in place of a function's value.
    slips: Callable[..., dict[str, Answer]] | None = None
    # The ages and years to use when none are asked for; None for all.
    window: Callable[[MortalityData], tuple[Range | None, Range | None]] | None = None
    # Applies the report's settings to the tables.
    prepare: Callable[[Tables, Mapping[str, Any]], Tables] | None = None
    both_sexes: bool = False


def not_applicable(reason: str) -> Answer:
    return {"not_applicable": reason}


def attempt(data: MortalityData, answer: Callable[[], Answer]) -> Answer:
    """The answer, or the reason why these data allow none, for the report to state."""
    try:
        return answer()
    except (InputError, ConvergenceError) as error:
        reason = problem_of(error, data)
        return not_applicable(reason[0].upper() + reason[1:])
