"""What the prose of Questions 16 to 18 needs beyond their answers."""

import numpy as np

from analysis._types import Answer, Array, Integers, Mask
from analysis.assignments._applying import not_applicable
from analysis.assignments._claims import STANDS_OUT, course, peak_of, winner
from analysis.assignments.lee_carter import _questions
from analysis.data._table import MortalityData, find_age_row, mid_years
from analysis.models._glm import Glm
from analysis.models._lee_carter import LeeCarter

_NO_ADULTS = "The data have fewer than two ages from 30 up."
_FEW_DEATHS = 100  # at one age, in all years together
_END_YEARS = 5  # that are averaged at each end of the period


def q16(
    q16: Answer, deaths: Array, ages: Array, adults: Mask, mle: LeeCarter
) -> Answer:
    def beside_alpha(fit: Answer, rows: Integers) -> Answer:
        line = fit["intercept"] + fit["slope"] * ages
        ratio = np.exp(mle.alpha - line)
        return fit | {
            "doubling_years": np.log(2) / fit["slope"] if fit["slope"] > 0 else None,
            "line": line,
            "ratio": ratio,
            "highest_row": rows[ratio[rows].argmax()],
            "lowest_row": rows[ratio[rows].argmin()],
            "has_sparse_ages": deaths[rows].sum(axis=1).min() < _FEW_DEATHS,
            "first_row": rows[0],
            "age_sum": ages[rows].sum(),
        }

    return {
        "all_ages": beside_alpha(q16["all_ages"], np.arange(len(ages))),
        "adults": beside_alpha(q16["adults"], np.flatnonzero(adults))
        if "adults" in q16
        else not_applicable(_NO_ADULTS),
        "alpha": mle.alpha,
    }


def g4(deaths: Array, exposures: Array, ages: Array, adults: Mask) -> Glm | None:
    return _questions.g4(deaths, exposures, ages, adults) if adults.sum() > 1 else None


def _compute_line_variances(g4: Glm, fitted_ages: Array, age: float) -> Array:
    """Return the sampling variance of each year's log b + x log c at one age."""
    total = g4.fitted.sum(axis=0)
    mean_age = fitted_ages @ g4.fitted / total
    squares = np.sum(g4.fitted * (fitted_ages[:, None] - mean_age) ** 2, axis=0)
    return 1 / total + (age - mean_age) ** 2 / squares


def q17(
    data: MortalityData, times: Array, ages: Array, adults: Mask, g4: Glm | None
) -> Answer:
    if g4 is None:
        return not_applicable(_NO_ADULTS)
    answer, t, late = _questions.q17(times, g4), times, times > 20
    log_b, log_c = np.split(g4.coefficients, 2)
    b_variances = answer["b"] ** 2 * _compute_line_variances(g4, ages[adults], 0)
    answer |= {
        "b_extremes": [answer["b"].argmax(), answer["b"].argmin()],
        "c_extremes": [answer["c"].argmax(), answer["c"].argmin()],
        "t": t,
        "last_t": int(t[-1]),  # of the plot
        "scaled_b": 1e5 * answer["b"],
        "increase": 100 * (answer["c"] - 1),
        "correlation": np.corrcoef(log_b, log_c)[0, 1],
    }
    if "slope" not in answer:
        reason = "A line for t > 20 needs two such points, so at least 22 years."
        return answer | {"trend": not_applicable(reason)}

    intercept, slope, zero_at = answer["intercept"], answer["slope"], answer["zero_at"]
    log_slope, log_intercept = np.polyfit(t[late], log_b[late], 1)
    end = np.fmin(np.fmax(zero_at, t[-1]) + 10, t[-1] + 60)
    ahead = np.linspace(t[late][0], end, 50)
    misses = answer["scaled_b"][late] - intercept - slope * t[late]
    spread = np.sum((t[late] - t[late].mean()) ** 2) * (late.sum() - 2)
    stands_out = slope**2 * spread > STANDS_OUT**2 * (misses @ misses)
    phases = course(answer["b"][late], b_variances[late], t[late])
    turns = {"rises", "falls"} <= {phase["move"] for phase in phases}
    recent = slice(-_END_YEARS, None)
    ends_apart = abs(misses[recent].mean()) > 0.2 * answer["scaled_b"][recent].mean()
    is_sound = stands_out and not (turns or ends_apart)
    return answer | {
        "last_t": int(np.ceil(end)),
        "first_negative_t": np.floor(zero_at) + 1,
        "first_negative_year": data.years[0] + np.floor(zero_at),
        "trend": {
            "t": ahead,
            "line": intercept + slope * ahead,
            "log_line": 1e5 * np.exp(log_intercept + log_slope * ahead),
            "yearly_change": np.expm1(log_slope),
            "zero_inside": bool(zero_at <= t[-1]),
            "opposite_slopes": slope * log_slope < 0,
            "stands_out": stands_out,
            "is_curved": turns,
            "ends_apart": ends_apart,
            "is_reliable": is_sound and slope * log_slope > 0,
        },
    }


def q18(
    data: MortalityData,
    deaths: Array,
    exposures: Array,
    ages: Array,
    adults: Mask,
    old_ages: list[int],
    mle: LeeCarter,
    g4: Glm | None,
) -> Answer:
    if g4 is None or not old_ages:
        return not_applicable("The data hold no Gompertz fit at age 65, 75 or 85.")
    crude = np.log(
        np.where(deaths > 0, deaths, np.nan) / np.where(deaths > 0, exposures, 1)
    )

    size = min(np.sum(data.years < data.years[0] + _END_YEARS), len(data.years) // 2)

    def at(x: int, gompertz: Array) -> Answer:
        variance = _compute_line_variances(g4, ages[adults], ages[x])
        phases = course(gompertz, variance, mid_years(data))
        turn = peak_of(phases)
        peak = int(gompertz.argmax()) if turn is None else turn
        error = np.sqrt(variance[0] + variance[-1])
        misses = {
            name: np.sqrt(np.nanmean((fitted - crude[x]) ** 2))
            for name, fitted in (
                ("Gompertz", gompertz),
                ("Lee-Carter", mle.log_rates[x]),
            )
        }
        return {
            "row": x,
            "observed": crude[x],
            "gompertz": gompertz,
            "lee_carter": mle.log_rates[x],
            "gompertz_error": misses["Gompertz"],
            "lee_carter_error": misses["Lee-Carter"],
            "closer": winner(misses),
            "course": [p | {"share": np.expm1(p["change"])} for p in phases],
            "change": np.expm1(gompertz[-1] - gompertz[0]),
            "mean_change": np.expm1(gompertz[-size:].mean() - gompertz[:size].mean()),
            "lee_carter_misses_rise": phases[0]["move"] == "rises"
            and mle.log_rates[x, phases[0]["column"]] < mle.log_rates[x, 0],
            "changes": abs(gompertz[-1] - gompertz[0]) > (STANDS_OUT + 1) * error,
            "peak_column": gompertz.argmax(),
            "turns": turn is not None,
            "turn_column": turn,
            "rise_to_peak": np.expm1(gompertz[peak] - gompertz[0]),
            "fall_from_peak": -np.expm1(gompertz[-1] - gompertz[peak]),
        }

    fits = _questions.q18(ages, old_ages, g4)["ages"]
    return {
        "ages": [at(x, fit["gompertz"]) for x, fit in zip(old_ages, fits, strict=True)],
        "end_years": size,
        "mid_ages": ages[old_ages],
        "missing": [age for age in (65, 75, 85) if find_age_row(data, age) is None],
    }
