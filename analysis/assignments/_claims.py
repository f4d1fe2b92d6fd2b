"""The rules by which a report's prose says that a curve turns, or that a method won."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from analysis._types import Answer, Array

STANDS_OUT = 3  # standard errors, beyond which a feature is not put down to chance
_WINDOW = 5  # years, whose median decides, since one bad winter is no turn
_PLATEAU = 15  # years; a shorter one is not worth telling
_SLOW = 0.2  # of the later pace, below which a curve counts as level


def course(curve: Array, variance: Array, years: Array) -> list[Answer]:
    """A curve over time in phases: its `move`, last `column`, and smoothed `change`.

    It turns at a peak or a trough that stands out from both of its ends. Without
    one, it may still be level before it moves.

    >>> years = np.arange(1950.0, 2010)
    >>> hill = course(-abs(years - 1970), np.full(60, 0.1), years)
    >>> [(phase["move"], int(years[phase["column"]])) for phase in hill]
    [('rises', 1970), ('falls', 2009)]
    """
    size = max(int(np.sum(years < years[0] + _WINDOW)), 1)
    starts = np.clip(np.arange(len(years)) - size // 2, 0, len(years) - size)
    smooth = np.array([np.median(curve[k : k + size]) for k in starts])
    # Good and bad years scatter a curve more than the deaths' sampling error does.
    steps = np.diff(curve)
    scatter = 1.48 * np.median(np.abs(steps - np.median(steps))) / np.sqrt(2)
    noise = np.maximum(variance, scatter**2) * min(np.pi / 2 / size, 1)

    def stands_out(gap: float, one: int, other: int) -> bool:
        # One error more than usual, as a peak is the highest of many years.
        return abs(gap) > (STANDS_OUT + 1) * np.sqrt(noise[one] + noise[other])

    def phase(start: int, end: int) -> Answer:
        change = smooth[end] - smooth[start]
        move = "rises" if change > 0 else "falls"
        is_clear = stands_out(change, start, end)
        return {"move": move if is_clear else "level", "column": end, "change": change}

    last, turns = len(years) - 1, []
    for sign, moves in (1, ["rises", "falls"]), (-1, ["falls", "rises"]):
        tied = np.flatnonzero(sign * smooth == np.max(sign * smooth))
        k = int(tied[len(tied) // 2])
        # One odd year among the first or the last must not make a turn either.
        beyond = sign * smooth[k] > np.max(sign * np.r_[curve[:size], curve[-size:]])
        if beyond and [phase(0, k)["move"], phase(k, last)["move"]] == moves:
            turns.append(k)
    if turns:
        return [phase(*ends) for ends in pairwise([0, *sorted(turns), last])]

    # The knee is furthest from the straight line between the ends.
    bulge = smooth - np.interp(years, years[[0, -1]], smooth[[0, -1]])
    knee = int(np.abs(bulge).argmax())
    early, late = years[knee] - years[0], years[-1] - years[knee]
    before, after = phase(0, knee), phase(knee, last)
    is_slow = abs(before["change"]) * late < _SLOW * abs(after["change"]) * early
    if early >= _PLATEAU and is_slow and stands_out(bulge[knee], 0, knee):
        return [before | {"move": "level"}, after]
    return [phase(0, last)]


def peak_of(phases: list[Answer]) -> int | None:
    """The column at which a rise gives way to a fall."""
    return next((p["column"] for p in phases[:-1] if p["move"] == "rises"), None)


def winner(scores: Mapping[str, float]) -> str | None:
    """The lowest score; of equal ones, the first. One that is no number cannot win.

    >>> winner({"a": float("nan"), "b": 2.0, "c": 2.0}), winner({})
    ('b', None)
    """
    finite = {name: score for name, score in scores.items() if np.isfinite(score)}
    return min(finite, key=finite.__getitem__, default=None)
