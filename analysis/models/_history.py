"""What a table's history is like: its level by year, its shocks, and its noise."""

from dataclasses import dataclass
from statistics import median  # far quicker than NumPy's on a few values

import numpy as np

from analysis._errors import Caution
from analysis._types import Array, Mask
from analysis.data._table import MortalityData, mid_years, year_range

ERRATIC = 0.1  # standard deviation of the yearly change in the level
SHORT = 20  # years
_MEMORY = 12  # ordinary years or periods, from which the next is foreseen
_LONGEST_SHOCK = 6  # years; what lasts longer is a new level
_SMALLEST_SHOCK = 0.06


@dataclass(frozen=True, eq=False)
class History:
    """The level is the log of a year's deaths over those at the table's mean rates."""

    times: Array
    level: Array
    noise: Array  # the Poisson variance of the level
    excess: Array  # over the trend, in a shock year; 0 in an ordinary one

    @property
    def shocks(self) -> Mask:
        return self.excess > 0

    def volatility(self, kept: Mask | slice = slice(None)) -> float:
        """The standard deviation of a year's change, net of Poisson noise."""
        changes, noise = np.diff(self.level[kept]), self.noise[kept]
        if len(changes) < 2:
            return 0.0
        gaps = np.diff(self.times[kept])
        surprises = changes - gaps * changes.sum() / gaps.sum()
        return float(
            np.mean((surprises**2 - noise[1:] - noise[:-1]) / gaps).clip(0) ** 0.5
        )


def history(data: MortalityData) -> History:
    typical = data.deaths.sum(axis=1) / data.exposures.sum(axis=1).clip(1e-9)
    deaths, times = data.deaths.sum(axis=0) + 0.5, mid_years(data)
    level = np.log(deaths / (typical @ data.exposures + 0.5))
    return History(times, level, 1 / deaths, _excess(times, level, 1 / deaths))


def _excess(times: Array, level: Array, noise: Array) -> Array:
    """A shock is a year far above the line through the ordinary years before it."""
    excess, t = np.zeros(len(times)), 5
    while t < len(times):
        past = np.flatnonzero(excess[:t] == 0)[-_MEMORY:]
        # Theil and Sen's line, which one odd year cannot tilt.
        i, j = (past[k] for k in np.nonzero(past[:, None] < past))
        slope = median(((level[j] - level[i]) / (times[j] - times[i])).tolist())
        carried = level[past] + slope * (times[t] - times[past])
        scatter = 1.48 * median(np.abs(np.diff(carried))) / np.sqrt(2)
        above = level[t] - median(carried[-5:])
        jumps = level[t] - level[past[-1]] > _SMALLEST_SHOCK / 2  # and not just stalls
        if jumps and above > max(_SMALLEST_SHOCK, 4 * scatter, 4 * np.sqrt(noise[t])):
            excess[t] = above
            if times[t] - times[past[-1]] > _LONGEST_SHOCK:
                excess[past[-1] : t + 1] = 0
        t += 1
    return excess


def cautions(data: MortalityData) -> list[Caution]:
    """Why a forecast from this table may be worth little."""
    found, (first, last) = [], year_range(data)
    if (volatility := history(data).volatility()) > ERRATIC:
        found.append(
            f"The history is too erratic for a random walk: the level of mortality "
            f"moves by about {volatility:.0%} a year. A forecast that rests on all of "
            "it has intervals too wide to use; a later first year may help."
        )
    if last - first + 1 < SHORT:
        found.append(
            f"The history is too short for a long forecast: {last - first + 1} years "
            "say little about the trend."
        )
    return list(map(Caution, found))
