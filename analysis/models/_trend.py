"""The recommended projection: each age's recent trend, fading into a common one.

docs/methods.md explains it, and how its constants were chosen.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from analysis._errors import ConvergenceError, Unfit
from analysis._types import Array, Integers, Mask
from analysis.data._table import MortalityData, mid_ages
from analysis.models._history import History, history


class Constants(NamedTuple):
    # The long-run yearly fall of the log rate, and its error's scale, at these ages.
    ages: tuple[float, ...] = (0, 20, 40, 70, 90, 110)
    improvement: tuple[float, ...] = (0.03, 0.019, 0.019, 0.019, 0.011, 0)
    spread: tuple[float, ...] = (1.3, 2.1, 1.25, 1, 0.8, 0.9)
    window: int = 30  # years
    # Beyond Poisson noise, a cell errs by `misfit`, times e every `memory` years back.
    misfit: float = 0.05
    memory: float = 6
    bend: float = 0.005  # of the level from one adult age to the next
    bend_ages: tuple[float, ...] = (0, 3, 15, 30)  # where it is e to these powers more
    bend_powers: tuple[float, ...] = (7, 4, 3, 0)
    ridge: float = 1e-4  # which keeps the level finite at an age without deaths
    trend: float = 0.01  # how far an age's own trend strays from the long-run one
    trend_reach: float = 35  # in years of age
    trend_own: float = 1e-6  # the share of its variance that no other age has
    fade: float = 0.85  # the share of that which is left a year later
    cohort: float = 0.12
    cohort_reach: float = 15  # in years of birth
    cohort_own: float = 0.005
    staying: float = 4  # years; half stays of a last shock that has run so long
    # The future's errors: of the start, of the trend, a year's step, and a cell's own.
    start_error: float = 0.02
    trend_error: float = 0.0065
    step_error: float = 0.013
    cell_error: float = 0.02
    error_reach: float = 12  # in years of age
    # A table that has improved at a pace further than `agreement` from the long-run one
    # gets a trend error common to all ages, of `doubt` times the gap's remainder.
    agreement: float = 0.01
    doubt: float = 1.5


CONSTANTS = Constants()


@dataclass(frozen=True, eq=False)
class Trend:
    """log m = level + (slope − improvement) t + γ, with t = 0 in the last year."""

    data: MortalityData
    past: History
    improvement: Array
    level: Array
    slope: Array
    births: Integers  # from the oldest cohort that is seen to the last of the future
    gamma: Array
    start_covariance: Array  # of the fitted log rates of the last year
    constants: Constants

    def central(self, ahead: Array) -> Array:
        """The median log rates, shaped (age, time), so many years after the last."""
        start = self.level[:, None] + self.lasting_excess
        return start + sum(self._compute_terms(ahead).values())

    def split_change(self, start: float, end: float) -> dict[str, Array]:
        """Return each term's change between two times ahead, for each age."""
        terms = self._compute_terms(np.array([start, end], float))
        return {name: term[:, 1] - term[:, 0] for name, term in terms.items()}

    def _compute_terms(self, ahead: Array) -> dict[str, Array]:
        """Return the terms of the central path that change over time."""
        fade = self.constants.fade
        born = self.past.times[-1] + ahead - mid_ages(self.data)[:, None]
        return {
            "rate": -np.outer(self.improvement, ahead),
            "trend": np.outer(self.slope, fade * (1 - fade**ahead) / (1 - fade)),
            "cohorts": np.interp(born, self.births, self.gamma),
        }

    @property
    def lasting_excess(self) -> float:
        """Of a shock in which the data end: the longer it has run, the more stays."""
        past = self.past
        years = past.times[-1] - past.times[~past.shocks][-1]
        return float(past.excess[-1] * years / (years + self.constants.staying))

    @property
    def volatility(self) -> float:
        past = self.past
        recent = past.times > past.times[-1] - self.constants.window
        return past.volatility(~past.shocks & recent)


def smooth(places: Array, reach: float) -> Array:
    """The correlation of a smooth curve's values: (1 + d) exp(−d) at distance d."""
    distance = np.abs(places[:, None] - places) / reach
    return (1 + distance) * np.exp(-distance)


def _bend_penalty(ages: Array, c: Constants) -> Array:
    """Second differences of the level, which are free to be large before age 30."""
    slopes = np.diff(np.eye(len(ages)), axis=0) / np.diff(ages)[:, None]
    allowed = c.bend * np.exp(np.interp(ages[1:-1], c.bend_ages, c.bend_powers))
    bends = np.diff(slopes, axis=0) / (allowed * np.sqrt(np.diff(ages)[1:]))[:, None]
    return bends.T @ bends


def fitted_years(past: History, c: Constants) -> Mask:
    """The window's ordinary years, and no fewer than three."""
    ordinary = past.times[~past.shocks]
    start = min(ordinary[-1] - c.window, ordinary[-3:][0] - 1)
    return ~past.shocks & (past.times > start)


def fit_trend(data: MortalityData, c: Constants = CONSTANTS) -> Trend:
    """Penalised Poisson regression on the recent years, without the shocks."""
    past, ages = history(data), mid_ages(data)
    ordinary, recent = past.times[~past.shocks], fitted_years(past, c)
    deaths, exposures = (
        data.deaths[:, recent].ravel(),
        data.exposures[:, recent].ravel(),
    )
    if len(ages) < 2 or (data.deaths[:, recent].sum(axis=1) > 0).sum() < 2:
        raise Unfit(
            f"{data.label}: a projection needs recent deaths at two ages or more."
        )
    x = np.repeat(np.arange(len(ages)), recent.sum())
    t = np.tile(past.times[recent], len(ages))
    born = np.rint(t - ages[x]).astype(int)
    births = np.arange(born.min(), born.max() + 6 * c.cohort_reach, dtype=int)
    n, seen = len(ages), born.max() - born.min() + 1

    improvement = np.interp(ages, c.ages, c.improvement)
    since = t - past.times[-1]
    entries = np.c_[np.ones(len(x)), since, np.ones(len(x))].ravel()
    columns = np.c_[x, n + x, 2 * n + born - born.min()].ravel()
    design = sparse.csr_array((entries, columns, 3 * np.arange(len(x) + 1)))
    cohorts = c.cohort**2 * (
        smooth(1.0 * births, c.cohort_reach) + c.cohort_own * np.eye(len(births))
    )
    slopes = c.trend**2 * (smooth(ages, c.trend_reach) + c.trend_own * np.eye(n))
    cohort_penalty = linalg.inv(cohorts[:seen, :seen])
    penalty = linalg.block_diag(
        _bend_penalty(ages, c) + c.ridge * np.eye(n),
        linalg.inv(slopes),
        cohort_penalty,
    )

    misfit = (
        c.misfit**2 * np.exp(2 * (ordinary[-1] - t) / c.memory) / data.year_widths[-1]
    )
    theta, information = _regress(
        design, penalty, deaths, exposures * np.exp(-improvement[x] * since), misfit
    )
    level, slope, gamma = np.split(theta, [n, 2 * n])
    gamma = cohorts[:, :seen] @ cohort_penalty @ gamma  # unseen cohorts return to 0
    latest = design[t == t[-1]].toarray()
    covariance = latest @ linalg.solve(information, latest.T, assume_a="pos")
    return Trend(
        data=data,
        past=past,
        improvement=improvement,
        level=level,
        slope=slope,
        births=births,
        gamma=gamma,
        start_covariance=covariance,
        constants=c,
    )


def _regress(
    design: sparse.csr_array,
    penalty: Array,
    deaths: Array,
    exposures: Array,
    misfit: Array,
) -> tuple[Array, Array]:
    """Fisher scoring, in which a log rate has variance 1/D̂ + misfit."""
    fitted = (deaths + 0.5) * (exposures > 0)
    eta = np.log((deaths + 0.5) / (exposures + (exposures == 0)))
    for _ in range(200):
        weights = fitted / (1 + fitted * misfit)
        working = eta + (deaths / fitted.clip(1e-300) - 1).clip(max=3)
        information = (design.T @ (design * weights[:, None])).toarray() + penalty
        factor = linalg.cho_factor(information)
        theta = linalg.cho_solve(factor, design.T @ (weights * working))
        previous, eta = eta, design @ theta
        fitted = exposures * np.exp(eta.clip(max=10))
        if np.abs(eta - previous).max() < 1e-4:
            return theta, information
    raise ConvergenceError("The recent trend did not converge: deaths are too sparse.")
