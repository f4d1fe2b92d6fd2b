"""What Lee and Carter do after the SVD: weigh its first term, and match the deaths."""

import numpy as np

from analysis._errors import ConvergenceError
from analysis._types import Array
from analysis.models._lee_carter import LeeCarter, centre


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
