"""The questions, one function each. templates/makeham has them as scripts too."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
from numpy import ndarray
from scipy.integrate import quad
from scipy.optimize import minimize
from scipy.special import gammaln

from analysis import MortalityData, RStream
from analysis.models._laws import Makeham

Answer = dict[str, Any]

SIZE = 2000
GOMPERTZ = Makeham(0, 8e-5, 1.08)
MAKEHAM = Makeham(5e-4, 8e-5, 1.08)


def g(seed: int) -> ndarray:
    return GOMPERTZ.sample(SIZE, RStream(seed))  # as after R's set.seed(seed)


def m(seed: int) -> ndarray:
    return MAKEHAM.sample(SIZE, RStream(seed))


def q01(g: ndarray) -> Answer:
    cdf, steps = GOMPERTZ.cdf(np.sort(g)), np.arange(SIZE + 1) / SIZE
    return {"distance": max(np.max(steps[1:] - cdf), np.max(cdf - steps[:-1]))}


def q02(g: ndarray, m: ndarray) -> Answer:
    def summary(sample: ndarray) -> ndarray:
        return np.insert(np.quantile(sample, [0, 0.25, 0.5, 0.75, 1]), 3, sample.mean())

    exact, _ = quad(lambda x: GOMPERTZ.hazard(x) * MAKEHAM.survival(x), 0, 200)
    return {
        "gompertz_summary": summary(g),
        "makeham_summary": summary(m),
        "share_equal": np.mean(m == g),
        "probability": exact,
    }


def q03(seed: int) -> Answer:
    law = Makeham(5e-4, 8e-5, 1.09)
    draws = law.sample(1_000_000, np.random.default_rng(seed % 2**32))
    return {
        "mean_lifetime": law.mean(),
        "ratio_a": replace(law, a=1.02 * law.a).mean() / law.mean(),
        "ratio_b": replace(law, b=1.02 * law.b).mean() / law.mean(),
        "ratio_c": replace(law, c=1 + 1.02 * (law.c - 1)).mean() / law.mean(),
        "simulated_mean": draws.mean(),
        "standard_error": draws.std(ddof=1) / np.sqrt(len(draws)),
    }


def log_lik(lifetimes: ndarray, law: Makeham) -> float:
    return law.log_density(lifetimes).sum()


def q04(m: ndarray) -> Answer:
    likelihood = np.prod(np.exp(MAKEHAM.log_density(m)))
    return {"likelihood": likelihood, "loglik": log_lik(m, MAKEHAM)}


def maximise(loglik: Callable[[Makeham], float], gompertz: bool = False) -> Answer:
    """Search in log b, log(c − 1) and √a, so that every law tried is a valid one."""

    def law(p: ndarray) -> Makeham:
        return Makeham(0 if gompertz else p[2] ** 2, np.exp(p[0]), 1 + np.exp(p[1]))

    start = [np.log(5e-5), np.log(0.09), np.sqrt(5e-4)][: 2 if gompertz else 3]
    options = {"xatol": 1e-7, "fatol": 1e-7, "maxfev": 5000}
    o = minimize(
        lambda p: -loglik(law(p)), start, method="Nelder-Mead", options=options
    )
    return asdict(law(o.x)) | {"nll": o.fun, "npar": len(start)}


def q05(g: ndarray, m: ndarray) -> Answer:
    """A key names the law first and the sample second."""
    return {
        "mm": maximise(partial(log_lik, m)),
        "gm": maximise(partial(log_lik, m), gompertz=True),
        "mg": maximise(partial(log_lik, g)),
        "gg": maximise(partial(log_lik, g), gompertz=True),
    }


def q06(q05: Answer) -> Answer:
    def criteria(gompertz: Answer, makeham: Answer) -> Answer:
        fits = {"Gompertz": gompertz, "Makeham": makeham}
        return {
            name: {law: 2 * f["nll"] + price * f["npar"] for law, f in fits.items()}
            for name, price in (("aic", 2), ("bic", np.log(SIZE)))
        }

    return {
        "makeham_sample": criteria(q05["gm"], q05["mm"]),
        "gompertz_sample": criteria(q05["gg"], q05["mg"]),
    }


def laws() -> list[Makeham]:
    return [GOMPERTZ, Makeham(1e-3, 8e-5, 1.08), Makeham(0, 8e-5, 1.09)]


def q07(laws: list[Makeham]) -> Answer:
    return {"laws": [{"by_40": law.cdf(40), "by_80": law.cdf(80)} for law in laws]}


def q08(laws: list[Makeham]) -> Answer:
    x = [0, 40, 80, 110]
    return {"laws": [{"ratios": law.hazard(x) / laws[0].hazard(x)} for law in laws]}


def deaths(data: MortalityData) -> ndarray:
    return np.round(data.deaths).sum(axis=1)


def lives(data: MortalityData) -> ndarray:
    return np.round(data.exposures).sum(axis=1)


def ages(data: MortalityData) -> ndarray:
    """The real ages; a group counts at its middle."""
    return data.ages + (data.age_widths - 1) / 2


def death_probabilities(ages: ndarray, law: Makeham) -> ndarray:
    """q = 1 − S(x + 1) / S(x)."""
    return -np.expm1(law.cumulative_hazard(ages) - law.cumulative_hazard(ages + 1))


def binomial_log_lik(ages: ndarray, d: ndarray, e: ndarray, law: Makeham) -> float:
    q = death_probabilities(ages, law).clip(max=1 - 1e-12)
    log_choose = gammaln(e + 1) - gammaln(d + 1) - gammaln(e - d + 1)
    return np.sum(log_choose + d * np.log(q) + (e - d) * np.log1p(-q))


def q09(ages: ndarray, deaths: ndarray, lives: ndarray) -> Answer:
    return {
        name: maximise(partial(binomial_log_lik, ages[x:], deaths[x:], lives[x:]))
        for name, x in (("all_ages", 0), ("without_infants", 1))
    }
