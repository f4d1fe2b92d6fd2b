"""The forecasting study's last sections: all models, in sample and out of it."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from analysis._types import Answer, Array
from analysis.assignments._applying import attempt, not_applicable
from analysis.assignments._claims import winner
from analysis.assignments.forecast._options import HELD_OUT, RETIREMENT, Options
from analysis.data._table import (
    MortalityData,
    mask_observed_cells,
    mid_years,
    year_range,
)
from analysis.models._catalogue import MODELS
from analysis.models._estimate import estimate
from analysis.models._families import initial_exposures
from analysis.models._paths import FAN_LEVELS, MIN_PERIODS
from analysis.models._projection import project
from analysis.models._scoring import fit_binomial_model, select_up_to


def best(models: dict[str, Answer], criterion: str) -> str | None:
    return winner({name: m[criterion] for name, m in models.items() if criterion in m})


def models(data: MortalityData) -> Answer:
    """Every model on the same cells: all but three cohorts at either end."""

    def fitted(name: str) -> Answer:
        fit = estimate(data, name, "logit", clip=3)
        return fit.statistics() | {"residuals": fit.residuals}

    fits = {name: attempt(data, partial(fitted, name)) for name in MODELS}
    return {
        "fits": fits,
        "aic_prefers": best(fits, "aic"),
        "bic_prefers": best(fits, "bic"),
    }


def held_out_forecast(
    past: MortalityData, later: MortalityData, name: str, x: int, options: Options
) -> Answer:
    """Fit one model to the past, and score its forecast of the later years."""
    fit, dynamics = fit_binomial_model(past, name, options.drift_uncertainty)
    horizon = int(later.years[-1] - past.years[-1])
    run = partial(project, fit.design, [dynamics], horizon, jump_off=options.jump_off)
    central, paths = run(), run(options.paths, options.seed)
    periods = np.abs(central.future.times - mid_years(later)[:, None]).argmin(axis=1)

    # Intervals for what is observed need the randomness of the deaths as well.
    lives = initial_exposures(later.deaths, later.exposures)
    rng = np.random.default_rng([options.seed % 2**32, 2])
    deaths = fit.design.family.sample(rng, paths.rates()[..., periods], lives)
    below = (np.mean(deaths < later.deaths, 0) + np.mean(deaths <= later.deaths, 0)) / 2
    from_median = np.abs(below - 0.5)[mask_observed_cells(later)]

    forecast = central.rates()[0][:, periods]
    focus = deaths[:, x] / np.where(lives[x], lives[x], np.nan)
    return errors(forecast, later) | {
        "coverage_80": np.mean(from_median <= 0.4),
        "coverage_95": np.mean(from_median <= 0.475),
        "focus": forecast[x],
        "focus_bands": np.quantile(focus, FAN_LEVELS, axis=0),
    }


def errors(forecast: Array, later: MortalityData) -> Answer:
    """Relative errors of forecast death probabilities, in the cells with deaths."""
    deaths = np.ma.masked_equal(later.deaths, 0)
    relative = forecast * initial_exposures(deaths, later.exposures) / deaths - 1
    pensions = relative[later.ages >= RETIREMENT]
    return {
        "mape": float(np.abs(relative).mean()),
        "diverged": not np.abs(relative).mean() < 1,
        "pension_bias": float(pensions.mean()) if pensions.count() else None,
        "bias": float(relative.mean()),
        "mape_by_year": np.abs(relative).mean(axis=0).filled(np.nan),
    }


def backtest(
    data: MortalityData, focus_row: int, options: Options, names: Iterable[str] = MODELS
) -> Answer:
    """Forecast the last 20 years from those before. Older templates print this."""
    first, last = year_range(data)
    known = int(np.sum(data.years <= last - HELD_OUT))
    if not MIN_PERIODS <= known < len(data.years):
        return not_applicable(
            f"A back-test needs {MIN_PERIODS} years or periods before the last "
            f"{HELD_OUT} years, and the data have {known}."
        )
    past = select_up_to(data, int(data.years[known - 1]))
    later = data.select(years=(data.years[known], last))
    models = {
        name: attempt(
            data, partial(held_out_forecast, past, later, name, focus_row, options)
        )
        for name in names
    }
    deaths, central = past.deaths[:, -1:], past.exposures[:, -1:]
    unchanged = deaths / np.ma.masked_equal(initial_exposures(deaths, central), 0)
    no_change = errors(unchanged, later)
    return {
        "known": known,
        "is_short": data.years[known] - first < HELD_OUT,
        "models": models,
        "no_change": no_change,
        "best": best(models, "mape"),
        "winner": best(models | {"no_change": no_change}, "mape"),
    }
