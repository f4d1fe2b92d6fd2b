"""What the reports claim of turns, shocks and winners, and how the study reads."""

import re

import numpy as np
import pytest

from analysis import fit
from analysis.assignments._claims import course, describe_signs, is_persistent
from tests.models.test_projection import AGES, YEARS, population
from tests.support import command, prose, real, table, write, write_long

SINCE = YEARS - 1950


def told(curve, seed=0, scatter=0.02):
    noisy = curve + np.random.default_rng(seed).normal(0, scatter, len(YEARS))
    phases = course(noisy, np.full(len(YEARS), 1e-6), YEARS)
    return [phase["move"] for phase in phases], YEARS[phases[0]["column"]]


@pytest.mark.parametrize(
    ("curve", "moves", "year"),
    [
        (0 * SINCE, ["level"], 2019),
        (-0.015 * SINCE, ["falls"], 2019),
        (-0.02 * abs(YEARS - 1975), ["rises", "falls"], 1975),
        (0.02 * abs(YEARS - 1990), ["falls", "rises"], 1990),
        (-0.02 * np.maximum(YEARS - 1980, 0), ["level", "falls"], 1980),
        # One odd year makes no turn, at the start or within.
        (
            -0.02 * np.maximum(YEARS - 1980, 0) - 0.2 * (YEARS == 1950),
            ["level", "falls"],
            1980,
        ),
        (-0.005 * SINCE + 0.5 * (YEARS == 1970), ["falls"], 2019),
        # A trough counts although the curve ends lower, as for Hungarian males.
        (
            np.interp(YEARS, [1950, 1966, 1993, 2019], [0, -0.25, 0.25, -0.5]),
            ["falls", "rises", "falls"],
            1966,
        ),
    ],
)
def test_the_course_of_a_noisy_curve(curve, moves, year):
    found = [told(curve, seed) for seed in range(100)]
    right = [end for each, end in found if each == moves]
    assert len(right) >= 90 and abs(np.median(right) - year) <= 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "sex", "words"),
    [
        (
            "course",
            "male",
            "age 75** it is roughly level, with ups and downs, until about 1972",
        ),
        ("small/ISL", "male", "age 85** it has an uneven downward trend"),
        ("panel/USA", "female", "age 85** it has a downward trend"),
    ],
)
def test_a_low_first_year_is_no_rise(folder, sex, words):
    assert words in prose(
        "lee-carter",
        "--data",
        real(folder),
        "--sex",
        sex,
        "--ages",
        "0-95" if "ISL" in folder else "0-100",
    )


def test_a_run_of_ages_that_moves_against_the_trend_is_named():
    response = np.where((AGES >= 55) & (AGES <= 62), -0.1, 1)
    data = population(-0.015 * np.outer(response, SINCE))
    text = prose("lee-carter", "--data", write_long(data))
    assert "negative throughout the ages 55 to 62. That is not sampling error" in text


def test_no_answer_cites_another_s_solution():
    text = prose("lee-carter", "--data", real("course"), "--code", "r")
    assert not re.search(
        "published solution|13,254,648", text.partition("# Appendix")[0]
    )


@pytest.mark.slow
def test_the_study_of_a_stagnant_population():
    write({"coursework.toml": "[forecast]\nrefits = 40"})
    # A rise of 8% that stays, and a shock that passes.
    level = 0.003 * SINCE + 0.08 * (YEARS >= 1970) + 0.3 * (YEARS == 1960)
    level -= 0.012 * np.clip(YEARS - 1970, 0, 3) + 0.005 * np.maximum(YEARS - 1985, 0)
    data = "--data", write_long(population(level, 1e6))
    assert "do not rely on" in command("results", "forecast", *data).stderr
    text = prose("forecast", *data)
    for words in (
        "the rule finds a shock in 1960.",
        "but then stayed high",
        "$\\kappa_t$ rises unevenly until about 198",
        "**Do not rely on the central path of the recommended projection**",
        "has the lowest CRPS",
    ):
        assert words in text


@pytest.mark.slow
def test_the_fixed_rate_is_named_where_the_longer_history_is_against_it():
    text = prose("forecast", "--data", real("stagnant/LTU"), "--sex", "male")
    assert re.search("Over the last 61 years, however, mortality on average rose", text)
    assert "**Do not use the recommended projection on its own**" in text


@pytest.mark.slow
def test_no_change_can_win():
    text = prose("forecast", "--data", real("stagnant/RUS"), "--sex", "male")
    assert "**the forecast of no change has the lowest CRPS**" in text


POPULATIONS = [
    (folder, sex)
    for folder in (
        *(f"panel/{code}" for code in "BEL CZE DNK ESP JPN NOR NZL USA".split()),
        *("small/ISL", "small/LUX", "stagnant/LTU", "stagnant/RUS", "australia"),
    )
    for sex in ("male", "female")
]


@pytest.mark.slow
@pytest.mark.parametrize(("folder", "sex"), POPULATIONS)
def test_each_phase_of_a_real_index_is_true_by_least_squares(folder, sex):
    data = table(folder, sex, (40, 90))
    kappa = fit(data).parameters["kappa"].to_numpy()
    phases = course(kappa, 1 / data.deaths.sum(axis=0) * 51**2, 1.0 * data.years)
    starts = [0, *(phase["turn"] for phase in phases)]
    for start, phase in zip(starts, phases, strict=False):
        columns = np.arange(start, phase["column"] + 1)
        years, values = data.years[columns], kappa[columns]
        change = np.polyfit(years, values, 1)[0] * np.ptp(years) / np.ptp(kappa)
        sign = {"rises": 1, "falls": -1, "level": 0}[phase["move"]]
        assert sign * change > 0.1 if sign else abs(change) < 0.2
        # A large move the other way must be told too.
        against = np.triu(sign * (values[:, None] - values)).max()
        if against > 0.25 * np.ptp(kappa):
            assert phase["is_uneven"] or phase["setback"]


def test_signs_are_described_only_if_they_come_in_long_runs():
    wave = -np.cos(2 * np.pi * SINCE / 69.5)
    periods = describe_signs(wave, YEARS)
    assert [period["is_positive"] for period in periods] == [False, True, False]
    noises = np.random.default_rng(0).normal(size=(50, len(YEARS)))
    assert is_persistent(wave) and not any(map(is_persistent, noises))
    assert not any(describe_signs(noise, YEARS) for noise in noises)
