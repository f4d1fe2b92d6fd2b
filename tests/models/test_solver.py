"""The model family against R, the StMoMo vignette, statsmodels and algebra."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.linalg import null_space
from statsmodels.genmod.families import Binomial, Poisson
from statsmodels.genmod.generalized_linear_model import GLM

from analysis import ConvergenceError, InputError, MortalityData, fit
from analysis.models._catalogue import MODELS
from analysis.models._estimate import estimate
from analysis.models._lattice import Block, Lattice
from analysis.models._lee_carter import LeeCarter, normalise
from analysis.models._system import solve
from tests.oracle.cases import OLD_EXAMPLE, WINDOWS
from tests.support import command, grouped, oracle, real, small, table, write_long

seeds = st.integers(0, 10**6)


def random_table(seed):
    rng = np.random.default_rng(seed)
    x, t = rng.integers(4, 30, 2)
    kappa = np.cumsum(rng.normal(-0.05, 0.03, t))
    rates = np.exp(
        rng.uniform(-7, -2, (x, 1)) + np.outer(rng.uniform(0.2, 2, x), kappa)
    )
    exposures = rng.uniform(1e5, 1e6, (x, t))
    exposures[0, 1] = 0
    return MortalityData(rng.poisson(exposures * rates), exposures, range(x), range(t))


@given(seeds)
def test_normalising_keeps_the_rates_and_meets_the_constraints(seed):
    rng = np.random.default_rng(seed)
    raw = LeeCarter(rng.normal(size=7), rng.normal(size=7), rng.normal(3, 9, size=5))
    mended = normalise(*raw)
    assert mended.log_rates == approx(raw.log_rates, abs=1e-9)
    assert (mended.beta.sum(), mended.kappa.sum()) == approx((1, 0), abs=1e-9)


@pytest.mark.parametrize("link", ["log", "logit"])
@given(seed=seeds)
def test_the_score_equations_hold_at_the_optimum(link, seed):
    data = random_table(seed)
    alpha, beta, kappa = (
        p.to_numpy() for p in fit(data, link=link).parameters.values()
    )
    rate = np.exp(alpha[:, None] + np.outer(beta, kappa))
    fitted = data.exposures * rate
    if link == "logit":
        fitted = (data.exposures + data.deaths / 2) * rate / (1 + rate)
    r = data.deaths - fitted
    assert np.abs(r.sum(axis=1) / fitted.sum(axis=1)).max() < 1e-7
    assert np.abs(r @ kappa / (fitted @ np.abs(kappa))).max() < 1e-7
    assert np.abs(beta @ r / (np.abs(beta) @ fitted)).max() < 1e-7
    assert (beta.sum(), kappa.sum()) == approx((1, 0), abs=1e-8)


@given(seeds)
def test_the_structured_solve_equals_a_dense_one(seed):
    rng = np.random.default_rng(seed)
    x, t = rng.integers(7, 16, 2)
    age, year = np.indices((x, t))
    lattice = Lattice(x, t, x + t - 1, year - age + x - 1)
    beta, kappa = rng.normal(size=x), rng.normal(size=t)
    blocks = [
        Block("age"),
        Block("year", beta, constraints=np.full((t, 1), t**-0.5)),
        Block("age", by_year=kappa, constraints=beta[:, None] / np.linalg.norm(beta)),
        Block("cohort", constraints=np.full((x + t - 1, 1), (x + t - 1) ** -0.5)),
    ]
    weights, scores = rng.uniform(50, 99, (x, t)), rng.normal(0, 0.01, (x, t))
    by_age, by_year = np.eye(x)[age.ravel()], np.eye(t)[year.ravel()]
    by_cohort = np.eye(x + t - 1)[lattice.cohort.ravel()]
    design = np.hstack(
        [
            by_age,
            by_year * beta[age].reshape(-1, 1),
            by_age * kappa[year].reshape(-1, 1),
            by_cohort,
        ]
    )
    hessian = design.T @ (design * weights.reshape(-1, 1))
    k, b, g = slice(x, x + t), slice(x + t, 2 * x + t), slice(2 * x + t, None)
    hessian[b, k] -= scores
    hessian[k, b] -= scores.T
    rules = np.zeros((3, len(hessian)))
    rules[0, k], rules[1, b], rules[2, g] = 1, beta, 1
    free = null_space(rules)
    dense = free @ np.linalg.solve(
        free.T @ hessian @ free, free.T @ design.T @ scores.ravel()
    )
    steps = solve(lattice, blocks, weights, scores, bilinear=(1, 2))
    assert np.concatenate(steps) == approx(dense, abs=1e-11)


@pytest.mark.parametrize("link", ["log", "logit"])
@pytest.mark.parametrize("model", MODELS)
def test_every_model_equals_gnm_on_the_example(model, link):
    ours = fit(table(*OLD_EXAMPLE), model, link=link, clip=3)
    assert {"deviance": ours.deviance, "npar": ours.npar} == approx(
        oracle()["models"][model][link], abs=1e-5
    )


@pytest.mark.parametrize("model", MODELS)
def test_declared_constraints_hold(model):
    parameters = fit(table(*OLD_EXAMPLE), model, clip=3).parameters
    for term in MODELS[model].terms:
        values = parameters[term.name]
        position = np.linspace(-1, 1, len(values))
        for power in range(term.zero_moments):
            assert values @ position**power == approx(0, abs=1e-9)
    assert set(parameters) - {"beta"} == {term.name for term in MODELS[model].terms}


@pytest.mark.parametrize("link", ["log", "logit"])
def test_likelihood_and_residuals_equal_statsmodels_with_zero_deaths(link):
    rng = np.random.default_rng(3)
    lives = rng.integers(40, 90, (12, 6)).astype(float)
    deaths = rng.binomial(
        lives.astype(int), np.linspace(0.01, 0.2, 12)[:, None]
    ).astype(float)
    assert (deaths == 0).any()
    design = np.kron(np.column_stack([np.ones(12), np.arange(12)]), np.eye(6))
    d, n = deaths.ravel(), lives.ravel()
    if link == "log":
        peer, central = GLM(d, design, Poisson(), exposure=n), lives
    else:
        peer, central = (
            GLM(np.column_stack([d, n - d]), design, Binomial()),
            lives - deaths / 2,
        )
    peer = peer.fit(tol=1e-12)
    ours = fit(MortalityData(deaths, central, range(12), range(6)), "cbd", link=link)
    assert (ours.deviance, ours.loglik, ours.aic, ours.bic) == approx(
        (peer.deviance, peer.llf, peer.aic, peer.bic_llf)
    )
    scaled = peer.resid_deviance / np.sqrt(peer.deviance / peer.df_resid)
    assert ours.residuals.to_numpy().ravel() == approx(scaled, abs=1e-6)


@pytest.mark.parametrize(
    ("model", "deviance", "npar", "aic", "bic"),
    [
        ("lc", 11085.5738, 119, 29866, 30518),
        ("cbd", 15951.0762, 102, 34698, 35257),
        ("apc", 5602.4890, 162, 24469, 25357),
        ("rh", 2842.1972, 197, 21779, 22859),
        ("m7", 2405.4364, 229, 21406, 22661),
        ("plat", 2659.1839, 211, 21624, 22780),
    ],
)
def test_table_2_of_the_stmomo_vignette(model, deviance, npar, aic, bic):
    ours = fit(table("england-wales", ages=(55, 89)), model, link="logit", clip=3)
    assert ours.deviance == approx(deviance, abs=1e-4)
    assert (ours.nobs, ours.npar, round(ours.aic), round(ours.bic)) == (
        1773,
        npar,
        aic,
        bic,
    )


def test_the_fit_command_on_england_and_wales():
    printed = json.loads(command("fit", "--data", real("england-wales")).stdout)
    assert printed["deviance"] == approx(28750.30792, abs=1e-5)
    expected = {
        "loglik": -36908.5074,
        "npar": 251,
        "aic": 74319.0148,
        "bic": 75962.2983,
    }
    assert {key: printed[key] for key in expected} == approx(expected, abs=1e-4)
    assert printed["converged"] is True
    assert len(printed["parameters"]["kappa"]) == 51


@pytest.mark.parametrize("window", WINDOWS)
def test_hard_windows_equal_gnm(window):
    ours, theirs = fit(table(*WINDOWS[window])), oracle()["windows"][window]
    assert (ours.deviance, ours.nobs) == approx(
        (theirs["deviance"], theirs["nobs"]), abs=1e-5
    )


@pytest.mark.slow
@pytest.mark.parametrize("link", ["log", "logit"])
@pytest.mark.parametrize(
    "population",
    [("england-wales", None)]
    + [
        (folder, sex)
        for folder in ("australia", "netherlands")
        for sex in ("male", "female")
    ],
    ids=str,
)
def test_rh_converges_and_beats_the_models_inside_it(population, link):
    whole = table(*population)
    data = whole.select((55, 89), (1961, whole.years[-1]))
    rh, lc, apc = (
        fit(data, m, link=link, clip=3).deviance for m in ("rh", "lc", "apc")
    )
    assert rh < min(lc, apc)


def test_a_poor_start_reaches_the_same_maximum():
    data, rng = small(), np.random.default_rng(0)
    kappa = rng.normal(size=30)
    start = {
        "alpha": np.full(30, -3.0),
        "beta": rng.normal(size=30) / 30,
        "kappa": kappa - kappa.mean(),
    }
    wandered = estimate(data, start=start)
    assert wandered.deviance == approx(fit(data).deviance)
    assert (np.diff(wandered.deviance_trace) < 1e-6).all()


def test_a_likelihood_without_a_maximum_is_not_called_converged():
    deaths = small().deaths.copy()
    deaths[-1] = 0
    deaths[-1, fit(small()).parameters["kappa"].argmax()] = 1
    data = replace(small(), deaths=deaths)
    with pytest.raises(ConvergenceError, match="--ages 60-88"):
        fit(data)
    done = command("fit", "--data", write_long(data), "--ages", "60-89", status=1)
    assert json.loads(done.stdout)["converged"] is False
    assert "did not converge" in done.stderr


def test_cohort_models_need_equal_steps():
    assert fit(grouped(table("example"), 5, 5), "apc").npar == 20 + 12 + 31 - 3
    with pytest.raises(InputError, match="equal steps"):
        fit(grouped(small(), 5, 1), "apc")


def test_clipped_cohorts_have_no_fitted_rate():
    rates = fit(small(), "apc", clip=2).rates
    assert rates.isna().to_numpy().sum() == 6
    assert np.isnan(rates.loc[60, 2019])


def test_the_bootstrap_spread_equals_the_standard_error():
    # In cbd, one year's level has variance [(XᵀWX)⁻¹]₀₀ from that year alone.
    ours = fit(small(), "cbd")
    design = np.column_stack([np.ones(30), np.arange(30) - 14.5])
    weights = ours.rates[2000].to_numpy() * small().exposures[:, 10]
    error = np.sqrt(np.linalg.inv(design.T @ (design * weights[:, None]))[0, 0])
    refits = ours.bootstrap(600, seed=1)["kappa1"].loc[2000]
    assert refits.std() == approx(error, rel=4 / np.sqrt(2 * 600))
    assert refits.mean() == approx(
        ours.parameters["kappa1"][2000], abs=4 * error / np.sqrt(600)
    )


@pytest.mark.parametrize("link", ["log", "logit"])
def test_the_bootstrap_is_seeded_and_keeps_the_constraints(link):
    ours = fit(small(), link=link)
    one, same, other = (ours.bootstrap(5, seed=seed) for seed in (1, 1, 2))
    assert one["kappa"].equals(same["kappa"])
    assert not one["kappa"].equals(other["kappa"])
    assert list(one["beta"].sum()) == approx([1] * 5)
