"""Maximum likelihood for Makeham's law, from lifetimes or from binomial counts.

The likelihoods work in θ = (a, b, k) with k = log c.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.optimize import minimize
from scipy.special import exprel

from analysis._errors import ConvergenceError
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


def fit_law(likelihood: Likelihood, *, gompertz: bool = False) -> LawFit:
    """The highest maximum reached from starts spread over all plausible c."""
    starts = [Makeham(1e-4, 1e-4, c) for c in (1.02, 1.06, 1.12, 1.25)]
    fits = [fit for start in starts if (fit := climb(likelihood, start, gompertz))]
    if not fits:
        raise ConvergenceError(
            "The likelihood has no maximum with b > 0 and c > 1: mortality does not "
            "rise with age in these data. Include adult ages with --ages."
        )
    return min(fits, key=lambda fit: fit.nll)


def climb(likelihood: Likelihood, start: Makeham, gompertz: bool) -> LawFit | None:
    """The maximum reached from one start, or None if the search does not converge."""
    pivot, count = likelihood.mean_age, likelihood.count
    unit = count / likelihood.expected(np.array([1.0, 0.0, 0.1]))

    # b and c are almost collinear; the hazard at the mean age and c are not.
    def natural(point: Array) -> tuple[Array, Array]:
        a, k = unit * point[0], np.exp(point[2])
        b = np.exp(point[1] - k * pivot)
        jacobian = np.array([[unit, 0, 0], [0, b, -b * k * pivot], [0, 0, k]])
        return np.array([a, b, k]), jacobian

    def objective(point: Array) -> tuple[float, Array]:
        theta, jacobian = natural(point)
        value, gradient = likelihood.nll(theta)
        return value / count, gradient @ jacobian / count

    theta = np.array([0.0 if gompertz else start.a, start.b, np.log(start.c)])
    theta[:2] *= count / likelihood.expected(theta)
    point = np.array(
        [theta[0] / unit, np.log(theta[1]) + theta[2] * pivot, np.log(theta[2])]
    )
    bounds = [(0, 0 if gompertz else None), (-100, 5), (-12, 0.5)]
    with np.errstate(all="ignore"):
        point = minimize(
            objective,
            point,
            jac=True,
            bounds=bounds,
            options={"ftol": 1e-15, "gtol": 1e-9},
        ).x
        # Newton's method supplies the last digits, and the proof of a maximum.
        for _ in range(20):
            gradient = objective(point)[1]
            on_boundary = gompertz or (point[0] == 0 and gradient[0] >= 0)
            free = slice(1 if on_boundary else 0, 3)
            hessian = (
                np.array(
                    [
                        (objective(point + h)[1] - objective(point - h)[1])
                        for h in 1e-7 * np.eye(3)
                    ]
                )[free, free]
                / 2e-7
            )
            if not np.isfinite(hessian).all() or np.linalg.eigvalsh(hessian)[0] <= 1e-7:
                return None
            step = np.linalg.solve(hessian, gradient[free])
            point[free] -= step
            point[0] = max(point[0], 0.0)
            if np.abs(step).max() < 1e-9:
                break
        else:
            return None

    (a, b, k), jacobian = natural(point)
    covariance = jacobian[:, free] @ np.linalg.solve(
        hessian * count, jacobian[:, free].T
    )
    errors = np.sqrt(covariance.diagonal()) * [
        np.nan if on_boundary else 1,
        1,
        np.exp(k),
    ]
    law = Makeham(float(a), float(b), float(np.exp(k)))
    nll = float(likelihood.nll(np.array([a, b, k]))[0])
    return LawFit(law, nll, 2 if gompertz else 3, tuple(errors))
