## ---- head ----
"""Run in this folder: python forecast.py

It fits Lee-Carter and forecasts its index. It then makes the central path of the
recommended projection, and prints its death rates, life expectancies and annuities.
"""

## ---- setting ----
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from scipy.special import expit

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


## ---- first-principles-svd ----
def fit_svd(deaths, exposures):
    """Return the SVD estimates, and the share of the variance that they explain."""
    exposures = np.where(exposures > 0, exposures, np.nan)
    L = np.log(np.where(deaths > 0, deaths, 0.5) / exposures)
    alpha = np.nanmean(L, axis=1)
    U, sigma, Vt = np.linalg.svd(np.nan_to_num(L - alpha[:, None]))
    s, share = U[:, 0].sum(), sigma[0] ** 2 / np.sum(sigma**2)
    return alpha, U[:, 0] / s, s * sigma[0] * Vt[0], share


def match_deaths(deaths, exposures, alpha, beta, kappa):
    """Return the kappa that gives each year its observed number of deaths."""
    for _ in range(100):  # Newton's method, on the logarithms of both sides
        fitted = exposures * np.exp(alpha[:, None] + np.outer(beta, kappa))
        gap = np.log(fitted.sum(axis=0) / deaths.sum(axis=0))
        if max(abs(gap)) < 1e-12:
            return kappa
        kappa = kappa - gap * fitted.sum(axis=0) / (beta @ fitted)
    return np.nan * kappa  # there is no solution


## ---- first-principles-likelihood ----
def fit_binomial(deaths, exposures, alpha, beta, kappa):
    """Maximise the likelihood by Newton steps for kappa, beta and alpha in turn."""
    w = np.ones_like(deaths)
    w[-1, 0] = w[0, -1] = 0  # the oldest and the youngest cohort
    D, E0 = w * deaths, w * (exposures + deaths / 2)

    def residuals_and_variances():
        q = expit(alpha[:, None] + np.outer(beta, kappa))
        return D - E0 * q, E0 * q * (1 - q)

    for _ in range(10_000):
        r, v = residuals_and_variances()
        kappa = kappa + (beta @ r) / (beta**2 @ v)
        r, v = residuals_and_variances()
        beta = beta + (r @ kappa) / (v @ kappa**2)
        r, v = residuals_and_variances()
        alpha = alpha + r.sum(axis=1) / v.sum(axis=1)
        if max(abs(r.sum(axis=1) / v.sum(axis=1))) < 1e-12:
            level, s = kappa.mean(), beta.sum()
            return alpha + beta * level, beta / s, (kappa - level) * s
    raise SystemExit("The binomial fit did not converge.")


## ---- first-principles-walk ----
def forecast_walk(kappa):
    """Return the drift, the variance, and the last forecast with its 95% interval."""
    gaps, N, h = np.diff(years), years[-1] - years[0], future[-1] - years[-1]
    drift = (kappa[-1] - kappa[0]) / N
    variance = np.sum((np.diff(kappa) - drift * gaps) ** 2 / gaps) / (len(gaps) - 1)
    error = np.sqrt(variance * h)  # unless setup.drift_uncertainty
    error = np.sqrt(variance * (h + h**2 / N))  # if setup.drift_uncertainty
    final = kappa[-1] + h * drift
    return drift, variance, final, final + np.array([-1.959964, 1.959964]) * error


## ---- recommended-shocks ----
def shocks(deaths, exposures):
    """Return the excess u of each year that jumps, and 0 for an ordinary year."""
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
    """Return the estimates of a, b and gamma, with gamma's years of birth."""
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
    """Return a function that gives the death rates by age in a future year."""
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
    """Return the force of mortality at each age from 65 to 119."""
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
    table = read(f"deaths-{group}.csv"), read(f"exposures-{group}.csv")
    print(f"\nLee-Carter for: {group}")
    *svd, share = fit_svd(*table)
    answer(f"{group}.svd.", variance_share=share, kappa_last=svd[2][-1])
    answer(f"{group}.svd.", matched_kappa_last=match_deaths(*table, *svd)[-1])
    alpha, beta, kappa = fit_binomial(*table, *svd)
    answer(f"{group}.binomial.", alpha=alpha, beta=beta, kappa=kappa)
    for name, index in ("svd_random_walk", svd[2]), ("random_walk", kappa):
        drift, variance, final, interval = forecast_walk(index)
        answer(f"{group}.{name}.", drift=drift, variance=variance)
        answer(f"{group}.{name}.", kappa_final=final, kappa_final_95=interval)

    print(f"\nThe recommended projection for: {group}")
    rates = central_path(*table)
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
