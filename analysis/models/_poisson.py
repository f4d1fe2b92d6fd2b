"""The Poisson likelihood of deaths D, given fitted deaths D̂."""

import numpy as np
from scipy.special import gammaln, xlogy


def poisson_log_probabilities(deaths: np.ndarray, fitted: np.ndarray) -> np.ndarray:
    """D log D̂ − D̂ − log D!, cell by cell."""
    return xlogy(deaths, fitted) - fitted - gammaln(deaths + 1)


def poisson_loglik(deaths: np.ndarray, fitted: np.ndarray) -> float:
    return float(poisson_log_probabilities(deaths, fitted).sum())


def poisson_deviance(deaths: np.ndarray, fitted: np.ndarray) -> float:
    """2 Σ [D log(D / D̂) − (D − D̂)]. A cell without deaths gives 2 D̂."""
    ratio = np.divide(deaths, fitted, out=np.ones(fitted.shape), where=deaths > 0)
    return float(2 * np.sum(deaths * np.log(ratio) - (deaths - fitted)))
