"""The multivariate random walk with drift."""

from dataclasses import dataclass

import numpy as np

from analysis._types import Array


@dataclass(frozen=True, eq=False)
class RandomWalk:
    """Drift and covariance are per year, whatever the spacing of the observations."""

    last: Array
    last_time: float
    drift: Array
    covariance: Array
    span: float  # the years from the first observation to the last
    uncertain_drift: bool

    def normals_needed(self, steps: int) -> tuple[int, int]:
        return len(self.last), 1 + steps

    def mean(self, times: Array) -> Array:
        return self.last[:, None] + np.outer(self.drift, times - self.last_time)

    def sd(self, times: Array) -> Array:
        """σ√h, or σ√(h + h²/span) with the drift's uncertainty."""
        h = times - self.last_time
        factor = h + self.uncertain_drift * h**2 / self.span
        return np.sqrt(np.outer(self.covariance.diagonal(), factor))

    def paths(self, times: Array, normals: Array) -> Array:
        """Turn standard normals into paths, shaped (path, index, time)."""
        variances, axes = np.linalg.eigh(self.covariance)
        root = axes * np.sqrt(np.maximum(variances, 0)) @ axes.T
        h = times - self.last_time
        noise = np.cumsum(normals[..., 1:] * np.sqrt(np.diff(h, prepend=0)), axis=-1)
        if self.uncertain_drift:
            noise += normals[..., :1] * h / np.sqrt(self.span)
        return self.mean(times) + root @ noise


def fit_random_walk(
    kappa: Array, times: Array, uncertain_drift: bool = False
) -> RandomWalk:
    """For yearly data, the mean and the sample covariance of the differences."""
    kappa, gaps = np.atleast_2d(kappa), np.diff(times)
    span = float(gaps.sum())
    drift = (kappa[:, -1] - kappa[:, 0]) / span
    shocks = (np.diff(kappa) - np.outer(drift, gaps)) / np.sqrt(gaps)
    covariance = shocks @ shocks.T / (len(gaps) - 1)
    return RandomWalk(
        kappa[:, -1], float(times[-1]), drift, covariance, span, uncertain_drift
    )
