"""What the 2021 edition changes or adds. outline.toml borrows the rest."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from scipy.stats import poisson

from analysis import Makeham, poisson_glm


def data(data):
    """This edition rounds the exposures too."""
    return replace(data, exposures=np.round(data.exposures))


def makeham_laws():
    return [Makeham(0, 8e-5, 1.08), Makeham(2e-3, 8e-5, 1.08), Makeham(0, 8e-5, 1.09)]


def q09(q09):
    if "not_applicable" in q09:
        return q09
    return q09 | {"aic": 2 * q09["all_ages"]["nll"] + 2 * 3}


def q12(q12, data, lee_carter_mle):
    young = data.ages <= 64
    times = [t for t in (1, 25, 40, 55) if t <= len(data.years) and young.any()]
    curves = [
        {"t": t, "log_rates": lee_carter_mle.log_rates[young, t - 1]} for t in times
    ]
    return q12 | {"ages": data.ages[young], "curves": curves}


def q13(data, lee_carter_svd, lee_carter_q09):
    by_age, kappa = sparse.eye(len(data.ages)), lee_carter_svd.kappa[:, None]
    columns = [sparse.kron(by_age, np.ones_like(kappa)), sparse.kron(by_age, kappa)]
    g1 = poisson_glm(sparse.hstack(columns), np.round(data.deaths), data.exposures)
    alpha, beta = np.split(g1.coefficients, 2)
    return {
        "deviance": g1.deviance,
        "iterations": g1.iterations,
        "alpha": alpha,
        "beta": beta,
        "beta_sum": beta.sum(),
        "with_intercept": lee_carter_q09["deviance"],
    }


def q17(data, makeham_ages, q09, q16):
    deaths, x = np.round(data.deaths), makeham_ages[:, None]

    def nll(p):
        law = Makeham(p[2] ** 2, np.exp(p[0]), 1 + np.exp(p[1]))
        rates = law.cumulative_hazard(x + 1) - law.cumulative_hazard(x)
        return -poisson.logpmf(deaths, data.exposures * rates).sum()

    start = [np.log(5e-5), np.log(0.09), np.sqrt(5e-4)]
    o = minimize(nll, start, method="Nelder-Mead", options={"maxfev": 5000})
    if not o.success:
        return {"not_applicable": "Makeham's law has no maximum on these cells."}
    aic = {"Lee-Carter": q16["aic"], "Makeham": 2 * o.fun + 2 * 3}
    return {
        "aic": aic["Lee-Carter"],
        "parameters": q16["parameters"],
        "makeham_aic": aic["Makeham"],
        "binomial_aic": q09.get("aic"),
        "cells": np.count_nonzero(data.exposures),
        "totals": len(data.ages),
        "prefers": min(aic, key=aic.get),
        "gap": abs(aic["Makeham"] - aic["Lee-Carter"]),
    }
