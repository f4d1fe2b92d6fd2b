"""Paths of future mortality, whatever made them, and what follows from them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis._errors import InputError
from analysis._types import Array, Integers
from analysis.data._table import MortalityData
from analysis.models._families import Family
from analysis.models._life_table import OLDEST, closed_hazards, life_expectancy

MIN_PERIODS = 10
FAN_LEVELS = (0.025, 0.1, 0.5, 0.9, 0.975)  # the quantiles that a fan chart shows


@dataclass(frozen=True, eq=False)
class Future:
    """Consecutive periods after the data, spaced like the data's own."""

    years: Integers  # the first year of each
    width: int
    step: int

    @property
    def times(self) -> Array:
        return self.years + (self.width - 1) / 2


def future_of(data: MortalityData, horizon: int) -> Future:
    """Enough periods to cover `horizon` years."""
    step, width = (
        int(np.bincount(values).argmax())
        for values in (np.diff(data.years), data.year_widths)
    )
    first = data.years[-1] + data.year_widths[-1] + max(step - width, 0)
    return Future(np.arange(first, first + horizon, step), width, step)


def require_history(data: MortalityData) -> None:
    if len(data.years) < MIN_PERIODS:
        raise InputError(
            f"{data.label}: a forecast needs at least {MIN_PERIODS} years or periods, "
            f"and these data have {len(data.years)}. Use a longer table, or more of "
            "its years."
        )


@dataclass(frozen=True, eq=False)
class Paths(ABC):
    """They run beyond the horizon, so that any cohort can be followed to its end."""

    data: MortalityData
    family: Family
    future: Future  # up to the horizon

    @abstractmethod
    def predictor(self, period: int) -> Array:
        """Shaped (path, age)."""

    @abstractmethod
    def indices(self) -> dict[str, Array]:
        """What drives the paths over time, each shaped (path, period)."""

    @property
    def periods(self) -> range:
        return range(len(self.future.years))

    def rates(self, rows: slice | int = slice(None)) -> Array:
        """Shaped (path, age, period), or (path, period) for one row of ages."""
        # Copies, or each slice would keep its whole period in memory.
        eta = [self.predictor(h)[:, rows].copy() for h in self.periods]
        return self.family.rates(np.stack(eta, axis=-1))

    def rate_quantiles(self, levels: Sequence[float]) -> Array:
        """Shaped (level, age, period). A period at a time, to spare the memory."""
        rates = (self.family.rates(self.predictor(h)) for h in self.periods)
        return np.stack([np.quantile(each, levels, axis=0) for each in rates], axis=-1)

    def period_hazards(self, age: int, period: int) -> Array:
        """Shaped (path, age), from `age` up to OLDEST."""
        return closed_hazards(
            self.family.hazard(self.predictor(period)), self.data, age
        )

    def cohort_hazards(self, age: int) -> Array:
        """Of those who reach `age` as the first projected year begins."""
        lived, step = range(int(max(OLDEST - age, 0)) + 1), self.future.step
        hazards = (self.family.hazard(self.predictor(k // step)) for k in lived)
        tables = (
            closed_hazards(each, self.data, age, age + k)
            for k, each in enumerate(hazards)
        )
        return np.stack([table[:, -1].copy() for table in tables], axis=-1)

    def period_expectancy(self, age: int, period: int) -> Array:
        return life_expectancy(self.period_hazards(age, period))

    def period_expectancies(self, age: int) -> Array:
        """Shaped (path, period)."""
        return np.stack([self.period_expectancy(age, h) for h in self.periods], axis=-1)

    def cohort_expectancy(self, age: int) -> Array:
        return life_expectancy(self.cohort_hazards(age))
