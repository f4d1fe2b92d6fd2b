"""The Lee-Carter assignment against R, statsmodels and the published answers."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from statsmodels.formula.api import glm
from statsmodels.genmod.families import Poisson

from analysis import MortalityData
from tests.support import (
    grouped,
    oracle,
    prose,
    real,
    results,
    small,
    table,
    write_course,
    write_long,
)


@cache
def answers():
    return results("lee-carter", table("example"))["answers"]


def test_maximum_likelihood_equals_gnm():
    ours, r = answers()["q06"], oracle()["assignment"]
    assert (ours["deviance"], ours["aic"]) == approx(
        (r["deviance"], r["aic"]), abs=1e-6
    )
    assert [ours["kappa"][0], ours["kappa"][-1]] == approx(r["kappa_ends"], abs=1e-5)


def test_the_first_two_glms_equal_r():
    a, r = answers(), oracle()["assignment"]["rounds"][0]
    ours = {
        "g1": a["q09"]["deviance"],
        "g2": a["q10"]["deviance"],
        "g1_intercept": a["q09"]["coefficients"]["intercept"][0],
        "g1_kappa": a["q09"]["coefficients"]["kappa"][0],
        "g2_alpha_first": a["q10"]["alpha_first"],
        "g2_kappa_first": a["q10"]["kappa_first"],
        "g2_rank": a["q10"]["rank"],
        "fitted_532": a["q11"]["rebuilt"],
    }
    assert ours == approx({key: r[key] for key in ours}, rel=1e-9)
    assert [a["q13"]["by_year_min"], a["q13"]["by_year_max"]] == approx(r["by_year"])


def test_the_alternation_counts_iterations_as_r_does():
    ours, rounds = answers()["q14"], oracle()["assignment"]["rounds"]
    assert ours["iterations"] == [r["iterations"] for r in rounds]
    assert ours["g1_deviances"] == approx([r["g1"] for r in rounds], abs=1e-6)
    assert ours["g2_deviances"] == approx([r["g2"] for r in rounds], abs=1e-6)
    assert [ours["aic_g1"], ours["aic_g2"]] == approx(rounds[-1]["aic"], abs=1e-6)


def test_gompertz_fits_equal_r():
    a, r = answers(), oracle()["assignment"]
    for key in "all_ages", "adults":
        assert [a["q16"][key]["intercept"], a["q16"][key]["slope"]] == approx(
            r[key], abs=1e-8
        )
    assert [a["q17"]["intercept"], a["q17"]["slope"]] == approx(r["trend"], abs=1e-7)


def test_g1_equals_statsmodels_with_a_missing_cell():
    exposures = small().exposures.copy()
    exposures[3, 4] = 0
    data = replace(small(), exposures=exposures)
    a = results("lee-carter", data)["answers"]
    x, t = np.nonzero(exposures)
    cells = {"d": data.deaths[x, t], "x": x, "k": np.array(a["q07"]["svd"]["kappa"])[t]}
    peer = glm(
        "d ~ C(x) * k", pd.DataFrame(cells), family=Poisson(), exposure=exposures[x, t]
    ).fit()
    assert np.concatenate(list(a["q09"]["coefficients"].values())) == approx(
        list(peer.params), abs=1e-8
    )
    assert a["q09"]["deviance"] == approx(peer.deviance)
    assert a["q15"]["rows"] == 899


def test_the_numerical_checks_of_the_proofs_come_out_as_zero():
    a = answers()
    errors = [
        a["q01"]["rate_change"],
        *a["q02"].values(),
        a["q03"]["gradient"],
        a["q04"]["v_first_sum"],
        a["q04"]["stages"][1]["beta_squares"] - 1,
        a["q04"]["stages"][2]["beta_sum"] - 1,
        a["q04"]["v_last_sum"] - np.sqrt(60),
        a["q05"]["beta_difference"],
        a["q05"]["kappa_difference"],
        a["q05"]["eigenvalue"] - a["q05"]["sigma"][0] ** 2,
        a["q12"]["d2"] - a["q12"]["d3"],
        a["q12"]["d5"] - 2 * (a["q12"]["d1"] - a["q12"]["d2"]),
        a["q13"]["by_age_max_abs"],
        a["q13"]["weighted_max_abs"],
        a["q15"]["g1"]["deviance"] - a["q09"]["deviance"],
        a["q15"]["g2"]["deviance"] - a["q10"]["deviance"],
    ]
    assert errors == approx([0] * len(errors), abs=1e-6)


def test_each_method_wins_by_its_own_criterion():
    svd, mle = answers()["q07"]["svd"], answers()["q07"]["mle"]
    assert svd["squares"] < mle["squares"]
    assert mle["deviance"] < svd["deviance"]


def test_deaths_are_rounded_half_to_even():
    data = replace(small(), deaths=2 * (small().deaths // 2) + 0.5)
    assert (
        results("lee-carter", data)["answers"]["overview"]["deaths"]
        == (data.deaths - 0.5).sum()
    )


def test_questions_that_do_not_apply_say_so():
    text = prose("lee-carter", "--ages", "40-80", "--years", "2010-2019")
    for sentence in (
        "no separate ages 16 and 18",
        "no cell 532",
        "at least 22 years",
        "The data have no age 85",
        "so the fit for ages 30 and over is the same",
    ):
        assert sentence in text


def test_children_alone_have_no_adult_gompertz_fit():
    text = prose("lee-carter", "--ages", "0-20")
    assert text.count("fewer than two ages from 30 up") == 2
    assert "no Gompertz fit at age 65, 75 or 85" in text


def test_a_tiny_table_does_not_claim_underflow():
    text = prose("lee-carter", "--ages", "60-63", "--years", "2010-2019")
    assert "too small for that" in text
    assert "fewer ages than years" in text


def test_verdicts_turn_with_the_data():
    data = table("example")
    backwards = replace(
        data, deaths=data.deaths[:, ::-1], exposures=data.exposures[:, ::-1]
    )
    forward, reverse = (
        prose("lee-carter"),
        prose("lee-carter", "--data", write_long(backwards)),
    )
    assert "$\\kappa_t$ has a downward trend" in forward
    assert "so it is negative from" in forward
    assert "$\\kappa_t$ has an upward trend" in reverse
    assert "does not fall, so it never turns negative" in reverse


def test_grouped_ages_enter_at_their_middle():
    # Exact Gompertz rates at the middles give back b and c.
    data = grouped(table("example", ages=(30, 89)), 5, 5)
    rates = 5e-5 * 1.1 ** (data.ages[:, None] + 2) * np.linspace(1.1, 0.9, 12)
    exposures = np.full(rates.shape, 1e8)
    fitted = results(
        "lee-carter", replace(data, deaths=rates * exposures, exposures=exposures)
    )
    adults = fitted["answers"]["q16"]["adults"]
    assert (adults["b"], adults["c"]) == approx((5e-5, 1.1), rel=1e-4)


@pytest.mark.parametrize("by_option", [True, False])
def test_a_cut_of_the_course_keeps_no_figure_of_the_whole(by_option):
    if by_option:
        text = prose("lee-carter", "--data", real("course"), "--years", "1948-1977")
    else:
        text = prose(
            "lee-carter", "--data", write_course(table("course", years=(1948, 1977)))
        )
    for figure in "23406", "67210", "27603", "5858", "21643", "68.27", "1.0874":
        assert figure not in text
    assert "$T = 30$" in text
    assert "# Appendix" not in text


def test_the_points_that_a_marker_looks_for():
    text = prose("lee-carter", "--data", real("course"))
    for phrase in (
        "calls $e_{xt}$ an initial exposure",
        "m_{xt} = \\frac{D_{xt} + 1/2}{e_{xt}}",
        "more iterations would not make it smaller",
        "\\frac{x}{5050}, \\qquad \\kappa_t = 0",
        "The two estimates of $\\alpha$ nearly coincide",
        "mostly negative until about 19",
        "this pattern shows lack of fit",
        "it still works when $\\sum \\beta_x = 0$",
        "a reconstruction of the course's files",
    ):
        assert phrase in text
    assert re.search(
        "slowly at first, then rises until about 197[0-2], and then falls", text
    )
    assert "until about 1949" not in text
    assert "identify them" not in text
    assert text.endswith("Generated by mortality-report 0.2.0. :::")


def test_old_ages_alone_are_not_said_to_start_at_30():
    text = prose("lee-carter", "--ages", "55-89")
    assert "from age 55" in text
    assert not re.search("from age 30|infant mortality|30 and over \\|", text)


@pytest.mark.parametrize(
    ("log_b", "phrase"),
    [
        (-0.15 * np.arange(60), "*inside* the data"),
        (np.r_[[0] * 20, [-3] * 8, 2.5, [0] * 31], "slope in opposite directions"),
    ],
)
def test_a_line_through_b_that_makes_no_sense_is_explained(log_b, phrase):
    ages, exposures = np.arange(60, 66), np.full((6, 60), 1e9)
    deaths = exposures * 1e-5 * np.exp(log_b) * 1.1 ** ages[:, None]
    data = MortalityData(deaths, exposures, ages, range(1950, 2010))
    assert phrase in prose("lee-carter", "--data", write_long(data))


def test_the_zero_of_a_line_through_a_hump_is_marked_as_unreliable():
    ages, exposures = np.arange(60, 66), np.full((6, 60), 1e9)
    b = 3e-5 - 5e-7 * abs(np.arange(60) - 38)
    deaths = exposures * b * 1.1 ** ages[:, None]
    data = MortalityData(deaths, exposures, ages, range(1950, 2010))
    text = prose("lee-carter", "--data", write_long(data))
    assert "both rise and fall" in text
    assert re.search(r"reaches 0 \| \$t = [\d.]+\$ \(not reliable\)", text)
