"""A report's tables: those asked for, the default folder's, or the example."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path

from analysis._errors import InputError
from analysis._types import Range
from analysis.assignments._assignment import Assignment
from analysis.data._example import example
from analysis.data._reader import Populations, read_populations
from analysis.data._source import Source
from analysis.data._table import MortalityData


@dataclass(frozen=True)
class Request:
    source: Source = field(default_factory=Source)
    sex: str | None = None
    ages: Range | None = None
    years: Range | None = None


def data_root() -> Path:
    return Path(os.environ.get("MORTALITY_DATA") or "data")


def load(assignment: Assignment, request: Request) -> list[MortalityData]:
    source, sexes = request.source, [request.sex]
    if not source.is_named and _holds_anything(
        folder := data_root() / assignment.folder
    ):
        source = replace(source, path=folder)
    if source.is_named:
        # The window follows the data's own name, so the user's label comes after it.
        populations = read_populations(replace(source, label=None))
    else:
        populations = Populations("The example", ["male", "female"], _simulate)
        sexes = [request.sex or "male"]
    both = {"male", "female"} <= set(populations.sexes)
    if assignment.both_sexes and both and not request.sex:
        sexes = ["male", "female"]

    tables = [populations.choose(sex) for sex in sexes]
    ages, years = assignment.window(tables[0]) if assignment.window else (None, None)
    if source.is_named and source.label:
        tables = [replace(data, label=source.label) for data in tables]
    tables = [
        data.select(request.ages or ages, request.years or years) for data in tables
    ]
    if len({(tuple(data.ages), tuple(data.years)) for data in tables}) > 1:
        raise InputError(
            f"{populations.name} covers other ages or years for males than for "
            "females. Choose common ones with --ages and --years, or one sex with "
            "--sex."
        )
    return tables


def _simulate(sex: str | None) -> MortalityData:
    return example(str(sex))


def _holds_anything(folder: Path) -> bool:
    return folder.exists() and (not folder.is_dir() or any(folder.glob("[!.]*")))
