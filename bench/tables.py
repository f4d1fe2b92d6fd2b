"""python -m bench.tables FOLDER: write the tables that every contestant reads."""

import sys
import warnings
from pathlib import Path

import numpy as np

from analysis import DataWarning, MortalityData, example, read
from report.assignment.data_options import get_data_root


def real_or_example(folder: str) -> MortalityData:
    if (get_data_root() / folder).is_dir():
        return read(get_data_root() / folder)
    print(f"No {folder} data: the simulated example stands in.")
    return example()


def synthetic(ages: int, years: int) -> MortalityData:
    """One Lee-Carter surface, sampled on a grid of any size."""
    x, t = np.linspace(0, 1, ages)[:, None], np.linspace(0, 1, years)
    exposures = 1e5 * np.exp(-5 * x**4) * np.ones(years)
    rates = np.exp(-8 + 7 * x - (1.5 - x) * t)
    deaths = np.random.default_rng(0).poisson(exposures * rates).astype(float)
    return MortalityData(deaths, exposures, np.arange(ages), np.arange(years))


def save(data: MortalityData, folder: Path) -> None:
    folder.mkdir()
    np.savetxt(folder / "deaths.txt", np.round(data.deaths))
    for name in "exposures", "ages", "years":
        np.savetxt(folder / f"{name}.txt", getattr(data, name))


def main() -> None:
    warnings.simplefilter("ignore", DataWarning)
    folder = Path(sys.argv[1])
    save(real_or_example("course"), folder / "course")
    save(real_or_example("england-wales").select(ages=(55, 89)), folder / "england")
    for ages, years in (101, 58), (101, 580), (1010, 58):
        save(synthetic(ages, years), folder / f"{ages} × {years}")


if __name__ == "__main__":
    main()
