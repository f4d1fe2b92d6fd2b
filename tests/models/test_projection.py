"""The recommended projection, its rivals and their scores, breaks and annuities."""

import subprocess
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.stats import ttest_ind

from analysis import DataWarning, InputError, MortalityData, fit, project, read
from analysis.assignments.forecast._model_choice import errors
from analysis.models._breaks import find_break
from analysis.models._history import history
from analysis.models._scoring import METHODS, held_out, score
from analysis.models._trend import CONSTANTS, fit_trend
from analysis.models._trend_paths import pace, simulate
from bench import protocol
from report.keys import flatten
from tests.support import INPUTS, grouped, prose, real, results, table, write_long

AGES, YEARS = np.arange(50, 91), np.arange(1950, 2020)
QUICK = {"paths": 60, "refits": 40}


def population(level, lives=1e5, ages=AGES, years=YEARS):
    """Poisson deaths from a Gompertz curve that moves with the yearly level."""
    rates = np.exp(-10.5 + 0.1 * ages[:, None] + level)
    deaths = np.random.default_rng(1).poisson(lives * rates).astype(float)
    return MortalityData(deaths, np.full(rates.shape, lives), ages, years)


def broken():
    steps = np.where(YEARS <= 1985, 0, -0.025)
    return population(np.cumsum(np.random.default_rng(2).normal(steps, 0.008)))


def walk(rng, drifts):
    return np.r_[0, np.cumsum(rng.normal(drifts))]


def test_the_drift_test_finds_a_planted_break():
    rng, drifts = np.random.default_rng(3), np.repeat([0, -1.3], [49, 44])
    found = [find_break(walk(rng, drifts), np.arange(94.0)) for _ in range(40)]
    assert all(each.is_real for each in found)
    assert np.median([each.time for each in found]) == approx(49, abs=1)
    assert np.mean([each.after for each in found]) == approx(-1.3, abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("times", [np.arange(60.0), np.r_[0:25, 31:70.0]])
def test_the_drift_test_keeps_its_size(times):
    rng, gaps = np.random.default_rng(4), np.diff(times)
    walks = np.cumsum(rng.normal(-gaps, np.sqrt(gaps), (400, len(gaps))), axis=1)
    rejected = [find_break(np.r_[0, each], times).is_real for each in walks]
    assert np.mean(rejected) == approx(0.05, abs=3 * np.sqrt(0.05 * 0.95 / 400))


def test_the_break_s_statistic_is_the_largest_two_sample_t():
    kappa = walk(np.random.default_rng(5), np.zeros(59))
    steps = np.diff(kappa)
    t = [abs(ttest_ind(steps[:k], steps[k:]).statistic) for k in range(15, 45)]
    assert find_break(kappa, np.arange(60.0)).statistic == approx(max(t))


@pytest.mark.slow
def test_the_fitting_period_can_start_at_the_break():
    fitted = fit(broken())
    rates = fitted.forecast(10, fitting_period="since_break").rates
    assert np.diff(np.log(rates)).mean() == approx(-0.025, abs=0.004)
    assert np.diff(np.log(fitted.forecast(10).rates)).mean() > -0.016
    with pytest.raises(InputError, match="since_break"):
        fitted.forecast(fitting_period="recent")
    Path("coursework.toml").write_text("[forecast]\nfitting_period = 'since_break'")
    assert "The years from 198" in prose("forecast", "--data", write_long(broken()))


@pytest.mark.parametrize("name", METHODS)
def test_no_method_sees_past_its_origin(name):
    data, later, forecasts = broken(), YEARS > 1999, []

    def spied(*arguments):
        forecasts.append(METHODS[name](*arguments))
        return forecasts[-1]

    altered = replace(
        data,
        deaths=data.deaths * (1 + later),
        exposures=data.exposures * (1 + later / 9),
    )
    scores = [held_out(spied, each, 1999, 20, 20, 0) for each in (data, altered)]
    np.testing.assert_array_equal(*forecasts)
    assert scores[0].error.mean() != scores[1].error.mean()


def test_the_crps_is_the_integral_of_the_squared_error_of_the_distribution():
    later = MortalityData(
        np.full((2, 2), 1e12), np.full((2, 2), 1e14), [60, 61], [1, 2]
    )
    logs = np.log(0.01) + np.random.default_rng(6).normal(0.1, 0.2, 9)
    scores = score(np.exp(logs)[:, None, None] * np.ones((2, 2)), later, 0)

    def squared(z):
        return (np.mean(logs <= z) - (z >= np.log(0.01))) ** 2

    integral = quad(squared, -7, -2, points=[*logs, np.log(0.01)])[0]
    assert scores.crps == approx(integral, abs=1e-5)
    assert scores.error == approx(abs(np.median(logs) - np.log(0.01)))


@pytest.mark.parametrize("interest", [0, 0.03, -0.01])
def test_annuities_under_a_constant_hazard(interest):
    exposures = np.full((len(AGES), len(YEARS)), 1e5)
    flat = fit(MortalityData(0.08 * exposures, exposures, AGES, YEARS), "cbd")
    ratio = np.exp(-0.08) / (1 + interest)
    closed_form = (1 - ratio**56) / (1 - ratio)  # payments at 65, ..., 120
    central, paths = flat.forecast(5), flat.simulate(5, paths=3)
    assert central.cohort_annuity(65, interest) == approx(closed_form)
    assert central.annuity(65, interest).to_numpy() == approx(closed_form)
    assert paths.cohort_annuity(65, interest).to_numpy() == approx(closed_form)


def test_a_trend_at_the_long_run_pace_is_continued():
    pace = np.interp(AGES, CONSTANTS.ages, CONSTANTS.improvement)
    paths = project(population(-np.outer(pace, YEARS - 2019), 1e6), 30)
    for age in 50, 70, 90:
        truth = -10.5 + 0.1 * age - pace[age - 50] * np.arange(1, 31)
        assert np.log(paths.rates(age).median(axis=1)).to_numpy() == approx(
            truth, abs=0.02
        )


def test_the_report_s_formulas_for_the_central_path_and_its_variance():
    trend, x, c = fit_trend(population(0.01 * (YEARS - 2019))), 70 - 50, CONSTANTS
    h = np.arange(1, 41)
    without_cohorts = replace(trend, gamma=0 * trend.gamma).central(1.0 * h)[x]
    steps = trend.slope[x] * c.fade**h - trend.improvement[x]
    assert without_cohorts == approx(trend.level[x] + np.cumsum(steps))
    past = trend.past
    omega = past.volatility(past.times > past.times[-1] - c.window) / 2
    variance = trend.start_covariance[x, x] + c.cell_error**2 + omega**2
    variance += c.start_error**2 + (c.trend_error * h) ** 2 + c.step_error**2 * h
    variance += (pace(trend.data, past).doubt * h) ** 2
    drawn = np.log(simulate(trend, 40, 6000).rates(x)).var(axis=0)
    assert drawn == approx(variance, rel=0.1)


@pytest.mark.slow
def test_shock_years_are_named_and_do_not_bend_the_projection():
    trend = -0.015 * (YEARS - 1950)
    calm = population(trend)
    shaken = population(trend + 0.4 * np.isin(YEARS, [2003, 2004, 2016]))
    assert not history(calm).shocks.any()
    assert list(YEARS[history(shaken).shocks]) == [2003, 2004, 2016]
    with pytest.warns(DataWarning, match="erratic"):
        expected, got = (project(d).rates(70).median(axis=1) for d in (calm, shaken))
    assert got.to_numpy() == approx(expected.to_numpy(), rel=0.02)
    assert "2003–2004 and 2016" in prose("forecast", "--data", write_long(shaken))


@pytest.mark.parametrize(
    "data",
    [
        population(-0.015 * (YEARS - 1950), lives=150),
        population(-0.015 * (YEARS - 1950), ages=np.arange(0, 101)),
        grouped(population(-0.015 * (YEARS - 1950)), 5, 5),
    ],
    ids=["small", "all ages", "grouped"],
)
def test_other_kinds_of_table_are_projected_near_the_truth(data):
    rates = project(data, 10).rates(70)
    middle = (data.age_widths[0] - 1) / 2, (data.year_widths[0] - 1) / 2
    truth = -10.5 + 0.1 * (70 + middle[0]) - 0.015 * (rates.index + middle[1] - 1950)
    low, high = np.log(rates.quantile([0.1, 0.9], axis=1).to_numpy())
    assert (low < truth).all() and (truth < high).all() and (high - low).max() < 0.5


def test_the_projection_is_seeded():
    first, again, other = (project(broken(), seed=s).rates(70) for s in (1, 1, 2))
    assert first.equals(again) and not first.equals(other)


def test_an_erratic_or_short_history_gets_a_warning_and_lives_still_end():
    with pytest.warns(DataWarning, match="too erratic"):
        paths = fit(read(INPUTS / "wide-interval/table.csv")).simulate()
    assert paths.life_expectancy(65).to_numpy().max() <= 120 - 65
    with pytest.warns(DataWarning) as caught:
        project(broken().select(years=(2005, 2019)))
    assert "too short" in str(caught[0].message)


def test_the_bias_for_pensions_is_that_of_the_old_ages_alone():
    later = broken().select(years=(2000, 2019))
    q = later.deaths / (later.exposures + later.deaths / 2)
    found = errors(q * np.where(AGES >= 65, 1.1, 0.5)[:, None], later)
    assert found["bias"] < 0 and found["pension_bias"] == approx(0.1)
    assert errors(21 * q, later)["diverged"] and not found["diverged"]


@pytest.mark.slow
def test_verdicts_and_headline_figures_survive_another_seed():
    one, other = (
        dict(flatten(results("forecast", broken(), seed=seed, **QUICK)["answers"]))
        for seed in (1, 2)
    )
    sections = ".valuation.", ".scoring.", ".weaknesses.", ".drift_factor"
    fixed = [
        key
        for key, value in one.items()
        if isinstance(value, bool | str) or any(part in key for part in sections)
    ]
    assert len(fixed) > 80 and one != other
    assert [one[key] for key in fixed] == [other[key] for key in fixed]


def test_scikit_learn_is_imported_only_for_the_network():
    code = "import analysis as a, sys; a.project(a.example()); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "numpy" in loaded and "sklearn" not in loaded


@pytest.mark.slow
def test_the_protocol():
    panel = protocol.read_panel(sorted(real("panel").glob("*/")))
    baseline, ours = (
        protocol.mean(protocol.scores(METHODS[name], panel))
        for name in ("lc", "recommended")
    )
    assert baseline[:2] == approx([0.147, 0.114], abs=0.002)  # an independent trial's
    assert ours[0] <= 0.75 * baseline[0] and ours[1] <= 0.54 * baseline[1]
    assert 0.73 <= ours[2] <= 0.87 and 0.92 <= ours[3] <= 0.98


@pytest.mark.slow
def test_the_intervals_hold_where_mortality_stagnated():
    runs = protocol.STAGNANT
    panel = protocol.read_panel(sorted(real("stagnant").glob("*/")), runs)
    found = protocol.scores(METHODS["recommended"], panel, runs)
    assert sum(map(len, found.values())) == 20 and protocol.mean(found)[3] >= 0.85


@pytest.mark.parametrize(
    ("gap", "doubt", "words"),
    [(-0.009, 0, ""), (-0.03, 0.03, "risen by 1.1%"), (0.02, 0.015, "fallen by 3.9%")],
)
def test_a_table_far_from_the_long_run_pace_gets_wider_intervals(gap, doubt, words):
    data = population(-(0.019 + gap) * (YEARS - 2019), 1e7, ages=np.arange(50, 71))
    trend = fit_trend(data)
    assert pace(data, trend.past).doubt == approx(doubt, abs=2e-4)
    plain = replace(trend, constants=CONSTANTS._replace(doubt=0))
    wide, narrow = (np.log(simulate(t, 20, 4000).rates(5)) for t in (trend, plain))
    added = (wide - narrow).std(axis=0)
    assert added == approx(doubt * np.arange(1, 21), rel=0.05)
    assert wide.mean(axis=0) == approx(narrow.mean(axis=0))
    with warnings.catch_warnings(record=True, action="always") as said:
        project(data)
    assert [words in str(each.message) for each in said] == [True] * bool(doubt)


def test_a_long_stagnation_gets_a_warning_although_it_has_ended():
    level = -0.015 * np.maximum(YEARS - 1989, 0) + 0.015 * np.minimum(YEARS - 1989, 0)
    data = population(level, 1e7, ages=np.arange(50, 71))
    with pytest.warns(DataWarning, match="last 60 years it has been level"):
        project(data)
    assert pace(data, fit_trend(data).past).doubt == 0


def test_a_forecast_of_no_change_stays_at_the_last_rates():
    data = broken()
    paths = METHODS["no_change"](data, 20, 101, 0)
    last = (data.deaths[:, -1:] + 0.5) / data.exposures[:, -1:]
    assert np.median(paths, axis=0) == approx(np.tile(last, 20))


def test_what_the_australian_data_show():
    data = table("australia", "male", (40, 90), (1921, 2014))
    male = results("forecast", data, **QUICK)["answers"]["male"]
    found = male["weaknesses"]["break"]
    assert found["time"] == 1970 and found["is_real"]
    assert (found["before"], found["after"]) == approx((-0.08, -1.35), abs=0.005)
    low, high = male["valuation"]["recommended"]["first_expectancy"]["interval"]
    assert low < 19.73 < high  # as observed in 2015
    assert male["diagnostics"]["alternating"] == [1899, 1902]
    assert not 1899 <= male["diagnostics"]["generation"] <= 1902
