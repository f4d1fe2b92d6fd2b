"""What drives the recommended projection: its fixed rate, recent trend or cohorts."""

from itertools import accumulate

import numpy as np

from analysis._types import Answer, Array
from analysis.assignments.forecast._options import HELD_OUT, RETIREMENT, Options
from analysis.data._table import find_age_row
from analysis.models._life_table import closed_hazards, covers, life_expectancy
from analysis.models._paths import future_of
from analysis.models._trend import Trend

_AGES = 65, 75, 85
_SHORTEST = 10  # years beyond the back-test that are described separately
_NEGLIGIBLE = 0.002  # a difference between two yearly falls


def long_run(trend: Trend, focus_row: int, options: Options) -> Answer:
    """Split the central path's change up to the horizon into its three causes."""
    data = trend.data
    end = future_of(data, options.horizon).times[-1] - trend.past.times[-1]
    start = HELD_OUT if end >= HELD_OUT + _SHORTEST else 0
    falls = {
        cause: -change / (end - start)
        for cause, change in trend.split_change(start, end).items()
    }
    rows = [row for age in _AGES if (row := find_age_row(data, age)) is not None]
    # The age at which the fixed rate alone would mislead most.
    others = falls["trend"] + falls["cohorts"]
    row = max(rows or [focus_row], key=lambda row: abs(others[row]))
    return {
        "late": {
            "after_years": start,
            "row": row,
            "fall": falls["rate"][row] + others[row],
            "rate": falls["rate"][row],
            "follows_rate": abs(others[row]) < _NEGLIGIBLE,
            "cause": max(("trend", "cohorts"), key=lambda c: abs(falls[c][row])),
        },
        "expectancy": _split_expectancy(trend, start, end)
        if covers(data, RETIREMENT)
        else {},
    }


def _split_expectancy(trend: Trend, late: float, end: float) -> Answer:
    """Add the causes one at a time, and return what each adds to life expectancy."""

    def compute_expectancy(log_rates: Array) -> float:
        """Return the period life expectancy at 65 under these log rates."""
        hazards = closed_hazards(np.exp(log_rates), trend.data, RETIREMENT)
        return float(life_expectancy(hazards))

    changes = trend.split_change(0, end)
    now, then = trend.central(np.array([0.0, late])).T
    steps = list(map(compute_expectancy, accumulate(changes.values(), initial=now)))
    gains = dict(zip(changes, np.diff(steps), strict=True))
    return gains | {
        "start": steps[0],
        "by_rate_alone": steps[1],
        "by_rate_alone_late": compute_expectancy(
            then + trend.split_change(late, end)["rate"]
        ),
        "final": steps[-1],
        "largest": max(gains, key=lambda cause: abs(gains[cause])),
    }
