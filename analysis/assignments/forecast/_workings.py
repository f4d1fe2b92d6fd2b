"""Which ages, years and sexes of a table the study takes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from analysis._types import Range
from analysis.assignments._applying import Workings
from analysis.data._table import MortalityData, age_range, year_range
from analysis.models._breaks import since_break
from analysis.models._estimate import Estimate, estimate
from analysis.models._history import cautions, history
from analysis.models._paths import MIN_PERIODS
from analysis.models._trend_paths import pace


def probe(fit: Estimate) -> Estimate:
    """The fit that the study cannot do without."""
    return fit


def window(data: MortalityData) -> tuple[Range | None, Range | None]:
    """Ages 40-90 as far as the data go; for Australia, the study's own years."""
    (youngest, oldest), (start, end) = age_range(data), year_range(data)
    ages = max(youngest, 40), min(oldest, 90)
    australian = data.label.lower() == "australia" and start <= 1921 and end >= 2014
    years = (1921, 2014) if australian else None
    return (ages if ages[1] - ages[0] >= 10 else None), years


def prepare(
    tables: list[MortalityData], settings: Mapping[str, Any]
) -> list[MortalityData]:
    """Cut the tables to the fitting period that is set, and warn of their history."""
    if settings["fitting_period"] == "since_break":
        fits = (estimate(data, "lc", "logit", clip=1) for data in tables)
        start = max(
            since_break(f.design.data, f.parameters["kappa"]).years[0] for f in fits
        )
        note = f"The years from {start} are used, when the drift changed."
        if start == tables[0].years[0]:
            note = "No change of drift was found, so all years are used."
        recent = (data.select(years=(start, year_range(data)[1])) for data in tables)
        tables = [replace(data, notes=(*data.notes, note)) for data in recent]
    return list(map(_with_cautions, tables))


def _with_cautions(data: MortalityData) -> MortalityData:
    found = cautions(data)
    if len(data.years) >= MIN_PERIODS:  # a shorter table is refused
        found += pace(data, history(data)).cautions
    return replace(data, notes=(*data.notes, *found))


WORKINGS = Workings(probe=probe, window=window, prepare=prepare, both_sexes=True)
