"""What the prose needs beyond the answers. Each function adds to its question's."""

from dataclasses import replace

import numpy as np

from analysis import Fit
from analysis._errors import Unfit
from analysis._types import Answer, Array, Integers, Mask
from analysis.assignments._applying import not_applicable
from analysis.assignments._claims import (
    STANDS_OUT,
    course,
    describe_signs,
    is_persistent,
    peak_of,
)
from analysis.assignments.lee_carter import _questions
from analysis.assignments.lee_carter._questions import Step, largest_gap
from analysis.data._table import (
    MortalityData,
    age_names,
    describe_extent,
    find_true_runs,
    mid_years,
    year_names,
)
from analysis.models._design import lay_out
from analysis.models._estimate import Estimate
from analysis.models._glm import Glm, g1_matrix
from analysis.models._lee_carter import LeeCarter, centre, normalise
from analysis.models._poisson import poisson_log_probabilities

Rounds = list[tuple[Glm, Glm]]
# Measured in R on the course's table, by the published solution. Only the templates of
# earlier releases quote them.
_BYTES_IN_R = {"g1": 13_254_648, "g2": 11_130_864, "qr": 9_811_960}
# What R 4's object.size counts in a glm besides its two matrices, in bytes.
_R_BYTES_PER_CELL = {"g1": 552, "g2": 628}
_R_BYTES_PER_COEFFICIENT, _R_FIXED_BYTES = 270, 95_000
_RUN = 5  # years, or years of age
_CLOSE = 0.15  # a gap in α that a plot of all ages hardly shows
_FEW_DEATHS = 10  # in a cell, below which its log rate is clearly biased


def log_rates(data: MortalityData, deaths: Array, exposures: Array) -> Array:
    """All else starts here, so here a table that cannot be fitted is refused."""
    lay_out(replace(data, deaths=deaths, exposures=exposures), "lc", "log", clip=0)
    if min(deaths.shape) < 3:
        raise Unfit(
            f"{data.label}: {describe_extent(data)} are too few; it takes 3 of each."
        )
    return _questions.log_rates(deaths, exposures)


def overview(
    data: MortalityData, deaths: Array, exposures: Array, ages: Array, log_rates: Array
) -> Answer:
    return {
        "ages": ages,
        "years": mid_years(data),
        "age_names": age_names(data),
        "year_names": year_names(data),
        "log_rates": log_rates,
        "deaths": deaths.sum(),
        "exposure": exposures.sum(),
        "cells": np.sum(exposures > 0),
        "exposures_rounded": not (exposures % 1).any(),
        "has_gaps": not exposures.all(),
        "lowest_row": np.argmin(deaths.sum(axis=1) / exposures.sum(axis=1)),
        "falling_ages": _count_falling_ages(deaths, exposures),
    }


def _count_falling_ages(deaths: Array, exposures: Array) -> int:
    """Count the ages whose death rate is lower in the second half of the years."""
    early, late = (
        part_deaths.sum(axis=1) / part_exposures.sum(axis=1).clip(1e-9)
        for part_deaths, part_exposures in zip(
            np.array_split(deaths, 2, axis=1),
            np.array_split(exposures, 2, axis=1),
            strict=True,
        )
    )
    return int(np.sum(late < early))


def q01(q01: Answer, svd: LeeCarter) -> Answer:
    before = {"beta_sum": 3 * svd.beta.sum(), "kappa_sum": np.sum(svd.kappa + 10)}
    return {"before": before} | q01


def q04(
    q04: Answer, log_rates: Array, svd: LeeCarter, standardised: LeeCarter
) -> Answer:
    _, sigma, vt = np.linalg.svd(centre(log_rates)[1], full_matrices=False)
    return q04 | {
        "stages": [
            {
                "beta_sum": fit.beta.sum(),
                "beta_squares": fit.beta @ fit.beta,
                "kappa_sum": fit.kappa.sum(),
                "rate_change": largest_gap(fit.log_rates, svd.log_rates),
            }
            for fit in (svd, standardised, normalise(*standardised))
        ],
        "v_first_sum": abs(vt[0].sum()),
        "v_last_sum": abs(vt[-1].sum()),
        "sigma_last": sigma[-1],
        "singular": sigma[-1] < 1e-10 * sigma[0],
    }


def q05(q05: Answer, log_rates: Array) -> Answer:
    _, z = centre(log_rates)
    left, sigma, right = np.linalg.svd(z, full_matrices=False)
    return q05 | {
        "u_shape": left.shape,
        "v_shape": right.T.shape,
        "reconstruction_error": largest_gap(left * sigma @ right, z),
        "sigma": sigma[:2],
        "variance_share": sigma[0] ** 2 / (sigma @ sigma),
    }


def newton(gg: Fit) -> Estimate:
    return gg._estimate


def q06(q06: Answer, newton: Estimate) -> Answer:
    return {
        **newton.statistics(),
        **q06,
        "dispersion": newton.dispersion,
        "degrees_of_freedom": newton.nobs - newton.npar,
        "overdispersed": newton.overdispersed,
        "underdispersed": newton.underdispersed,
        "trace": newton.deviance_trace,
        "moves": newton.climb.moves,
    }


def q07(
    q07: Answer,
    deaths: Array,
    exposures: Array,
    svd: LeeCarter,
    mle: LeeCarter,
    newton: Estimate,
) -> Answer:
    mean_deaths = deaths.sum(axis=1) / np.sum(exposures > 0, axis=1)
    # β is each age's slope in a regression on κ, with the fitted deaths as weights.
    weights = newton.fitted
    centred = mle.kappa - (weights @ mle.kappa / weights.sum(axis=1))[:, None]
    variances = 1 / np.sum(weights * centred**2, axis=1)
    errors, data = np.sqrt(max(1, newton.dispersion) * variances), newton.design.data
    phases = course(mle.kappa, 1 / (mle.beta**2 @ weights), mid_years(data))
    gaps = mle.kappa - svd.kappa
    alpha_gap, beta_gap = (
        _find_widest(mle.alpha, svd.alpha),
        _find_widest(mle.beta, svd.beta),
    )
    return {
        "svd": svd._asdict() | q07["svd"],
        "mle": mle._asdict() | q07["mle"],
        "fewest": {"row": mean_deaths.argmin(), "deaths": mean_deaths.min()},
        "most": {"row": mean_deaths.argmax(), "deaths": mean_deaths.max()},
        "beta_peak_row": mle.beta.argmax(),
        "clear_beta_peak_row": np.argmax(mle.beta - STANDS_OUT * errors),
        "negative_betas": np.sum(mle.beta < 0),
        "clearly_negative_betas": np.sum(mle.beta < -STANDS_OUT * errors),
        "kappa_change": mle.kappa[-1] - mle.kappa[0],
        "kappa_turn": peak_of(phases),
        "kappa_course": phases,
        "svd_kappa_change": svd.kappa[-1] - svd.kappa[0],
        "widest": {"column": np.abs(gaps).argmax(), "gap": max(gaps, key=abs)},
        "contrary_rows": _contrary_rows(mle.beta, variances, data),
        "negative_rows": np.flatnonzero(mle.beta < 0),
        "alpha_gap": alpha_gap,
        "alphas_coincide": abs(alpha_gap["gap"]) < _CLOSE,
        "alpha_gap_is_bias": mean_deaths[alpha_gap["row"]] < _FEW_DEATHS,
        "beta_gap": beta_gap,
        "betas_are_alike": np.corrcoef(mle.beta, svd.beta)[0, 1] > 0.9,
        "kappas_are_alike": np.corrcoef(mle.kappa, svd.kappa)[0, 1] > 0.8,
        "kappa_above": _find_longest_run(gaps > 0),
        "kappa_below": _find_longest_run(gaps < 0),
        "highest_beta_rows": _find_highest_third(mle.beta),
        "largest_gaps": list(map(largest_gap, mle, svd)),
    }


def _find_longest_run(flags: Mask) -> tuple[int, int] | None:
    """Return the ends of the longest run of true values, unless it is very short."""
    runs = [(a, b) for a, b in find_true_runs(flags) if b - a + 1 >= _RUN]
    return max(runs, key=lambda run: run[1] - run[0], default=None)


def _find_highest_third(values: Array) -> Integers:
    """Return the first and last row of the third that has the highest median."""
    thirds = np.array_split(np.arange(len(values)), 3)
    return max(thirds, key=lambda rows: float(np.median(values[rows])))[[0, -1]]


def _find_widest(one: Array, other: Array) -> Answer:
    """Return the row in which two curves are furthest apart, and the gap there."""
    row = np.abs(one - other).argmax()
    return {"row": row, "gap": one[row] - other[row]}


def _contrary_rows(
    beta: Array, variances: Array, data: MortalityData
) -> list[tuple[int, int]]:
    """The ends of each run of ages whose β are, together, clearly negative."""
    return [
        (a, b)
        for a, b in find_true_runs(beta < 0)
        if data.age_widths[a : b + 1].sum() >= _RUN
        and beta[a : b + 1].sum() < -STANDS_OUT * np.sqrt(variances[a : b + 1].sum())
    ]


def q08(q08: Answer, deaths: Array, ages: Array) -> Answer:
    fitted = not_applicable("The data have no separate ages 16 and 18.")
    if "fitted" in q08:
        error = np.sqrt(np.sum(1 / deaths[np.isin(ages, [16, 18])].sum(axis=1)))
        fitted = q08["fitted"] | {
            "rates": np.exp(q08["fitted"]["alpha"]),
            "stands_out": abs(np.log(q08["fitted"]["factor"])) > STANDS_OUT * error,
        }
    return q08 | {"rates": np.exp([-8, -7]), "fitted": fitted}


def q09(q09: Answer, g1: Step) -> Answer:
    p, q = np.split(g1[1].coefficients, 2)
    names = {"intercept": p[:1], "age": p[1:], "kappa": q[:1], "age:kappa": q[1:]}
    return q09 | {
        "coefficients": names,
        "rank": 2 * len(p),
        "beta_sum": q09["beta"].sum(),
    }


def q10(q10: Answer, g2: Step) -> Answer:
    (alpha, _, kappa), _ = g2
    return q10 | {
        "alpha_first": alpha[0],
        "alpha_last": alpha[-1],
        "kappa_first": kappa[0],
        "kappa_second_last": kappa[-2],
    }


def q11(deaths: Array, exposures: Array, g2: Step) -> Answer:
    (alpha, beta, kappa), _ = g2
    x, t = divmod(532 - 1, len(kappa))
    if x >= len(alpha) or not exposures[x, t]:
        return not_applicable("The data have no cell 532 of weight 1.")
    return _questions.q11(exposures, g2) | {
        "row": x,
        "column": t,
        "exposure": exposures[x, t],
        "alpha": alpha[x],
        "beta": beta[x],
        "kappa": kappa[t],
        "log_rate": alpha[x] + beta[x] * kappa[t],
        "observed": deaths[x, t],
    }


def q12(q12: Answer, deaths: Array, g2: Step) -> Answer:
    product = np.cumprod(np.exp(poisson_log_probabilities(deaths, g2[1].fitted)))
    return q12 | {
        "twice_gap": 2 * (q12["d1"] - q12["d2"]),
        "underflow_cell": np.argmax(product == 0) + 1 if product[-1] == 0 else None,
        "power_of_ten": q12["d3"] / np.log(10),
        "smallest_double": np.finfo(float).smallest_subnormal,
    }


def q13(q13: Answer, data: MortalityData, deaths: Array, g2: Step) -> Answer:
    (_, beta, _), glm = g2
    by_year = q13["by_year"]
    return q13 | {
        "by_year_min": by_year.min(),
        "by_year_max": by_year.max(),
        "by_year_max_share": np.abs(by_year / deaths.sum(axis=0)).max(),
        "weighted_by_year": beta @ (deaths - glm.fitted),
        # A sum of this size has lost about so much to rounding.
        "is_rounding": q13["by_age_max_abs"] < 1e-13 * deaths.sum(axis=1).max(),
        "exceeds_noise": np.mean(by_year**2 / glm.fitted.sum(axis=0)) > 2,
        "has_long_runs": is_persistent(by_year),
        "signs": describe_signs(by_year, mid_years(data)),
    }


def q14(q14: Answer, rounds: Rounds, newton: Estimate, mle: LeeCarter) -> Answer:
    g1, g2 = rounds[-1]
    used, best = newton.design.used, newton.deviance
    log_rates = np.log(g2.fitted[used] / newton.design.exposures[used])
    return q14 | {
        "iterations": [(one.iterations, two.iterations) for one, two in rounds],
        "total_iterations": sum(one.iterations + two.iterations for one, two in rounds),
        "log_rate_difference": largest_gap(log_rates, mle.log_rates[used]),
        "newton_deviance": best,
        "same_maximum": abs(g2.deviance - best) < 1e-5 * max(best, 1),
        "loglik": g2.loglik,
        "parameters_g1": len(g1.coefficients),
        "parameters_g2": len(g2.coefficients),
    }


def q15(q15: Answer, exposures: Array, g1: Step) -> Answer:
    def with_largest(glm: Answer) -> Answer:
        size = 8 * np.prod(glm["shape"])
        share = 2 * size / glm["bytes"]
        return glm | {
            "largest": "model.exog",
            "largest_bytes": size,
            "design_share": share,
        }

    (_, beta, kappa), _ = g1
    answer = q15 | {name: with_largest(q15[name]) for name in ("g1", "g2")}
    entries = q15["rows"] * q15["columns"]
    design = g1_matrix(len(beta), kappa).tocsr()[exposures.ravel() > 0]
    share = design.count_nonzero() / entries
    as_published = (q15["rows"], q15["columns"]) == (5858, 202)
    return answer | {
        "design_bytes": 8 * entries,
        "g2_design_bytes": 8 * q15["rows"] * (q15["g2"]["shape"][1] + 1),
        "nonzero_share": share,
        "r_published": _BYTES_IN_R if as_published else None,
        "r_megabytes": {
            "g1": _estimate_size_in_r("g1", q15["rows"], q15["columns"]),
            "g2": _estimate_size_in_r("g2", q15["rows"], q15["g2"]["shape"][1] + 1),
            # With the names of its rows and columns.
            "qr": (8 * entries + 64 * q15["rows"] + 88 * q15["columns"]) / 1e6,
        },
    }


def _estimate_size_in_r(name: str, cells: int, columns: int) -> float:
    """Return the megabytes that R's object.size reports for g1 or g2."""
    matrices = 8 * (cells * columns + columns**2)
    vectors = _R_BYTES_PER_CELL[name] * cells + _R_BYTES_PER_COEFFICIENT * columns
    return (matrices + vectors + _R_FIXED_BYTES) / 1e6
