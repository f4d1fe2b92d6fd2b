"""A test for a change, at an unknown time, in the drift of a random walk."""

from dataclasses import dataclass

import numpy as np

from analysis._types import Array
from analysis.data._table import MortalityData, year_range
from analysis.models._history import history

LEVEL = 0.05
SHORTEST = 15  # years before a break, and after it
_FEWEST = 10  # years or periods after it, as a forecast needs
_NULL_DRAWS = 1999


@dataclass(frozen=True)
class Break:
    time: float  # the last before the drift changes, and the first to fit
    before: float
    after: float
    statistic: float
    p_value: float

    @property
    def is_real(self) -> bool:
        return self.p_value <= LEVEL


def find_break(kappa: Array, times: Array) -> Break | None:
    """The largest t statistic of the two drifts' difference; None if too short.

    The best of many places would pass a t test too often, so the p-value comes from
    random walks without a break, searched in the same way.
    """
    gaps = np.diff(times)
    early, late = times[1:-1] - times[0], times[-1] - times[1:-1]
    allowed = (np.minimum(early, late) >= SHORTEST) & (
        len(times) - np.arange(1, len(gaps)) >= _FEWEST
    )
    if not allowed.any():
        return None
    unbroken = np.random.default_rng(0).standard_normal((_NULL_DRAWS, len(gaps)))
    steps = np.vstack([np.diff(kappa), unbroken * np.sqrt(gaps)])
    climbed, total = steps.cumsum(axis=1)[:, :-1], steps.sum(axis=1, keepdims=True)
    before, after = climbed / early, (total - climbed) / late
    squares = (
        (steps**2 / gaps).sum(axis=1, keepdims=True)
        - early * before**2
        - late * after**2
    )
    variance = (squares / (len(gaps) - 2)).clip(1e-300) * (1 / early + 1 / late)
    t = np.abs(after - before) / np.sqrt(variance) * allowed
    place, largest = t[0].argmax(), t.max(axis=1)
    p_value = np.mean(largest >= largest[0])
    found = times[place + 1], before[0, place], after[0, place], largest[0], p_value
    return Break(*map(float, found))


def break_in(data: MortalityData, kappa: Array) -> Break | None:
    """In the last century and without its shocks, whose noise would hide any break."""
    past = history(data)
    kept = ~past.shocks & (past.times > past.times[-1] - 100)
    return find_break(kappa[kept], past.times[kept])


def since_break(data: MortalityData, kappa: Array) -> MortalityData:
    """The years from a significant break on; all of them if there is none."""
    if not ((found := break_in(data, kappa)) and found.is_real):
        return data
    first = int(data.years[data.years <= found.time][-1])
    return data.select(years=(first, year_range(data)[1]))
