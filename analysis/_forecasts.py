"""The library's forecasts: a central path, or many random paths."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from analysis._errors import InputError
from analysis._life_tables import tabulate_hazards
from analysis._plots import plot_forecasts
from analysis._types import Array
from analysis.data._table import describe_extent, find_age_row
from analysis.models._arima import Arima
from analysis.models._families import FAMILIES
from analysis.models._life_table import annuity, covers
from analysis.models._paths import Paths
from analysis.models._projection import Dynamics, Projection


class Simulation:
    """From `project` or `Fit.simulate`. Tables have a row a year, a column a path."""

    def __init__(self, projection: Paths) -> None:
        self._projection = projection

    def __repr__(self) -> str:
        count = len(self._projection.predictor(0))
        return f"<Simulation: {count} paths, {_describe_paths(self._projection)}>"

    def summary(self, age: int = 65, level: float = 0.95) -> pd.DataFrame:
        """Return the median and the interval of the main results at one age."""
        _check_level(level)
        paths, last = self._projection, self._projection.future.years[-1]
        rows = {
            f"{self._name_rate(age)} in {last}": self.rates(age).iloc[-1].to_numpy()
        }
        if covers(paths.data, age):
            expectancy, first = f"life expectancy at {age}", paths.future.years[0]
            final = paths.period_expectancy(age, paths.periods[-1])
            rows[f"Period {expectancy} in {last}"] = final
            rows[f"Cohort {expectancy} in {first}"] = paths.cohort_expectancy(age)
        return _find_intervals(pd.DataFrame(rows).T, level)

    def plot(self, age: int = 65, level: float = 0.95) -> Any:
        """Plot the observed and the simulated rates at one age. Return the axes."""
        _check_level(level)
        future, paths = _find_intervals(self.rates(age), level), self._projection
        data, name = paths.data, self._name_rate(age)
        row = find_age_row(data, age)
        exposures = paths.family.exposures(data.deaths, data.exposures)[row]
        observed = data.deaths[row] / np.where(exposures > 0, exposures, np.nan)
        past = pd.Series(observed, data.years)
        return plot_forecasts({name: past}, {name: future}, "Observed", level)

    def _name_rate(self, age: int) -> str:
        """Name what `rates` gives for this age: a rate or a probability."""
        is_rate = self._projection.family is FAMILIES["log"]
        return f"Death {'rate' if is_rate else 'probability'} at {age}"

    def _table(self, by_path: Array) -> pd.DataFrame:
        """Label values by path and period, with a row a year and a column a path."""
        years = pd.Index(self._projection.future.years, name="year")
        table = pd.DataFrame(by_path[:, : len(years)].T, years)
        return table.rename_axis(columns="path")

    def indices(self) -> dict[str, pd.DataFrame]:
        """The period indices by name; from `project`, the mean log rate as `level`."""
        return {name: self._table(v) for name, v in self._projection.indices().items()}

    def rates(self, age: int) -> pd.DataFrame:
        """Death rates at one age, or death probabilities for a fit with logit link."""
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

    def cohort_life_table(self, age: int = 65) -> pd.DataFrame:
        """Return the life table of that cohort, from the median rate at each age."""
        hazards = np.median(self._projection.cohort_hazards(age), axis=0)
        return tabulate_hazards(hazards, age)

    def annuity(self, age: int = 65, interest: float = 0.03) -> pd.DataFrame:
        """The value of 1 a year in advance, for life, on each year's period table."""
        return self._table(_period_annuities(self._projection, age, interest))

    def cohort_annuity(
        self, age: int = 65, interest: float = 0.03
    ) -> "pd.Series[float]":
        """By path, for those who reach `age` as the first projected year begins."""
        values = annuity(self._projection.cohort_hazards(age), interest)
        return pd.Series(values).rename_axis("path")


def _find_intervals(by_path: pd.DataFrame, level: float) -> pd.DataFrame:
    """Return the median of each row, and the ends of its interval."""
    levels = [0.5, (1 - level) / 2, (1 + level) / 2]
    return by_path.quantile(levels, axis=1).T.set_axis(
        ["median", "lower", "upper"], axis=1
    )


def _period_annuities(paths: Paths, age: int, interest: float) -> Array:
    """Return the annuity on each period's table, by path and period."""
    tables = (paths.period_hazards(age, period) for period in paths.periods)
    return np.stack([annuity(hazards, interest) for hazards in tables], axis=-1)


class Forecast:
    """The central path from `Fit.forecast`."""

    def __init__(self, projection: Projection, dynamics: Dynamics) -> None:
        self._projection, self._period = projection, dynamics.period
        self._parameters = dynamics.parameters
        self._years = pd.Index(projection.future.years, name="year")

    def __repr__(self) -> str:
        period, model = self._period, self._projection.design.name
        process = f"ARIMA{period.order}" if isinstance(period, Arima) else "random walk"
        return f"<Forecast: {model}, {process}, {_describe_paths(self._projection)}>"

    @property
    def drift(self) -> "pd.Series[float]":
        """The mean yearly change of each period index; NaN for ARIMA unless d is 1."""
        period, names = self._period, list(self._projection.indices())
        if not isinstance(period, Arima):
            return pd.Series(period.drift, names, name="drift", copy=True)
        per_year = period.constant / self._projection.future.step
        return pd.Series(
            per_year if period.order[1] == 1 else np.nan, names, name="drift"
        )

    @property
    def variance(self) -> "pd.Series[float]":
        """The variance of each index's yearly step, or of ARIMA's innovation."""
        period, names = self._period, list(self._projection.indices())
        values = (
            period.variance
            if isinstance(period, Arima)
            else period.covariance.diagonal()
        )
        return pd.Series(values, names, name="variance", copy=True)

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Return each index's drift, variance, and last forecast with its interval."""
        ends = pd.DataFrame(
            {name: path.iloc[-1] for name, path in self.indices(level).items()}
        )
        names = {"mean": f"forecast for {self._years[-1]}"}
        return pd.concat(
            [self.drift, self.variance, ends.T.rename(columns=names)], axis=1
        )

    def plot(self, level: float = 0.95) -> Any:
        """Plot each period index with its forecast and interval. Return the axes."""
        futures, years = self.indices(level), self._projection.data.years
        pasts = {name: pd.Series(self._parameters[name], years) for name in futures}
        return plot_forecasts(pasts, futures, "Fitted", level)

    def life_table(self, year: int) -> pd.DataFrame:
        """Return the period life table of one forecast year."""
        paths = self._projection
        if year not in self._years:
            raise InputError(
                f"The forecast has no year {year}. Choose one of the columns of its "
                f"rates, from {self._years[0]} to {self._years[-1]}."
            )
        age, period = int(paths.data.ages[0]), list(self._years).index(year)
        return tabulate_hazards(paths.period_hazards(age, period)[0], age)

    def cohort_life_table(self, age: int = 65) -> pd.DataFrame:
        """Return the life table of those who reach `age` as the forecast begins."""
        return tabulate_hazards(self._projection.cohort_hazards(age)[0], age)

    def indices(self, level: float = 0.95) -> dict[str, pd.DataFrame]:
        """The period indices by name, each with columns mean, lower and upper."""
        _check_level(level)
        times = self._projection.future.times
        mean = self._period.mean(times)
        reach = self._period.sd(times) * ndtri((1 + level) / 2)
        return {
            name: pd.DataFrame({"mean": m, "lower": m - r, "upper": m + r}, self._years)
            for name, m, r in zip(self._projection.indices(), mean, reach, strict=True)
        }

    @property
    def rates(self) -> pd.DataFrame:
        """Death rates (log link) or probabilities (logit), by age and year."""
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


def _check_level(level: float) -> None:
    """Raise InputError unless the level of an interval is a probability."""
    if not 0 < level < 1:
        raise InputError(f"level is {level}. Give a probability, such as 0.95.")


def _describe_paths(paths: Paths) -> str:
    """Name the years that are forecast, and the data that they are forecast from."""
    first, last = paths.future.years[[0, -1]]
    return f"years {first}-{last}, from {describe_extent(paths.data)}"
