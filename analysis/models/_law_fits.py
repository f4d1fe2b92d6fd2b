"""Maximum likelihood for Makeham's law, from lifetimes or from binomial counts.

The likelihoods work in θ = (a, b, k) with k = log c.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.special import exprel

from analysis._errors import ConvergenceError, InputError
from analysis._types import Array
from analysis.models._families import log_choose
from analysis.models._laws import Makeham


class Likelihood(Protocol):
    @property
    def count(self) -> float:
        """The number of deaths."""

    @property
    def mean_age(self) -> float:
        """Their mean age."""

    def expected(self, theta: Array) -> float:
        """The total hazard that was lived through, near `count` for a good θ."""

    def nll(self, theta: Array) -> tuple[float, Array]:
        """The negative log-likelihood and its gradient."""


def _integrated_hazard(
    theta: Array, start: Array | float, length: Array | float
) -> tuple[Array, Array]:
    """∫ μ over [start, start + length], and its derivatives in θ."""
    a, b, k = theta
    z = np.asarray(k * length)
    growth = np.exp(k * start) * length * exprel(z)
    # The derivative of log exprel(z), by its series where the closed form cancels.
    far = np.maximum(z, 1e-3)
    tilt = np.where(z < 1e-3, 1 / 2 + z / 12, -1 / np.expm1(-far) - 1 / far)
    by_k = b * growth * (start + length * tilt)
    return a * length + b * growth, np.stack(np.broadcast_arrays(length, growth, by_k))


@dataclass(frozen=True, eq=False)
class Lifetimes:
    x: Array

    @property
    def count(self) -> float:
        return len(self.x)

    @property
    def mean_age(self) -> float:
        return float(self.x.mean())

    def expected(self, theta: Array) -> float:
        return float(_integrated_hazard(theta, 0.0, self.x)[0].sum())

    def nll(self, theta: Array) -> tuple[float, Array]:
        """Σ [∫ μ − log μ(x)] over the lifetimes, and its gradient."""
        a, b, k = theta
        total, by_theta = _integrated_hazard(theta, 0.0, self.x)
        power = np.exp(k * self.x)
        hazard = a + b * power
        slopes = np.stack([np.ones_like(power), power, b * self.x * power])
        gradient = np.sum(by_theta - slopes / hazard, axis=1)
        return np.sum(total - np.log(hazard)), gradient


@dataclass(frozen=True, eq=False)
class Counts:
    """Of `lives` people of each exact age, `deaths` die within the year."""

    ages: Array
    deaths: Array
    lives: Array

    @property
    def count(self) -> float:
        return float(self.deaths.sum())

    @property
    def mean_age(self) -> float:
        return float(self.ages @ self.deaths / self.count)

    def expected(self, theta: Array) -> float:
        return float(self.lives @ _integrated_hazard(theta, self.ages, 1.0)[0])

    def nll(self, theta: Array) -> tuple[float, Array]:
        """The binomial −log L with q = 1 − exp(−∫ μ), and its gradient."""
        total, by_theta = _integrated_hazard(theta, self.ages, 1.0)
        q, survivors = -np.expm1(-total), self.lives - self.deaths
        loglik = self.deaths * np.log(q) - survivors * total
        loglik += log_choose(self.lives, self.deaths)
        return -loglik.sum(), by_theta @ (self.lives - self.deaths / q)


@dataclass(frozen=True)
class LawFit:
    law: Makeham
    nll: float
    npar: int
    # Of a, b and c, from the observed information; NaN for a where it is 0.
    errors: tuple[float, float, float]


def fit_law(likelihood: Likelihood, *starts: Makeham, gompertz: bool = False) -> LawFit:
    """The highest maximum from the given starts, and others over all plausible c."""
    starts += tuple(Makeham(1e-4, 1e-4, c) for c in (1.02, 1.06, 1.12, 1.25))
    fits = [fit for start in starts if (fit := climb(likelihood, start, gompertz))]
    if not fits:
        raise ConvergenceError(
            "The likelihood has no maximum with b > 0 and c > 1: mortality does not "
            "rise with age in these data."
        )
    return min(fits, key=lambda fit: fit.nll)


def fit_makeham(lifetimes: ArrayLike, *, gompertz: bool = False) -> Makeham:
    """The maximum likelihood law for a sample of lifetimes; a = 0 if `gompertz`."""
    x = np.asarray(lifetimes, dtype=float)
    if x.ndim != 1 or len(x) < 3 or not (np.isfinite(x) & (x >= 0)).all():
        raise InputError(
            "Give a list of at least 3 lifetimes, finite and not negative."
        )
    return fit_law(Lifetimes(x), gompertz=gompertz).law


def climb(likelihood: Likelihood, start: Makeham, gompertz: bool) -> LawFit | None:
    """The maximum reached from one start, or None if the search does not converge."""
    search = _Search(likelihood, gompertz)
    with np.errstate(all="ignore"):
        point = search.coordinates(start)
        # From far too high a c the constant takes over all deaths, and the search
        # stalls. Gompertz's likelihood has no such plateau, so then go by way of it.
        return search.polish(search.descend(point)) or search.polish(
            search.descend(_Search(likelihood, gompertz=True).descend(point))
        )


class _Search:
    """Works in a, the log of b cˣ at the mean age of death, and log log c.

    b and c are almost collinear; these coordinates are not.
    """

    def __init__(self, likelihood: Likelihood, gompertz: bool) -> None:
        self.likelihood, self.gompertz = likelihood, gompertz
        self.pivot, self.count = likelihood.mean_age, likelihood.count
        self.unit = self.count / likelihood.expected(np.array([1.0, 0.0, 0.1]))

    def coordinates(self, law: Makeham) -> Array:
        """Of the law with its hazard scaled to give about the observed deaths."""
        a, b, k = 0.0 if self.gompertz else law.a, law.b, np.log(law.c)
        scale = self.count / self.likelihood.expected(np.array([a, b, k]))
        level = np.log(scale * b) + k * self.pivot
        return np.array([scale * a / self.unit, level, np.log(k)])

    def natural(self, point: Array) -> tuple[Array, Array]:
        """θ and its Jacobian."""
        a, k = self.unit * point[0], np.exp(point[2])
        b = np.exp(point[1] - k * self.pivot)
        jacobian = [[self.unit, 0, 0], [0, b, -b * k * self.pivot], [0, 0, k]]
        return np.array([a, b, k]), np.array(jacobian)

    def objective(self, point: Array) -> tuple[float, Array]:
        theta, jacobian = self.natural(point)
        value, gradient = self.likelihood.nll(theta)
        return value / self.count, gradient @ jacobian / self.count

    def hessian(self, point: Array) -> Array:
        """By central differences of the analytic gradient."""
        ahead, behind = (
            np.array([self.objective(point + h)[1] for h in step * np.eye(3)])
            for step in (1e-7, -1e-7)
        )
        return (ahead - behind) / 2e-7

    def descend(self, point: Array) -> Array:
        bounds = [(0, 0 if self.gompertz else None), (-100, 5), (-12, 0.5)]
        options = {"ftol": 1e-15, "gtol": 1e-9}
        return minimize(
            self.objective, point, jac=True, bounds=bounds, options=options
        ).x

    def polish(self, point: Array) -> LawFit | None:
        """Newton's method supplies the last digits, and the proof of a maximum."""
        for _ in range(20):
            gradient = self.objective(point)[1]
            on_boundary = self.gompertz or (point[0] == 0 and gradient[0] >= 0)
            free = slice(1 if on_boundary else 0, 3)
            hessian = self.hessian(point)[free, free]
            if not np.isfinite(hessian).all() or np.linalg.eigvalsh(hessian)[0] <= 1e-7:
                return None
            step = np.linalg.solve(hessian, gradient[free])
            point[free] -= step
            point[0] = max(point[0], 0.0)
            if np.abs(step).max() < 1e-9:
                return self._fit_at(point, free, hessian)
        return None

    def _fit_at(self, point: Array, free: slice, hessian: Array) -> LawFit:
        theta, jacobian = self.natural(point)
        law = Makeham(float(theta[0]), float(theta[1]), float(np.exp(theta[2])))
        slopes = jacobian[:, free]
        covariance = slopes @ np.linalg.solve(hessian * self.count, slopes.T)
        a, b, k = np.sqrt(covariance.diagonal())
        nll, npar = float(self.likelihood.nll(theta)[0]), 2 if self.gompertz else 3
        return LawFit(law, nll, npar, (a or np.nan, b, k * law.c))
