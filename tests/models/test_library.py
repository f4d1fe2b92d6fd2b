"""The library's life tables, summaries and plots, as a notebook uses them."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from statsmodels.formula.api import glm
from statsmodels.genmod.families import Poisson

import analysis
from analysis import DataWarning, InputError, life_table
from tests.support import grouped, small, table

AGES = pd.Index(range(55, 90), name="age")
GOMPERTZ = pd.Series(2e-5 * 1.1 ** AGES.to_numpy(), AGES)


@pytest.fixture(autouse=True)
def no_open_figures():
    yield
    plt.close("all")


def expect(hazards):
    """Life expectancy by the textbook sum of L = d / m, up to age 120."""
    alive = np.append(1, np.exp(-np.cumsum(hazards)))
    return np.sum(-np.diff(alive) / hazards)


@pytest.mark.parametrize(
    "index",
    [
        AGES,
        AGES.rename(None),
        AGES.rename("Age"),
        AGES.astype(str),
        AGES.astype(float),
        pd.MultiIndex.from_product([[2019], AGES]),
    ],
)
def test_a_life_table_keeps_the_ages_of_a_series(index):
    found = life_table(GOMPERTZ.set_axis(index), closing="constant")
    assert found.index[0] == 55
    hazards = 2e-5 * 1.1 ** np.minimum(np.arange(65, 120), 89)
    assert found.loc[65, "ex"] == approx(expect(hazards))


@pytest.mark.parametrize(
    ("labels", "first_age"), [(range(35), 55), (range(5000, 5035), 55), (AGES, 55)]
)
def test_row_numbers_are_not_taken_for_ages(labels, first_age):
    found = life_table(GOMPERTZ.set_axis(labels), first_age, closing="constant")
    assert found.index[0] == first_age


@pytest.mark.parametrize(
    ("rates", "arguments", "words"),
    [
        (GOMPERTZ[::5], {}, "each single age"),
        (pd.Series([0.001, 0.3], ["0-39", "40+"]), {}, "each single age"),
        (GOMPERTZ.groupby(pd.cut(AGES, 7), observed=True).mean(), {}, "single age"),
        (GOMPERTZ[::-1], {}, "rising order"),
        (GOMPERTZ, {"first_age": 65}, r"rates.loc\[65:\]"),
        (GOMPERTZ.rename_axis("year"), {}, "by year"),
        (GOMPERTZ.to_frame(), {}, "one year"),
        (0 * GOMPERTZ, {"closing": "gompertz"}, "above 0"),
        (GOMPERTZ, {"closing": "linear"}, "Choose"),
    ],
)
def test_rates_that_would_give_a_wrong_table_are_refused(rates, arguments, words):
    with pytest.raises(InputError, match=words):
        life_table(rates, **arguments)


@pytest.mark.parametrize(
    ("rates", "words"),
    [(1000 * GOMPERTZ, "per 1000"), (GOMPERTZ.to_numpy(), "first_age")],
)
def test_implausible_rates_get_a_warning(rates, words):
    with pytest.warns(DataWarning, match=words):
        life_table(rates, closing="constant")


@pytest.mark.parametrize(("age", "words"), [(95, "from 60 to 89"), (65.5, "whole")])
def test_a_cohort_needs_a_fitted_age(age, words):
    with pytest.raises(InputError, match=words):
        analysis.fit(small()).forecast(5).cohort_life_table(age)


def test_the_gompertz_closure_continues_a_gompertz_law():
    found = life_table(GOMPERTZ, closing="gompertz")
    assert found.loc[65, "ex"] == approx(expect(2e-5 * 1.1 ** np.arange(65, 120)))


def test_the_default_closure_warns_only_where_the_choice_matters():
    with pytest.warns(DataWarning, match="closing='gompertz', which forecasts use"):
        found = life_table(GOMPERTZ)
    assert found.equals(life_table(GOMPERTZ, closing="constant"))
    with warnings.catch_warnings(action="error"):
        life_table(2e-5 * 1.1 ** np.arange(111))


@pytest.mark.parametrize("link", ["log", "logit"])
def test_a_forecast_and_a_life_table_agree(link):
    fit = analysis.fit(small(), link=link)
    forecast = fit.forecast(70)
    rates = {2019: fit.rates[2019], **forecast.rates}
    if link == "logit":
        rates = {year: -np.log(1 - q) for year, q in rates.items()}
    tables = {year: life_table(m, closing="gompertz") for year, m in rates.items()}
    assert fit.life_table(2019).to_numpy() == approx(tables[2019].to_numpy())
    assert forecast.life_table(2030).to_numpy() == approx(tables[2030].to_numpy())
    assert tables[2030].loc[65, "ex"] == approx(forecast.life_expectancy(65)[2030])

    diagonal = [tables[2020 + k].loc[65 + k, "mx"] for k in range(55)]
    cohort = forecast.cohort_life_table(65)
    assert list(cohort["mx"][:-1]) == approx(diagonal)
    assert cohort.loc[65, "ex"] == approx(forecast.cohort_life_expectancy(65))


def test_a_life_table_of_age_groups_has_single_ages():
    fit = analysis.fit(grouped(small(), 5, 1))
    found = fit.life_table(2019)
    assert list(found.loc[65:69, "mx"]) == approx([fit.rates.loc[65, 2019]] * 5)


def test_a_life_table_needs_a_year_with_rates():
    fit = analysis.fit(small(), "apc", clip=2)
    with pytest.raises(InputError, match="clipped"):
        fit.life_table(2019)
    with pytest.raises(InputError, match="from 1990 to 2019"):
        fit.life_table(2020)
    with pytest.raises(InputError, match="from 2020 to 2029"):
        fit.forecast(10).life_table(2019)


def test_the_drift_and_variance_are_those_of_the_differences():
    fit = analysis.fit(small(), "cbd")
    forecast, steps = fit.forecast(10), pd.DataFrame(fit.parameters).diff()
    assert forecast.drift.to_dict() == approx(steps.mean().to_dict())
    assert forecast.variance.to_dict() == approx(steps.var().to_dict())
    final = fit.parameters["kappa1"].iloc[-1] + 10 * steps["kappa1"].mean()
    reach = 1.2815516 * steps["kappa1"].std() * np.sqrt(10)
    row = forecast.summary(level=0.8).loc["kappa1", "forecast for 2029":]
    assert list(row) == approx([final, final - reach, final + reach])


def test_an_arima_forecast_has_a_drift_only_with_one_difference():
    fit = analysis.fit(small())
    steps = fit.parameters["kappa"].diff()
    walk = fit.forecast(arima_order=(0, 1, 0))
    assert walk.drift["kappa"] == approx(steps.mean(), rel=1e-4)
    assert walk.variance["kappa"] == approx(steps.var(ddof=0), rel=1e-4)
    assert np.isnan(fit.forecast(arima_order=(0, 2, 1)).drift["kappa"])
    assert repr(walk).startswith("<Forecast: lc, ARIMA(0, 1, 0), years 2020-2069")


def test_the_summary_and_the_scaled_residuals_agree_with_statsmodels():
    data = table("example", "male", (60, 69), (2010, 2019))
    x, t = np.indices(data.deaths.shape).reshape(2, -1)
    cells = pd.DataFrame({"d": data.deaths.ravel(), "x": x, "t": t})
    exposure = data.exposures.ravel()
    peer = glm("d ~ C(t) * x", cells, family=Poisson(), exposure=exposure).fit()
    fit = analysis.fit(data, "cbd")
    summary = fit.summary()["value"]
    assert summary["AIC"] == approx(peer.aic, abs=0.01)
    assert summary["Dispersion"] == approx(peer.deviance / peer.df_resid, abs=0.001)
    unscaled = fit.residuals.to_numpy().ravel() * np.sqrt(fit.dispersion)
    assert unscaled == approx(peer.resid_deviance.to_numpy(), abs=1e-5)
    assert "<table" in fit.summary()._repr_html_()


def test_the_plots_show_the_parameters_and_the_forecast():
    fit = analysis.fit(small(), "rh")
    for axes, values in zip(fit.plot(), fit.parameters.values(), strict=True):
        assert axes.lines[0].get_xydata() == approx(np.c_[values.index, values])
    forecast = fit.forecast(10)
    past, future = forecast.plot()[0].lines
    assert past.get_ydata() == approx(fit.parameters["kappa"].to_numpy())
    assert future.get_ydata() == approx(forecast.indices()["kappa"]["mean"].to_numpy())


def test_a_simulation_s_summary_and_plot_have_its_quantiles():
    paths = analysis.project(small(), 10, paths=100)
    final = paths.life_expectancy(70).loc[2029].quantile([0.5, 0.025, 0.975])
    row = paths.summary(70).loc["Period life expectancy at 70 in 2029"]
    assert list(row) == approx(list(final))
    observed, median = paths.plot(70)[0].lines
    assert observed.get_ydata() == approx(small().deaths[10] / small().exposures[10])
    assert median.get_ydata() == approx(paths.rates(70).median(axis=1).to_numpy())
    median = paths.cohort_life_expectancy(70).median()
    assert paths.cohort_life_table(70).loc[70, "ex"] == approx(median, abs=0.05)
    assert repr(paths).startswith("<Simulation: 100 paths, years 2020-2029")
