"""Poisson GLMs with the log link, and the two that make up Lee-Carter."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from analysis import ConvergenceError
from analysis.models._lee_carter import LeeCarter
from analysis.models._poisson import poisson_deviance, poisson_loglik


class Glm(NamedTuple):
    """A converged fit. `fitted` are deaths, in the shape that the deaths had."""

    coefficients: np.ndarray
    fitted: np.ndarray
    deviance: float
    loglik: float
    iterations: int

    @property
    def aic(self) -> float:
        return 2 * len(self.coefficients) - 2 * self.loglik


def scoring_step(
    design: Any, deaths: np.ndarray, c: np.ndarray, eta: np.ndarray, fitted: np.ndarray
) -> np.ndarray:
    """Regress the working response η + (D − D̂)/D̂ on the design, with weights D̂."""
    information = (design.T @ (design * fitted[:, None])).toarray()
    score = design.T @ (deaths - fitted + fitted * (eta - design @ c))
    return c + np.linalg.solve(information, score)


def poisson_glm(
    design: Any,
    deaths: np.ndarray,
    exposures: np.ndarray,
    start: np.ndarray | None = None,
) -> Glm:
    """log E[D] = log e + design @ c, by Fisher scoring with R's start and stop.

    The design has a row for each cell, age by age. `start` holds fitted deaths.
    """
    m, d, e = sparse.csr_array(design), np.ravel(deaths), np.ravel(exposures)
    fitted = (d + 0.1) * (e > 0) if start is None else np.ravel(start)
    eta = np.log(np.divide(fitted, e, out=np.ones(len(e)), where=e > 0))
    c, deviance = np.zeros(m.shape[1]), poisson_deviance(d, fitted)
    for iteration in range(1, 26):
        try:
            c = scoring_step(m, d, c, eta, fitted)
        except np.linalg.LinAlgError:
            break
        eta = m @ c
        fitted = e * np.exp(eta * (e > 0))
        previous, deviance = deviance, poisson_deviance(d, fitted)
        if abs(deviance - previous) < 1e-8 * (abs(deviance) + 0.1) + 1e-15 * d.sum():
            loglik = poisson_loglik(d, fitted)
            return Glm(c, fitted.reshape(np.shape(deaths)), deviance, loglik, iteration)
    raise ConvergenceError(
        "A GLM did not converge: its deaths are too sparse, or its columns dependent."
    )


def g1_matrix(ages: int, kappa: np.ndarray) -> Any:
    """R's ~ x * kappa: an intercept, contrasts of the ages, and both times κ."""
    by_age = np.eye(ages)
    by_age[:, 0] = 1  # the intercept takes the place of the first age
    ones = np.ones((len(kappa), 1))
    return sparse.hstack(
        [sparse.kron(by_age, ones), sparse.kron(by_age, kappa[:, None])]
    )


def fit_g1(
    deaths: np.ndarray,
    exposures: np.ndarray,
    kappa: np.ndarray,
    start: np.ndarray | None = None,
) -> tuple[LeeCarter, Glm]:
    """α and β for a known κ. Each is the base coefficient plus the age's contrast."""
    g1 = poisson_glm(g1_matrix(len(deaths), kappa), deaths, exposures, start)
    p, q = np.split(g1.coefficients, 2)
    alpha = p[0] + np.append(0, p[1:])
    beta = q[0] + np.append(0, q[1:])
    return LeeCarter(alpha, beta, kappa), g1


def g2_matrix(beta: np.ndarray, years: int) -> Any:
    """R's ~ 0 + x + t:beta: a column for each age, and β in one for each year."""
    by_age = sparse.kron(sparse.eye(len(beta)), np.ones((years, 1)))
    by_year = sparse.kron(beta[:, None], sparse.eye(years))
    return sparse.hstack([by_age, by_year], format="csr")


def fit_g2(
    deaths: np.ndarray,
    exposures: np.ndarray,
    beta: np.ndarray,
    start: np.ndarray | None = None,
) -> tuple[LeeCarter, Glm]:
    """α and κ for a known β. The last column depends on the others, so its κ is 0."""
    design = g2_matrix(beta, deaths.shape[1])[:, :-1]
    g2 = poisson_glm(design, deaths, exposures, start)
    alpha, kappa = np.split(g2.coefficients, [len(beta)])
    return LeeCarter(alpha, beta, np.append(kappa, 0)), g2
