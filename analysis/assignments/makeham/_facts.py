"""What the prose needs beyond the answers. Each function adds to its question's."""

from contextlib import suppress
from dataclasses import asdict, astuple, replace

import numpy as np
from scipy.special import chdtrc

from analysis._errors import InputError, Unfit
from analysis._types import Answer, Array
from analysis.assignments._applying import attempt, not_applicable
from analysis.assignments._claims import winner
from analysis.assignments.makeham import _questions
from analysis.assignments.makeham._questions import GOMPERTZ, MAKEHAM, SIZE
from analysis.data._table import MortalityData, age_names, find_true_runs
from analysis.models._law_fits import Counts, Lifetimes, Likelihood, fit_law
from analysis.models._laws import Makeham

# Standard errors. More than the usual 2, as the most striking of many ages is chosen.
STANDS_OUT = 3.5
_GRID = np.linspace(0, 110, 221)


def setup(seed: int) -> Answer:
    laws = {"gompertz": asdict(GOMPERTZ), "makeham": asdict(MAKEHAM)}
    return {"seed": seed, "is_seed_negative": seed < 0, "size": SIZE, **laws}


def q01(q01: Answer) -> Answer:
    return q01 | {"critical_value": 1.358 / np.sqrt(SIZE)}


def q02(q02: Answer, g: Array, m: Array) -> Answer:
    exact = q02["probability"]
    return q02 | {
        "count_equal": np.sum(m == g),
        "maxima_equal": m.max() == g.max(),
        "mean_lifetime": MAKEHAM.mean(),
        "z": (q02["share_equal"] - exact) / np.sqrt(exact * (1 - exact) / SIZE),
    }


def q03(q03: Answer) -> Answer:
    law, mean = replace(MAKEHAM, c=1.09), q03["mean_lifetime"]
    raised = {"a": 1.02 * law.a, "b": 1.02 * law.b, "c": 1 + 1.02 * (law.c - 1)}
    means = {name: mean * q03[f"ratio_{name}"] for name in raised}
    return q03 | {
        "law": asdict(law),
        "raised": raised,
        "means": means,
        "days_lost": {name: 365.25 * (mean - value) for name, value in means.items()},
        "strongest": min(means, key=lambda name: means[name]),
        "hazard_factor_c": (raised["c"] / law.c) ** mean,
    }


def q04(q04: Answer, m: Array) -> Answer:
    product = np.cumprod(np.exp(MAKEHAM.log_density(m)))
    smallest = np.finfo(float).smallest_subnormal
    return q04 | {
        "power_of_ten": q04["loglik"] / np.log(10),
        "typical_density": np.exp(q04["loglik"] / SIZE),
        "underflow_factor": np.argmax(product == 0) + 1,
        "smallest_double": smallest,
        "log_smallest_double": np.log(smallest),
    }


def confirmed(found: Answer, likelihood: Likelihood) -> Answer:
    """Newton's method gives a search its last digits, its errors and its proof."""
    starts = [Makeham(*(found[name] for name in "abc"))] if found else []
    fit = fit_law(likelihood, *starts, gompertz=found.get("npar") == 2)
    errors = dict(zip("abc", fit.errors, strict=True))
    return asdict(fit.law) | {"nll": fit.nll, "npar": fit.npar, "errors": errors}


def q05(q05: Answer, g: Array, m: Array) -> Answer:
    answer = {}
    for key, found in q05.items():
        sample, truth = (m, MAKEHAM) if key[1] == "m" else (g, GOMPERTZ)
        fit = confirmed(found, Lifetimes(sample))
        gaps = np.subtract([fit[name] for name in "abc"], astuple(truth))
        z = np.abs(gaps) / list(fit["errors"].values())
        answer[key] = fit | {"largest_z": np.nanmax(z)}
    return answer


def q06(q06: Answer, q05: Answer) -> Answer:
    def verdicts(scores: Answer, makeham: Answer, gompertz: Answer) -> Answer:
        best = {f"{name}_prefers": winner(s) for name, s in scores.items()}
        ratio = 2 * (gompertz["nll"] - makeham["nll"]) if makeham["a"] > 0 else 0.0
        # On the boundary a = 0 the statistic is 0 or χ²(1), with equal probability.
        p_value = chdtrc(1, ratio) / 2 if ratio > 0 else 1.0
        return scores | best | {"likelihood_ratio": ratio, "p_value": p_value}

    return {
        "makeham_sample": verdicts(q06["makeham_sample"], q05["mm"], q05["gm"]),
        "gompertz_sample": verdicts(q06["gompertz_sample"], q05["mg"], q05["gg"]),
        "bic_penalty": np.log(SIZE),
        "aic_false_alarm": chdtrc(1, 2) / 2,
        "bic_false_alarm": chdtrc(1, np.log(SIZE)) / 2,
    }


def q07(q07: Answer, laws: list[Makeham]) -> Answer:
    def described(law: Makeham, answer: Answer) -> Answer:
        cdf = law.cdf(_GRID)
        median = np.interp(0.5, cdf, _GRID)
        return asdict(law) | answer | {"cdf": cdf, "median": median, "mean": law.mean()}

    return {"x": _GRID, "laws": list(map(described, laws, q07["laws"]))}


def q08(q08: Answer, laws: list[Makeham]) -> Answer:
    def described(law: Makeham, answer: Answer) -> Answer:
        doubling = np.log(2) / np.log(law.c)
        return (
            asdict(law)
            | answer
            | {"hazard": law.hazard(_GRID), "doubling_years": doubling}
        )

    with_a = laws[1]
    return {
        "x": _GRID,
        "ages": [0, 40, 80, 110],
        "laws": list(map(described, laws, q08["laws"])),
        "crossover_age": np.log(with_a.a / with_a.b) / np.log(with_a.c),
    }


def accident_hump(ages: Array, deaths: Array, lives: Array) -> Answer:
    """The most prominent peak at ages 15-30 after which mortality clearly falls."""
    if ages[0] > 18 or ages[-1] < 35:
        return not_applicable("It takes the ages 18 to 35 to show an accident hump.")
    crude = deaths / lives

    def fall(x: int) -> float:
        """To the lowest later rate, in standard errors."""
        low = x + int(crude[x:].argmin())
        return (crude[x] - crude[low]) / np.sqrt(np.sum((crude / lives)[[x, low]]))

    peaks = [
        x
        for x in np.flatnonzero((ages >= 15) & (ages <= 30)).tolist()
        if x > 0 and crude[x - 1] < crude[x] > crude[x + 1] and fall(x) > STANDS_OUT
    ]
    return {"row": min(peaks, key=lambda x: crude[x:].min() / crude[x], default=None)}


def _describe_excess(ratios: Array, row: int) -> Answer:
    """Return the run of ages around a row that lie above the fit, and its peak."""
    first, last = next((a, b) for a, b in find_true_runs(ratios > 1) if a <= row <= b)
    peak = first + ratios[first : last + 1].argmax()
    return {"first_row": first, "last_row": last, "peak_row": peak}


def population(data: MortalityData, ages: Array, deaths: Array, lives: Array) -> Answer:
    names = age_names(data)
    if len(ages) < 5:
        return not_applicable("The data have fewer than five ages.")
    for x in np.flatnonzero((deaths > lives) | (lives == 0)):
        raise Unfit(f"at age {names[x]} too few are exposed for a binomial model.")
    found: Answer = {}
    # Where mortality does not rise, the search leaves the laws; `confirmed` says so.
    with suppress(InputError), np.errstate(all="ignore"):
        found = _questions.q09(ages, deaths, lives)
    crude = deaths / lives

    def fitted(name: str, x: int) -> Answer:
        fit = confirmed(found.get(name, {}), Counts(ages[x:], deaths[x:], lives[x:]))
        q = _questions.death_probabilities(ages, Makeham(*(fit[p] for p in "abc")))
        z = (deaths - lives * q) / np.sqrt(lives * q * (1 - q))
        return fit | {"q": q, "ratio": crude / q, "stands_out": np.abs(z) > STANDS_OUT}

    every, rest = fitted("all_ages", 0), fitted("without_infants", 1)
    young = np.flatnonzero((ages >= 15) & (ages <= 30) & rest["stands_out"])
    low = int(crude.argmin())
    fall = (crude[0] - crude[low]) / np.sqrt(np.sum((crude / lives)[[0, low]]) or 1)
    high = slice(-max(len(ages) // 10, 1), None)
    for fit in every, rest:
        fit["high_miss"] = np.average(abs(fit["ratio"] - 1)[high], weights=lives[high])
    above = rest["ratio"] > 1
    excess = max(young[above[young]], key=rest["ratio"].__getitem__, default=None)
    return {
        "high_from": names[high][0],
        "high_count": len(names[high]),
        "high_gain": every["high_miss"] - rest["high_miss"],
        "high_stands_out": (every["stands_out"] | rest["stands_out"])[high].any(),
        "ages": ages,
        "has_age_groups": (np.diff(ages) != 1).any(),
        "age_names": names,
        "observed": crude,
        "all_ages": every,
        "without_infants": rest,
        "lowest_row": low,
        "falls_first": fall > STANDS_OUT,
        "hump": accident_hump(ages, deaths, lives),
        "excess_row": excess,
        "excess": None if excess is None else _describe_excess(rest["ratio"], excess),
    }


def q09(data: MortalityData, ages: Array, deaths: Array, lives: Array) -> Answer:
    return attempt(data, lambda: population(data, ages, deaths, lives))
