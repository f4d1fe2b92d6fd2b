"""python -m bench.protocol: every forecasting method, scored on the same countries."""

import warnings
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

import numpy as np

from analysis import DataWarning, MortalityData, read
from analysis._types import Array
from analysis.models._scoring import METHODS, Method, held_out
from analysis.models._threads import one_thread
from report.assignment.data_options import data_root

AGES, FIRST_YEAR, ORIGINS, HORIZON, PATHS = (40, 90), 1950, (1979, 1989, 1999), 20, 200
Panel = dict[str, list[MortalityData]]


def read_panel(folders: Sequence[Path]) -> Panel:
    years = FIRST_YEAR, ORIGINS[-1] + HORIZON
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        return {
            folder.name: [
                read(folder, sex=sex, ages=AGES, years=years)
                for sex in ("male", "female")
            ]
            for folder in folders
        }


def scores(method: Method, panel: Panel) -> Array:
    """Error, CRPS and the two coverages, shaped (country, score, horizon)."""
    seeds = count()  # a seed a run, so that their noise averages out

    def run(data: MortalityData, origin: int) -> Array:
        error, _, *rest = held_out(method, data, origin, HORIZON, PATHS, next(seeds))
        return np.nanmean([error, *rest], axis=1)

    with one_thread():
        runs = [[run(d, o) for d in sexes for o in ORIGINS] for sexes in panel.values()]
    return np.mean(runs, axis=1)


def _row(name: str, by_country: Array, *more: str) -> str:
    error, crps, inside_80, inside_95 = by_country.mean(axis=(0, 2))
    cells = name, f"{error:.3f}", f"{crps:.3f}", f"{inside_80:.0%}", f"{inside_95:.0%}"
    return f"| {' | '.join([*cells, *more])} |"


def tables(panel: Panel) -> Iterator[str]:
    head = "Error | CRPS | In 80% | In 95% |"
    found = {name: scores(method, panel) for name, method in METHODS.items()}
    yield f"| Method | {head} Worst country, by error |\n|:--|--:|--:|--:|--:|:--|"
    for name, each in found.items():
        errors = each[:, 0].mean(axis=1)
        yield _row(name, each, f"{list(panel)[errors.argmax()]}, {errors.max():.3f}")
    yield f"\n| Method, years ahead | {head}\n|:--|--:|--:|--:|--:|"
    for name in "lc", "recommended":
        for h in range(0, HORIZON, 5):
            yield _row(f"{name}, {h + 1}-{h + 5}", found[name][..., h : h + 5])
    ours, baseline = (found[n].mean(axis=(0, 2)) for n in ("recommended", "lc"))
    yield "\n| recommended | Measured | Target | Verdict |\n|:--|--:|--:|:--|"
    for name, value, low, high in [
        ("Error ÷ lc's", ours[0] / baseline[0], 0, 0.75),
        ("CRPS ÷ lc's", ours[1] / baseline[1], 0, 0.7),
        ("In 80%", ours[2], 0.73, 0.87),
        ("In 95%", ours[3], 0.92, 0.98),
    ]:
        verdict = "met" if low <= value <= high else "MISSED"
        yield f"| {name} | {value:.2f} | {low} to {high} | {verdict} |"


def main() -> None:
    if folders := sorted(p for p in (data_root() / "panel").glob("*") if p.is_dir()):
        print("\n".join(tables(read_panel(folders))))
    else:
        print(f"No scores: put a folder for each country in {data_root() / 'panel'}.")


if __name__ == "__main__":
    main()
