"""Life tables as pandas tables, from a user's rates or from a model's."""

import warnings
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from analysis._errors import DataWarning, InputError
from analysis._types import Array, Integers
from analysis.models._life_table import OLDEST, extend_hazards, life_expectancy

_NOTABLE = 0.1  # years of life expectancy that depend on how the table is closed
_AGE_GROUP = r"\d\s*(?:[-–,]|to)\s*\d"  # as in "5-9" and "[5, 10)"


def life_table(
    rates: ArrayLike,
    first_age: int = 0,
    *,
    closing: Literal["constant", "gompertz"] | None = None,
) -> pd.DataFrame:
    """Return the life table of central death rates at single ages, with l = 100,000.

    A pandas series gives its own ages. Other rates start at `first_age`.

    Above the last age, `closing="constant"` keeps the last rate, and "gompertz" lets
    the log rate go on rising with the slope of the last ten ages, as a forecast does.
    The default is "constant", with a warning if the choice matters. Nobody lives
    beyond age 120.
    """
    if closing not in (None, "constant", "gompertz"):
        raise InputError(f"closing is {closing!r}. Choose 'constant' or 'gompertz'.")
    if isinstance(rates, pd.Series):
        first_age = _find_first_age(rates.index, first_age)
    given = np.asarray(rates, dtype=float)
    if given.ndim != 1:
        raise InputError("Give the rates of one year, such as fit.rates[2019].")
    fits = 0 <= first_age < first_age + len(given) <= OLDEST + 1
    if not fits or not (np.isfinite(given) & (given >= 0)).all():
        raise InputError(
            "Give one finite rate of 0 or more for each age. The last age must be "
            f"{OLDEST} or lower."
        )
    ages = first_age + np.arange(len(given))
    _warn_if_implausible(given, ages)
    constant = np.pad(given, (0, OLDEST - ages[-1]), mode="edge")
    rising = _extend_as_gompertz(given, ages)
    if closing == "gompertz":
        if rising is None:
            raise InputError(
                "closing='gompertz' needs at least two ages, and rates above 0 at the "
                "last ten ages. Leave out the highest ages, or use closing='constant'."
            )
        return tabulate_hazards(rising, first_age)
    if closing is None and rising is not None:
        _warn_if_closing_matters(constant, rising, ages)
    return tabulate_hazards(constant, first_age)


def _find_first_age(index: pd.Index, first_age: int) -> int:
    """Return the first age of a series, or `first_age` if its labels are not ages."""
    if named := [str(name) for name in index.names if str(name).lower() == "age"]:
        index = index.get_level_values(named[0])
    name = str(index.name).lower()
    if name == "year":
        raise InputError(
            "These rates are by year. Give the rates of one year by age, such as "
            "fit.rates[2019]."
        )
    labels = pd.Series(list(map(str, index)), dtype=str).str.rstrip("+")
    ages = pd.to_numeric(labels, errors="coerce").to_numpy(float)
    has_groups = index.nlevels == 1 and labels.str.contains(_AGE_GROUP).any()
    # Without a name, the labels may be the row numbers of a longer table.
    if name != "age" and not has_groups and (first_age or not (ages <= OLDEST).all()):
        return first_age
    if not len(ages) or ages[0] % 1 or (np.diff(ages) != 1).any():
        raise InputError(
            "A life table needs a rate for each single age, in rising order, but these "
            f"rates are labelled {', '.join(labels[:4])}, .... For a fit to age "
            "groups, use fit.life_table(year). If the labels are not ages, pass "
            "rates.to_numpy() and first_age."
        )
    if first_age not in (0, ages[0]):
        raise InputError(
            f"first_age is {first_age}, but the rates start at age {ages[0]:g}. To "
            f"start at age {first_age}, pass rates.loc[{first_age}:]."
        )
    return int(ages[0])


def _warn_if_implausible(rates: Array, ages: Integers) -> None:
    """Warn if the rates seem to be per 1000, or to belong to higher ages."""
    if (rates[ages < 90] > 1).any():
        problem = (
            "Some rates below age 90 are above 1. If they are per 1000, divide by 1000."
        )
    elif ages[0] == 0 and ages[-1] < 70 and rates[-1] > max(0.05, 2 * rates[0]):
        problem = (
            f"These rates are read as ages 0 to {ages[-1]}, but they look like the "
            "rates of older people. If so, pass first_age."
        )
    else:
        return
    warnings.warn(problem, DataWarning, stacklevel=3)


def _extend_as_gompertz(rates: Array, ages: Integers) -> Array | None:
    """Return the rates up to the oldest age, or None if they have no log slope."""
    if len(rates) < 2:
        return None
    with np.errstate(divide="ignore", invalid="ignore"):
        above = extend_hazards(rates, ages, np.arange(ages[-1] + 1, OLDEST + 1))
    return np.append(rates, above) if np.isfinite(above).all() else None


def _warn_if_closing_matters(constant: Array, rising: Array, ages: Integers) -> None:
    """Warn if the two ways to close a table give different life expectancies."""
    one, other = life_expectancy(constant), life_expectancy(rising)
    if one - other > _NOTABLE:
        warnings.warn(
            f"The rates end at age {ages[-1]}, and the last rate is used for all "
            f"higher ages. That gives a life expectancy of {one:.2f} at age {ages[0]}. "
            f"With closing='gompertz', which forecasts use, it is {other:.2f}. Pass "
            "closing='gompertz' or closing='constant' to choose.",
            DataWarning,
            stacklevel=3,
        )


def tabulate_hazards(hazards: Array, first_age: int) -> pd.DataFrame:
    """Return the life table for hazards at each age from `first_age` to the oldest."""
    q = np.append(-np.expm1(-hazards[:-1]), 1)
    alive = 1e5 * np.cumprod(np.append(1, 1 - q[:-1]))
    expectancies = [life_expectancy(hazards[k:]) for k in range(len(hazards))]
    columns = {"mx": hazards, "qx": q, "lx": alive, "dx": alive * q}
    columns["ex"] = np.array(expectancies)
    return pd.DataFrame(columns, pd.RangeIndex(first_age, OLDEST + 1, name="age"))
