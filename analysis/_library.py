"""The public interface: the models' arrays with ages and years as pandas labels."""

import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from analysis._errors import DataWarning, InputError
from analysis._types import Array
from analysis.data._reader import read_populations
from analysis.data._source import Source
from analysis.data._table import (
    MortalityData,
    describe_extent,
    find_age_row,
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
from analysis.models._life_table import OLDEST, annuity, life_expectancy
from analysis.models._paths import Paths, require_history
from analysis.models._projection import Dynamics, fit_dynamics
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


def life_table(rates: ArrayLike, first_age: int = 0) -> pd.DataFrame:
    """The life table of death rates at single ages from `first_age`, with l = 100,000.

    The last rate holds up to age 120, which nobody outlives.
    """
    given = np.asarray(rates, dtype=float)
    fits = given.ndim == 1 and 0 <= first_age < first_age + len(given) <= OLDEST + 1
    if not fits or not (np.isfinite(given) & (given >= 0)).all():
        raise InputError(
            "Give one finite rate of 0 or more for each age. The last age must be "
            f"{OLDEST} or lower."
        )
    m = np.pad(given, (0, OLDEST + 1 - first_age - len(given)), mode="edge")
    q = np.append(-np.expm1(-m[:-1]), 1)
    alive = 1e5 * np.cumprod(np.append(1, 1 - q[:-1]))
    columns = {"mx": m, "qx": q, "lx": alive, "dx": alive * q}
    columns["ex"] = np.array([life_expectancy(m[k:]) for k in range(len(m))])
    return pd.DataFrame(columns, pd.RangeIndex(first_age, OLDEST + 1, name="age"))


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
        """Scaled deviance residuals; NaN in the cells of weight 0."""
        return self._table(self._estimate.residuals)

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


class Simulation:
    """From `project` or `Fit.simulate`. Tables have a row a year, a column a path."""

    def __init__(self, projection: Paths) -> None:
        self._projection = projection

    def _table(self, by_path: Array) -> pd.DataFrame:
        years = pd.Index(self._projection.future.years, name="year")
        table = pd.DataFrame(by_path[:, : len(years)].T, years)
        return table.rename_axis(columns="path")

    def indices(self) -> dict[str, pd.DataFrame]:
        """The period indices by name; from `project`, the mean log rate as `level`."""
        return {name: self._table(v) for name, v in self._projection.indices().items()}

    def rates(self, age: int) -> pd.DataFrame:
        data = self._projection.data
        if (row := find_age_row(data, age)) is None:
            raise InputError(
                f"Age {age} was not fitted. Choose within {describe_extent(data)}."
            )
        return self._table(self._projection.rates(row))

    def life_expectancy(self, age: int = 65) -> pd.DataFrame:
        """Period life expectancy."""
        return self._table(self._projection.period_expectancies(age))

    def cohort_life_expectancy(self, age: int = 65) -> "pd.Series[float]":
        """By path, for those who reach `age` as the first projected year begins."""
        return pd.Series(self._projection.cohort_expectancy(age)).rename_axis("path")

    def annuity(self, age: int = 65, interest: float = 0.03) -> pd.DataFrame:
        """The value of 1 a year in advance, for life, on each year's period table."""
        return self._table(_period_annuities(self._projection, age, interest))

    def cohort_annuity(
        self, age: int = 65, interest: float = 0.03
    ) -> "pd.Series[float]":
        """By path, for those who reach `age` as the first projected year begins."""
        values = annuity(self._projection.cohort_hazards(age), interest)
        return pd.Series(values).rename_axis("path")


def _period_annuities(paths: Paths, age: int, interest: float) -> Array:
    tables = (paths.period_hazards(age, period) for period in paths.periods)
    return np.stack([annuity(hazards, interest) for hazards in tables], axis=-1)


class Forecast:
    """The central path from `Fit.forecast`."""

    def __init__(self, projection: Paths, dynamics: Dynamics) -> None:
        self._projection, self._period = projection, dynamics.period
        self._years = pd.Index(projection.future.years, name="year")

    def indices(self, level: float = 0.95) -> dict[str, pd.DataFrame]:
        """The period indices by name, each with columns mean, lower and upper."""
        if not 0 < level < 1:
            raise InputError(f"level is {level}. Give a probability, such as 0.95.")
        times = self._projection.future.times
        mean = self._period.mean(times)
        reach = self._period.sd(times) * ndtri((1 + level) / 2)
        return {
            name: pd.DataFrame({"mean": m, "lower": m - r, "upper": m + r}, self._years)
            for name, m, r in zip(self._projection.indices(), mean, reach, strict=True)
        }

    @property
    def rates(self) -> pd.DataFrame:
        ages = pd.Index(self._projection.data.ages, name="age")
        return pd.DataFrame(self._projection.rates()[0], ages, self._years)

    def life_expectancy(self, age: int = 65) -> "pd.Series[float]":
        """Period life expectancy by year."""
        return pd.Series(self._projection.period_expectancies(age)[0], self._years)

    def cohort_life_expectancy(self, age: int = 65) -> float:
        """For those who reach `age` as the first projected year begins."""
        return float(self._projection.cohort_expectancy(age)[0])

    def annuity(self, age: int = 65, interest: float = 0.03) -> "pd.Series[float]":
        """The value of 1 a year in advance, for life, on each year's period table."""
        return pd.Series(
            _period_annuities(self._projection, age, interest)[0], self._years
        )

    def cohort_annuity(self, age: int = 65, interest: float = 0.03) -> float:
        """For those who reach `age` as the first projected year begins."""
        return float(annuity(self._projection.cohort_hazards(age), interest)[0])
