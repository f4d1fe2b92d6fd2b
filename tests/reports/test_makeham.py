"""The laws, R's stream and the fits."""

import hashlib
from dataclasses import astuple
from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats
from scipy.optimize import approx_fprime

from analysis import ConvergenceError, InputError
from analysis.assignments.makeham import _questions
from analysis.assignments.makeham._facts import accident_hump
from analysis.models._law_fits import Counts, Lifetimes, climb, fit_law
from analysis.models._laws import Makeham
from analysis.models._r_stream import RStream
from report.bundled import TEMPLATES
from report.files import read_toml
from tests.support import command, oracle, prose, real, results, table


def samples(seed):
    return _questions.g(seed), _questions.m(seed)


def counts(data, first=0):
    deaths, lives = _questions.deaths(data), _questions.lives(data)
    return Counts(1.0 * data.ages[first:], deaths[first:], lives[first:])


def md5(values):
    return hashlib.md5(values.astype("<f8").tobytes()).hexdigest()


@pytest.mark.parametrize("case", range(5))
def test_the_stream_is_r_s_bit_for_bit(case):
    r = oracle()["streams"][case]
    assert md5(RStream(r["seed"]).uniforms(5000)) == r["uniforms_md5"]
    assert md5(RStream(r["seed"]).standard_exponential(5000)) == r["exponentials_md5"]


def test_gompertz_equals_scipy():
    law, x = Makeham(0, 8e-5, 1.08), np.linspace(0, 130, 27)
    peer = stats.gompertz(8e-5 / np.log(1.08), scale=1 / np.log(1.08))
    assert law.survival(x) == approx(peer.sf(x), rel=1e-12)
    assert law.log_density(x) == approx(peer.logpdf(x), rel=1e-12)
    assert law.hazard(x) == approx(peer.pdf(x) / peer.sf(x))
    shape = 8e-5 / np.log(1.08)
    assert law.mean() == approx(
        np.exp(shape) * special.exp1(shape) / np.log(1.08), rel=1e-11
    )


def test_as_c_approaches_one_the_law_becomes_exponential():
    law = Makeham(0.01, 0.02, 1 + 1e-15)
    assert law.survival(50) == approx(np.exp(-1.5), rel=1e-12)
    assert law.mean() == approx(1 / 0.03, rel=1e-10)
    assert (
        stats.kstest(
            law.sample(4000, RStream(1)), stats.expon(scale=1 / 0.03).cdf
        ).pvalue
        > 0.01
    )


def test_extreme_ages_give_limits_not_nan():
    law = Makeham(5e-4, 8e-5, 1.08)
    assert list(law.survival([-1, 1e3, 1e6])) == [1, 0, 0]
    assert np.isfinite(law.log_density(1e3))
    assert list(law.log_density([-1, 1e6])) == [-np.inf, -np.inf]


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("a", (-1e-9, 1, 2)),
        ("a", (np.nan, 1, 2)),
        ("b", (0, 0, 2)),
        ("c", (0, 1, 1)),
        ("c", (0, 1, np.inf)),
    ],
)
def test_invalid_parameters_are_named(name, parameters):
    with pytest.raises(InputError, match=f"^{name} must"):
        Makeham(*parameters)


@pytest.mark.parametrize("k", [0.08, 1e-6])
def test_gradients_equal_differences(k):
    theta = np.array([4e-4, 7e-5, k])
    for likelihood in Lifetimes(samples(1)[1]), counts(table("example")):
        steps = 1e-5 * np.array([4e-4, 7e-5, 0.01])
        both = [
            approx_fprime(theta, lambda p, f=likelihood: f.nll(p)[0], s * steps)
            for s in (1, -1)
        ]
        assert likelihood.nll(theta)[1] == approx(np.mean(both, axis=0), rel=1e-5)


def test_the_binomial_likelihood_equals_scipy():
    given, law = counts(table("example")), Makeham(4e-4, 7e-5, 1.09)
    q = 1 - law.survival(given.ages + 1) / law.survival(given.ages)
    expected = -stats.binom.logpmf(given.deaths, given.lives, q).sum()
    assert given.nll(np.array([4e-4, 7e-5, np.log(1.09)]))[0] == approx(
        expected, rel=1e-9
    )


def test_sample_fit_and_standard_errors_equal_r():
    r = oracle()["makeham"]
    a = results("makeham", table("example"), seed=r["seed"])["answers"]
    ours = a["q05"]["mm"]
    assert a["q02"]["makeham_summary"] == approx(r["summary"], rel=1e-11)
    assert ours["nll"] == approx(r["nll"], abs=1e-7)
    assert [ours[name] for name in "abc"] == approx(r["estimates"], rel=1e-5)
    assert list(ours["errors"].values()) == approx(r["errors"], rel=1e-3)


@pytest.mark.parametrize("source", ["mm", "gm", "mg", "gg", "example", "course"])
def test_starts_a_factor_of_ten_away_reach_the_same_maximum(source):
    g, m = samples(2525)
    gompertz = source in ("gm", "gg")
    likelihood = (
        Lifetimes(m if source[1] == "m" else g)
        if len(source) == 2
        else counts(table(source))
    )
    best = fit_law(likelihood, gompertz=gompertz)
    a, b, c = astuple(best.law)
    for fa, fb, fc in product([0.1, 10], repeat=3):
        other = climb(likelihood, Makeham(a * fa, b * fb, 1 + (c - 1) * fc), gompertz)
        assert other.nll == approx(best.nll, abs=1e-5)
        assert astuple(other.law) == approx((a, b, c), rel=1e-6)


@pytest.mark.parametrize("key", ["mm", "gm", "mg", "gg"])
def test_no_sample_fit_is_below_the_published_one(key):
    g, m = samples(2525)
    ours = fit_law(Lifetimes(m if key[1] == "m" else g), gompertz=key[0] == "g")
    published = read_toml(TEMPLATES / "makeham/reference.toml")["makeham"][
        f"q05.{key}.nll"
    ]["value"]
    assert round(ours.nll, 3) <= published


@pytest.mark.parametrize(("key", "first"), [("all_ages", 0), ("without_infants", 1)])
def test_no_population_fit_is_below_the_published_one(key, first):
    published = read_toml(TEMPLATES / "makeham/reference.toml")["makeham"]
    a, b, c, nll = (
        published[f"q09.{key}.{name}"]["value"] for name in ("a", "b", "c", "nll")
    )
    likelihood = counts(table("course"), first)
    assert fit_law(likelihood).nll <= min(
        nll, likelihood.nll(np.array([a, b, np.log(c)]))[0]
    )


def test_the_boundary_is_found_exactly_when_the_score_says_so():
    on_boundary = []
    for seed in range(1, 13):
        likelihood = Lifetimes(samples(seed)[0])
        gompertz, makeham = fit_law(likelihood, gompertz=True), fit_law(likelihood)
        x, (_, b, c) = likelihood.x, astuple(gompertz.law)
        on_boundary.append(np.sum(1 / (b * c**x) - x) <= 0)
        assert (makeham.law.a == 0) == on_boundary[-1] == np.isnan(makeham.errors[0])
        assert makeham.nll <= gompertz.nll + 1e-9
    assert 0 < sum(on_boundary) < 12


def test_falling_mortality_has_no_fit():
    with pytest.raises(ConvergenceError, match="does not rise"):
        fit_law(counts(table("example", ages=(0, 8))))
    assert "This question does not apply" in prose("makeham", "--ages", "0-8")


def test_a_hump_needs_a_rise_and_a_fall_beyond_chance():
    def hump(rates, lives):
        return accident_hump(ages, rates * lives, np.full(60, lives))

    ages = np.arange(60.0)
    humped = 1e-3 * (1.01**ages + np.exp(-((ages - 21) ** 2) / 9))
    assert hump(1e-4 * 1.1**ages, 1e6) == {"row": None}
    assert hump(humped, 1e6) == {"row": 21}
    assert hump(humped, 1e4) == {"row": None}
    assert "not_applicable" in accident_hump(ages[22:], ages[22:], 9 * ages[22:])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "years"), [("australia", "1921-2019"), ("netherlands", "1990-2023")]
)
def test_no_hump_is_claimed_on_noise(folder, years):
    text = prose("makeham", "--data", real(folder), "--sex", "female", "--years", years)
    assert "Observed $D_x / e_x$" in text and "accident hump" not in text


def test_the_two_observations_on_the_course_s_data():
    text = prose("makeham", "--data", real("course"))
    assert "the fit at high ages is better" in text
    assert "improves from 0.90 to 0.94" in text
    assert "$c$ falls from 1.1136 to 1.1096" in text
    assert "largest at age 21, where mortality is 1.36 times" in text


def test_a_fit_on_the_boundary_is_remarked_on():
    text = prose("makeham", "--data", real("course"), "--ages", "55-89")
    assert "on the boundary $a = 0$, where Makeham's law is the same" in text
    assert "hump" not in text


def test_questions_1_to_8_are_checked_without_any_data():
    assert (
        "makeham: 20 passed, 0 failed, 8 not applicable"
        in command("check", "makeham").stdout
    )


def test_another_seed_changes_the_verdicts_and_the_check():
    usual = prose("makeham")
    assert "AIC prefers Makeham's law and BIC prefers Gompertz's law" in usual
    seed = next(s for s in range(1, 13) if fit_law(Lifetimes(samples(s)[0])).law.a == 0)
    other = prose("makeham", "--seed", seed)
    assert "both criteria prefer Gompertz" in other
    assert "has its maximum on the boundary" in other
    assert "8428.489" not in other
    checked = command("check", "makeham", "--seed", seed).stdout
    assert "4 passed, 0 failed, 24 not applicable" in checked
    assert "seed 2525" in checked
