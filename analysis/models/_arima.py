"""ARIMA by exact maximum likelihood, through statsmodels' state space form."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from analysis._errors import ConvergenceError, InputError
from analysis._types import Array

Order = tuple[int, int, int]


@dataclass(frozen=True, eq=False)
class Arima:
    """The d-th differences are `constant` plus an ARMA(p, q) process.

    The constant is a mean for d = 0, a drift for d = 1, and absent for d = 2.
    """

    order: Order
    constant: float
    ar: Array
    ma: Array
    variance: float
    loglik: float
    series: Array
    transition: Array
    selection: Array
    state: Array  # the mean of the first future state, given the whole series
    state_root: Array  # a square root of its covariance

    @property
    def npar(self) -> int:
        p, d, q = self.order
        return p + q + 1 + (d < 2)

    def normals_needed(self, steps: int) -> tuple[int, int]:
        return 1, len(self.state) + steps

    def paths(self, times: Array, normals: Array) -> Array:
        """Turn standard normals into paths, shaped (path, 1, time)."""
        first, shocks = np.split(normals[:, 0], [len(self.state)], axis=1)
        state = self.state + first @ self.state_root.T
        future = np.empty_like(shocks)
        for h, shock in enumerate(shocks.T * np.sqrt(self.variance)):
            future[:, h] = self.constant + state[:, 0]
            state = state @ self.transition.T + np.outer(shock, self.selection)
        for d in reversed(range(self.order[1])):
            future = np.diff(self.series, d)[-1] + np.cumsum(future, axis=1)
        return future[:, None, :]

    def mean(self, times: Array) -> Array:
        return self.paths(times, np.zeros((1, *self.normals_needed(len(times)))))[0]

    def sd(self, times: Array) -> Array:
        """Paths are linear in the normals, so their responses add up in squares."""
        impulses = np.eye(self.normals_needed(len(times))[1])[:, None, :]
        return np.linalg.norm(self.paths(times, impulses) - self.mean(times), axis=0)


def fit_arima(series: Array, order: Order) -> Arima:
    """The highest likelihood reached from several starts: it has local maxima."""
    from scipy.optimize import minimize
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    p, d, q = order
    if min(order) < 0 or d > 2:
        raise InputError(
            f"ARIMA{order} needs p and q of 0 or more, and d of 0, 1 or 2."
        )
    if len(series) < (needed := p + d + q + 4):
        raise InputError(
            f"ARIMA{order} needs a series of at least {needed} values, not "
            f"{len(series)}. Use more years or a lower order."
        )
    changes = np.diff(series, d)
    centre = changes.mean() if d < 2 else 0.0
    scale = changes.std() or 1.0
    # Left free, the MA roots can reach the unit circle, where the maximum often is.
    model = SARIMAX(
        (changes - centre) / scale,
        exog=np.full(len(changes), float(d < 2)),
        order=(p, 0, q),
        concentrate_scale=True,
        enforce_invertibility=False,
    )

    def objective(free: Array) -> float:
        value = -model.loglike(free, transformed=False) / len(changes)
        return value if np.isfinite(value) else 1e6

    bounds = [(None, None), *[(-100, 100)] * p, *[(None, None)] * q]
    with np.errstate(all="ignore"):
        searches = [
            minimize(
                objective, model.untransform_params(start), bounds=bounds, tol=1e-8
            )
            for start in _starts(changes - centre, p, q)
        ]
    # Differenced gradients can fail a line search that is already at the top.
    reached = [s for s in searches if s.success or np.abs(s.jac).max() < 1e-3]
    if not reached or (best := min(reached, key=lambda search: search.fun)).fun >= 1e6:
        raise ConvergenceError(f"ARIMA{order} did not converge. Try a lower order.")
    params = model.transform_params(best.x)
    params[1 + p :] = _invertible(params[1 + p :])
    return _extract(model, params, series, order, centre, scale)


def _starts(changes: Array, p: int, q: int) -> Iterator[Array]:
    """White noise, then AR and MA roots that nearly cancel, where the rivals lie."""
    correlation = float(changes[1:] @ changes[:-1] / (changes @ changes or 1))
    lag_one = min(max(correlation, -0.8), 0.8)
    guesses: list[tuple[list[float], list[float]]] = [([lag_one], [])]
    if q:
        guesses.append(([], [lag_one]))
    if p and q:
        guesses += [
            ([ar], list(polynomial.polymul([1, -ma], [1, lag_one])[1:]))
            for ar, ma in ((0.97, 0.85), (0.8, 0.97), (-0.9, -0.95))
        ]
    if p > 1 and q > 1:  # a slow cycle
        guesses.append(([1.85, -0.87], [-1.9, 0.93]))
    for ar, ma in guesses:
        yield np.r_[0.0, (ar + [0.0] * p)[:p], (ma + [0.0] * q)[:q]]


def _invertible(ma: Array) -> Array:
    """Reflect MA roots out of the unit circle, which keeps the likelihood."""
    roots = polynomial.polyroots(np.r_[1.0, ma])
    if (np.abs(roots) >= 1).all():
        return ma
    flipped = polynomial.polyfromroots(np.where(np.abs(roots) < 1, 1 / roots, roots))
    return np.pad((flipped / flipped[0]).real[1:], (0, len(ma) - len(roots)))


def _extract(
    model: Any, params: Array, series: Array, order: Order, centre: float, scale: float
) -> Arima:
    """Run the Kalman filter at the estimates, and undo the standardising."""
    filtered = model.filter(params, return_ssm=True)
    variances, axes = np.linalg.eigh(filtered.predicted_state_cov[:, :, -1])
    return Arima(
        order,
        constant=float(centre + scale * params[0]) if order[1] < 2 else 0.0,
        ar=params[1 : 1 + order[0]],
        ma=params[1 + order[0] :],
        variance=float(filtered.scale * scale**2),
        loglik=float(filtered.llf - model.nobs * np.log(scale)),
        series=series,
        transition=np.array(filtered.transition[:, :, 0]),
        selection=np.array(filtered.selection[:, 0, 0]),
        state=scale * filtered.predicted_state[:, -1],
        state_root=scale * axes * np.sqrt(np.maximum(variances, 0)) @ axes.T,
    )
