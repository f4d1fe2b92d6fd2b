"""The two distributions of deaths, each with its canonical link."""

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import expit, gammaln, logit, xlog1py, xlogy

from analysis._types import Array
from analysis.models._poisson import poisson_loglik


class Family(ABC):
    """log f(D) = D η − E b(η) + constant, for deaths D out of exposure E."""

    @abstractmethod
    def exposures(self, deaths: Array, central: Array) -> Array:
        """The kind of exposure that this family counts deaths against."""

    @abstractmethod
    def link(self, rates: Array) -> Array: ...

    @abstractmethod
    def rates(self, eta: Array) -> Array: ...

    @abstractmethod
    def hazard(self, eta: Array) -> Array:
        """The constant force of mortality over the year."""

    @abstractmethod
    def moments(self, eta: Array, exposures: Array) -> tuple[float, Array, Array]:
        """Σ E b(η), and the mean E b′(η) and variance E b″(η) of the deaths."""

    @abstractmethod
    def unit_deviances(
        self, deaths: Array, fitted: Array, exposures: Array
    ) -> Array: ...

    @abstractmethod
    def loglik(self, deaths: Array, fitted: Array, exposures: Array) -> float: ...

    @abstractmethod
    def sample(self, rng: np.random.Generator, rates: Array, exposures: Array) -> Array:
        """Random deaths with mean rates × exposures."""


def _log_ratio(count: Array, fitted: Array) -> Array:
    """count × log(count / fitted), which is 0 where the count is 0."""
    ratio = np.divide(count, fitted, out=np.ones_like(fitted), where=count > 0)
    return count * np.log(ratio)


def initial_exposures(deaths: Array, central: Array) -> Array:
    """E + D/2: those who die in a year live about half of it."""
    return central + deaths / 2


def log_choose(n: Array, k: Array) -> Array:
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)


class Poisson(Family):
    """D ~ Poisson(E μ) on central exposures, with η = log μ and b(η) = exp η."""

    def exposures(self, deaths: Array, central: Array) -> Array:
        return central

    def link(self, rates: Array) -> Array:
        return np.log(rates)

    def rates(self, eta: Array) -> Array:
        return np.exp(eta)

    def hazard(self, eta: Array) -> Array:
        return np.exp(eta)

    def moments(self, eta: Array, exposures: Array) -> tuple[float, Array, Array]:
        mean = exposures * np.exp(eta)
        return float(mean.sum()), mean, mean

    def unit_deviances(self, deaths: Array, fitted: Array, exposures: Array) -> Array:
        return 2 * (_log_ratio(deaths, fitted) - (deaths - fitted))

    def loglik(self, deaths: Array, fitted: Array, exposures: Array) -> float:
        return poisson_loglik(deaths, fitted)

    def sample(self, rng: np.random.Generator, rates: Array, exposures: Array) -> Array:
        return np.asarray(rng.poisson(rates * exposures), dtype=float)


class Binomial(Family):
    """D ~ Binomial(E, q) on initial exposures: η = logit q, b(η) = log(1 + exp η)."""

    def exposures(self, deaths: Array, central: Array) -> Array:
        return initial_exposures(deaths, central)

    def link(self, rates: Array) -> Array:
        return logit(rates)

    def rates(self, eta: Array) -> Array:
        return expit(eta)

    def hazard(self, eta: Array) -> Array:
        return np.log1p(np.exp(np.minimum(eta, 700)))

    def moments(self, eta: Array, exposures: Array) -> tuple[float, Array, Array]:
        odds = np.exp(eta)
        mean = exposures * odds / (1 + odds)
        return float((exposures * np.log1p(odds)).sum()), mean, mean / (1 + odds)

    def unit_deviances(self, deaths: Array, fitted: Array, exposures: Array) -> Array:
        survivors = _log_ratio(exposures - deaths, exposures - fitted)
        return 2 * (_log_ratio(deaths, fitted) + survivors)

    def loglik(self, deaths: Array, fitted: Array, exposures: Array) -> float:
        """Includes the binomial coefficient of the rounded counts."""
        q = fitted / np.where(exposures > 0, exposures, 1)
        kernel = xlogy(deaths, q) + xlog1py(exposures - deaths, -q)
        return float(np.sum(kernel + log_choose(np.round(exposures), np.round(deaths))))

    def sample(self, rng: np.random.Generator, rates: Array, exposures: Array) -> Array:
        lives = np.ceil(exposures)
        # Scaling back keeps the mean, and the deaths within a fractional exposure.
        return rng.binomial(lives.astype(int), rates) * exposures / np.maximum(lives, 1)


FAMILIES: dict[str, Family] = {"log": Poisson(), "logit": Binomial()}
