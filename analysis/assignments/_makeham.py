"""The assignment on Makeham and Gompertz. The report prints these functions."""

from dataclasses import asdict, astuple, replace
from functools import partial

import numpy as np
from scipy.integrate import quad
from scipy.special import chdtrc

from analysis._errors import Unfit
from analysis._types import Answer, Array
from analysis.assignments._assignment import (
    Assignment,
    Options,
    Progress,
    attempt,
    not_applicable,
)
from analysis.data._table import MortalityData, age_names, mid_ages
from analysis.models._law_fits import Counts, LawFit, Lifetimes, fit_law
from analysis.models._laws import Makeham
from analysis.models._r_stream import RStream

SIZE = 2000
GOMPERTZ = Makeham(0, 8e-5, 1.08)
MAKEHAM = Makeham(5e-4, 8e-5, 1.08)
VARIANTS = (GOMPERTZ, replace(GOMPERTZ, a=1e-3), replace(GOMPERTZ, c=1.09))


def samples(seed: int) -> tuple[Array, Array]:
    """G and M, each drawn after R's set.seed(seed)."""
    return GOMPERTZ.sample(SIZE, RStream(seed)), MAKEHAM.sample(SIZE, RStream(seed))


def q01(g: Array) -> Answer:
    """The Kolmogorov distance between the sample G and the Gompertz cdf."""
    cdf, steps = GOMPERTZ.cdf(np.sort(g)), np.arange(len(g) + 1) / len(g)
    distance = max(np.max(steps[1:] - cdf), np.max(cdf - steps[:-1]))
    return {"distance": distance, "critical_value": 1.358 / np.sqrt(len(g))}


def q02(g: Array, m: Array) -> Answer:
    """Both summaries, and the probability that old age comes first."""

    def summary(sample: Array) -> list[float]:
        low, first, median, third, high = np.quantile(sample, [0, 0.25, 0.5, 0.75, 1])
        return [low, first, median, sample.mean(), third, high]

    exact, _ = quad(lambda x: GOMPERTZ.hazard(x) * MAKEHAM.survival(x), 0, 200)
    return {
        "gompertz_summary": summary(g),
        "makeham_summary": summary(m),
        "count_equal": np.sum(m == g),
        "share_equal": np.mean(m == g),
        "maxima_equal": m.max() == g.max(),
        "probability": exact,
        "mean_lifetime": MAKEHAM.mean(),
        "z": (np.mean(m == g) - exact) / np.sqrt(exact * (1 - exact) / len(g)),
    }


def q03(seed: int) -> Answer:
    """The mean lifetime, and its response to 2% more of a, b or c − 1."""
    law = Makeham(5e-4, 8e-5, 1.09)
    raised = {
        "a": replace(law, a=1.02 * law.a),
        "b": replace(law, b=1.02 * law.b),
        "c": replace(law, c=1 + 1.02 * (law.c - 1)),
    }
    mean = law.mean()
    means = {name: other.mean() for name, other in raised.items()}
    draws = law.sample(1_000_000, np.random.default_rng(seed % 2**32))
    return {
        "law": asdict(law),
        "raised": {name: asdict(other)[name] for name, other in raised.items()},
        "mean_lifetime": mean,
        "means": means,
        **{f"ratio_{name}": value / mean for name, value in means.items()},
        "days_lost": {name: 365.25 * (mean - value) for name, value in means.items()},
        "strongest": min(means, key=lambda name: means[name]),
        "hazard_factor_c": (raised["c"].c / law.c) ** mean,
        "simulated_mean": draws.mean(),
        "standard_error": draws.std(ddof=1) / np.sqrt(len(draws)),
    }


def q04(m: Array) -> Answer:
    """The likelihood of M at the true parameters, as a product and as a sum."""
    log_densities = MAKEHAM.log_density(m)
    product = np.cumprod(np.exp(log_densities))
    smallest = np.finfo(float).smallest_subnormal
    return {
        "loglik": log_densities.sum(),
        "power_of_ten": log_densities.sum() / np.log(10),
        "typical_density": np.exp(log_densities.mean()),
        "underflow_factor": np.argmax(product == 0) + 1,
        "smallest_double": smallest,
        "log_smallest_double": np.log(smallest),
    }


def described(fit: LawFit) -> Answer:
    errors = dict(zip("abc", fit.errors, strict=True))
    return asdict(fit.law) | {"nll": fit.nll, "npar": fit.npar, "errors": errors}


def q05(g: Array, m: Array) -> Answer:
    """Both laws on both samples. A key names the law first and the sample second."""
    answer = {}
    for key, sample, truth, gompertz in (
        ("mm", m, MAKEHAM, False),
        ("gm", m, MAKEHAM, True),
        ("mg", g, GOMPERTZ, False),
        ("gg", g, GOMPERTZ, True),
    ):
        fit = fit_law(Lifetimes(sample), gompertz=gompertz)
        gaps = np.subtract(astuple(fit.law), astuple(truth)) / fit.errors
        answer[key] = described(fit) | {"largest_z": np.nanmax(np.abs(gaps))}
    return answer


def q06(fits: Answer) -> Answer:
    """AIC and BIC of both laws, and the likelihood ratio test of a = 0."""

    def compare(makeham: Answer, gompertz: Answer) -> Answer:
        laws = {"Gompertz": gompertz, "Makeham": makeham}
        answer: Answer = {}
        for name, penalty in ("aic", 2), ("bic", np.log(SIZE)):
            score = {law: 2 * f["nll"] + penalty * f["npar"] for law, f in laws.items()}
            answer |= {
                name: score,
                f"{name}_prefers": min(score, key=score.__getitem__),
            }
        ratio = 2 * (gompertz["nll"] - makeham["nll"]) if makeham["a"] > 0 else 0.0
        # On the boundary a = 0 the statistic is 0 or χ²(1), with equal probability.
        p_value = chdtrc(1, ratio) / 2 if ratio > 0 else 1.0
        return answer | {"likelihood_ratio": ratio, "p_value": p_value}

    return {
        "makeham_sample": compare(fits["mm"], fits["gm"]),
        "gompertz_sample": compare(fits["mg"], fits["gg"]),
        "bic_penalty": np.log(SIZE),
        "aic_false_alarm": chdtrc(1, 2) / 2,
        "bic_false_alarm": chdtrc(1, np.log(SIZE)) / 2,
    }


def q07() -> Answer:
    """The distribution functions on 0-110."""
    x = np.linspace(0, 110, 221)
    return {
        "x": x,
        "laws": [
            {
                **asdict(law),
                "cdf": law.cdf(x),
                "by_40": law.cdf(40),
                "by_80": law.cdf(80),
                "median": np.interp(0.5, law.cdf(x), x),
                "mean": law.mean(),
            }
            for law in VARIANTS
        ],
    }


def q08() -> Answer:
    """The hazards on 0-110, and the age at which b cˣ overtakes a."""
    x, ages = np.linspace(0, 110, 221), [0, 40, 80, 110]
    with_a = VARIANTS[1]
    return {
        "x": x,
        "ages": ages,
        "laws": [
            {
                **asdict(law),
                "hazard": law.hazard(x),
                "ratios": law.hazard(ages) / GOMPERTZ.hazard(ages),
                "doubling_years": np.log(2) / np.log(law.c),
            }
            for law in VARIANTS
        ],
        "crossover_age": np.log(with_a.a / with_a.b) / np.log(with_a.c),
    }


def accident_hump(ages: Array, crude: Array) -> Answer:
    """The most prominent local peak of mortality at ages 15-30."""
    if ages[0] > 15 or ages[-1] < 35:
        return not_applicable("These data do not cover its ages.")
    peaks = [
        x
        for x in np.flatnonzero((ages >= 15) & (ages <= 30))
        if x > 0 and crude[x - 1] < crude[x] > crude[x + 1]
    ]
    return {"row": min(peaks, key=lambda x: crude[x:].min() / crude[x], default=None)}


def q09(data: MortalityData, deaths: Array, lives: Array) -> Answer:
    """Makeham's law from binomial counts by age, with and without the first age."""
    ages, names = mid_ages(data), age_names(data)
    if len(ages) < 5:
        return not_applicable("The data have fewer than five ages.")
    for x in np.flatnonzero((deaths > lives) | (lives == 0)):
        raise Unfit(f"at age {names[x]} too few are exposed for a binomial model.")
    crude = deaths / lives

    def fitted(rows: slice) -> Answer:
        fit = fit_law(Counts(ages[rows], deaths[rows], lives[rows]))
        hazard = fit.law.cumulative_hazard(ages + 1) - fit.law.cumulative_hazard(ages)
        q = -np.expm1(-hazard)
        return described(fit) | {"q": q, "ratio": crude / q}

    return {
        "ages": ages,
        "age_names": names,
        "observed": crude,
        "all_ages": fitted(slice(0, None)),
        "without_infants": fitted(slice(1, None)),
        "lowest_row": crude.argmin(),
        "hump": accident_hump(ages, crude),
    }


def rounded_totals(cells: Array) -> Array:
    """Round cell by cell, then sum over the years."""
    return np.round(cells).sum(axis=1)


def _probe(data: MortalityData) -> None:
    q09(data, rounded_totals(data.deaths), rounded_totals(data.exposures))


def _solve(tables: list[MortalityData], options: Options, progress: Progress) -> Answer:
    (data,) = tables
    progress("sampling and fitting")
    g, m = samples(options.seed)
    fits = q05(g, m)
    deaths, lives = rounded_totals(data.deaths), rounded_totals(data.exposures)
    return {
        "setup": {
            "seed": options.seed,
            "size": SIZE,
            "gompertz": asdict(GOMPERTZ),
            "makeham": asdict(MAKEHAM),
        },
        "q01": q01(g),
        "q02": q02(g, m),
        "q03": q03(options.seed),
        "q04": q04(m),
        "q05": fits,
        "q06": q06(fits),
        "q07": q07(),
        "q08": q08(),
        "q09": attempt(data, lambda: q09(data, deaths, lives)),
    }


def _slips(data: MortalityData) -> dict[str, Answer]:
    deaths, lives = rounded_totals(data.deaths), rounded_totals(data.exposures)
    inputs = {
        "the ages were counted from 1, not from 0": (
            replace(data, ages=data.ages + 1),
            deaths,
            lives,
        ),
        "the deaths were not rounded": (data, data.deaths.sum(axis=1), lives),
        "the exposures were not rounded": (data, deaths, data.exposures.sum(axis=1)),
    }
    return {
        slip: {"q09": attempt(data, partial(q09, *given))}
        for slip, given in inputs.items()
    }


ASSIGNMENT = Assignment("course", _solve, _probe, slips=_slips)
