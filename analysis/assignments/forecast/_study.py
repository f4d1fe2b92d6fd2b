"""The forecasting study, one function a section."""

from dataclasses import asdict, replace

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import ndtri

from analysis._types import Answer, Array
from analysis.assignments._applying import attempt, not_applicable
from analysis.assignments._claims import STANDS_OUT, course, winner
from analysis.assignments.forecast._options import HELD_OUT, RETIREMENT, Options
from analysis.data import _table
from analysis.data._table import MortalityData, mid_ages, mid_years
from analysis.models._arima import Arima, fit_arima
from analysis.models._bootstrap import bootstrap
from analysis.models._design import Parameters
from analysis.models._diagnostics import cohort_pattern
from analysis.models._estimate import Estimate, estimate
from analysis.models._families import initial_exposures
from analysis.models._lee_carter import fit_svd
from analysis.models._life_table import (
    CLOSING_AGES,
    OLDEST,
    closed_hazards,
    covers,
    life_expectancy,
)
from analysis.models._matching import match_deaths, variance_shares
from analysis.models._paths import FAN_LEVELS, future_of, require_history
from analysis.models._projection import Projection, fit_dynamics, project
from analysis.models._random_walk import RandomWalk, fit_random_walk


def focus_row(data: MortalityData) -> int:
    """The row of age 75, or of the nearest age that the data have."""
    return int(np.abs(mid_ages(data) - 75).argmin())


def credibility() -> Answer:
    """Poisson counts with a gamma random effect: the formula against a search."""
    y, phi, a1, a2 = np.array([3, 7, 4, 6, 8]), 1, 12, 3

    def h(theta: float) -> float:
        b = np.exp(theta)
        return np.sum(y * theta - b) / phi + a1 * theta - a2 * b

    search = minimize_scalar(lambda theta: -h(theta), bracket=(0, 3), tol=1e-12)
    z, m = len(y) / (len(y) + phi * a2), a1 / a2
    return {
        **{"y": y, "phi": phi, "a1": a1, "a2": a2, "mean": y.mean(), "z": z, "m": m},
        "formula": z * y.mean() + (1 - z) * m,
        "numerical": np.exp(search.x),
    }


def log_rates(data: MortalityData) -> Array:
    """log(D / E), with half a death in the cells that have none."""
    deaths = np.where(data.deaths > 0, data.deaths, 0.5)
    return np.log(
        deaths / np.where(_table.mask_observed_cells(data), data.exposures, np.nan)
    )


def svd(data: MortalityData) -> Answer:
    """The SVD fit, and κ matched to each year's total deaths."""
    crude = log_rates(data)
    svd = fit_svd(crude)
    matching = attempt(
        data, lambda: {"kappa": match_deaths(svd, data.deaths, data.exposures)}
    )
    fitted = data.exposures * np.exp(svd.log_rates)
    totals = fitted.sum(axis=0)
    errors = (crude - svd.log_rates)[:, [0, -1]]
    return svd._asdict() | {
        "zero_cells": np.sum(_table.mask_observed_cells(data) & (data.deaths == 0)),
        "variance_share": variance_shares(crude)[0],
        "observed_ends": crude[:, [0, -1]].T,
        "fitted_ends": svd.log_rates[:, [0, -1]].T,
        "end_errors": np.sqrt(np.nanmean(errors**2, axis=0)),
        "end_misfits": [_find_worst_ages(data, fitted[:, t], t) for t in (0, -1)],
        "kappa_last": svd.kappa[-1],
        "drift": fit_random_walk(svd.kappa, mid_years(data)).drift[0],
        "largest_total_error": np.abs(totals / data.deaths.sum(axis=0) - 1).max(),
        "matching": matching,
        "matching_shift": matching.get("kappa", svd.kappa) - svd.kappa,
        "matched_kappa_last": matching.get("kappa", [None])[-1],
    }


def _find_worst_ages(data: MortalityData, expected: Array, column: int) -> Answer:
    """Find the decade of ages in which one year's fitted deaths are furthest off."""
    # A short last decade joins the one before.
    last = max((_table.age_range(data)[1] - data.ages[0] - 5) // 10, 0)
    decades = np.minimum((data.ages - data.ages[0]) // 10, last)
    found = []
    for decade in np.unique(decades[expected > 0]):
        rows = np.flatnonzero((decades == decade) & (expected > 0))
        total = expected[rows].sum()
        gap = data.deaths[rows, column].sum() / total - 1
        is_clear = abs(gap) > STANDS_OUT / np.sqrt(total)
        ages = data.ages[rows[0]], data.ages[rows[-1]] + data.age_widths[rows[-1]] - 1
        found.append({"ages": ages, "gap": gap, "stands_out": is_clear})
    return max(found, key=lambda each: (each["stands_out"], abs(each["gap"])))


def fit(data: MortalityData) -> Estimate:
    """Binomial Lee-Carter, without the oldest and the youngest cohort."""
    require_history(data)
    return estimate(data, "lc", "logit", clip=1)


def binomial(data: MortalityData, fit: Estimate) -> Answer:
    variance = 1 / (fit.parameters["beta"] ** 2 @ np.nan_to_num(fit.fitted))
    return {
        **fit.statistics(),
        **fit.parameters,
        "kappa_last": fit.parameters["kappa"][-1],
        "kappa_course": course(fit.parameters["kappa"], variance, mid_years(data)),
        "beta_peak_row": fit.parameters["beta"].argmax(),
        "beta_by_third": [
            part.mean() for part in np.array_split(fit.parameters["beta"], 3)
        ],
        "dispersion": fit.dispersion,
        "overdispersed": fit.overdispersed,
        "underdispersed": fit.underdispersed,
    }


def diagnostics(fit: Estimate) -> Answer:
    """The residuals, their pattern by cohort, and their spread by year and by age."""
    return {
        "residuals": fit.residuals,
        "spread_by_year": _compare_thirds(fit.residuals),
        "spread_by_age": _compare_thirds(fit.residuals.T),
        "last_misfit": _find_worst_ages(fit.design.data, fit.fitted[:, -1], -1),
        **cohort_pattern(fit),
    }


def _compare_thirds(residuals: Array) -> Answer:
    """Find the third of the columns in which the residuals are most spread out."""
    thirds = np.array_split(np.arange(residuals.shape[1]), min(3, residuals.shape[1]))
    spreads = np.sqrt([np.nanmean(residuals[:, part] ** 2) for part in thirds])
    return {
        "widest": thirds[spreads.argmax()][[0, -1]],
        "is_uneven": spreads.max() > 1.25 * spreads.min(),
    }


def interval_forecast(process: RandomWalk | Arima, times: Array) -> Answer:
    mean, sd = process.mean(times)[0], process.sd(times)[0]
    bands = mean + np.outer(ndtri(FAN_LEVELS), sd)
    return {
        "bands": bands,
        "kappa_final": mean[-1],
        "kappa_final_95": bands[[0, -1], -1],
    }


def walk_forecast(data: MortalityData, kappa: Array, options: Options) -> Answer:
    walk = fit_random_walk(kappa, mid_years(data), options.drift_uncertainty)
    times = future_of(data, options.horizon).times
    return interval_forecast(walk, times) | {
        "drift": walk.drift[0],
        "variance": walk.covariance[0, 0],
        "drift_error": np.sqrt(walk.covariance[0, 0] / walk.span),
    }


def svd_random_walk(data: MortalityData, svd: Answer, options: Options) -> Answer:
    return walk_forecast(data, svd["kappa"], options)


def random_walk(
    data: MortalityData, fit: Estimate, simulation: Answer, options: Options
) -> Answer:
    x = focus_row(data)
    final_rate = {f"q{data.ages[x]}_final": simulation["rates"][x, -1]}
    return walk_forecast(data, fit.parameters["kappa"], options) | final_rate


def arima(data: MortalityData, fit: Estimate, options: Options) -> Answer:
    kappa = fit.parameters["kappa"]
    model = fit_arima(kappa, options.arima_order)
    walk = fit_arima(kappa, (0, 1, 0))  # the rival, on the same likelihood
    usual = fit_random_walk(kappa, mid_years(data), options.drift_uncertainty)
    future = future_of(data, options.horizon)
    aic = {"walk": 2 * walk.npar - 2 * walk.loglik}
    aic["arima"] = 2 * model.npar - 2 * model.loglik
    return interval_forecast(model, future.times) | {
        "drift": model.constant / future.step if model.order[1] == 1 else None,
        "width_ratio": model.sd(future.times)[0, -1] / usual.sd(future.times)[0, -1],
        # Beyond a tenth of the random walk's own standard deviation.
        "ends_apart": abs(model.mean(future.times) - usual.mean(future.times))[0, -1]
        > usual.sd(future.times)[0, -1] / 10,
        "ar": model.ar,
        "ma": model.ma,
        "variance": model.variance,
        "loglik": model.loglik,
        "aic": aic["arima"],
        "walk_aic": aic["walk"],
        # Likelihoods of other differences cannot be compared.
        "aic_prefers": winner(aic) if model.order[1] == 1 else None,
        "unit_root": np.any(np.abs(np.roots([1, *model.ma])) > 0.995),
    }


def projected(
    fit: Estimate, draws: list[Parameters], options: Options, paths: int | None
) -> Projection:
    """Random walk paths for sets of parameters; the central path if `paths` is None."""
    dynamics = [fit_dynamics(fit.design, p, options.drift_uncertainty) for p in draws]
    return project(
        fit.design, dynamics, options.horizon, paths, options.seed, options.jump_off
    )


def simulation(fit: Estimate, options: Options) -> Answer:
    """Quantiles of κ and of the death probabilities over seeded paths."""
    design, x = fit.design, focus_row(fit.design.data)
    central = projected(fit, [fit.parameters], options, paths=None)
    paths = projected(fit, [fit.parameters], options, options.paths)
    periods = len(paths.future.years)
    bands = paths.rate_quantiles(FAN_LEVELS)
    history = design.family.rates(design.predictor(fit.parameters))
    lives = initial_exposures(design.data.deaths, design.data.exposures)
    return {
        "kappa": np.quantile(paths.kappa[:, 0, :periods], FAN_LEVELS, axis=0),
        "rates": central.rates()[0],
        "rates_95": bands[[0, -1]],
        "focus": bands[:, x],
        "kappa_paths": paths.kappa[:3, 0, :periods],
        "focus_paths": paths.rates(x)[:3],
        "focus_fitted": history[x],
        "focus_observed": design.data.deaths[x] / np.where(lives[x], lives[x], np.nan),
        "expectancy": expectancies(fit, central, paths),
    }


def expectancies(fit: Estimate, central: Projection, paths: Projection) -> Answer:
    """Life expectancy at 65: by period, and for the first cohort to reach 65."""
    design = fit.design
    if not covers(design.data, RETIREMENT):
        return not_applicable("Life expectancy at 65 needs the ages from 65 to 80.")
    hazards = design.family.hazard(design.predictor(fit.parameters)).T
    return {
        "fitted": life_expectancy(closed_hazards(hazards, design.data, RETIREMENT)),
        "period": central.period_expectancies(RETIREMENT)[0],
        "period_bands": np.quantile(
            paths.period_expectancies(RETIREMENT), FAN_LEVELS, 0
        ),
        "cohort": central.cohort_expectancy(RETIREMENT)[0],
        "cohort_95": np.quantile(paths.cohort_expectancy(RETIREMENT), [0.025, 0.975]),
    }


def sources_of_error(fit: Estimate, options: Options) -> Answer:
    """95% intervals for life expectancy, adding one source of error at a time."""
    if not covers(fit.design.data, RETIREMENT):
        return not_applicable("Life expectancy at 65 needs the ages from 65 to 80.")
    refits = bootstrap(fit, options.refits, options.seed)

    def intervals(draws: list[Parameters], paths: int | None, drift: bool) -> Answer:
        run = projected(fit, draws, replace(options, drift_uncertainty=drift), paths)
        final = run.period_expectancy(RETIREMENT, len(run.future.years) - 1)
        period = np.quantile(final, [0.025, 0.975])
        cohort = np.quantile(run.cohort_expectancy(RETIREMENT), [0.025, 0.975])
        return {
            "period": period,
            "period_width": np.ptp(period),
            "cohort": cohort,
            "cohort_width": np.ptp(cohort),
        }

    times = future_of(fit.design.data, options.horizon).times
    known, unknown = (
        fit_dynamics(fit.design, fit.parameters, drift).period.sd(times)[0, -1]
        for drift in (False, True)
    )
    refits_only = intervals(refits, None, drift=False)
    shocks = intervals([fit.parameters], options.paths, drift=False)
    # The sources are independent, so their variances add, and so do squared widths.
    variances = {
        "steps": shocks["period_width"] ** 2,
        "drift": shocks["period_width"] ** 2 * ((unknown / known) ** 2 - 1),
        "parameters": refits_only["period_width"] ** 2,
    }
    return {
        "drift_factor": unknown / known,
        "shares": {name: v / sum(variances.values()) for name, v in variances.items()},
        "refits_only": refits_only,
        "shocks": shocks,
        "shocks_refits": intervals(refits, options.paths, drift=False),
        "all": intervals(refits, options.paths, drift=True),
    }


def uncertainty(fit: Estimate, options: Options) -> Answer:
    return attempt(fit.design.data, lambda: sources_of_error(fit, options))


def outlook(data: MortalityData) -> Answer:
    """A straight line through each year's log rates at ages 40-80."""
    rows = (data.ages >= 40) & (data.ages <= 80)
    ages, crude = mid_ages(data)[rows], log_rates(data)[rows]
    if len(ages) < 3 or np.isnan(crude).any():
        return not_applicable("This needs three or more ages in 40-80, with no gaps.")
    slope, intercept = np.polyfit(ages, crude, 1)
    lines = intercept + np.outer(ages, slope)
    r_squared = 1 - (crude - lines).var(axis=0) / crude.var(axis=0)
    shown = np.linspace(0, len(data.years) - 1, 3).round().astype(int)
    return {
        "ages": ages,
        "columns": shown,
        "observed": crude[:, shown].T,
        "lines": lines[:, shown].T,
        "yearly_increase": np.expm1(slope[[0, -1]]),
        "r_squared_min": r_squared.min(),
        "r_squared_median": np.median(r_squared),
    }


def sexes(populations: list[MortalityData]) -> Answer:
    """The males' odds of death over the females', in an average year."""
    if len(populations) < 2:
        return {}
    male, female = (fit(data).parameters["alpha"] for data in populations)
    ratio = np.exp(male - female)
    return {"ratio": ratio, "highest_row": ratio.argmax(), "lowest_row": ratio.argmin()}


def setup(populations: list[MortalityData], options: Options, fit: Estimate) -> Answer:
    data = fit.design.data
    future = future_of(data, options.horizon)
    return asdict(options) | {
        "groups": [table.sex or "all" for table in populations],
        "ages": mid_ages(data),
        "years": mid_years(data),
        "age_names": _table.age_names(data),
        "year_names": _table.year_names(data),
        "open_ended": data.open_ended,
        "first_ages": data.ages,
        "last_age": _table.age_range(data)[1],
        "last_width": data.year_widths[-1],
        "future": future.times,
        "future_names": [
            _table.format_group(year, future.width) for year in future.years
        ],
        "future_start": future.years[0],
        # Of the 2.5% quantile of a normal sample, as a share of the interval's width.
        "simulation_error": np.sqrt(0.025 * 0.975 / options.paths) / 0.0584 / 3.92,
        "step": future.step,
        "oldest": OLDEST,
        "closing_ages": CLOSING_AGES,
        "held_out": HELD_OUT,
        "even_steps": len(set(np.diff(mid_years(data)))) == 1,
        "focus_row": focus_row(data),
    }
