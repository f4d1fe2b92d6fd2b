"""The questions, one function each. templates/lee-carter has them as scripts too."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import sparse

import analysis
from analysis import ConvergenceError, Fit, MortalityData
from analysis.models._glm import Glm, fit_g1, fit_g2, g2_matrix, poisson_glm
from analysis.models._lee_carter import LeeCarter, centre, fit_svd, normalise
from analysis.models._poisson import (
    poisson_deviance,
    poisson_log_probabilities,
    poisson_loglik,
)

Answer = dict[str, Any]
Step = tuple[LeeCarter, Glm]


def deaths(data: MortalityData) -> ndarray:
    return np.round(data.deaths)


def exposures(data: MortalityData) -> ndarray:
    return data.exposures


def ages(data: MortalityData) -> ndarray:
    """The real ages; a group counts at its middle."""
    return data.ages + (data.age_widths - 1) / 2


def times(data: MortalityData) -> ndarray:
    """t = 1, 2, ..."""
    return data.years + (data.year_widths - 1) / 2 - data.years[0] + 1


def log_rates(deaths: ndarray, exposures: ndarray) -> ndarray:
    return np.log((deaths + 0.5) / np.where(exposures > 0, exposures, np.nan))


def svd(log_rates: ndarray) -> LeeCarter:
    return fit_svd(log_rates)


def largest_gap(one: ndarray, other: ndarray) -> float:
    return float(np.abs(one - other).max())


def q01(svd: LeeCarter) -> Answer:
    spoilt = LeeCarter(svd.alpha, 3 * svd.beta, svd.kappa + 10)
    mended = normalise(*spoilt)
    return {
        "after": {"beta_sum": mended.beta.sum(), "kappa_sum": mended.kappa.sum()},
        "rate_change": largest_gap(spoilt.log_rates, mended.log_rates),
    }


def q02(svd: LeeCarter) -> Answer:
    alpha = svd.log_rates.mean(axis=1)
    kappa = (svd.log_rates - alpha[:, None]).sum(axis=0)
    return {
        "alpha_error": largest_gap(alpha, svd.alpha),
        "kappa_error": largest_gap(kappa, svd.kappa),
    }


def q03(log_rates: ndarray, svd: LeeCarter) -> Answer:
    alpha, z = centre(log_rates)
    gradient = -2 * (z - np.outer(svd.beta, svd.kappa)).sum(axis=1)
    return {"alpha": alpha, "gradient": np.abs(gradient).max()}


def standardised(svd: LeeCarter) -> LeeCarter:
    """Rescale β and κ so that Σβ² = 1."""
    length = np.sqrt(np.sum(svd.beta**2))
    return LeeCarter(svd.alpha, svd.beta / length, svd.kappa * length)


def q04(standardised: LeeCarter) -> Answer:
    _, beta, kappa = standardised
    restored_beta, restored_kappa = beta / beta.sum(), kappa * beta.sum()
    return {
        "beta_squares": beta @ beta,
        "beta_sum": restored_beta.sum(),
        "kappa_sum": restored_kappa.sum(),
    }


def q05(log_rates: ndarray, svd: LeeCarter) -> Answer:
    _, z = centre(log_rates)
    eigenvalues, by_age = np.linalg.eigh(z @ z.T)  # in rising order
    _, by_year = np.linalg.eigh(z.T @ z)
    u, v = by_age[:, -1], by_year[:, -1]
    v = v * np.sign(u @ z @ v)  # each sign is arbitrary; uᵀZv = σ must be positive
    beta, kappa = u / u.sum(), np.sqrt(eigenvalues[-1]) * v * u.sum()
    return {
        "eigenvalue": eigenvalues[-1],
        "beta_difference": largest_gap(beta, svd.beta),
        "kappa_difference": largest_gap(kappa, svd.kappa),
    }


def gg(data: MortalityData, deaths: ndarray, exposures: ndarray, svd: LeeCarter) -> Fit:
    """Maximise the Poisson likelihood, as gnm does in R."""
    table = replace(data, deaths=deaths, exposures=exposures)
    return analysis.fit(table, "lc", link="log", start=svd)


def mle(gg: Fit) -> LeeCarter:
    alpha, beta, kappa = (gg.parameters[name].to_numpy() for name in LeeCarter._fields)
    return normalise(alpha, beta, kappa)


def q06(gg: Fit, mle: LeeCarter) -> Answer:
    return {"deviance": gg.deviance, "loglik": gg.loglik, **mle._asdict()}


def q07(
    deaths: ndarray,
    exposures: ndarray,
    log_rates: ndarray,
    svd: LeeCarter,
    mle: LeeCarter,
) -> Answer:
    def judged(fit: LeeCarter) -> Answer:
        return {
            "squares": np.nansum((log_rates - fit.log_rates) ** 2),
            "deviance": poisson_deviance(deaths, exposures * np.exp(fit.log_rates)),
        }

    return {"svd": judged(svd), "mle": judged(mle)}


def q08(ages: ndarray, mle: LeeCarter) -> Answer:
    answer: Answer = {"factor": np.exp(-7) / np.exp(-8)}
    alpha = mle.alpha[np.isin(ages, [16, 18])]
    if len(alpha) == 2:
        answer["fitted"] = {"alpha": alpha, "factor": np.exp(alpha[1] - alpha[0])}
    return answer


def g1(deaths: ndarray, exposures: ndarray, svd: LeeCarter) -> Step:
    return fit_g1(deaths, exposures, svd.kappa)


def q09(g1: Step) -> Answer:
    (alpha, beta, _), glm = g1
    return {
        "deviance": glm.deviance,
        "iterations": glm.iterations,
        "alpha": alpha,
        "beta": beta,
    }


def g2(deaths: ndarray, exposures: ndarray, g1: Step) -> Step:
    (_, beta, _), glm = g1
    return fit_g2(deaths, exposures, beta, start=glm.fitted)


def q10(g2: Step) -> Answer:
    (alpha, beta, kappa), glm = g2
    design = g2_matrix(beta, len(kappa))
    return {
        "deviance": glm.deviance,
        "iterations": glm.iterations,
        "columns": design.shape[1],
        "rank": np.linalg.matrix_rank((design.T @ design).toarray(), hermitian=True),
        "normalised": normalise(alpha, beta, kappa)._asdict(),
    }


def q11(exposures: ndarray, g2: Step) -> Answer:
    (alpha, beta, kappa), glm = g2
    x, t = divmod(532 - 1, len(kappa))  # cells count from 1, age by age
    rebuilt = exposures[x, t] * np.exp(alpha[x] + beta[x] * kappa[t])
    return {"rebuilt": rebuilt, "fitted": glm.fitted[x, t]}


@np.errstate(divide="ignore")  # log 0 is the point of the question
def q12(deaths: ndarray, exposures: ndarray, g2: Step) -> Answer:
    parameters, glm = g2
    fitted = exposures * np.exp(normalise(*parameters).log_rates)
    return {
        "d1": poisson_loglik(deaths, deaths),
        "d2": poisson_loglik(deaths, fitted),
        "d3": poisson_loglik(deaths, glm.fitted),
        "d4": np.log(np.prod(np.exp(poisson_log_probabilities(deaths, glm.fitted)))),
        "d5": glm.deviance,
    }


def q13(deaths: ndarray, g2: Step) -> Answer:
    (_, beta, _), glm = g2
    residuals = deaths - glm.fitted
    return {
        "by_age_max_abs": np.abs(residuals.sum(axis=1)).max(),
        "by_year": residuals.sum(axis=0),
        "weighted_max_abs": np.abs(beta @ residuals).max(),
    }


def rounds(
    deaths: ndarray, exposures: ndarray, svd: LeeCarter
) -> list[tuple[Glm, Glm]]:
    fit, start, previous, done = svd, None, np.inf, []
    for _ in range(500):
        fit, g1 = fit_g1(deaths, exposures, fit.kappa, start)
        fit, g2 = fit_g2(deaths, exposures, fit.beta, g1.fitted)
        fit, start = normalise(*fit), g2.fitted
        done.append((g1, g2))
        if abs(g2.deviance - previous) < 1e-6 * max(g2.deviance, 1):
            return done
        previous = g2.deviance
    raise ConvergenceError("g1 and g2 did not settle.")


def q14(deaths: ndarray, rounds: list[tuple[Glm, Glm]]) -> Answer:
    (g1, g2), (x, t) = rounds[-1], deaths.shape
    parameters = 2 * x + t - 2
    return {
        "g1_deviances": [one.deviance for one, _ in rounds],
        "g2_deviances": [two.deviance for _, two in rounds],
        "aic_g1": g1.aic,
        "aic_g2": g2.aic,
        "parameters": parameters,
        "aic": 2 * parameters - 2 * g2.loglik,
    }


def weigh(cells: Any, glm: Glm) -> Answer:
    """The arrays of a GLM fitted in statsmodels, at 8 bytes a number."""
    k = len(glm.coefficients)
    numbers = 2 * cells * k  # the design matrix, and a working copy of it
    numbers += k * k + k  # the coefficients and their covariance
    numbers += 8 * cells  # the deaths, the offset, the means and the weights
    return {"shape": (cells, k), "deviance": glm.deviance, "bytes": 8 * numbers}


def q15(exposures: ndarray, g1: Step, g2: Step) -> Answer:
    cells = np.count_nonzero(exposures)
    return {
        "rows": cells,
        "columns": len(g1[1].coefficients),
        "g1": weigh(cells, g1[1]),
        "g2": weigh(cells, g2[1]),
    }


def adults(data: MortalityData) -> ndarray:
    return data.ages >= 30


def gompertz(deaths: ndarray, exposures: ndarray, ages: ndarray) -> Answer:
    """The law is the same in all years, so the totals by age are sufficient."""
    design = np.column_stack([np.ones(len(ages)), ages])
    g3 = poisson_glm(design, deaths.sum(axis=1), exposures.sum(axis=1))
    log_b, log_c = g3.coefficients
    return {"intercept": log_b, "slope": log_c, "b": np.exp(log_b), "c": np.exp(log_c)}


def q16(deaths: ndarray, exposures: ndarray, ages: ndarray, adults: ndarray) -> Answer:
    answer = {"all_ages": gompertz(deaths, exposures, ages)}
    if adults.sum() >= 2:
        answer["adults"] = gompertz(deaths[adults], exposures[adults], ages[adults])
    return answer


def g4(deaths: ndarray, exposures: ndarray, ages: ndarray, adults: ndarray) -> Glm:
    """R's ~ 0 + t + t:x1, for adults: log b and log c for each year."""
    x, by_year = ages[adults, None], sparse.eye(deaths.shape[1])
    design = sparse.hstack(
        [sparse.kron(np.ones_like(x), by_year), sparse.kron(x, by_year)]
    )
    return poisson_glm(design, deaths[adults], exposures[adults])


def q17(times: ndarray, g4: Glm) -> Answer:
    b, c = np.split(np.exp(g4.coefficients), 2)
    answer: Answer = {"b": b, "c": c}
    late = times > 20
    if late.sum() >= 2:
        slope, intercept = np.polyfit(times[late], 1e5 * b[late], 1)
        zero_at = -intercept / slope if slope < 0 else np.nan
        answer |= {"intercept": intercept, "slope": slope, "zero_at": zero_at}
    return answer


def old_ages(data: MortalityData) -> list[int]:
    """The rows that hold the ages 65, 75 and 85."""
    ends = data.ages + data.age_widths
    return [
        int(x)
        for age in (65, 75, 85)
        for x in np.flatnonzero((data.ages <= age) & (age < ends))
    ]


def q18(ages: ndarray, old_ages: list[int], g4: Glm) -> Answer:
    log_b, log_c = np.split(g4.coefficients, 2)
    return {"ages": [{"gompertz": log_b + ages[x] * log_c} for x in old_ages]}
