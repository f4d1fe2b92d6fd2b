"""Lee-Carter parameters and their least squares estimates."""

from typing import NamedTuple

import numpy as np


class LeeCarter(NamedTuple):
    """log μ = α + β κ, with α and β by age and κ by year."""

    alpha: np.ndarray
    beta: np.ndarray
    kappa: np.ndarray

    @property
    def log_rates(self) -> np.ndarray:
        return self.alpha[:, None] + np.outer(self.beta, self.kappa)


def normalise(alpha: np.ndarray, beta: np.ndarray, kappa: np.ndarray) -> LeeCarter:
    """The same rates, with Σβ = 1 and Σκ = 0."""
    level, scale = kappa.mean(), beta.sum()
    return LeeCarter(alpha + beta * level, beta / scale, (kappa - level) * scale)


def centre(log_rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The row means α, and the centred matrix Z with 0 in any missing cell."""
    alpha = np.nanmean(log_rates, axis=1)
    return alpha, np.nan_to_num(log_rates - alpha[:, None])


def fit_svd(log_rates: np.ndarray) -> LeeCarter:
    """Least squares estimates from the first singular triple of Z."""
    alpha, z = centre(log_rates)
    u, sigma, vt = np.linalg.svd(z, full_matrices=False)
    scale = u[:, 0].sum()
    return LeeCarter(alpha, u[:, 0] / scale, sigma[0] * vt[0] * scale)
