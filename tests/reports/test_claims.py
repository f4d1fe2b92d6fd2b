"""What the reports claim of turns, shocks and winners, and how the study reads."""

import re

import numpy as np
import pytest

from analysis.assignments._claims import course
from tests.models.test_projection import AGES, YEARS, population
from tests.support import command, pdf_pages, prose, real, write, write_long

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
        ("course", "male", "At 75 it is roughly level until about 197"),
        ("panel/USA", "female", "At 85 it falls by"),
    ],
)
def test_a_low_first_year_is_no_rise(folder, sex, words):
    assert words in prose(
        "lee-carter", "--data", real(folder), "--sex", sex, "--ages", "0-100"
    )


def test_a_run_of_ages_that_moves_against_the_trend_is_named():
    response = np.where((AGES >= 55) & (AGES <= 62), -0.1, 1)
    data = population(-0.015 * np.outer(response, SINCE))
    text = prose("lee-carter", "--data", write_long(data))
    assert "negative throughout the ages 55 to 62. That is no sampling error" in text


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
    assert (
        "Warning: Mortality has lately" in command("results", "forecast", *data).stderr
    )
    text = prose("forecast", *data)
    for words in (
        "That marks out 1960.",
        "was a lasting rise",
        "$\\kappa_t$ rises until about 198",
        "**Do not rely on the recommended projection's central path**",
        "The lowest CRPS is that of",
    ):
        assert words in text


@pytest.mark.slow
def test_the_fixed_rate_is_named_where_the_longer_history_is_against_it():
    text = prose("forecast", "--data", real("stagnant/LTU"), "--sex", "male")
    assert re.search("The fixed rate drives the long run.*?shows a rise", text)


@pytest.mark.slow
def test_no_change_can_win():
    text = prose("forecast", "--data", real("stagnant/RUS"), "--sex", "male")
    assert "The smallest is that of **no change**" in text


@pytest.mark.slow
def test_the_study_is_short_and_gives_one_interval_for_one_quantity():
    command("build", "forecast", "--data", real("australia"), "--to", "pdf")
    pages = pdf_pages("build/forecast/forecast.pdf")
    assert len(pages) <= 17 and "Appendix" in " ".join(pages[-2:])
    text = " ".join(pages)
    # Lee-Carter's life expectancy of males in 2064, wherever it is given.
    assert set(re.findall(r"22\.6 \(.*?\)", text)) == {"22.6 (19.5 to 25.0)"}
    assert "20.4 to 24.6" not in text
    assert text.index("continuous ranked") < text.index("CRPS")
