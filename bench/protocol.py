"""python -m bench.protocol: every forecasting method, scored on the same countries."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

import numpy as np

from analysis import DataWarning, MortalityData, read
from analysis._types import Array
from analysis.models._scoring import METHODS, Method, held_out
from analysis.models._threads import one_thread
from analysis.models._trend import CONSTANTS, fit_trend
from analysis.models._trend_paths import simulate
from report.assignment.data_options import get_data_root

AGES, PATHS, LAST_YEAR = (40, 90), 200, 2019
SHORTEST = 20  # years before an origin
WAR = range(1939, 1946)  # which no method could foresee, and which is not scored
Panel = dict[str, list[MortalityData]]


@dataclass(frozen=True)
class Runs:
    folder: str
    first_year: int
    origins: Sequence[int]
    horizon: int = 20


PROTOCOL = Runs("panel", 1950, (1979, 1989, 1999))
STAGNANT = Runs("stagnant", 1900, range(1980, 2001, 5))
EARLY = Runs("panel", 1900, (1930, 1950, 1960, 1970))
LONG = Runs("panel", 1950, (1969, 1979, 1989, 1999), horizon=40)


def fixed_rate(past: MortalityData, horizon: int, paths: int, seed: int) -> Array:
    """The last year's smoothed rates, falling at the long-run rate and no other."""
    trend = fit_trend(past)
    level = trend.central(np.zeros(1))[:, 0] - trend.lasting_excess
    bare = replace(trend, level=level, slope=0 * trend.slope, gamma=0 * trend.gamma)
    return simulate(bare, horizon, paths, seed).rates()


def without_cohorts(past: MortalityData, horizon: int, paths: int, seed: int) -> Array:
    """The recommended projection, fitted without its cohort term."""
    trend = fit_trend(past, CONSTANTS._replace(cohort=1e-6))
    return simulate(trend, horizon, paths, seed).rates()


def read_panel(
    folders: Sequence[Path], runs: Runs = PROTOCOL, sexes: Sequence[str] = ()
) -> Panel:
    def table(folder: Path, sex: str) -> MortalityData:
        data = read(folder, sex=sex, ages=AGES)
        first, last = data.years[[0, -1]]
        return data.select(years=(max(first, runs.first_year), min(last, LAST_YEAR)))

    with warnings.catch_warnings(action="ignore", category=DataWarning):
        return {
            folder.name: [table(folder, sex) for sex in sexes or ("male", "female")]
            for folder in folders
        }


def scores(method: Method, panel: Panel, runs: Runs = PROTOCOL) -> dict[str, Array]:
    """For each country: error, CRPS and the two coverages, by run, score and horizon.

    A year that is not scored is NaN.
    """
    seeds = count()  # a seed a run, so that their noise averages out

    def run(data: MortalityData, origin: int) -> Array:
        horizon = runs.horizon
        error, _, *rest = held_out(method, data, origin, horizon, PATHS, next(seeds))
        by_year = np.full((4, horizon), np.nan)
        by_year[:, : error.shape[1]] = np.nanmean([error, *rest], axis=1)
        by_year[:, np.isin(origin + 1 + np.arange(horizon), WAR)] = np.nan
        return by_year

    def all_runs(tables: list[MortalityData]) -> Array:
        usable = [o for o in runs.origins if o - tables[0].years[0] + 1 >= SHORTEST]
        return np.array([run(data, origin) for data in tables for origin in usable])

    with one_thread():
        found = {country: all_runs(tables) for country, tables in panel.items()}
    return {country: each for country, each in found.items() if each.size}


def mean(by_country: dict[str, Array], years: slice = slice(None)) -> Array:
    """The four scores, with the same weight for each run that reaches these years."""
    by_run = np.concatenate(list(by_country.values()))[..., years]
    by_run = by_run[np.isfinite(by_run).any(axis=(1, 2))]
    return np.nanmean(by_run, axis=2).mean(axis=0)


def _row(name: str, means: Array, *more: str) -> str:
    error, crps, inside_80, inside_95 = means
    cells = name, f"{error:.3f}", f"{crps:.3f}", f"{inside_80:.0%}", f"{inside_95:.0%}"
    return f"| {' | '.join([*cells, *more])} |"


def tables(root: Path) -> Iterator[str]:
    def panel(runs: Runs, *sexes: str) -> Panel:
        return read_panel(sorted((root / runs.folder).glob("*/")), runs, sexes)

    head, methods = "Error | CRPS | In 80% | In 95% |", METHODS | {"fixed": fixed_rate}
    countries = panel(PROTOCOL)
    found = {name: scores(method, countries) for name, method in methods.items()}
    yield f"| Method | {head} Worst country, by error |\n|:--|--:|--:|--:|--:|:--|"
    for name, each in found.items():
        error, worst = max((runs[:, 0].mean(), c) for c, runs in each.items())
        yield _row(name, mean(each), f"{worst}, {error:.3f}")
    yield f"\n| Method, years ahead | {head}\n|:--|--:|--:|--:|--:|"
    for name in "lc", "recommended":
        for h in range(0, PROTOCOL.horizon, 5):
            yield _row(f"{name}, {h + 1}-{h + 5}", mean(found[name], slice(h, h + 5)))

    yield f"\n| Years ahead, method | {head}\n|:--|--:|--:|--:|--:|"
    far = {name: methods[name] for name in ("lc", "fixed", "recommended")}
    far["without cohorts"] = without_cohorts
    countries = panel(LONG)
    long = {name: scores(method, countries, LONG) for name, method in far.items()}
    for h in range(0, LONG.horizon, 10):
        for name, each in long.items():
            yield _row(f"{h + 1}-{h + 10}, {name}", mean(each, slice(h, h + 10)))

    yield f"\n| Runs, method | {head}\n|:--|--:|--:|--:|--:|"
    other = {}
    for title, runs, sexes in [
        ("stagnant", STAGNANT, ()),
        ("early", EARLY, ()),
        ("males from 1950 and 1960", replace(EARLY, origins=(1950, 1960)), ("male",)),
    ]:
        countries = panel(runs, *sexes)
        for name in ("lc", "fixed", "recommended") if countries else ():
            other[title, name] = mean(scores(methods[name], countries, runs))
            yield _row(f"{title}, {name}", other[title, name])

    ours, baseline = mean(found["recommended"]), mean(found["lc"])
    stagnant = other.get(("stagnant", "recommended"), np.full(4, np.nan))
    yield "\n| recommended | Measured | Target | Verdict |\n|:--|--:|--:|:--|"
    for name, value, low, high in [
        ("Error ÷ lc's", ours[0] / baseline[0], 0, 0.75),
        ("CRPS ÷ lc's", ours[1] / baseline[1], 0, 0.54),
        ("In 80%", ours[2], 0.73, 0.87),
        ("In 95%", ours[3], 0.92, 0.98),
        ("In 95%, stagnant", stagnant[3], 0.85, 1),
    ]:
        verdict = "met" if low <= value <= high else "MISSED"
        verdict = "not measured" if np.isnan(value) else verdict
        yield f"| {name} | {value:.3f} | {low} to {high} | {verdict} |"


def main() -> None:
    if any((get_data_root() / "panel").glob("*/")):
        print("\n".join(tables(get_data_root())))
    else:
        print(
            f"No scores: put a folder for each country in {get_data_root() / 'panel'}."
        )


if __name__ == "__main__":
    main()
