"""What a table's history is like: its level by year, its shocks, and its noise."""

from dataclasses import dataclass
from functools import lru_cache
from statistics import median  # far quicker than NumPy's on a few values
from typing import NamedTuple

import numpy as np

from analysis._errors import Caution
from analysis._types import Array, Mask
from analysis.data._table import MortalityData, mid_years, year_range

ERRATIC = 0.1  # standard deviation of the yearly change in the level
SHORT = 20  # years


class Jumps(NamedTuple):
    """The constants of the rule by which a year jumps out of the trend."""

    memory: int = 12  # ordinary years or periods, from which the next is foreseen
    anchor: int = 5  # the last of them, through which their line is drawn
    smallest: float = 0.06
    errors: int = 4  # standard deviations
    longest: int = 6  # years; what lasts longer is a new level


JUMPS = Jumps()


@dataclass(frozen=True, eq=False)
class History:
    """The level is the log of a year's deaths over those at the table's mean rates."""

    times: Array
    level: Array
    noise: Array  # the Poisson variance of the level
    excess: Array  # over the trend, in a shock year; 0 in an ordinary one

    @property
    def shocks(self) -> Mask:
        """The years that jump out, whether or not mortality then came back."""
        return self.excess > 0

    def has_passed(self, first: int, last: int) -> bool:
        """Whether a run of jumps was half undone in time, or still may be."""
        before, top = self.level[first - 1], self.level[first : last + 1].max()
        since = self.times - self.times[last]
        soon = (since > 0) & (since <= JUMPS.longest)
        is_undone = (self.level[soon] < (before + top) / 2).any()
        return bool(is_undone or since[-1] < JUMPS.longest)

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


@lru_cache(maxsize=8)  # every method and test of a study starts from it
def history(data: MortalityData) -> History:
    """Compute each year's level of mortality, and find the years that jump."""
    typical = data.deaths.sum(axis=1) / data.exposures.sum(axis=1).clip(1e-9)
    deaths, times = data.deaths.sum(axis=0) + 0.5, mid_years(data)
    level = np.log(deaths / (typical @ data.exposures + 0.5))
    return History(times, level, 1 / deaths, _excess(times, level, 1 / deaths))


def _excess(times: Array, level: Array, noise: Array) -> Array:
    """A shock is a year far above the line through the ordinary years before it."""
    excess, t = np.zeros(len(times)), JUMPS.anchor
    while t < len(times):
        past = np.flatnonzero(excess[:t] == 0)[-JUMPS.memory :]
        # Theil and Sen's line, which one odd year cannot tilt.
        i, j = (past[k] for k in np.nonzero(past[:, None] < past))
        slope = median(((level[j] - level[i]) / (times[j] - times[i])).tolist())
        carried = level[past] + slope * (times[t] - times[past])
        scatter = 1.48 * median(np.abs(np.diff(carried))) / np.sqrt(2)
        above = level[t] - median(carried[-JUMPS.anchor :])
        jumps = level[t] - level[past[-1]] > JUMPS.smallest / 2  # and not just stalls
        usual = JUMPS.errors * max(scatter, np.sqrt(noise[t]))
        if jumps and above > max(JUMPS.smallest, usual):
            excess[t] = above
            if times[t] - times[past[-1]] > JUMPS.longest:
                excess[past[-1] : t + 1] = 0
        t += 1
    return excess


def cautions(data: MortalityData) -> list[Caution]:
    """Why a forecast from this table may be worth little."""
    found, (first, last) = [], year_range(data)
    if (volatility := history(data).volatility()) > ERRATIC:
        found.append(
            f"The history is too erratic for a random walk: the yearly changes in "
            f"mortality have a standard deviation of {volatility:.0%}. A random walk "
            "fitted to all of this history has intervals that are too wide to use. A "
            "later first year may help."
        )
    if last - first + 1 < SHORT:
        found.append(
            f"The history is too short for a long forecast: {last - first + 1} years "
            "say little about the trend."
        )
    return list(map(Caution, found))
