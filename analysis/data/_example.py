"""Simulate an example population, for use when there are no real data."""

import numpy as np

from analysis._errors import InputError
from analysis.data._table import MortalityData

# Seed, height of the accident hump, senescent level, yearly improvement.
_SEXES = {"male": (1, 7e-4, 5.5e-5, 0.015), "female": (2, 2e-4, 2.8e-5, 0.017)}


def example(sex: str = "male") -> MortalityData:
    """Return a simulated table of ages 0-100 in 1960-2019, the same on every call.

    The hazard has infant mortality, an accident hump and Gompertz ageing. It falls
    along a random walk, fastest for the young, and those born around 1930 live longer
    than people born just before or after them.

    >>> example("female")
    <MortalityData: ages 0-100, years 1960-2019>
    """
    if sex not in _SEXES:
        raise InputError(f"The example has no sex {sex!r}. Choose male or female.")
    seed, hump, level, improvement = _SEXES[sex]
    # RandomState's streams are frozen across NumPy releases; Generator's are not.
    common, own = np.random.RandomState(0), np.random.RandomState(seed)
    ages, years = np.arange(101), np.arange(1960, 2020)
    x, born = ages[:, None], years - ages[:, None]

    base = (
        0.018 / (1 + 12 * x) ** 1.15
        + 2e-4
        + hump * np.exp(-(np.log((x + 1) / 22) ** 2) / 0.09)
        + level * 1.099**x
    )
    shocks = 0.018 * common.standard_normal(60) + 0.006 * own.standard_normal(60)
    trend = np.cumsum(shocks - improvement)
    response = 1.3 * np.exp(-x / 14) + 1 / (1 + np.exp((x - 88) / 8))
    cohort = -0.07 * np.exp(-(((born - 1930) / 6) ** 2))
    rates = base * np.exp(response * trend + cohort)

    births = 90_000 * (1 + 0.15 * np.sin((born - 1940) / 13))
    exposures = np.round(births * np.exp(rates / 2 - np.cumsum(rates, axis=0)), 2)
    deaths = own.poisson(exposures * rates).astype(float)
    return MortalityData(
        deaths, exposures, ages, years, label="Example", sex=sex, simulated=True
    )
