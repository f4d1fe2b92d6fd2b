"""Carry a fitted model into the future: its central forecast, or random paths."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from analysis._errors import InputError
from analysis._types import Array, Integers
from analysis.data._table import crude_rates, mid_years
from analysis.models._arima import Arima, Order, fit_arima
from analysis.models._design import Design, Parameters
from analysis.models._life_table import OLDEST
from analysis.models._paths import Paths, future_of, require_history
from analysis.models._random_walk import RandomWalk, fit_random_walk

JumpOff = Literal["fitted", "observed", "observed where possible"]


@dataclass(frozen=True, eq=False)
class Dynamics:
    """One set of parameters with the time series models of its indices."""

    parameters: Parameters
    period: RandomWalk | Arima
    cohort: Arima | None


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
            "ARIMA works only for a model with one period index, and without an "
            "uncertain drift. Leave out arima_order to use the random walk."
        )
    else:
        period = fit_arima(kappa[0], arima_order)
    gamma = parameters.get("gamma")
    cohort = None if gamma is None else fit_arima(gamma, model.cohort_order)
    return Dynamics(parameters, period, cohort)


@dataclass(frozen=True, eq=False)
class Projection(Paths):
    """Every array has one row a path."""

    design: Design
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

    def indices(self) -> dict[str, Array]:
        terms = self.design.model.period_terms
        return {term.name: self.kappa[:, i] for i, term in enumerate(terms)}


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
    jump_off: JumpOff = "fitted",
) -> Projection:
    """Random paths that take the dynamics in turn; without `paths`, their means."""
    if horizon < 1 or (paths is not None and paths < 1):
        raise InputError("The horizon and the number of paths must be at least 1.")
    if jump_off not in get_args(JumpOff):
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
    return Projection(
        data=data,
        family=design.family,
        future=future_of(data, horizon),
        design=design,
        level=level,
        loadings=loadings,
        kappa=kappa,
        gamma=gamma,
    )


def _level(design: Design, dynamics: Dynamics, jump_off: str) -> Array:
    """α, moved if asked so that the last year's observed rates are the start."""
    data, parameters = design.data, dynamics.parameters
    alpha = parameters.get("alpha", np.zeros(len(data.ages)))
    if jump_off == "fitted":
        return alpha
    seen = crude_rates(data)[:, -1] > 0
    if jump_off == "observed" and not seen.all():
        age = data.ages[~seen][0]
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
    rates = deaths[seen] / design.family.exposures(deaths, data.exposures[:, -1])[seen]
    gap = np.zeros(len(alpha))
    gap[seen] = design.family.link(rates) - eta[seen]
    return alpha + gap
