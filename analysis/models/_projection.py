"""Carry a fitted model into the future: its central forecast, or random paths."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis._errors import InputError
from analysis._types import Array, Integers
from analysis.data._table import MortalityData, crude_rates, mid_years
from analysis.models._arima import Arima, Order, fit_arima
from analysis.models._design import Design, Parameters
from analysis.models._life_table import OLDEST, closed_hazards, life_expectancy
from analysis.models._random_walk import RandomWalk, fit_random_walk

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


@dataclass(frozen=True, eq=False)
class Dynamics:
    """One set of parameters with the time series models of its indices."""

    parameters: Parameters
    period: RandomWalk | Arima
    cohort: Arima | None


def require_history(data: MortalityData) -> None:
    if len(data.years) < MIN_PERIODS:
        raise InputError(
            f"{data.label}: a forecast needs at least {MIN_PERIODS} years or periods, "
            f"and these data have {len(data.years)}. Use a longer table, or more of "
            "its years."
        )


def fit_dynamics(
    design: Design,
    parameters: Parameters,
    uncertain_drift: bool = False,
    arima_order: Order | None = None,
) -> Dynamics:
    require_history(design.data)
    model = design.model
    kappa = np.array([parameters[term.name] for term in model.period_terms])
    period: RandomWalk | Arima
    if arima_order is None:
        period = fit_random_walk(kappa, mid_years(design.data), uncertain_drift)
    elif len(kappa) > 1 or uncertain_drift:
        raise InputError(
            "ARIMA serves models with one period index, and takes its drift as known. "
            "Leave out arima_order to use the random walk."
        )
    else:
        period = fit_arima(kappa[0], arima_order)
    gamma = parameters.get("gamma")
    cohort = None if gamma is None else fit_arima(gamma, model.cohort_order)
    return Dynamics(parameters, period, cohort)


@dataclass(frozen=True, eq=False)
class Projection:
    """Future predictors. Every array has one row a path.

    The paths run beyond the horizon, so that any cohort can be followed to its end.
    """

    design: Design
    future: Future  # up to the horizon
    level: Array  # (path, age)
    loadings: Array  # (path, index, age)
    kappa: Array  # (path, index, period)
    gamma: Array | None  # (path, cohort), from the first estimated cohort on

    def predictor(self, period: int) -> Array:
        eta = self.level + np.einsum(
            "pix,pi->px", self.loadings, self.kappa[..., period]
        )
        if self.gamma is None:
            return eta
        born = self.future.years[0] + period * self.future.step - self.design.data.ages
        return eta + self.gamma[:, _cohort_index(self.design, born)]

    def rates(self, rows: slice | int = slice(None)) -> Array:
        """Shaped (path, age, period), or (path, period) for one row of ages."""
        periods = range(len(self.future.years))
        eta = np.stack([self.predictor(h)[:, rows].copy() for h in periods], axis=-1)
        return self.design.family.rates(eta)

    def rate_quantiles(self, levels: Sequence[float]) -> Array:
        """Shaped (level, age, period). A period at a time, to spare the memory."""
        rates = self.design.family.rates
        periods = (rates(self.predictor(h)) for h in range(len(self.future.years)))
        return np.stack(
            [np.quantile(each, levels, axis=0) for each in periods], axis=-1
        )

    def _hazards(self, period: int, age: int) -> Array:
        hazards = self.design.family.hazard(self.predictor(period))
        return closed_hazards(hazards, self.design.data, age)

    def period_expectancy(self, age: int, period: int) -> Array:
        return life_expectancy(self._hazards(period, age))

    def period_expectancies(self, age: int) -> Array:
        """Shaped (path, period)."""
        periods = range(len(self.future.years))
        return np.stack([self.period_expectancy(age, h) for h in periods], axis=-1)

    def cohort_expectancy(self, age: int) -> Array:
        """For those who reach `age` as the first projected year begins."""
        lived = range(max(OLDEST, age) - age + 1)
        step = self.future.step
        return life_expectancy(
            np.stack(
                [self._hazards(k // step, age)[:, k].copy() for k in lived], axis=-1
            )
        )


def _cohort_index(design: Design, born: Integers) -> Integers:
    step = design.cohorts[1] - design.cohorts[0]
    index = np.rint((born - design.cohorts[0]) / step).astype(int)
    if index.min() < 0:
        raise InputError(
            f"{design.data.label}: the cohort of {born.min()} is still alive but was "
            "clipped. Choose a smaller --clip or more years."
        )
    return index


def project(
    design: Design,
    dynamics: Sequence[Dynamics],
    horizon: int,
    paths: int | None = None,
    seed: int = 0,
    jump_off: Literal["fitted", "observed"] = "fitted",
) -> Projection:
    """Random paths that take the dynamics in turn; without `paths`, their means."""
    if horizon < 1 or (paths is not None and paths < 1):
        raise InputError("The horizon and the number of paths must be at least 1.")
    if jump_off not in ("fitted", "observed"):
        raise InputError(f"jump_off is {jump_off!r}. Choose fitted or observed.")
    data, terms = design.data, design.model.period_terms
    times = future_of(data, max(horizon, OLDEST + 1)).times
    count = paths or len(dynamics)
    rng = np.random.default_rng(seed % 2**32)

    def run(processes: Sequence[RandomWalk | Arima], times: Array) -> Array:
        shape = (count, *processes[0].normals_needed(len(times)))
        normals = rng.standard_normal(shape) if paths else np.zeros(shape)
        values = np.empty((*shape[:2], len(times)))
        for i, process in enumerate(processes[:count]):
            turn = slice(i, None, len(processes))
            values[turn] = process.paths(times, normals[turn])
        return values

    def by_path(values: Sequence[object]) -> Array:
        return np.array(values)[np.arange(count) % len(dynamics)]

    kappa = run([each.period for each in dynamics], times)
    gamma = None
    if cohort_models := [each.cohort for each in dynamics if each.cohort]:
        unborn = np.zeros(len(times) + len(data.ages) + len(data.years))
        known = by_path([each.parameters["gamma"] for each in dynamics])
        gamma = np.hstack([known, run(cohort_models, unborn)[:, 0]])
    level = by_path([_level(design, each, jump_off) for each in dynamics])
    loadings = by_path(
        [[design.loading(term, each.parameters) for term in terms] for each in dynamics]
    )
    return Projection(design, future_of(data, horizon), level, loadings, kappa, gamma)


def _level(design: Design, dynamics: Dynamics, jump_off: str) -> Array:
    """α, moved if asked so that the last year's observed rates are the start."""
    data, parameters = design.data, dynamics.parameters
    alpha = parameters.get("alpha", np.zeros(len(data.ages)))
    if jump_off == "fitted":
        return alpha
    for age in data.ages[~(crude_rates(data)[:, -1] > 0)][:1]:
        raise InputError(
            f"{data.label}: no deaths are observed at age {age} in {data.years[-1]}, "
            "so there is no rate to jump off from. Set jump_off to 'fitted'."
        )
    eta = design.predictor(parameters)[:, -1]
    if dynamics.cohort:
        clipped = np.zeros(len(data.ages))
        gamma = np.r_[0 * parameters["gamma"], dynamics.cohort.mean(clipped)[0]]
        eta += gamma[_cohort_index(design, data.years[-1] - data.ages)]
    deaths = data.deaths[:, -1]
    rates = deaths / design.family.exposures(deaths, data.exposures[:, -1])
    return alpha + design.family.link(rates) - eta
