"""Lee-Carter parameters and their least squares estimates."""

from typing import NamedTuple

import numpy as np

from analysis._errors import ConvergenceError
from analysis._types import Array


class LeeCarter(NamedTuple):
    """log μ = α + β κ, with α and β by age and κ by year."""

    alpha: Array
    beta: Array
    kappa: Array

    @property
    def log_rates(self) -> Array:
        return self.alpha[:, None] + np.outer(self.beta, self.kappa)


def normalise(alpha: Array, beta: Array, kappa: Array) -> LeeCarter:
    """The same rates, with Σβ = 1 and Σκ = 0."""
    level, scale = kappa.mean(), beta.sum()
    return LeeCarter(alpha + beta * level, beta / scale, (kappa - level) * scale)


def centre(log_rates: Array) -> tuple[Array, Array]:
    """The row means α, and the centred matrix Z with 0 in any missing cell."""
    alpha = np.nanmean(log_rates, axis=1)
    return alpha, np.nan_to_num(log_rates - alpha[:, None])


def fit_svd(log_rates: Array) -> LeeCarter:
    """Least squares estimates from the first singular triple of Z."""
    alpha, z = centre(log_rates)
    u, sigma, vt = np.linalg.svd(z, full_matrices=False)
    scale = u[:, 0].sum()
    return LeeCarter(alpha, u[:, 0] / scale, sigma[0] * vt[0] * scale)


def variance_shares(log_rates: Array) -> Array:
    """The share of Z's sum of squares that each singular triple carries."""
    squares = np.linalg.svd(centre(log_rates)[1], compute_uv=False) ** 2
    return squares / squares.sum()


@np.errstate(all="ignore")  # without a root the steps overflow, and the loop runs out
def match_deaths(fit: LeeCarter, deaths: Array, exposures: Array) -> Array:
    """The κ with which fitted and observed deaths have the same total in each year.

    Newton's method on the logarithm of the total, which is convex in κ.
    """
    kappa = fit.kappa
    for _ in range(100):
        fitted = exposures * np.exp(fit._replace(kappa=kappa).log_rates)
        gap = np.log(fitted.sum(axis=0) / deaths.sum(axis=0))
        if np.abs(gap).max() < 1e-13:
            return kappa
        kappa = kappa - gap * fitted.sum(axis=0) / (fit.beta @ fitted)
    raise ConvergenceError(
        "No κ matches the deaths of every year, as can happen when β changes sign."
    )
