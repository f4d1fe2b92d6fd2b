"""Life expectancy from hazards that are constant within each year of age."""

import numpy as np

from analysis._errors import InputError
from analysis._types import Array, Integers
from analysis.data._table import MortalityData, age_range, mid_ages

OLDEST = 120
CLOSING_AGES = 10  # the span of ages whose slope continues the table
MIN_LAST_AGE = 80  # below this, the closure would decide the answer


def life_expectancy(hazards: Array) -> Array:
    """Expected remaining years, for hazards along the last axis up to age OLDEST.

    Nobody outlives that age, so its own hazard plays no part.

    >>> float(life_expectancy(np.zeros(56)))
    55.0
    """
    hazards = hazards[..., :-1]
    deaths = -np.expm1(-hazards)
    # The mean part of each year that is lived, by those who start it.
    lived = np.divide(deaths, hazards, out=np.ones_like(deaths), where=hazards != 0)
    alive = np.cumprod(1 - deaths[..., :-1], axis=-1)
    return lived[..., :1].sum(axis=-1) + (alive * lived[..., 1:]).sum(axis=-1)


def annuity(hazards: Array, interest: float) -> Array:
    """The value of 1 a year in advance, for life, on the same hazards: Σ vᵏ ₖp.

    >>> float(annuity(np.zeros(3), interest=1.0))
    1.75
    """
    if not -1 < interest < np.inf:
        raise InputError(f"interest is {interest}. Give a yearly rate, such as 0.03.")
    force = hazards[..., :-1] + np.log1p(interest)
    return 1 + np.exp(-np.cumsum(force, axis=-1)).sum(axis=-1)


def covers(data: MortalityData, age: int) -> bool:
    first, last = age_range(data)
    return first <= age <= last and last >= MIN_LAST_AGE


def closed_hazards(
    hazards: Array, data: MortalityData, age: int, until: int = OLDEST
) -> Array:
    """Hazards by age group, spread over single ages from `age` up to `until`.

    Above the last group the log hazard continues with the slope that it has over
    the last ten ages, never downwards. An open-ended group keeps its own hazard.
    """
    first, last = age_range(data)
    if age % 1:
        raise InputError(f"age is {age}. Give a whole number of years.")
    if last >= MIN_LAST_AGE and age > last:
        raise InputError(
            f"{data.label}: age {age} is above the fitted ages. Choose an age from "
            f"{first} to {last}."
        )
    if not covers(data, age):
        raise InputError(
            f"{data.label}: life expectancy at {age} needs data from that age up to at "
            f"least {MIN_LAST_AGE}, not {first}-{last}. Fit those ages too."
        )
    ages = np.arange(age, max(min(last, until), age) + 1)
    within = np.searchsorted(data.ages, ages, side="right") - 1
    above = np.arange(last + 1, until + 1)
    if data.open_ended:
        closure = np.repeat(hazards[..., -1:], len(above), axis=-1)
    else:
        closure = extend_hazards(hazards, mid_ages(data), above)
    return np.concatenate([hazards[..., within], closure], axis=-1)


def extend_hazards(
    hazards: Array, ages: Array | Integers, higher_ages: Integers
) -> Array:
    """Continue the log hazard with its slope over the last ages, never downwards."""
    top = ages >= min(ages[-1] - CLOSING_AGES + 1, ages[-2])
    offsets = ages[top] - ages[top].mean()
    slope = np.maximum(np.log(hazards[..., top]) @ offsets / (offsets @ offsets), 0)
    return hazards[..., -1:] * np.exp(slope[..., None] * (higher_ages - ages[-1]))
