## ---- head ----
"""Run in this folder: python forecast.py

It makes the central path of the recommended projection from the report's formulas and
constants, and prints its death rates, life expectancies and annuities.
"""

## ---- setting ----
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

groups = ["male", "female"]  # = setup.groups
interest = 0.03  # = setup.interest
# A group of ages or years counts at its middle.
ages = np.arange(40, 91)  # = setup.ages
years = np.arange(1921, 2015)  # = setup.years
future = np.arange(2015, 2065)  # = setup.future
step = 1  # = setup.step
last_width = 1  # = setup.last_width
first_ages = np.arange(40, 91)  # = setup.first_ages
last_age = 90  # = setup.last_age
is_open_ended = False  # = setup.open_ended


def read(name):
    return pd.read_csv(name, sep=";", decimal=",", header=None).to_numpy(float)


def answer(prefix="", **values):
    for name, value in values.items():
        print(f"  {prefix}{name}:", *(f"{v:.10g}" for v in np.ravel(value)))


## ---- shocks ----
def shocks(deaths, exposures):
    """Each year's excess over the trend of the level; 0 in an ordinary year."""
    mean_rates = deaths.sum(axis=1) / exposures.sum(axis=1)
    totals = deaths.sum(axis=0) + 0.5
    level = np.log(totals / (mean_rates @ exposures + 0.5))
    excess = np.zeros(len(years))
    for t in range(5, len(years)):
        past = np.flatnonzero(excess[:t] == 0)[-12:]
        i, j = np.transpose(list(combinations(past, 2)))
        slope = np.median((level[j] - level[i]) / (years[j] - years[i]))
        carried = level[past] + slope * (years[t] - years[past])
        scatter = 1.48 * np.median(abs(np.diff(carried))) / np.sqrt(2)
        above = level[t] - np.median(carried[-5:])
        is_far = above > max(0.06, 4 * scatter, 4 / np.sqrt(totals[t]))
        if is_far and level[t] - level[past[-1]] > 0.03:
            excess[t] = above
            if years[t] - years[past[-1]] > 6:  # a new level, and no shock
                excess[past[-1] : t + 1] = 0
    return excess


## ---- recommended-fit ----
r = np.interp(ages, [0, 20, 70, 90, 110], [0.03, 0.019, 0.019, 0.011, 0])


def kernel(places, reach, own):
    d = abs(places[:, None] - places) / reach
    return (1 + d) * np.exp(-d) + own * np.eye(len(places))


def fit(deaths, exposures, ordinary):
    """The estimates of a, b and gamma, with gamma's years of birth."""
    n, end = len(ages), years[ordinary][-1]
    recent = ordinary & (years > min(end - 30, years[ordinary][-3] - 1))
    x, j = np.nonzero(exposures * recent)
    D, E, t = deaths[x, j], exposures[x, j], years[j] - years[-1]
    born = np.rint(years[j] - ages[x]).astype(int)
    births, seen = np.arange(born.min(), born.max() + 90), np.ptp(born) + 1
    age, cohort = np.eye(n)[x], np.eye(seen)[born - born.min()]
    M = np.hstack([age, age * t[:, None], cohort])

    slopes = np.diff(np.eye(n), axis=0) / np.diff(ages)[:, None]
    s = 0.005 * np.exp(np.interp(ages[1:-1], [0, 3, 15, 30], [7, 4, 3, 0]))
    bends = np.diff(slopes, axis=0) / (s * np.sqrt(np.diff(ages)[1:]))[:, None]
    K_b, K_gamma = 0.01**2 * kernel(ages, 35, 1e-6), 0.12**2 * kernel(births, 15, 0.005)
    inverses = np.linalg.inv(K_b), np.linalg.inv(K_gamma[:seen, :seen])
    penalty = block_diag(bends.T @ bends + 1e-4 * np.eye(n), *inverses)

    misfit = (0.05 * np.exp((end - years[j]) / 6)) ** 2 / last_width
    eta, D_hat = np.log((D + 0.5) / E) + r[x] * t, D + 0.5
    for _ in range(200):
        w, z = 1 / (1 / D_hat + misfit), eta + np.minimum(D / D_hat - 1, 3)
        theta = np.linalg.solve(M.T @ (w[:, None] * M) + penalty, M.T @ (w * z))
        moved, eta = max(abs(M @ theta - eta)), M @ theta
        D_hat = E * np.exp(eta - r[x] * t)
        if moved < 1e-4:
            a, b, gamma = np.split(theta, [n, 2 * n])
            return a, b, births, K_gamma[:, :seen] @ inverses[1] @ gamma
    raise SystemExit("The fit did not converge.")


## ---- recommended-path ----
def central_path(deaths, exposures):
    """The death rates by age, as a function of the year."""
    excess = shocks(deaths, exposures)
    a, b, births, gamma = fit(deaths, exposures, ordinary=excess == 0)
    lasted = years[-1] - years[excess == 0][-1]
    stays = excess[-1] * lasted / (lasted + 4)

    def rates(year):
        h = year - years[-1]
        trend = b * 0.85 * (1 - 0.85**h) / (1 - 0.85) - r * h
        return np.exp(a + trend + np.interp(year - ages, births, gamma) + stays)

    return rates


## ---- annuity-table ----
def closed(rates):
    """The force of mortality at each age from 65 to 119."""
    top = ages >= min(ages[-1] - 9, ages[-2])
    slope = max(np.polyfit(ages[top], np.log(rates[top]), 1)[0], 0)
    x = np.arange(65, 120)
    within = rates[np.searchsorted(first_ages, x, side="right") - 1]
    beyond = rates[-1] * np.exp(slope * (x - ages[-1]))
    return within if is_open_ended else np.where(x <= last_age, within, beyond)


## ---- annuity-value ----
def annuity(mu):
    alive = np.append(1, np.exp(-np.cumsum(mu)))
    return np.sum(alive / (1 + interest) ** np.arange(len(alive)))


## ---- annuity-expectancy ----
def expectancy(mu):
    alive = np.append(1, np.exp(-np.cumsum(mu)))
    return np.sum(-np.diff(alive) / mu)


## ---- tail ----
for group in groups:
    print(f"\nThe projection for: {group}")
    rates = central_path(read(f"deaths-{group}.csv"), read(f"exposures-{group}.csv"))
    first, final = rates(future[0]), rates(future[-1])
    answer(f"{group}.recommended.", end_log_rates=np.log([first, final]))
    if first_ages[0] <= 65 and last_age >= 80:
        cohort = [closed(rates(future[0] + k // step * step))[k] for k in range(55)]
        for name, value in {
            "first_expectancy": expectancy(closed(first)),
            "final_expectancy": expectancy(closed(final)),
            "cohort_expectancy": expectancy(cohort),
            "period_annuity": annuity(closed(first)),
            "cohort_annuity": annuity(cohort),
        }.items():
            answer(f"{group}.valuation.recommended.{name}.", value=value)
