"""When a table cannot be fitted, find the part of it that can, by trying."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice, product

import numpy as np
from numpy.typing import ArrayLike

from analysis._errors import Caution, ConvergenceError, Unfit
from analysis._types import Range
from analysis.data._table import MortalityData, age_range, find_true_runs
from analysis.models._estimate import Estimate, estimate

# Raises unless a table will do, and returns the fit that showed it, if there is one.
Probe = Callable[[MortalityData], Estimate | None]
CANNOT_FIT = Unfit, ConvergenceError

_MAX_TRIES = 16
_FEWEST_DEATHS = 10
_ABSURD_RATE = 20  # a year: a life expectancy of under three weeks


def settle(
    tables: list[MortalityData], probe: Probe, may_narrow: bool
) -> tuple[list[MortalityData], str]:
    """The tables to use, narrowed if allowed and needed; and advice if they fail."""
    try:
        fits = [probe(data) for data in tables]
    except CANNOT_FIT as error:
        ages = _workable_ages(tables, probe)
        if not (ages and may_narrow):
            return tables, _advice(tables, probe, ages)
        first, last = age_range(tables[0])
        problem = problem_of(error, tables[0])
        note = Caution(
            f"Only ages {ages[0]}-{ages[1]} are used, because the full range, "
            f"{first}-{last}, cannot be fitted. {problem[0].upper()}{problem[1:]} "
            "To find a smaller range, the highest ages were left out if they had few "
            "deaths. Then ranges were tried from wide to narrow, until a fit worked."
        )
        return [_noted(data.select(ages), note) for data in tables], ""
    return [
        _noted(data, _absurdity(fit)) for data, fit in zip(tables, fits, strict=True)
    ], ""


def problem_of(error: Exception, data: MortalityData) -> str:
    return str(error).removeprefix(f"{data.label}: ")


def _noted(data: MortalityData, note: str) -> MortalityData:
    return replace(data, notes=(*data.notes, note)) if note else data


def _absurdity(fit: Estimate | None) -> str:
    if fit is None or fit.design.link != "log":
        return ""
    eta = fit.design.predictor(fit.parameters)
    if eta.max() <= np.log(_ABSURD_RATE):
        return ""
    age = fit.design.data.ages[eta.max(axis=1).argmax()]
    return Caution(
        f"Deaths at age {age} are too sparse for a sound estimate: the fitted rate "
        f"there exceeds {_ABSURD_RATE} a year."
    )


def _works(probe: Probe, *tables: MortalityData) -> bool:
    try:
        return not any(_absurdity(probe(data)) for data in tables)
    except CANNOT_FIT:
        return False


def _workable_ages(tables: Sequence[MortalityData], probe: Probe) -> Range | None:
    for ages in islice(_candidates(tables), _MAX_TRIES):
        if _works(probe, *(data.select(ages) for data in tables)):
            return ages
    return None


def _candidates(tables: Sequence[MortalityData]) -> Iterator[Range]:
    """Ranges without the sparse ages at the top, the widest first.

    Sparse ages lower down, such as a small country's children, stay if they can.
    """
    data, deaths = tables[0], np.array([table.deaths for table in tables])
    some = (deaths.sum(axis=2) >= 1).all(axis=0)
    enough = (deaths.sum(axis=2) >= _FEWEST_DEATHS).all(axis=0)
    often = enough & ((deaths >= 0.5).mean(axis=2) >= 0.5).all(axis=0)
    if not (dense := often if often.sum() >= 3 else enough).any():
        return
    possible = (deaths <= [2 * table.exposures for table in tables]).all(axis=(0, 2))
    regular = data.age_widths == np.median(data.age_widths)
    stretches = [_longest(good) for good in (some, dense, possible, regular)]
    top = int(np.flatnonzero(dense)[-1])
    lows = {0, *(low for low, _ in stretches)}
    highs = {min(high, top) for _, high in stretches}
    highs |= {min(highs) - fewer for fewer in (1, 2, 5, 10)} | {top}
    for low, high in sorted(product(lows, highs), key=lambda r: (r[0] - r[1], r[0])):
        if 2 <= high - low < len(data.ages) - 1:
            yield int(data.ages[low]), int(data.ages[high] + data.age_widths[high] - 1)


def _longest(good: ArrayLike) -> tuple[int, int]:
    mask = np.asarray(good, dtype=bool)
    return max(
        find_true_runs(mask),
        key=lambda run: run[1] - run[0],
        default=(0, len(mask) - 1),
    )


def _advice(
    tables: Sequence[MortalityData],
    probe: Probe,
    ages: Range | None,
    others: Mapping[str, Probe] | None = None,
) -> str:
    """Only flags that have been seen to work."""
    flags = [f"--ages {ages[0]}-{ages[1]}"] if ages else []
    flags += [flag for flag, other in (others or {}).items() if _works(other, *tables)]
    if not flags:
        has_deaths = np.min([data.deaths.sum(axis=0) for data in tables], axis=0) >= 1
        first, last = tables[0].years[list(_longest(has_deaths))]
        shorter = [data.select(years=(first, last)) for data in tables]
        if not has_deaths.all() and _works(probe, *shorter):
            flags = [f"--years {first}-{last}"]
    if not flags:
        return "No narrower range of ages helps: it takes a larger table."
    return f"Try {', or '.join(flags[:2])}."


def estimate_or_advise(
    data: MortalityData, model: str, link: str, clip: int
) -> Estimate:
    """The fit, or its error with a remedy among the options of `fit`."""

    def fitting(model: str = model, link: str = link, clip: int = clip) -> Probe:
        return lambda data: estimate(data, model, link, clip)

    try:
        return estimate(data, model, link, clip)
    except CANNOT_FIT as error:
        others = {"--link log": fitting(link="log")} if link != "log" else {}
        if 2 * (clip + 3) < min(data.deaths.shape):
            others[f"--clip {clip + 3}"] = fitting(clip=clip + 3)
        if model != "lc":
            others["--model lc"] = fitting(model="lc")
        ages = _workable_ages([data], fitting())
        error.args = (f"{error} {_advice([data], fitting(), ages, others)}",)
        raise
