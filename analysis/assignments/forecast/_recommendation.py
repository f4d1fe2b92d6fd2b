"""The recommended projection, what it is worth in money, and how all methods score."""

from collections.abc import Callable
from functools import partial

import numpy as np

from analysis._types import Answer, Array
from analysis.assignments._applying import attempt, not_applicable
from analysis.assignments._claims import winner
from analysis.assignments.forecast._options import (
    HELD_OUT,
    RETIREMENT,
    WINDOWS,
    Options,
)
from analysis.data._table import MortalityData, find_true_runs, mid_ages, year_range
from analysis.models import _breaks, _network, _trend
from analysis.models._estimate import Estimate
from analysis.models._history import JUMPS
from analysis.models._life_table import annuity, covers, life_expectancy
from analysis.models._paths import FAN_LEVELS, MIN_PERIODS, Paths
from analysis.models._projection import fit_dynamics, project
from analysis.models._scoring import METHODS, OTHER_MODELS, Method, held_out
from analysis.models._trend import Trend, fit_trend
from analysis.models._trend_paths import pace, simulate

# What is printed or judged comes from paths of its own, so that no seed can change it.
FIXED_SEED, FIXED_PATHS, SCORED_PATHS = 0, 1000, 200
ORIGINS = 3
SHORTEST_HISTORY = 25  # years, before an origin
ALLOWANCE = 0.15  # a few origins cannot tell apart scores that are closer
USELESS = 15  # years; the width of an interval for life expectancy at 65
DIVERGED = np.log(2)  # a mean error of a factor 2


def method() -> Answer:
    """The constants that the text quotes."""
    return _trend.CONSTANTS._asdict() | {
        "fixed_paths": FIXED_PATHS,
        "fixed_seed": FIXED_SEED,
        "scored_paths": SCORED_PATHS,
        "patch": _network.PATCH,
        "neurons": _network.NEURONS,
        "steps": _network.STEPS,
        "network_window": _network.WINDOW,
        "break_margin": _breaks.SHORTEST,
        "allowance": ALLOWANCE,
        "windows": WINDOWS,
        "jumps": JUMPS._asdict(),
    }


def trend(data: MortalityData) -> Trend:
    return fit_trend(data)


def recommended(trend: Trend, focus_row: int, options: Options) -> Answer:
    central = simulate(trend, options.horizon, None)
    paths = simulate(trend, options.horizon, options.paths, options.seed)
    bands, first_two = paths.rate_quantiles(FAN_LEVELS), trend.central(np.arange(2.0))
    found = pace(trend.data, trend.past)
    seen = trend.births <= trend.past.times[-1] - mid_ages(trend.data)[0]
    answer = {
        "rates": central.rates()[0],
        "rates_95": bands[[0, -1]],
        "focus": bands[:, focus_row],
        "focus_probability": -np.expm1(-central.rates(focus_row)[0, -1]),
        "focus_paths": paths.rates(focus_row)[:6:2],
        "focus_observed": trend.data.deaths[focus_row]
        / np.where(
            trend.data.exposures[focus_row], trend.data.exposures[focus_row], np.nan
        ),
        "first_year_percent": -100 * np.expm1(np.diff(first_two)[:, 0]),
        "long_run_percent": -100 * np.expm1(-trend.improvement),
        "lasting_excess": np.expm1(trend.lasting_excess),
        "end_log_rates": np.log(central.rates()[0][:, [0, -1]]).T,
        "trend_percent": -100 * np.expm1(trend.slope - trend.improvement),
        "births": trend.births[seen],
        "gamma": trend.gamma[seen],
        "volatility": trend.volatility,
        "gamma_range": _find_range(trend.gamma[seen]),
        "recent_fall_range": _find_range(trend.improvement - trend.slope),
        "pace": vars(found) | {"is_far": found.doubt > 0},
    }
    if covers(trend.data, RETIREMENT):
        expectancies = paths.period_expectancies(RETIREMENT)
        answer["expectancy_bands"] = np.quantile(expectancies, FAN_LEVELS, axis=0)
    return answer


def _find_range(values: Array) -> Answer:
    """Return the lowest and the highest value, with their rows."""
    return {
        "lowest": values.min(),
        "lowest_row": values.argmin(),
        "highest": values.max(),
        "highest_row": values.argmax(),
    }


def valued(central: Paths, paths: Paths, interest: float) -> Answer:
    """Each quantity at 65 on the central path, with its 95% interval."""

    def quantities(paths: Paths) -> Answer:
        first, last = (
            paths.period_hazards(RETIREMENT, paths.periods[h]) for h in (0, -1)
        )
        cohort = paths.cohort_hazards(RETIREMENT)
        return {
            "first_expectancy": life_expectancy(first),
            "final_expectancy": life_expectancy(last),
            "cohort_expectancy": life_expectancy(cohort),
            "period_annuity": annuity(first, interest),
            "cohort_annuity": annuity(cohort, interest),
        }

    middle, drawn = quantities(central), quantities(paths)
    answer: Answer = {
        name: {
            "value": middle[name][0],
            "interval": np.quantile(values, [0.025, 0.975]),
        }
        for name, values in drawn.items()
    }
    period, cohort = answer["period_annuity"], answer["cohort_annuity"]
    answer["period"] = central.period_expectancies(RETIREMENT)[0]
    answer["period_bands"] = np.quantile(
        paths.period_expectancies(RETIREMENT), FAN_LEVELS, axis=0
    )
    answer["cohort_loading"] = cohort["value"] / period["value"] - 1
    answer["upper_margin"] = cohort["interval"][1] / cohort["value"] - 1
    answer["too_wide"] = np.ptp(answer["final_expectancy"]["interval"]) > USELESS
    return answer


def valuation(fit: Estimate, trend: Trend, options: Options) -> Answer:
    if not covers(trend.data, RETIREMENT):
        return not_applicable("Life expectancy at 65 needs the ages from 65 to 80.")
    dynamics = [fit_dynamics(fit.design, fit.parameters, uncertain_drift=True)]
    makers: dict[str, Callable[..., Paths]] = {
        "recommended": partial(simulate, trend, options.horizon),
        "lc": partial(
            project, fit.design, dynamics, options.horizon, jump_off=options.jump_off
        ),
    }
    answer = {
        name: valued(make(None), make(FIXED_PATHS, FIXED_SEED), options.interest)
        for name, make in makers.items()
    }
    ours, theirs = (answer[name]["cohort_annuity"]["value"] for name in makers)
    low, *_, high = answer["recommended"]["period_bands"]
    is_outside = (answer["lc"]["period"] < low) | (answer["lc"]["period"] > high)
    return answer | {
        "price_gap": theirs / ours - 1,
        "lc_outside_columns": find_true_runs(is_outside),
    }


def scored(data: MortalityData, origins: list[int], method: Method) -> Answer:
    runs = [
        held_out(method, data, o, HELD_OUT, SCORED_PATHS, FIXED_SEED) for o in origins
    ]
    means = np.mean([np.nanmean(scores, axis=(1, 2)) for scores in runs], axis=0)
    answer = dict(zip(runs[0]._fields, means, strict=True))
    pensions = [scores.bias[data.ages >= RETIREMENT] for scores in runs]
    return answer | {
        "pension_bias": np.mean([np.nanmean(b) for b in pensions])
        if pensions[0].size
        else None,
        "diverged": not answer["error"] < DIVERGED,
    }


def scoring(data: MortalityData) -> Answer:
    """Every method from several origins, ten years apart."""
    first, last = year_range(data)
    ends = data.years + data.year_widths - 1
    wanted = (last - HELD_OUT - 10 * k for k in range(ORIGINS))
    usable = (
        ends[ends <= year] for year in wanted if year - first + 1 >= SHORTEST_HISTORY
    )
    origins = sorted({int(known[-1]) for known in usable if len(known) >= MIN_PERIODS})
    # After a long gap there may be nothing to score.
    origins = [
        o for o in origins if ((data.years > o) & (data.years <= o + HELD_OUT)).any()
    ]
    if not origins:
        return not_applicable(
            f"Scoring needs {SHORTEST_HISTORY} years, and {MIN_PERIODS} periods, "
            f"before the last {HELD_OUT} years."
        )
    methods, models = (
        {n: attempt(data, partial(scored, data, origins, m)) for n, m in each.items()}
        for each in (METHODS, OTHER_MODELS)
    )
    return {
        "origins": origins,
        "methods": methods,
        "models": models,
        "held_less": round(methods["recommended"].get("inside_95", 1), 2) < 0.95,
        "overall": _judge(methods | models) | _rank_ours(methods | models),
        **_judge(methods),  # for older templates, whose table has only these
    }


def _rank_ours(methods: dict[str, Answer]) -> Answer:
    """List the methods that clearly beat ours, and say if ours clearly beats all."""
    others = {name: each["crps"] for name, each in methods.items() if "crps" in each}
    ours, margin = others.pop("recommended", np.inf), 1 + ALLOWANCE
    return {
        "clearly_better": [
            name for name, crps in others.items() if margin * crps <= ours
        ],
        "wins_clearly": all(crps >= margin * ours for crps in others.values()),
    }


def _judge(methods: dict[str, Answer]) -> Answer:
    """Name the method with the best CRPS, and say if ours comes close to it."""
    crps = {name: each["crps"] for name, each in methods.items() if "crps" in each}
    best = winner(crps)
    return {
        "best": best,
        "recommended_holds": best
        and crps.get("recommended", np.inf) < (1 + ALLOWANCE) * crps[best],
    }
