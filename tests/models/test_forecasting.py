"""Time series, simulation, life tables and the study that uses them."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from analysis import ConvergenceError, InputError, MortalityData, fit
from analysis.assignments.forecast._model_choice import backtest
from analysis.assignments.forecast._options import Options
from analysis.models._arima import fit_arima
from analysis.models._catalogue import MODELS
from analysis.models._lee_carter import LeeCarter, fit_svd
from analysis.models._life_table import closed_hazards, life_expectancy
from analysis.models._matching import match_deaths
from analysis.models._random_walk import fit_random_walk
from tests.oracle.cases import SERIES
from tests.support import (
    command,
    grouped,
    oracle,
    prose,
    real,
    results,
    small,
    table,
    write_long,
)


def options(paths, drift_uncertainty=False):
    return Options(2525, 50, paths, 200, (1, 1, 2), "fitted", drift_uncertainty, 0.03)


QUICK = "[forecast]\npaths = 60\nrefits = 40\n"


@pytest.mark.parametrize("series", SERIES)
def test_time_series_against_r_s_forecast_package(series):
    ours, r = fit(table(*SERIES[series]), link="logit"), oracle()["series"][series]
    kappa, times = ours.parameters["kappa"].to_numpy(), np.arange(50)
    # R starts its filter from a large finite variance, which is worth about 1e-4.
    assert fit_arima(kappa, (1, 1, 2)).loglik >= r["loglik"] - 1e-3
    simple = fit_arima(kappa, (1, 1, 0))
    assert simple.mean(times)[0, -1] == approx(r["ar1_final"], abs=0.02)
    assert simple.sd(times)[0, -1] / simple.variance**0.5 == approx(
        r["ar1_sd_in_sigmas"], rel=1e-3
    )
    assert ours.forecast().indices()["kappa"]["mean"].iloc[-1] == approx(
        r["walk_final"], abs=1e-4
    )


def test_the_random_walk_is_the_mean_and_covariance_of_the_differences():
    kappa = np.random.default_rng(0).normal(size=(2, 30)).cumsum(axis=1)
    walk = fit_random_walk(kappa, np.arange(30), uncertain_drift=True)
    variances = np.diff(kappa).var(axis=1, ddof=1)
    assert walk.drift == approx(np.diff(kappa).mean(axis=1))
    assert walk.covariance == approx(np.cov(np.diff(kappa)))
    assert walk.sd(np.array([39]))[:, 0] ** 2 == approx(variances * (10 + 100 / 29))


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("lc", {}),
        ("lc", {"drift_uncertainty": True}),
        ("lc", {"arima_order": (1, 1, 2)}),
        ("lc", {"arima_order": (0, 2, 1)}),
        ("cbd", {"drift_uncertainty": True}),
    ],
    ids=str,
)
def test_simulated_quantiles_agree_with_the_intervals(model, options):
    ours = fit(small(), model)
    paths = ours.simulate(40, paths=10_000, seed=1, **options).indices()
    for name, band in ours.forecast(40, **options).indices().items():
        sd = (band["upper"] - band["mean"]) / 1.96
        # The 2.5% quantile of 10,000 normals has a standard error of 0.027 sd.
        for level, column in (0.025, "lower"), (0.5, "mean"), (0.975, "upper"):
            assert (
                (paths[name].quantile(level, axis=1) - band[column]).abs() / sd
            ).max() < 0.11


def test_simulated_indices_keep_their_correlation():
    ours = fit(small(), "cbd")
    first = [
        index.iloc[0] for index in ours.simulate(1, paths=10_000).indices().values()
    ]
    history = [index.diff().dropna() for index in ours.parameters.values()]
    assert np.corrcoef(first)[0, 1] == approx(np.corrcoef(history)[0, 1], abs=0.03)


@pytest.mark.parametrize("link", ["log", "logit"])
@pytest.mark.parametrize("model", MODELS)
def test_every_model_forecasts_the_years_held_out(model, link):
    data = table("example", "female", (60, 89))
    ours = fit(data.select(years=(1960, 2014)), model, link=link, clip=3)
    rates = ours.forecast(5).rates
    lives = data.exposures + (link == "logit") * data.deaths / 2
    assert list(rates.columns) == [2015, 2016, 2017, 2018, 2019]
    assert np.abs(rates.to_numpy() / (data.deaths / lives)[:, -5:] - 1).mean() < 0.08
    paths = ours.simulate(5, paths=2000, seed=3).rates(60)
    assert list(paths.median(axis=1)) == approx(list(rates.loc[60]), rel=0.01)


def test_a_cohort_keeps_its_effect_in_the_forecast():
    ours = fit(small(), "apc")
    p, forecast = ours.parameters, ours.forecast(10)
    eta = p["alpha"][80] + forecast.indices()["kappa"]["mean"][2025] + p["gamma"][1945]
    assert forecast.rates.loc[80, 2025] == approx(np.exp(eta))


def test_jumping_off_from_the_observed_rates():
    ours, data = fit(small()), small()
    ratio = ours.forecast(3, jump_off="observed").rates / ours.forecast(3).rates
    expected = data.deaths[:, -1] / data.exposures[:, -1] / ours.rates[2019]
    assert list(ratio[2022]) == approx(list(expected))


def test_paths_are_seeded_and_do_not_depend_on_the_horizon():
    ours = fit(small())
    short, long, other = (
        ours.simulate(h, paths=9, seed=seed).rates(70)
        for h, seed in ((5, 1), (50, 1), (5, 2))
    )
    assert short.equals(long.iloc[:5])
    assert not short.equals(other)


def test_refits_add_their_variance():
    data = replace(
        small(),
        deaths=np.round(small().deaths / 100),
        exposures=small().exposures / 100,
    )
    ours = fit(data)
    plain, refitted = (
        ours.simulate(1, paths=400, refits=n).rates(60).iloc[0] for n in (0, 200)
    )
    assert refitted.std() > 1.3 * plain.std()


@pytest.mark.parametrize("link", ["log", "logit"])
def test_life_expectancy_under_a_constant_hazard(link):
    exposures = np.full((31, 12), 1e6)
    ours = fit(
        MortalityData(0.04 * exposures, exposures, range(60, 91), range(2000, 2012)),
        "cbd",
        link=link,
    )
    hazard = 0.04 if link == "log" else -np.log(1 - 0.04 / 1.02)
    forecast = ours.forecast(5)
    up_to_120 = -np.expm1(-55 * hazard) / hazard
    assert list(forecast.life_expectancy(65)) == approx([up_to_120] * 5)
    assert forecast.cohort_life_expectancy(65) == approx(up_to_120)


def test_the_closure_continues_a_gompertz_hazard():
    hazards = closed_hazards(4e-5 * 1.1 ** (small().ages + 0.5), small(), 65)
    assert hazards == approx(4e-5 * 1.1 ** np.arange(65.5, 121))
    exact, _ = quad(
        lambda t: np.exp(-4e-5 * 1.1**65 * (1.1**t - 1) / np.log(1.1)), 0, 70
    )
    assert life_expectancy(hazards) == approx(exact, abs=0.01)


def test_cohort_life_expectancy_follows_the_diagonal():
    forecast = fit(replace(small(), open_ended=True)).forecast(60)
    diagonal = [forecast.rates.loc[min(65 + k, 89), 2020 + k] for k in range(56)]
    years = np.arange(0.0005, 55, 0.001)
    survival = np.exp(
        -np.cumsum(np.array(diagonal)[np.minimum(years, 55).astype(int)]) / 1000
    )
    assert forecast.cohort_life_expectancy(65) == approx(
        survival.sum() / 1000, abs=0.001
    )


def test_matched_kappa_gives_each_year_s_deaths():
    data = small()
    svd = fit_svd(np.log(data.deaths / data.exposures))
    matched = svd._replace(kappa=match_deaths(svd, data.deaths, data.exposures))
    assert (data.exposures * np.exp(matched.log_rates)).sum(axis=0) == approx(
        data.deaths.sum(axis=0)
    )


def test_five_yearly_data_are_projected_in_real_time():
    data = table("example", ages=(40, 89))
    yearly, coarse = fit(data).forecast(50), fit(grouped(data, 5, 5)).forecast(50)
    assert list(coarse.rates.columns) == list(range(2020, 2070, 5))
    assert coarse.life_expectancy()[2065] == approx(
        yearly.life_expectancy()[2067], abs=0.4
    )


def test_the_backtest_s_intervals_hold_when_the_model_is_true():
    coverage = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        kappa = np.cumsum(rng.normal(-0.02, 0.02, 90))
        q = 1 / (1 + np.exp(4 - np.arange(4)[:, None] / 10 - kappa))
        deaths = rng.binomial(10**8, q)
        data = MortalityData(
            deaths, 10**8 - deaths / 2, range(70, 74), range(1900, 1990)
        )
        tested = backtest(data, 0, options(paths=200, drift_uncertainty=True), ["lc"])
        coverage.append([tested["models"]["lc"][f"coverage_{n}"] for n in (80, 95)])
    assert np.mean(coverage, axis=0) == approx([0.8, 0.95], abs=0.08)


def test_the_backtest_does_not_see_the_years_held_out():
    data = table("example", ages=(60, 80))
    deaths = data.deaths * np.where(data.years >= 2000, 2, 1)
    before, after = (
        backtest(d, 5, options(paths=50), ["lc"])["models"]["lc"]
        for d in (data, replace(data, deaths=deaths))
    )
    assert list(after["focus"]) == list(before["focus"])
    assert after["bias"] == approx(-0.5, abs=0.06)
    assert after["coverage_95"] == 0


def test_the_credibility_formula_is_the_maximum_and_the_posterior_mean():
    c = results("forecast", small(), paths=40, refits=40)["answers"]["credibility"]
    posterior_mean = (c["a1"] + sum(c["y"])) / (c["a2"] + len(c["y"]))
    assert (c["formula"], c["numerical"]) == approx((posterior_mean, posterior_mean))


@pytest.mark.slow
def test_settings_reach_the_study_and_its_csv_files():
    Path("coursework.toml").write_text(
        QUICK
        + "horizon = 7\narima_order = [0, 1, 1]\n"
        + 'jump_off = "observed"\ndrift_uncertainty = true'
    )
    text = prose("forecast", "--sex", "female")
    for phrase in (
        "ARIMA(0,1,1)",
        "60 paths",
        "observed probabilities of 2019",
        "h + h^2 / N",
    ):
        assert phrase in text
    assert "Males" not in text
    answers = json.loads(Path("build/forecast/results.json").read_text())["answers"][
        "female"
    ]
    rates = list(
        csv.DictReader(Path("build/forecast/rates.csv").read_text().splitlines())
    )
    assert len(rates) == 51 * 7
    assert [rates[-1][key] for key in ("sex", "age", "year")] == [
        "female",
        "90",
        "2026",
    ]
    assert float(rates[-1]["q"]) == answers["simulation"]["rates"][-1][-1]
    *_, cohort = csv.DictReader(
        Path("build/forecast/life-expectancy.csv").read_text().splitlines()
    )
    assert float(cohort["lower_95"]) < float(cohort["e65"]) < float(cohort["upper_95"])


@pytest.mark.slow
@pytest.mark.parametrize("age_width", [1, 5])
def test_the_study_on_five_yearly_data(age_width):
    Path("coursework.toml").write_text(QUICK)
    text = prose(
        "forecast", "--data", write_long(grouped(table("example"), age_width, 5))
    )
    assert "up to 2065-2069" in text
    assert ("APC has no fit" in text) == (age_width == 1)
    setup = json.loads(Path("build/forecast/results.json").read_text())["answers"][
        "setup"
    ]
    assert (setup["years"][-1], setup["future"][:2]) == (2017, [2022, 2027])


@pytest.mark.slow
def test_the_study_without_old_ages_or_a_long_history():
    Path("coursework.toml").write_text(QUICK)
    text = prose("forecast", "--sex", "male", "--ages", "0-30", "--years", "2000-2019")
    for phrase in (
        "Life expectancy is not computed",
        "The methods are not scored",
        "lines are not drawn",
    ):
        assert phrase in text


@pytest.mark.slow
def test_the_study_on_the_dutch_files():
    Path("coursework.toml").write_text(QUICK)
    text = prose("forecast", "--data", real("netherlands"))
    assert "Netherlands, males and females, ages 40–90, years 1850–2023" in text
    assert "comparison with reference values" not in text


def test_too_short_a_series():
    said = command("build", "forecast", "--years", "2015-2019", status=2).stderr
    assert "at least 10 years or periods, and these data have 5" in said


def test_what_cannot_be_forecast_is_refused():
    with pytest.raises(InputError, match="one period index"):
        fit(small(), "cbd").forecast(arima_order=(1, 1, 0))
    with pytest.raises(InputError, match="Age 20 was not fitted"):
        fit(small()).simulate(paths=2).rates(20)
    with pytest.raises(InputError, match="Fit those ages too"):
        fit(small()).forecast().life_expectancy(0)


def test_deaths_that_no_kappa_matches_are_reported():
    # With β = (2, −1) the fitted total has a floor, and these deaths lie below it.
    svd = LeeCarter(np.zeros(2), np.array([2.0, -1.0]), np.zeros(1))
    with pytest.raises(ConvergenceError, match="changes sign"):
        match_deaths(svd, np.full((2, 1), 0.1), np.ones((2, 1)))


@pytest.mark.slow
def test_a_label_does_not_change_the_default_years():
    line = "results", "forecast", "--data", real("australia"), "--sex", "male"
    data = json.loads(command(*line, "--label", "Mine").stdout)["data"]
    assert (data["label"], data["years"]) == ("Mine", [1921, 2014])
