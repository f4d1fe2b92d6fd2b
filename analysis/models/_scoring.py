"""Forecasting methods behind one interface, and their scores on years held out."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from analysis._types import Array
from analysis.data._table import (
    MortalityData,
    mask_observed_cells,
    mid_years,
    year_range,
)
from analysis.models._breaks import since_break
from analysis.models._catalogue import MODELS
from analysis.models._estimate import Estimate, estimate
from analysis.models._history import history
from analysis.models._network import network_paths
from analysis.models._paths import future_of
from analysis.models._projection import Dynamics, JumpOff, fit_dynamics, project
from analysis.models._trend import fit_trend
from analysis.models._trend_paths import simulate

# From the past, a horizon, a number of paths and a seed: rates by path, age and period.
Method = Callable[[MortalityData, int, int, int], Array]


@lru_cache(maxsize=8)  # several methods share each fit
def _fitted(past: MortalityData, recent: bool) -> Estimate:
    if not recent:
        return estimate(past)
    whole = _fitted(past, False)
    since = since_break(past, whole.parameters["kappa"])
    return whole if since is past else estimate(since)


@lru_cache(maxsize=4)
def select_up_to(data: MortalityData, origin: int) -> MortalityData:
    """Return the years up to an origin, as one object that fits can be cached by."""
    return data.select(years=(year_range(data)[0], origin))


def lee_carter(
    past: MortalityData,
    horizon: int,
    paths: int,
    seed: int,
    recent: bool = False,
    jump_off: JumpOff = "fitted",
    uncertain_drift: bool = False,
) -> Array:
    fit = _fitted(past, recent)
    dynamics = [fit_dynamics(fit.design, fit.parameters, uncertain_drift)]
    return project(fit.design, dynamics, horizon, paths, seed, jump_off).rates()


@lru_cache(maxsize=4 * len(MODELS))  # the study's two back-tests share these fits
def fit_binomial_model(
    past: MortalityData, name: str, uncertain_drift: bool
) -> tuple[Estimate, Dynamics]:
    """Fit a model with the logit link, and the time series models of its indices."""
    fit = estimate(past, name, "logit", clip=1 if name == "lc" else 3)
    return fit, fit_dynamics(fit.design, fit.parameters, uncertain_drift)


def binomial_model(
    name: str, past: MortalityData, horizon: int, paths: int, seed: int
) -> Array:
    """Forecast with a model of death probabilities, and return its death rates."""
    fit, dynamics = fit_binomial_model(past, name, False)
    run = project(fit.design, [dynamics], horizon, paths, seed)
    hazards = [run.family.hazard(run.predictor(period)) for period in run.periods]
    return np.stack(hazards, axis=-1)


def no_change(past: MortalityData, horizon: int, paths: int, seed: int) -> Array:
    """Each age's last observed rate, with a level that wanders without a drift."""
    ages = range(len(past.ages))
    last = -1 - mask_observed_cells(past)[:, ::-1].argmax(axis=1)
    rates = (past.deaths[ages, last] + 0.5) / past.exposures[ages, last].clip(1e-9)
    gaps = np.diff(future_of(past, horizon).times, prepend=mid_years(past)[-1])
    steps = np.random.default_rng(seed % 2**32).standard_normal((paths, 1, len(gaps)))
    level = history(past).volatility() * np.cumsum(np.sqrt(gaps) * steps, axis=-1)
    return rates[:, None] * np.exp(level - np.median(level, axis=0))


def network(past: MortalityData, horizon: int, paths: int, seed: int) -> Array:
    periods = len(future_of(past, horizon).years)
    return np.exp(network_paths(past, periods, paths, seed))


def recommended(past: MortalityData, horizon: int, paths: int, seed: int) -> Array:
    return simulate(fit_trend(past), horizon, paths, seed).rates()


METHODS: dict[str, Method] = {
    "no_change": no_change,
    "lc": lee_carter,
    "lc_drift": partial(lee_carter, uncertain_drift=True),
    "lc_break": partial(lee_carter, recent=True),
    "lc_observed": partial(lee_carter, jump_off="observed where possible"),
    "lc_both": partial(lee_carter, recent=True, jump_off="observed where possible"),
    "network": network,
    "recommended": recommended,
}
OTHER_MODELS: dict[str, Method] = {
    name: partial(binomial_model, name) for name in MODELS if name != "lc"
}


class Scores(NamedTuple):
    """Each by age and year; NaN in a cell of weight 0."""

    error: Array
    bias: Array
    crps: Array
    inside_80: Array
    inside_95: Array


def score(rates: Array, later: MortalityData, seed: int) -> Scores:
    """Judge y = log((D + ½) / E), with Poisson deaths drawn on each path."""
    exposures = np.where(mask_observed_cells(later), later.exposures, np.nan)
    rng = np.random.default_rng([seed % 2**32, 5])
    deaths = rng.poisson(rates.clip(max=1e3) * later.exposures)
    y = np.log((later.deaths + 0.5) / exposures)
    draws = np.log((np.sort(deaths, axis=0) + 0.5) / exposures)
    # E|Y − y| − E|Y − Y′| / 2; for sorted draws the second is a weighted sum.
    n = len(draws)
    crps = (
        np.abs(draws - y).mean(axis=0)
        - np.tensordot(2 * np.arange(n) + 1 - n, draws, 1) / n**2
    )

    def quantile(level: float) -> Array:
        below, share = divmod(level * (n - 1), 1)
        return (1 - share) * draws[int(below)] + share * draws[
            min(int(below) + 1, n - 1)
        ]

    def inside(level: float) -> Array:
        held = (quantile((1 - level) / 2) <= y) & (y <= quantile((1 + level) / 2))
        return np.where(mask_observed_cells(later), held, np.nan)

    miss = np.log(np.median(rates, axis=0)) - y
    return Scores(np.abs(miss), miss, crps, inside(0.8), inside(0.95))


def held_out(
    method: Method,
    data: MortalityData,
    origin: int,
    horizon: int,
    paths: int,
    seed: int,
) -> Scores:
    """Give a method the years up to an origin, and score it on those that follow."""
    past, last = select_up_to(data, origin), year_range(data)[1]
    end = year_range(past)[1]
    later = data.select(years=(end + 1, min(end + horizon, last)))
    times = future_of(past, horizon).times
    periods = np.abs(times - mid_years(later)[:, None]).argmin(axis=1)
    return score(method(past, horizon, paths, seed)[..., periods], later, seed)
