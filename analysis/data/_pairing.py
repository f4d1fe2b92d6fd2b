"""Join a grid of deaths and one of exposures, refusing what cannot be right."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from analysis._errors import InputError
from analysis._types import Mask
from analysis.data._grid import Grid, age_widths
from analysis.data._identity import COURSE_FIRST_YEAR, has_course_deaths
from analysis.data._impostors import hmd_title
from analysis.data._overlap import in_common, in_groups_of
from analysis.data._quantities import (
    as_counts,
    check_titles,
    marked_if_population,
    quantity_of,
)
from analysis.data._source import Source
from analysis.data._table import MortalityData, group_name, runs
from analysis.data._words import words


def pair(
    deaths: Grid, exposures: Grid, sex: str | None, source: Source
) -> MortalityData:
    check_titles(deaths, exposures)
    population = _hmd_population(deaths, exposures)
    exposures = marked_if_population(exposures, deaths)
    if quantity_of(exposures, "exposures") == "population":
        exposures = _in_years_of(deaths, exposures)
    if "age" not in {*deaths.counted, *exposures.counted}:
        exposures = in_groups_of(exposures, deaths)
        if quantity_of(deaths, "deaths") != "rates":
            deaths = in_groups_of(deaths, exposures)
    counted = set(deaths.counted) & set(exposures.counted)
    shifts = _shifts(deaths, counted, source)
    deaths, exposures = in_common(deaths, exposures, source, shifts)
    deaths, exposures = as_counts(deaths, exposures)
    if deaths.series.layout.guessed and not source.rows:
        _check_orientation(deaths, exposures)
    age_shift, year_shift = shifts

    years = np.array([year.start for year in deaths.years]) + year_shift
    widths = np.array([year.width for year in deaths.years])
    known = np.sum((exposures.values > 0) & ~np.isnan(deaths.values), axis=0) > 0
    notes = [*deaths.sheet.notes, *exposures.sheet.notes]
    for what, lacking in _lacking(deaths, exposures, known).items():
        if gaps := ", ".join(
            group_name(years[a], years[b] + widths[b] - years[a])
            for a, b in runs(lacking)
        ):
            notes.append(
                f"The table has no {what} for {gaps}; the other years keep their dates."
            )
    if len({b.start - a.end for a, b in pairwise(deaths.years)}) > 1:
        notes.append(
            "Some years are absent from the table; the others keep their dates."
        )
    data = MortalityData(
        deaths.values[:, known],
        exposures.values[:, known],
        np.array([age.start for age in deaths.ages]) + age_shift,
        years[known],
        age_widths=np.array(age_widths(deaths)),
        year_widths=widths[known],
        open_ended=deaths.ages[-1].suffix == "+",
        label=source.label or population or deaths.sheet.population or source.name,
        sex=sex,
        from_hmd=population is not None,
        notes=tuple(dict.fromkeys(notes)),
    )
    if "year" in counted and source.first_year is None and has_course_deaths(data):
        return replace(
            data,
            years=data.years - data.years[0] + COURSE_FIRST_YEAR,
            label=source.label or "Netherlands",
            sex="male",
            from_hmd=True,
        )
    is_numbered = bool(deaths.series.layout.axes) and "year" not in counted
    if "age" in counted and source.first_age is None:
        if is_numbered and _starts_with_infants(data):
            return data
        note = "The ages carry no labels and are counted from 0 (see --first-age)."
        if is_numbered:
            note = "The numbers 0, 1, 2, ... were taken for ages (see --first-age)."
        return replace(data, notes=(*data.notes, note))
    return data


def _lacking(deaths: Grid, exposures: Grid, known: Mask) -> dict[str, Mask]:
    """The years without a usable cell, by what they lack."""
    has_deaths = np.sum(deaths.values > 0, axis=0) > 0
    has_exposures = np.sum(exposures.values > 0, axis=0) > 0
    return {
        "data": ~known & (has_deaths == has_exposures),
        "exposures": ~known & has_deaths & ~has_exposures,
        "counts of deaths": ~known & has_exposures & ~has_deaths,
    }


def _hmd_population(deaths: Grid, exposures: Grid) -> str | None:
    titles = (hmd_title(grid.series.layout.frame.title) for grid in (deaths, exposures))
    populations = [title[0] for title in titles if title]
    if len({words(name) for name in populations}) > 1:
        raise InputError(
            f"{deaths.name} is about {populations[0]} and {exposures.name} about "
            f"{populations[1]}, by their first rows. Use two files of one population."
        )
    return populations[0] if populations else None


def _in_years_of(deaths: Grid, population: Grid) -> Grid:
    """A series of populations runs on beyond the deaths, as a rule by one year."""
    kept = [year for year in population.years if year in deaths.years]
    if len(kept) in (0, len(population.years)):
        return population
    population.sheet.note("Populations of years beyond the deaths' were left out.")
    return population.only(population.ages, kept)


def _shifts(grid: Grid, counted: set[str], source: Source) -> tuple[int, int]:
    """What turns the numbers of the rows and columns into ages and years."""
    age, year = grid.ages[0], grid.years[0]
    for axis, first, own in (
        ("age", source.first_age, age),
        ("year", source.first_year, year),
    ):
        if first not in (None, own.start) and axis not in counted:
            raise InputError(
                f"{grid.name} labels its own {axis}s. Leave out --first-{axis}."
            )
    if "age" in counted and age.start == 1 and source.first_age is None:
        raise grid.error(
            age,
            0,
            "where the ages should be stand 1, 2, 3, ..., which look like R's row "
            "numbers. Give the first age, such as --first-age 0.",
        )
    return (
        (source.first_age or 0) - age.start if "age" in counted else 0,
        (source.first_year or 1) - year.start if "year" in counted else 0,
    )


def _starts_with_infants(data: MortalityData) -> bool:
    """Only at age 0 is mortality several times that of the next age."""
    deaths, exposures = data.deaths[:2].sum(axis=1), data.exposures[:2].sum(axis=1)
    return len(deaths) > 1 and deaths[0] * exposures[1] > 3 * deaths[1] * exposures[0]


def _check_orientation(deaths: Grid, exposures: Grid) -> None:
    """Mortality varies far more with age than with time."""
    both = (deaths.values > 0) & (exposures.values > 0)
    by_age, by_year = (
        np.log(
            (deaths.values.sum(axis, where=both) + 0.5)
            / (exposures.values.sum(axis, where=both) + 0.5)
        )[both.any(axis)]
        for axis in (1, 0)
    )
    if by_year.std() > max(3 * by_age.std(), 0.5):
        rows = "ages" if deaths.series.layout.across == "age" else "years"
        raise InputError(
            f"{deaths.name} does not say what its rows are, and its rates suggest "
            f"{rows}. Say so with --rows {rows}, or else give the other."
        )
