"""Poisson GLMs on a table, by Fisher scoring with R's start and stopping rule."""

from typing import NamedTuple

import numpy as np

from analysis._errors import ConvergenceError
from analysis._types import Array
from analysis.data._table import MortalityData, observed
from analysis.models._families import poisson_deviance, poisson_loglik
from analysis.models._lattice import Block, Lattice
from analysis.models._system import solve


class Glm(NamedTuple):
    coefficients: dict[str, Array]
    fitted: Array
    deviance: float
    loglik: float
    iterations: int

    @property
    def rank(self) -> int:
        """The number of coefficients that were estimated."""
        return sum(int(np.isfinite(c).sum()) for c in self.coefficients.values())

    @property
    def aic(self) -> float:
        return 2 * self.rank - 2 * self.loglik


def fisher_scoring(
    deaths: Array, exposures: Array, terms: dict[str, Block], start: Array | None = None
) -> Glm:
    """Iteratively reweighted least squares for log E[D] = log e + the terms."""
    lattice, blocks, used = Lattice(*deaths.shape), list(terms.values()), exposures > 0
    fitted = (deaths + 0.1) * used if start is None else start
    eta = np.log(np.divide(fitted, exposures, out=np.ones_like(fitted), where=used))
    deviance = poisson_deviance(deaths, fitted)
    for iteration in range(1, 26):
        # Regress the working response η + (D − D̂)/D̂ with weights D̂.
        try:
            values = solve(lattice, blocks, fitted, fitted * eta + deaths - fitted)
        except np.linalg.LinAlgError:
            break
        eta = lattice.predictor(blocks, values)
        fitted = exposures * np.exp(eta * used)
        previous, deviance = deviance, poisson_deviance(deaths, fitted)
        rounding = 1e-15 * deaths.sum()  # matters only where the fit is exact
        if abs(deviance - previous) < 1e-8 * (abs(deviance) + 0.1) + rounding:
            coefficients = dict(zip(terms, values, strict=True))
            loglik = poisson_loglik(deaths, fitted)
            return Glm(coefficients, fitted, deviance, loglik, iteration)
    raise ConvergenceError(
        f"The GLM with terms {', '.join(terms)} did not converge: deaths are too "
        "sparse in some age or year."
    )


def fit_g1(data: MortalityData, kappa: Array, start: Array | None = None) -> Glm:
    """D ~ age * κ for a known κ, with the first age as the base level."""
    terms = {"age": Block("age"), "age:kappa": Block("age", by_year=kappa)}
    glm = fisher_scoring(data.deaths, data.exposures, terms, start)
    level, slope = glm.coefficients.values()
    contrasts = {
        "intercept": level[:1],
        "age": level[1:] - level[0],
        "kappa": slope[:1],
        "age:kappa": slope[1:] - slope[0],
    }
    return glm._replace(coefficients=contrasts)


def fit_g2(data: MortalityData, beta: Array, start: Array | None = None) -> Glm:
    """D ~ 0 + age + year:β for a known β. The aliased last coefficient is NaN."""
    last_year = np.eye(len(data.years))[:, -1:]
    terms = {
        "age": Block("age"),
        "year:beta": Block("year", beta, constraints=last_year),
    }
    glm = fisher_scoring(data.deaths, data.exposures, terms, start)
    glm.coefficients["year:beta"][-1] = np.nan
    return glm


def fit_gompertz(deaths: Array, exposures: Array, ages: Array) -> tuple[Array, Array]:
    """log b and log c in D ~ Poisson(e b cˣ), fitted to each column by itself."""
    terms = {"log b": Block("year"), "log c": Block("year", by_age=ages)}
    glm = fisher_scoring(deaths, exposures, terms)
    return glm.coefficients["log b"], glm.coefficients["log c"]


def g1_matrix(data: MortalityData, kappa: Array) -> Array:
    """The dense design matrix of g1: one row a cell, age by age."""
    x, t = np.nonzero(observed(data))
    age = np.eye(len(data.ages))[x]
    age[:, 0] = 1  # the intercept takes the place of the base level
    return np.hstack([age, age * kappa[t, None]])


def g2_matrix(data: MortalityData, beta: Array) -> Array:
    """The dense design matrix of g2, with its aliased last column."""
    x, t = np.nonzero(observed(data))
    age, year = np.eye(len(data.ages))[x], np.eye(len(data.years))[t]
    return np.hstack([age, year * beta[x, None]])


def g2_gram(data: MortalityData, beta: Array) -> Array:
    """MᵀM for g2's design matrix M. It has M's rank, and is far smaller."""
    used = observed(data)
    cross = beta[:, None] * used
    ages, years = np.diag(used.sum(axis=1)), np.diag(beta**2 @ used)
    return np.block([[ages, cross], [cross.T, years]])
