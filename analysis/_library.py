"""The public interface: the models' arrays with ages and years as pandas labels."""

import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from analysis._errors import DataWarning, InputError
from analysis._forecasts import Forecast, Simulation
from analysis._life_tables import tabulate_hazards
from analysis._plots import plot_parameters
from analysis._types import Array
from analysis.data._reader import read_populations
from analysis.data._source import Source
from analysis.data._table import (
    MortalityData,
    describe_extent,
    list_caveats,
    year_range,
)
from analysis.models import _projection, _trend, _trend_paths
from analysis.models._bootstrap import bootstrap
from analysis.models._breaks import since_break
from analysis.models._catalogue import Axis
from analysis.models._design import Design
from analysis.models._estimate import Estimate, estimate
from analysis.models._history import cautions
from analysis.models._lee_carter import LeeCarter, normalise
from analysis.models._life_table import closed_hazards
from analysis.models._paths import require_history
from analysis.models._projection import fit_dynamics
from analysis.models._remedies import estimate_or_advise
from analysis.models._threads import one_thread

_Place = str | PathLike[str] | None


def read(
    path: _Place = None,
    *,
    deaths: _Place = None,
    exposures: _Place = None,
    sex: str | None = None,
    ages: tuple[int, int] | None = None,
    years: tuple[int, int] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    rows: Literal["ages", "years"] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    first_age: int | None = None,
    first_year: int | None = None,
    label: str | None = None,
    where: Mapping[str, object] | None = None,
    rename: Mapping[Any, object] | None = None,
) -> MortalityData:
    """Read a folder, one table, or a pair of files, as the command's options do.

    Whatever is assumed, left out or given weight 0 is raised as a `DataWarning`.
    """
    source = Source(
        path=Path(path) if path else None,
        deaths=Path(deaths) if deaths else None,
        exposures=Path(exposures) if exposures else None,
        decimal=decimal,
        rows=rows,
        encoding=encoding,
        sheet=sheet,
        first_age=first_age,
        first_year=first_year,
        label=label,
        where=tuple((name, str(value)) for name, value in (where or {}).items()),
        rename=tuple((str(old), str(new)) for old, new in (rename or {}).items()),
        ages=ages,
        years=years,
    )
    data = read_populations(source).choose(sex).select(ages, years)
    for note in list_caveats(data):
        warnings.warn(note, DataWarning, stacklevel=2)
    return data


def fit(
    data: MortalityData,
    model: str = "lc",
    *,
    link: str = "log",
    clip: int = 0,
    start: LeeCarter | None = None,
) -> "Fit":
    """Fit lc, cbd, apc, rh, m7 or plat by maximum likelihood.

    The link "log" is Poisson on central exposures, and "logit" binomial on initial
    ones. `clip` gives weight 0 to that many of the oldest and youngest cohorts.
    `start` is where the search for lc begins, if not at its own estimate.
    """
    if start is None:
        return Fit(estimate_or_advise(data, model, link, clip))
    shape = len(start.alpha), len(start.kappa)
    if model != "lc" or shape != data.deaths.shape:
        raise InputError(
            "start works only with the model lc, and must have the same ages and years "
            "as the data."
        )
    centred = start if abs(start.kappa.sum()) < 1e-6 else normalise(*start)
    return Fit(estimate(data, model, link, clip, centred._asdict()))


def project(
    data: MortalityData, horizon: int = 50, *, paths: int = 500, seed: int = 0
) -> "Simulation":
    """The recommended projection of central death rates; see docs/methods.md."""
    require_history(data)
    first, last = year_range(data)
    window = max(first, min(last - _trend.CONSTANTS.window, data.years[-3]))
    _warn_of(data.select(years=(window, last)))
    with one_thread():
        trend = _trend.fit_trend(data)
        drawn = _trend_paths.simulate(trend, horizon, paths, seed)
    for caution in _trend_paths.pace(data, trend.past).cautions:
        warnings.warn(str(caution), DataWarning, stacklevel=2)
    return Simulation(drawn)


def _warn_of(data: MortalityData) -> None:
    for caution in cautions(data):
        warnings.warn(str(caution), DataWarning, stacklevel=3)


def _labels(design: Design, name: str) -> "pd.Index[int]":
    axes = {term.name: term.axis for term in design.model.terms}
    axis: Axis = axes.get(name, "age")
    return pd.Index(design.labels(axis).tolist(), name=axis)


class Fit:
    """A converged fit, as `fit` returns it."""

    def __init__(self, estimate: Estimate) -> None:
        self._estimate, self._design = estimate, estimate.design

    @property
    def deviance(self) -> float:
        return self._estimate.deviance

    @property
    def loglik(self) -> float:
        """With its constants."""
        return self._estimate.loglik

    @property
    def aic(self) -> float:
        return self._estimate.aic

    @property
    def bic(self) -> float:
        return self._estimate.bic

    @property
    def npar(self) -> int:
        """The number of parameters, net of constraints."""
        return self._estimate.npar

    @property
    def nobs(self) -> int:
        """The number of cells of weight 1."""
        return self._estimate.nobs

    def __repr__(self) -> str:
        design = self._design
        return (
            f"<Fit: {design.name}, {design.link} link, {describe_extent(design.data)}>"
        )

    @property
    def parameters(self) -> "dict[str, pd.Series[float]]":
        """alpha, beta, kappa (or kappa1, kappa2, ...) and gamma, as the model has."""
        return {
            name: pd.Series(values.copy(), _labels(self._design, name), name=name)
            for name, values in self._estimate.parameters.items()
        }

    @property
    def rates(self) -> pd.DataFrame:
        """Death rates (log link) or probabilities (logit); NaN where γ is clipped."""
        design, lattice = self._design, self._design.lattice
        rates = design.family.rates(design.predictor(self._estimate.parameters))
        if lattice.cohorts:
            rates[lattice.cohort == lattice.cohorts] = np.nan
        return self._table(rates)

    @property
    def residuals(self) -> pd.DataFrame:
        """Deviance residuals divided by √dispersion; NaN in the cells of weight 0."""
        return self._table(self._estimate.residuals)

    @property
    def dispersion(self) -> float:
        """The deviance divided by its degrees of freedom, nobs − npar."""
        return self._estimate.dispersion

    def summary(self) -> pd.DataFrame:
        """Return a table of the model, the data and the quality of the fit."""
        design = self._design
        rows = {
            "Model": design.name,
            "Distribution": "Poisson" if design.link == "log" else "binomial",
            "Link": design.link,
            "Data": describe_extent(design.data),
            "Cells": self.nobs,
            "Parameters": self.npar,
            "Deviance": round(self.deviance, 2),
            "Dispersion": round(self.dispersion, 3),
            "Log-likelihood": round(self.loglik, 2),
            "AIC": round(self.aic, 2),
            "BIC": round(self.bic, 2),
        }
        return pd.Series(rows).to_frame("value")

    def plot(self) -> Any:
        """Plot each parameter by age, year or year of birth. Return the axes."""
        return plot_parameters(self.parameters)

    def life_table(self, year: int) -> pd.DataFrame:
        """Return the period life table of one year, closed as in a forecast."""
        rates, data = self.rates, self._design.data
        if year not in rates.columns:
            raise InputError(
                f"Year {year} was not fitted. Choose one of the columns of the rates, "
                f"from {data.years[0]} to {data.years[-1]}."
            )
        if rates[year].isna().any():
            raise InputError(
                f"In {year}, some ages belong to cohorts that were clipped, and have "
                "no rate. Choose another year, or fit with clip=0."
            )
        predictor = self._design.family.link(rates[year].to_numpy())
        hazards, age = self._design.family.hazard(predictor), int(data.ages[0])
        return tabulate_hazards(closed_hazards(hazards, data, age), age)

    def _table(self, cells: Array) -> pd.DataFrame:
        data = self._design.data
        ages, years = pd.Index(data.ages, name="age"), pd.Index(data.years, name="year")
        return pd.DataFrame(cells, ages, years)

    def bootstrap(self, refits: int = 200, *, seed: int = 0) -> dict[str, pd.DataFrame]:
        """Each parameter as refitted to redrawn deaths, one column a refit."""
        draws = bootstrap(self._estimate, refits, seed)
        return {
            name: pd.DataFrame(
                np.transpose([draw[name] for draw in draws]),
                _labels(self._design, name),
            ).rename_axis(columns="refit")
            for name in draws[0]
        }

    def _on(self, period: str) -> Estimate:
        """This fit, or the same model on the years since its first index broke."""
        if period not in ("all", "since_break"):
            raise InputError(
                f"fitting_period is {period!r}. Choose all or since_break."
            )
        design, data = self._design, self._design.data
        kappa = self._estimate.parameters[design.model.period_terms[0].name]
        if period == "all" or (recent := since_break(data, kappa)) is data:
            return self._estimate
        return estimate(recent, design.name, design.link, design.clip)

    def forecast(
        self,
        horizon: int = 50,
        *,
        arima_order: tuple[int, int, int] | None = None,
        jump_off: Literal["fitted", "observed"] = "fitted",
        drift_uncertainty: bool = False,
        fitting_period: Literal["all", "since_break"] = "all",
    ) -> "Forecast":
        """The central path for `horizon` years, by a random walk or an ARIMA model."""
        fitted = self._on(fitting_period)
        design, parameters = fitted.design, fitted.parameters
        _warn_of(design.data)
        dynamics = fit_dynamics(design, parameters, drift_uncertainty, arima_order)
        return Forecast(
            _projection.project(design, [dynamics], horizon, jump_off=jump_off),
            dynamics,
        )

    def simulate(
        self,
        horizon: int = 50,
        *,
        paths: int = 500,
        seed: int = 0,
        refits: int = 0,
        arima_order: tuple[int, int, int] | None = None,
        jump_off: Literal["fitted", "observed"] = "fitted",
        drift_uncertainty: bool = False,
        fitting_period: Literal["all", "since_break"] = "all",
    ) -> "Simulation":
        """Random paths; with `refits`, shared among that many bootstrap refits."""
        fitted = self._on(fitting_period)
        design = fitted.design
        _warn_of(design.data)
        draws = bootstrap(fitted, refits, seed) if refits else [fitted.parameters]
        dynamics = [
            fit_dynamics(design, p, drift_uncertainty, arima_order) for p in draws
        ]
        return Simulation(
            _projection.project(design, dynamics, horizon, paths, seed, jump_off)
        )
