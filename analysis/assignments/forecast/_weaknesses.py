"""Where Lee-Carter's forecast is weak: its one drift, its shocks and its jump-off."""

from functools import partial

import numpy as np

from analysis._types import Answer
from analysis.assignments._applying import attempt, not_applicable
from analysis.assignments.forecast._options import RETIREMENT, WINDOWS, Options
from analysis.data._table import MortalityData, find_true_runs, format_group, year_range
from analysis.models._breaks import break_in, since_break
from analysis.models._estimate import Estimate, estimate
from analysis.models._history import ERRATIC, history
from analysis.models._life_table import covers
from analysis.models._paths import MIN_PERIODS
from analysis.models._projection import JumpOff, fit_dynamics, project


def drift_break(data: MortalityData, fit: Estimate) -> Answer:
    if not (found := break_in(data, fit.parameters["kappa"])):
        return not_applicable("The history is too short for a test of its drift.")
    return vars(found) | {"is_real": found.is_real}


def refitted(data: MortalityData, options: Options, jump_off: JumpOff) -> Answer:
    """Lee-Carter on these years: its pace, and where its central path ends."""
    fit = estimate(data, "lc", "logit", clip=1)
    dynamics = fit_dynamics(fit.design, fit.parameters)
    central = project(fit.design, [dynamics], options.horizon, jump_off=jump_off)
    step = np.diff(dynamics.period.mean(central.future.times[0] + np.arange(2)))
    expectancy = None
    if covers(data, RETIREMENT):
        expectancy = central.period_expectancy(RETIREMENT, central.periods[-1])[0]
    return {
        "first_year": data.years[0],
        "improvement": -np.expm1(step.item() * fit.parameters["beta"].mean()),
        "expectancy": expectancy,
    }


def weaknesses(
    data: MortalityData, fit: Estimate, drift_break: Answer, options: Options
) -> Answer:
    (first, last), past = year_range(data), history(data)
    recent = since_break(data, fit.parameters["kappa"])
    starts = {first, recent.years[0], *(last - n + 1 for n in WINDOWS)}
    windows = (
        data.select(years=(year, last)) for year in sorted(starts) if year >= first
    )
    by_start = {int(w.years[0]): w for w in windows if len(w.years) >= MIN_PERIODS}
    periods = [
        attempt(w, partial(refitted, w, options, "fitted")) for w in by_start.values()
    ]
    periods = [period for period in periods if "first_year" in period]
    ends = [period["expectancy"] for period in periods if period["expectancy"]]

    # The ages that matter for pensions, if there are any.
    rows = fit.design.used[:, -1] & (data.ages >= min(RETIREMENT, data.ages[-2]))
    observed, fitted = data.deaths[rows, -1].sum(), fit.fitted[rows, -1].sum()
    gap = observed / fitted - 1
    jumps, volatility = find_true_runs(past.shocks), past.volatility()

    def named(a: int, b: int) -> str:
        width = data.years[b] + data.year_widths[b] - data.years[a]
        return format_group(data.years[a], width)

    return {
        "break": drift_break,
        "periods": periods,
        "expectancy_range": np.ptp(ends) if ends else None,
        "shocks": [named(a, b) for a, b in jumps if past.has_passed(a, b)],
        "lasting_rises": [named(a, b) for a, b in jumps if not past.has_passed(a, b)],
        "volatility": volatility,
        "is_erratic": volatility > ERRATIC,
        "largest_shock": np.expm1(past.excess.max()),
        "ends_in_shock": past.shocks[-1],
        "jump_off": {
            "from_age": data.ages[rows][0] if rows.any() else None,
            "gap": gap,
            "stands_out": abs(gap) > max(3 / np.sqrt(fitted), 0.01),
            "observed": refitted(data, options, "observed where possible"),
        },
    }
