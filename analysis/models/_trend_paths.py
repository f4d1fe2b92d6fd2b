"""Paths around the recommended projection, wider where the table is at odds with it."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from analysis._errors import Caution, InputError
from analysis._types import Array, Mask
from analysis.data._table import MortalityData, mid_ages, year_range
from analysis.models._families import FAMILIES
from analysis.models._history import History
from analysis.models._life_table import OLDEST
from analysis.models._paths import Paths, future_of
from analysis.models._trend import CONSTANTS, Constants, Trend, fitted_years, smooth

_SHAPES = 12  # smooth patterns over age, which carry the errors


@dataclass(frozen=True)
class Pace:
    """Yearly falls of the log rate, with the ages weighted by their deaths."""

    own: float  # in the years that are fitted
    own_years: tuple[int, int]  # the first and the last of those years
    assumed: float  # for the long run
    doubt: float  # the standard deviation of the trend error that the gap adds
    longer: float  # in the last `span` years, up to twice as many
    span: int
    was_far: bool  # whether that pace is at odds with the assumed one

    @property
    def cautions(self) -> list[Caution]:
        assumed = (
            "In the long run, the recommended projection assumes that mortality falls "
            f"by {self.assumed:.1%} a year."
        )
        years = "-".join(map(str, self.own_years))
        recent = f"In {years}, mortality has {_moved(self.own)}"
        if self.doubt:
            text = (
                f"{assumed} {recent}, which is very different. The intervals are wider "
                "for that reason; do not rely on the central path."
            )
        elif self.was_far:
            text = (
                f"{assumed} {recent}, but on average over the last {self.span} years "
                f"it has {_moved(self.longer)}. So the longer history does not support "
                "that assumption."
            )
        else:
            return []
        return [Caution(text)]


def _moved(fall: float) -> str:
    if round(fall, 3) == 0:
        return "been level"
    return f"{'fallen' if fall > 0 else 'risen'} by {abs(fall):.1%} a year"


def pace(data: MortalityData, past: History, c: Constants = CONSTANTS) -> Pace:
    def fall(years: Mask) -> float:
        return float(-np.polyfit(past.times[years], past.level[years], 1)[0])

    recent = fitted_years(past, c)
    longer = fitted_years(past, c._replace(window=2 * c.window))
    weights = data.deaths[:, recent].sum(axis=1) + 0.5
    rates = np.interp(mid_ages(data), c.ages, c.improvement)
    assumed = float(np.average(rates, weights=weights))
    last_years = data.years + data.year_widths - 1
    own, longer_fall = fall(recent), fall(longer)
    return Pace(
        own=own,
        own_years=(int(data.years[recent][0]), int(last_years[recent][-1])),
        assumed=assumed,
        doubt=c.doubt * max(abs(own - assumed) - c.agreement, 0.0),
        longer=longer_fall,
        span=year_range(data)[1] - int(data.years[longer][0]) + 1,
        was_far=abs(longer_fall - assumed) > c.agreement,
    )


@dataclass(frozen=True, eq=False)
class TrendPaths(Paths):
    central: Array  # (age, period)
    start: Array  # (path, age)
    shapes: Array  # (shape, age)
    errors: Array  # (period, path, shape)

    def predictor(self, period: int) -> Array:
        return self.central[:, period] + self.start + self.errors[period] @ self.shapes

    def indices(self) -> dict[str, Array]:
        mean = self.central.mean(axis=0)[:, None] + self.errors @ self.shapes.mean(
            axis=1
        )
        return {"level": (mean + self.start.mean(axis=1)).T}


def simulate(
    trend: Trend, horizon: int, paths: int | None, seed: int = 0
) -> TrendPaths:
    """Random paths around the central one; without `paths`, that one alone."""
    if horizon < 1 or (paths is not None and paths < 1):
        raise InputError("The horizon and the number of paths must be at least 1.")
    data, c, ages = trend.data, trend.constants, mid_ages(trend.data)
    ahead = future_of(data, max(horizon, OLDEST + 1)).times - trend.past.times[-1]
    variances, axes = linalg.eigh(smooth(ages, c.error_reach))
    shapes = (axes * np.sqrt(variances.clip(0))).T[-_SHAPES:] * np.interp(
        ages, c.ages, c.spread
    )
    rng = np.random.default_rng([seed % 2**32, 3])

    def normals(*shape: int) -> Array:
        """Each path is followed by its mirror image, which steadies the median."""
        if paths is None:
            return np.zeros((1, *shape))
        half = rng.standard_normal(((paths + 1) // 2, *shape))
        return np.stack([half, -half], axis=1).reshape(-1, *shape)[:paths]

    # A population that has been restless gets larger steps and rougher years.
    k, volatility = len(shapes), trend.volatility
    step = max(c.step_error, volatility / 3)
    gaps = np.diff(ahead, prepend=0)[:, None]
    errors = (
        c.start_error * normals(1, k)
        + c.trend_error * normals(1, k) * ahead[:, None]
        + step * np.cumsum(np.sqrt(gaps) * normals(len(ahead), k), axis=1)
        + volatility / 2 * normals(len(ahead), k)
    )
    covariance = trend.start_covariance + c.cell_error**2 * np.eye(len(ages))
    start = normals(len(ages)) @ linalg.cholesky(covariance + trend.lasting_excess**2)

    # One more error, alike at all ages, for a table at odds with the long-run pace.
    common = pace(data, trend.past, c).doubt * normals(1, 1) * ahead[:, None]
    errors = np.concatenate([errors, common], axis=-1)
    return TrendPaths(
        data=data,
        family=FAMILIES["log"],
        future=future_of(data, horizon),
        central=trend.central(ahead),
        start=start,
        shapes=np.vstack([shapes, np.ones(len(ages))]),
        errors=np.ascontiguousarray(errors.transpose(1, 0, 2)),
    )
