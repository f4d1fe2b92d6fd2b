"""The assignment on GLMs and Lee-Carter. The report prints these functions."""

from dataclasses import replace

import numpy as np

from analysis._errors import ConvergenceError, Unfit
from analysis._types import Answer, Array, Integers
from analysis.assignments._assignment import (
    Assignment,
    Options,
    Progress,
    not_applicable,
)
from analysis.data._table import (
    MortalityData,
    age_index,
    age_names,
    crude_rates,
    extent,
    mid_ages,
    mid_years,
    observed,
    year_names,
)
from analysis.models._design import lay_out
from analysis.models._estimate import Estimate, estimate
from analysis.models._families import (
    poisson_deviance,
    poisson_log_probabilities,
    poisson_loglik,
)
from analysis.models._footprint import array_bytes
from analysis.models._glm import (
    Glm,
    fit_g1,
    fit_g2,
    fit_gompertz,
    g1_matrix,
    g2_gram,
    g2_matrix,
)
from analysis.models._lee_carter import LeeCarter, centre, fit_svd, normalise

ADULT_AGE = 30


def log_rates(data: MortalityData) -> Array:
    """log((D + ½) / e): the half keeps a cell without deaths finite."""
    exposures = np.where(observed(data), data.exposures, np.nan)
    return np.log((data.deaths + 0.5) / exposures)


def largest_gap(one: Array, other: Array) -> float:
    return float(np.abs(one - other).max())


def overview(data: MortalityData) -> Answer:
    return {
        "ages": mid_ages(data),
        "years": mid_years(data),
        "age_names": age_names(data),
        "year_names": year_names(data),
        "log_rates": log_rates(data),
        "deaths": data.deaths.sum(),
        "exposure": data.exposures.sum(),
        "cells": observed(data).sum(),
    }


def q01(svd: LeeCarter) -> Answer:
    """Spoil both constraints, normalise, and compare."""
    spoilt = LeeCarter(svd.alpha, 3 * svd.beta, svd.kappa + 10)
    mended = normalise(*spoilt)
    return {
        "before": {"beta_sum": spoilt.beta.sum(), "kappa_sum": spoilt.kappa.sum()},
        "after": {"beta_sum": mended.beta.sum(), "kappa_sum": mended.kappa.sum()},
        "rate_change": largest_gap(spoilt.log_rates, mended.log_rates),
    }


def q02(svd: LeeCarter) -> Answer:
    """Recover α and κ from the log rates alone."""
    alpha = svd.log_rates.mean(axis=1)
    kappa = (svd.log_rates - alpha[:, None]).sum(axis=0)
    return {
        "alpha_error": largest_gap(alpha, svd.alpha),
        "kappa_error": largest_gap(kappa, svd.kappa),
    }


def q03(data: MortalityData, svd: LeeCarter) -> Answer:
    """The derivative of the sum of squares in each α, at the row means."""
    alpha, z = centre(log_rates(data))
    residuals = z - np.outer(svd.beta, svd.kappa)
    return {"alpha": alpha, "gradient": np.abs(-2 * residuals.sum(axis=1)).max()}


def q04(data: MortalityData, svd: LeeCarter) -> Answer:
    """To Σβ² = 1 and back; then the sums of the right singular vectors."""
    length = np.linalg.norm(svd.beta)
    unit = LeeCarter(svd.alpha, svd.beta / length, svd.kappa * length)
    back = normalise(*unit)
    _, z = centre(log_rates(data))
    _, sigma, vt = np.linalg.svd(z, full_matrices=False)
    return {
        "stages": [
            {
                "beta_sum": fit.beta.sum(),
                "beta_squares": fit.beta @ fit.beta,
                "kappa_sum": fit.kappa.sum(),
                "rate_change": largest_gap(fit.log_rates, svd.log_rates),
            }
            for fit in (svd, unit, back)
        ],
        "v_first_sum": abs(vt[0].sum()),
        "v_last_sum": abs(vt[-1].sum()),
        "sigma_last": sigma[-1],
        "singular": sigma[-1] < 1e-10 * sigma[0],
    }


def q05(data: MortalityData, svd: LeeCarter) -> Answer:
    """β and κ from the leading eigenvectors of ZZᵀ and ZᵀZ."""
    _, z = centre(log_rates(data))
    eigenvalues, by_age = np.linalg.eigh(z @ z.T)  # in rising order
    _, by_year = np.linalg.eigh(z.T @ z)
    u, v = by_age[:, -1], by_year[:, -1]
    v = v * np.sign(u @ z @ v)  # each sign is arbitrary; uᵀZv = σ must be positive
    beta, kappa = u / u.sum(), np.sqrt(eigenvalues[-1]) * v * u.sum()

    left, sigma, right = np.linalg.svd(z, full_matrices=False)
    return {
        "beta_difference": largest_gap(beta, svd.beta),
        "kappa_difference": largest_gap(kappa, svd.kappa),
        "u_shape": left.shape,
        "v_shape": right.T.shape,
        "reconstruction_error": largest_gap(left * sigma @ right, z),
        "sigma": sigma[:2],
        "eigenvalue": eigenvalues[-1],
        "variance_share": sigma[0] ** 2 / (sigma @ sigma),
    }


def q06(data: MortalityData, svd: LeeCarter) -> tuple[LeeCarter, Answer]:
    """Poisson maximum likelihood by Newton's method, from the SVD estimates."""
    fit = estimate(data, "lc", "log", start=svd._asdict())
    return LeeCarter(**fit.parameters), {
        **fit.statistics(),
        **fit.parameters,
        "dispersion": fit.dispersion,
        "overdispersed": fit.overdispersed,
        "trace": fit.deviance_trace,
        "moves": fit.climb.moves,
    }


def q07(data: MortalityData, svd: LeeCarter, mle: LeeCarter) -> Answer:
    """Both sets of estimates, each judged by both criteria."""

    def judged(fit: LeeCarter) -> Answer:
        fitted = data.exposures * np.exp(fit.log_rates)
        return fit._asdict() | {
            "deviance": poisson_deviance(data.deaths, fitted),
            "squares": np.nansum((log_rates(data) - fit.log_rates) ** 2),
        }

    mean_deaths = data.deaths.sum(axis=1) / observed(data).sum(axis=1)
    return {
        "svd": judged(svd),
        "mle": judged(mle),
        "fewest": {"row": mean_deaths.argmin(), "deaths": mean_deaths.min()},
        "most": {"row": mean_deaths.argmax(), "deaths": mean_deaths.max()},
        "beta_peak_row": mle.beta.argmax(),
        "negative_betas": np.sum(mle.beta < 0),
        "kappa_change": mle.kappa[-1] - mle.kappa[0],
    }


def q08(data: MortalityData, mle: LeeCarter) -> Answer:
    """The factor by which the rate changes from age 16 to age 18."""
    rows = [age_index(data, 16), age_index(data, 18)]
    if None in rows or rows[0] == rows[1]:
        fitted = not_applicable("The data have no separate ages 16 and 18.")
    else:
        alpha = mle.alpha[np.array(rows)]
        fitted = {
            "alpha": alpha,
            "rates": np.exp(alpha),
            "factor": np.exp(alpha[1] - alpha[0]),
        }
    return {"factor": np.exp(-7 - -8), "rates": np.exp([-8, -7]), "fitted": fitted}


def from_g1(g1: Glm, kappa: Array) -> LeeCarter:
    """Each age's parameter is the base coefficient plus that age's contrast."""
    c = g1.coefficients
    alpha = c["intercept"] + np.r_[0, c["age"]]
    beta = c["kappa"] + np.r_[0, c["age:kappa"]]
    return LeeCarter(alpha, beta, kappa)


def from_g2(g2: Glm, beta: Array) -> LeeCarter:
    """The coefficient that was dropped counts as 0."""
    c = g2.coefficients
    return LeeCarter(c["age"], beta, np.nan_to_num(c["year:beta"]))


def q09(data: MortalityData, svd: LeeCarter) -> tuple[Glm, Answer]:
    """The GLM for α and β, with κ held at the SVD's."""
    g1 = fit_g1(data, svd.kappa)
    alpha, beta, _ = from_g1(g1, svd.kappa)
    return g1, {
        "deviance": g1.deviance,
        "iterations": g1.iterations,
        "coefficients": g1.coefficients,
        "rank": g1.rank,
        "alpha": alpha,
        "beta": beta,
        "beta_sum": beta.sum(),
    }


def q10(data: MortalityData, g1: Glm, beta: Array) -> tuple[Glm, Answer]:
    """The GLM for α and κ, with β held at g1's."""
    g2 = fit_g2(data, beta, start=g1.fitted)
    raw = from_g2(g2, beta)
    gram = g2_gram(data, beta)
    return g2, {
        "deviance": g2.deviance,
        "iterations": g2.iterations,
        "columns": len(gram),
        "rank": np.linalg.matrix_rank(gram, hermitian=True),
        "alpha_first": raw.alpha[0],
        "alpha_last": raw.alpha[-1],
        "kappa_first": raw.kappa[0],
        "kappa_second_last": raw.kappa[-2],
        "normalised": normalise(*raw)._asdict(),
    }


def q11(data: MortalityData, g2: Glm, beta: Array, cell: int = 532) -> Answer:
    """One fitted value, rebuilt. Cells are numbered from 1, age by age."""
    x, t = divmod(cell - 1, len(data.years))
    if x >= len(data.ages) or not observed(data)[x, t]:
        return not_applicable(f"The data have no cell {cell} of weight 1.")
    alpha, _, kappa = from_g2(g2, beta)
    log_rate = alpha[x] + beta[x] * kappa[t]
    return {
        "row": x,
        "column": t,
        "exposure": data.exposures[x, t],
        "alpha": alpha[x],
        "beta": beta[x],
        "kappa": kappa[t],
        "log_rate": log_rate,
        "rebuilt": data.exposures[x, t] * np.exp(log_rate),
        "fitted": g2.fitted[x, t],
        "observed": data.deaths[x, t],
    }


def q12(data: MortalityData, g2: Glm, beta: Array) -> Answer:
    """Four log-likelihoods and a deviance."""
    deaths, normalised = data.deaths, normalise(*from_g2(g2, beta))
    probabilities = np.exp(poisson_log_probabilities(deaths, g2.fitted))
    product = np.cumprod(probabilities)  # cell by cell, age by age
    d1 = poisson_loglik(deaths, deaths)
    d2 = poisson_loglik(deaths, data.exposures * np.exp(normalised.log_rates))
    return {
        "d1": d1,
        "d2": d2,
        "d3": g2.loglik,
        "d4": np.log(product[-1]) if product[-1] > 0 else -np.inf,
        "d5": g2.deviance,
        "twice_gap": 2 * (d1 - d2),
        "underflow_cell": np.argmax(product == 0) + 1 if product[-1] == 0 else None,
        "power_of_ten": g2.loglik / np.log(10),
        "smallest_double": np.finfo(float).smallest_subnormal,
    }


def q13(data: MortalityData, g2: Glm, beta: Array) -> Answer:
    """Sums of the residuals D − D̂ by age, by year, and by year with weights β."""
    residuals = data.deaths - g2.fitted
    by_age, by_year = residuals.sum(axis=1), residuals.sum(axis=0)
    weighted = beta @ residuals
    return {
        "by_age_max_abs": np.abs(by_age).max(),
        "by_year": by_year,
        "by_year_min": by_year.min(),
        "by_year_max": by_year.max(),
        "by_year_max_share": np.abs(by_year / data.deaths.sum(axis=0)).max(),
        "weighted_by_year": weighted,
        "weighted_max_abs": np.abs(weighted).max(),
    }


def q14(data: MortalityData, svd: LeeCarter, mle: LeeCarter) -> Answer:
    """Alternate g1 and g2 until the deviance settles."""
    fit, start, previous, rounds = svd, None, np.inf, []
    for _ in range(500):
        g1 = fit_g1(data, fit.kappa, start)
        beta = from_g1(g1, fit.kappa).beta
        g2 = fit_g2(data, beta, g1.fitted)
        fit, start = normalise(*from_g2(g2, beta)), g2.fitted
        rounds.append((g1, g2))
        if abs(g2.deviance - previous) < 1e-6 * max(g2.deviance, 1):
            break
        previous = g2.deviance
    else:
        raise ConvergenceError("g1 and g2 did not settle.")
    parameters = 2 * len(data.ages) + len(data.years) - 2
    best = poisson_deviance(data.deaths, data.exposures * np.exp(mle.log_rates))
    return {
        "g1_deviances": [one.deviance for one, _ in rounds],
        "g2_deviances": [two.deviance for _, two in rounds],
        "iterations": [(one.iterations, two.iterations) for one, two in rounds],
        "total_iterations": sum(one.iterations + two.iterations for one, two in rounds),
        "log_rate_difference": largest_gap(fit.log_rates, mle.log_rates),
        "same_maximum": abs(g2.deviance - best) < 1e-5 * max(best, 1),
        "loglik": g2.loglik,
        "parameters_g1": g1.rank,
        "parameters_g2": g2.rank,
        "parameters": parameters,
        "aic_g1": g1.aic,
        "aic_g2": g2.aic,
        "aic": 2 * parameters - 2 * g2.loglik,
    }


def q15(data: MortalityData, kappa: Array, g1: Glm, g2: Glm) -> Answer:
    """Refit g1 and g2 as dense GLMs in statsmodels, and weigh the results."""
    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    used = observed(data)
    deaths, offset = data.deaths[used], np.log(data.exposures[used])
    if len(deaths) * (2 * len(data.ages) + len(data.years)) > 25_000_000:
        return not_applicable("Dense fits to a table this large need gigabytes.")

    def weigh(glm: Glm, design: Array) -> Answer:
        start = np.concatenate(list(glm.coefficients.values()))[: glm.rank]
        dense = GLM(deaths, design.copy(), Poisson(), offset=offset).fit(start)
        sizes = array_bytes(dense)
        total, largest = sum(sizes.values()), next(iter(sizes))
        like_design = sum(size for size in sizes.values() if size == design.nbytes)
        return {
            "shape": design.shape,
            "deviance": dense.deviance,
            "bytes": total,
            "largest": largest.removeprefix("_results."),
            "largest_bytes": sizes[largest],
            "design_share": like_design / total,
        }

    design = g1_matrix(data, kappa)
    return {
        "rows": design.shape[0],
        "columns": design.shape[1],
        "design_bytes": design.nbytes,
        "nonzero_share": np.mean(design != 0),
        "g1": weigh(g1, design),
        "g2": weigh(g2, g2_matrix(data, from_g1(g1, kappa).beta)[:, :-1]),
    }


def q16(data: MortalityData, mle: LeeCarter, adult_age: int = ADULT_AGE) -> Answer:
    """Gompertz's law for all ages and for adults. Totals by age are sufficient."""
    ages = mid_ages(data)
    deaths = data.deaths.sum(axis=1, keepdims=True)
    exposures = data.exposures.sum(axis=1, keepdims=True)

    def gompertz(rows: Integers) -> Answer:
        if len(rows) < 2:
            return not_applicable("The data have fewer than two ages from 30 up.")
        (log_b,), (log_c,) = fit_gompertz(deaths[rows], exposures[rows], ages[rows])
        line = log_b + log_c * ages
        ratio = np.exp(mle.alpha - line)
        return {
            "intercept": log_b,
            "slope": log_c,
            "b": np.exp(log_b),
            "c": np.exp(log_c),
            "doubling_years": np.log(2) / log_c if log_c > 0 else None,
            "line": line,
            "ratio": ratio,
            "highest_row": rows[ratio[rows].argmax()],
            "lowest_row": rows[ratio[rows].argmin()],
        }

    return {
        "all_ages": gompertz(np.arange(len(ages))),
        "adults": gompertz(np.flatnonzero(data.ages >= adult_age)),
    }


def q17(data: MortalityData, adult_age: int = ADULT_AGE) -> Answer:
    """Gompertz's law year by year, and a straight line through 10⁵ b for t > 20."""
    adults = data.ages >= adult_age
    if adults.sum() < 2:
        return not_applicable("The data have fewer than two ages from 30 up.")
    log_b, log_c = fit_gompertz(
        data.deaths[adults], data.exposures[adults], mid_ages(data)[adults]
    )
    t = mid_years(data) - data.years[0] + 1
    b, c, late = np.exp(log_b), np.exp(log_c), t > 20
    answer = {"t": t, "b": b, "c": c, "scaled_b": 1e5 * b, "increase": 100 * (c - 1)}
    answer["correlation"] = np.corrcoef(log_b, log_c)[0, 1]
    if late.sum() < 2:
        reason = "A line for t > 20 needs two such points, so at least 22 years."
        return answer | {"trend": not_applicable(reason)}

    slope, intercept = np.polyfit(t[late], 1e5 * b[late], 1)
    log_slope, log_intercept = np.polyfit(t[late], log_b[late], 1)
    zero_at = -intercept / slope if slope < 0 else np.nan
    end = np.fmin(np.fmax(zero_at, t[-1]) + 10, t[-1] + 60)
    ahead = np.linspace(t[late][0], end, 50)
    return answer | {
        "intercept": intercept,
        "slope": slope,
        "zero_at": zero_at,
        "first_negative_t": np.floor(zero_at) + 1,
        "first_negative_year": data.years[0] + np.floor(zero_at),
        "trend": {
            "t": ahead,
            "line": intercept + slope * ahead,
            "log_line": 1e5 * np.exp(log_intercept + log_slope * ahead),
            "yearly_change": np.expm1(log_slope),
        },
    }


def q18(data: MortalityData, mle: LeeCarter, yearly: Answer) -> Answer:
    """Log mortality at 65, 75 and 85: observed, Gompertz and Lee-Carter."""
    rows = {age: age_index(data, age) for age in (65, 75, 85)}
    if "b" not in yearly or all(x is None for x in rows.values()):
        return not_applicable("The data hold no Gompertz fit at age 65, 75 or 85.")
    crude = np.log(np.where(data.deaths > 0, crude_rates(data), np.nan))

    def at(x: int) -> Answer:
        gompertz = np.log(yearly["b"]) + mid_ages(data)[x] * np.log(yearly["c"])
        return {
            "row": x,
            "observed": crude[x],
            "gompertz": gompertz,
            "lee_carter": mle.log_rates[x],
            "gompertz_error": np.sqrt(np.nanmean((gompertz - crude[x]) ** 2)),
            "lee_carter_error": np.sqrt(np.nanmean((mle.log_rates[x] - crude[x]) ** 2)),
            "change": np.expm1(gompertz[-1] - gompertz[0]),
            "peak_column": gompertz.argmax(),
        }

    return {
        "ages": [at(x) for x in rows.values() if x is not None],
        "missing": [age for age, x in rows.items() if x is None],
    }


def _require_enough(data: MortalityData) -> None:
    lay_out(data, "lc", "log", clip=0)
    if min(data.deaths.shape) < 3:
        raise Unfit(f"{data.label}: {extent(data)} are too few; it takes 3 of each.")


def _probe(raw: MortalityData) -> Estimate:
    data = replace(raw, deaths=np.round(raw.deaths))
    _require_enough(data)
    svd = fit_svd(log_rates(data))
    fit = estimate(data, "lc", "log", start=svd._asdict())
    mle = LeeCarter(**fit.parameters)
    q14(data, svd, mle), q16(data, mle), q17(data)
    return fit


def _answers(data: MortalityData, progress: Progress | None = None) -> Answer:
    """All answers on deaths as given; without `progress`, all but the slow Q15."""
    _require_enough(data)
    svd = fit_svd(log_rates(data))
    answers = {"overview": overview(data)}
    mle, answers["q06"] = q06(data, svd)
    g1, answers["q09"] = q09(data, svd)
    beta = answers["q09"]["beta"]
    g2, answers["q10"] = q10(data, g1, beta)
    answers |= {
        "q01": q01(svd),
        "q02": q02(svd),
        "q03": q03(data, svd),
        "q04": q04(data, svd),
        "q05": q05(data, svd),
        "q07": q07(data, svd, mle),
        "q08": q08(data, mle),
        "q11": q11(data, g2, beta),
        "q12": q12(data, g2, beta),
        "q13": q13(data, g2, beta),
        "q14": q14(data, svd, mle),
        "q16": q16(data, mle),
        "q17": q17(data),
    }
    answers["q18"] = q18(data, mle, answers["q17"])
    if progress:
        progress("dense GLMs in statsmodels")
        answers["q15"] = q15(data, svd.kappa, g1, g2)
    return dict(sorted(answers.items()))


def _solve(tables: list[MortalityData], options: Options, progress: Progress) -> Answer:
    (data,) = tables
    progress("fitting")
    return _answers(replace(data, deaths=np.round(data.deaths)), progress)


def _slips(raw: MortalityData) -> dict[str, Answer]:
    data = replace(raw, deaths=np.round(raw.deaths))
    right = _answers(data)
    mle = LeeCarter(*(right["q06"][name] for name in LeeCarter._fields))
    from_one = replace(data, ages=data.ages + 1)
    loglik, every = right["q14"]["loglik"], right["q14"]["parameters"] + 2

    def shifted(adult_age: int) -> Answer:
        return {"q16": q16(from_one, mle, adult_age), "q17": q17(from_one, adult_age)}

    def counted(parameters: int) -> Answer:
        wrong = {"aic": 2 * parameters - 2 * loglik}
        return {
            "q06": wrong | {"npar": parameters},
            "q14": wrong | {"parameters": parameters},
        }

    return {
        "only the parameters of g1 were counted": counted(
            right["q14"]["parameters_g1"]
        ),
        "only the parameters of g2 were counted": counted(
            right["q14"]["parameters_g2"]
        ),
        f"{every} parameters were counted, without the two constraints": counted(every),
        "the ages were counted from 1, not from 0": shifted(ADULT_AGE + 1),
        "the ages were counted from 1, so age 29 passed for 30": shifted(ADULT_AGE),
        "the deaths were not rounded": _answers(raw),
        "the exposures were rounded; only the deaths should be": _answers(
            replace(data, exposures=np.round(data.exposures))
        ),
    }


ASSIGNMENT = Assignment("course", _solve, _probe, slips=_slips)
