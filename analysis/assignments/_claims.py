"""The rules by which a report's prose says that a curve turns, or that a method won."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis._types import Answer, Array

STANDS_OUT = 3  # standard errors, beyond which a feature is not put down to chance
_WINDOW = 5  # years, whose median decides, since one bad winter is no turn
_PLATEAU = 15  # years; a shorter one is not worth telling
_SLOW = 0.2  # of the later pace, below which a curve counts as level
# The smallest of each that is worth telling, as a share of the curve's whole range.
_JUMP = 0.1  # in the last year
_SWING = 0.15  # of the medians, which then is a phase of its own
_UNEVEN = 0.2  # a shorter swing against the direction of a phase
_MOST_PHASES = 4  # that a sentence can hold
_NEIGHBOURS = 10  # on each side, from which the scatter around a year is estimated


@dataclass(frozen=True)
class _Curve:
    """A curve over time, with its running medians and their variances."""

    years: Array
    values: Array
    size: int  # the number of values in a median
    smooth: Array
    noise: Array

    def stands_out(self, gap: float, one: int, other: int) -> bool:
        """Return whether a gap between two columns is more than noise."""
        # One error more than usual, as a peak is the highest of many years.
        error = np.sqrt(self.noise[one] + self.noise[other])
        return bool(abs(gap) > (STANDS_OUT + 1) * error)

    def is_large_swing(self, start: int, end: int) -> bool:
        """Return whether the change between two columns is clear, and is visible."""
        change = self.smooth[end] - self.smooth[start]
        is_visible = abs(change) > _SWING * np.ptp(self.smooth)
        return bool(is_visible and self.stands_out(change, start, end))


def course(curve: Array, variance: Array, years: Array) -> list[Answer]:
    """Split a curve over time into phases, each with a move, last column and change.

    A move is "rises", "falls" or "level". The change is that of five-year medians.

    >>> years = np.arange(1950.0, 2010)
    >>> hill = course(-abs(years - 1970), np.full(60, 0.1), years)
    >>> [(phase["move"], int(years[phase["column"]])) for phase in hill]
    [('rises', 1970), ('falls', 2009)]
    """
    line, last = _smooth_curve(curve, variance, years), len(years) - 1
    ends = [0, *_find_highest_and_lowest_turns(line), last]
    if not ends[1:-1] and (knee := _find_end_of_plateau(line)):
        before, after = (
            _describe_phase(line, 0, knee),
            _describe_phase(line, knee, last),
        )
        turn = knee
        if before["is_uneven"] or before["setback"]:  # it ends at its last peak
            turn = _find_visible_turn(line, knee, -np.sign(after["change"]))
        return [before | {"move": "level", "turn": turn, "setback": None}, after]
    turns = {k for pair in pairwise(ends) for k in _find_swings(line, *pair)}
    phases = [
        _describe_phase(line, *pair) for pair in pairwise(sorted({*ends, *turns}))
    ]
    if len(phases) <= _MOST_PHASES and all(each["move"] != "level" for each in phases):
        return phases
    return [_describe_phase(line, *pair) for pair in pairwise(ends)]


def _smooth_curve(values: Array, variance: Array, years: Array) -> _Curve:
    """Take running medians of a curve, and estimate their variances."""
    size = max(int(np.sum(years < years[0] + _WINDOW)), 1)
    starts = np.clip(np.arange(len(years)) - size // 2, 0, len(years) - size)
    smooth = np.array([np.median(values[k : k + size]) for k in starts])
    # Good and bad years scatter a curve more than the deaths' sampling error does.
    # In a long table they may do so far more in one period than in another.
    steps = np.diff(values)
    overall = _estimate_spread(steps)
    nearby = [
        _estimate_spread(steps[max(k - _NEIGHBOURS, 0) : k + _NEIGHBOURS])
        for k in range(len(values))
    ]
    scatter = np.where(np.greater(nearby, 2 * overall), nearby, overall) / np.sqrt(2)
    noise = np.maximum(variance, scatter**2) * min(np.pi / 2 / size, 1)
    return _Curve(years, values, size, smooth, noise)


def _estimate_spread(values: Array) -> float:
    """Estimate a standard deviation in a way that a few outliers cannot change."""
    return float(1.48 * np.median(np.abs(values - np.median(values))))


def _describe_phase(line: _Curve, start: int, end: int) -> Answer:
    """Say how a curve moves between two columns, and what interrupts that move."""
    change = line.smooth[end] - line.smooth[start]
    move = "rises" if change > 0 else "falls"
    is_clear = line.stands_out(change, start, end) or _has_slow_trend(line, start, end)
    sign = 1 if change > 0 else -1
    first, last = start + np.array(_find_setback(sign * line.values[start : end + 1]))
    setback = sign * (line.values[first] - line.values[last])
    is_uneven = setback > _UNEVEN * np.ptp(line.values)
    # A setback is named if it lasts, and most of its years move the same way.
    travelled = np.abs(np.diff(line.values[first : last + 1])).sum()
    is_lasting = last - first >= 4 and setback > 0.6 * travelled
    early = line.smooth[(start + 2 * end) // 3] - line.smooth[start]  # in two thirds
    return {
        "move": move if is_clear else "level",
        "column": end,
        "change": change,
        "turn": _find_visible_turn(line, end, sign),
        "starts_slowly": 0 < sign * early < 0.55 * abs(change) and not is_uneven,
        "is_uneven": is_uneven and not is_lasting,
        "setback": [first, last] if is_uneven and is_lasting and is_clear else None,
        "ends_in_jump": end == len(line.values) - 1 and _ends_in_jump(line.values),
    }


def _has_slow_trend(line: _Curve, start: int, end: int) -> bool:
    """Return whether a visible change, which noise hides at its ends, is real."""
    first, *_, last = np.array_split(np.arange(start, end + 1), 3)
    if len(last) < 2 * line.size:
        return False
    change = line.smooth[end] - line.smooth[start]
    gap = np.sign(change) * (line.values[last].mean() - line.values[first].mean())
    variance = (line.noise[first].mean() + line.noise[last].mean()) * line.size
    is_visible = min(abs(change), gap) > 2 * _SWING * np.ptp(line.smooth)
    return bool(is_visible and gap > (STANDS_OUT + 1) * np.sqrt(variance / len(last)))


def _find_visible_turn(line: _Curve, column: int, sign: float) -> int:
    """Return the peak (sign 1) or trough (-1) that a reader sees near a median's."""
    near = np.flatnonzero(abs(np.arange(len(line.values)) - column) <= line.size // 2)
    return int(near[np.argmax(sign * line.values[near])])


def _find_setback(rising: Array) -> tuple[int, int]:
    """Return the positions between which a rising series falls back the most."""
    bottom = int(np.argmax(np.maximum.accumulate(rising) - rising))
    return int(np.argmax(rising[: bottom + 1])), bottom


def _ends_in_jump(values: Array) -> bool:
    """Return whether the last value jumps up, as it does in a pandemic."""
    steps = np.diff(values)
    usual = STANDS_OUT * _estimate_spread(steps)
    return bool(steps[-1] > max(usual, _JUMP * np.ptp(values)))


def _find_highest_and_lowest_turns(line: _Curve) -> list[int]:
    """Return the columns of the peak and trough, if they stand out from both ends."""
    last, turns = len(line.years) - 1, []
    at_the_ends = np.r_[line.values[: line.size], line.values[-line.size :]]
    for sign in 1, -1:
        tied = np.flatnonzero(sign * line.smooth == np.max(sign * line.smooth))
        k = int(tied[len(tied) // 2])
        # One odd year among the first or the last must not make a turn either.
        is_beyond = sign * line.smooth[k] > np.max(sign * at_the_ends)
        if is_beyond and line.is_large_swing(0, k) and line.is_large_swing(k, last):
            turns.append(k)
    return sorted(turns)


def _find_swings(line: _Curve, start: int, end: int) -> Iterator[int]:
    """Yield the ends of each large swing against the direction of a phase."""
    part = line.smooth[start : end + 1]
    top, bottom = _find_setback(part if part[-1] > part[0] else -part)
    first, last = start + top, start + bottom
    if last - first < line.size or not line.is_large_swing(first, last):
        return
    # A swing that begins or ends within a few years of the phase's end starts there.
    if first - start >= line.size:
        yield first
        yield from _find_swings(line, start, first)
    if end - last >= line.size:
        yield last
        yield from _find_swings(line, last, end)


def _find_end_of_plateau(line: _Curve) -> int | None:
    """Return the column up to which a curve is nearly level, before it moves."""
    years, smooth = line.years, line.smooth
    # The knee is furthest from the straight line between the ends.
    bulge = smooth - np.interp(years, years[[0, -1]], smooth[[0, -1]])
    knee = int(np.abs(bulge).argmax())
    early, late = years[knee] - years[0], years[-1] - years[knee]
    before, after = smooth[knee] - smooth[0], smooth[-1] - smooth[knee]
    is_slow = abs(before) * late < _SLOW * abs(after) * early
    is_level = is_slow and abs(before) < _UNEVEN * np.ptp(smooth)
    is_clear = line.stands_out(bulge[knee], 0, knee)
    return knee if early >= _PLATEAU and is_level and is_clear else None


def is_persistent(values: Array) -> bool:
    """Return whether neighbouring values are clearly more alike than by chance."""
    correlation = np.corrcoef(values[1:], values[:-1])[0, 1]
    return bool(correlation > STANDS_OUT / np.sqrt(len(values)))


def describe_signs(values: Array, years: Array) -> list[Answer]:
    """Split values into two to four long periods, in which most have the same sign.

    Return nothing if the signs follow no such pattern.

    >>> wave = describe_signs(np.sin(np.arange(1, 30) / 3), np.arange(1.0, 30))
    >>> [(period["is_positive"], period["column"]) for period in wave][:2]
    [(True, 8), (False, 17)]
    """
    is_positive = _smooth_curve(values, np.zeros(len(values)), years).smooth > 0
    starts = [0, *np.flatnonzero(np.diff(is_positive)) + 1, len(values)]
    periods = [
        {"is_positive": bool(is_positive[start]), "column": int(end - 1)}
        for start, end in pairwise(starts)
        if np.mean((values[start:end] > 0) == is_positive[start]) >= 2 / 3
    ]
    return periods if 2 <= len(periods) == len(starts) - 1 <= 4 else []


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
