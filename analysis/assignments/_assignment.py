"""What a report's module provides, and the settings that it is given."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Literal

from analysis._errors import ConvergenceError, InputError
from analysis._types import Answer, Range
from analysis.data._table import MortalityData
from analysis.models._remedies import Probe, problem_of

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Options:
    seed: int = 2525
    horizon: int = 50
    paths: int = 500
    refits: int = 200
    arima_order: tuple[int, int, int] = (1, 1, 2)
    jump_off: Literal["fitted", "observed"] = "fitted"
    drift_uncertainty: bool = False


@dataclass(frozen=True)
class Assignment:
    folder: str  # where its data are, under $MORTALITY_DATA
    solve: Callable[[list[MortalityData], Options, Progress], Answer]
    probe: Probe  # the fits that the report cannot do without
    both_sexes: bool = False
    # The ages and years to use when none are asked for; None for all.
    window: Callable[[MortalityData], tuple[Range | None, Range | None]] | None = None
    # The answers that each classic mistake leads to, by a description of it.
    slips: Callable[[MortalityData], dict[str, Answer]] | None = None


def find(name: str) -> Assignment:
    return import_module(f"analysis.assignments._{name.replace('-', '_')}").ASSIGNMENT


def not_applicable(reason: str) -> Answer:
    return {"not_applicable": reason}


def attempt(data: MortalityData, answer: Callable[[], Answer]) -> Answer:
    """The answer, or the reason why these data allow none, for the report to state."""
    try:
        return answer()
    except (InputError, ConvergenceError) as error:
        reason = problem_of(error, data)
        return not_applicable(reason[0].upper() + reason[1:])
