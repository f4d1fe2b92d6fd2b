"""Join a grid of deaths and one of exposures, refusing what cannot be right."""

from dataclasses import replace
from itertools import compress, pairwise

import numpy as np

from analysis._errors import InputError
from analysis._types import Mask
from analysis.data._grid import Grid, age_widths
from analysis.data._identity import COURSE_FIRST_YEAR, has_course_deaths
from analysis.data._impostors import hmd_title
from analysis.data._quantities import as_counts, check_titles, quantity_of
from analysis.data._source import Source
from analysis.data._table import MortalityData, group_name, runs
from analysis.data._words import words


def pair(
    deaths: Grid, exposures: Grid, sex: str | None, source: Source
) -> MortalityData:
    check_titles(deaths, exposures)
    population = _hmd_population(deaths, exposures)
    if quantity_of(exposures, "exposures") == "population":
        exposures = _in_years_of(deaths, exposures)
    counted = _check_labels(deaths, exposures)
    deaths, exposures = as_counts(deaths, exposures)
    _check_magnitudes(deaths, exposures)
    if deaths.series.layout.guessed and not source.rows:
        _check_orientation(deaths, exposures)
    age_shift, year_shift = _shifts(deaths, counted, source)

    years = np.array([year.start for year in deaths.years]) + year_shift
    widths = np.array([year.width for year in deaths.years])
    known = np.sum((exposures.values > 0) & ~np.isnan(deaths.values), axis=0) > 0
    notes = [*deaths.sheet.notes, *exposures.sheet.notes]
    if not known.all():
        gaps = ", ".join(
            group_name(years[a], years[b] + widths[b] - years[a])
            for a, b in runs(~known)
        )
        notes.append(
            f"The table has no data for {gaps}; the other years keep their dates."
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
        return replace(data, notes=(*data.notes, note))
    return data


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
    kept: Mask = np.array([year in deaths.years for year in population.years])
    if kept.all() or not kept.any():
        return population
    population.sheet.note("Populations of years that have no deaths were left out.")
    years = list(compress(population.years, kept))
    return replace(population, values=population.values[:, kept], years=years)


def _check_labels(deaths: Grid, exposures: Grid) -> set[str]:
    """Both must have the same labels. Returns the axes that both only count."""
    counted = [set(grid.series.layout.counted) for grid in (deaths, exposures)]
    if any(counted) and (deaths.ages, deaths.years) != (
        exposures.ages,
        exposures.years,
    ):
        shapes = [
            f"{grid.name} has {len(grid.ages)} ages by {len(grid.years)} years, "
            + ("unlabelled" if axes else "labelled")
            for grid, axes in zip((deaths, exposures), counted, strict=True)
        ]
        raise InputError(f"{shapes[0]}, but {shapes[1]}. Give both the same layout.")
    for one, other in (deaths, exposures), (exposures, deaths):
        for axis, name in enumerate(("age", "year")):
            ours, theirs = ((grid.ages, grid.years)[axis] for grid in (one, other))
            for label in sorted(set(ours) - set(theirs)):
                raise one.error(
                    label,
                    axis,
                    f"{name} {group_name(label.start, label.width)}{label.suffix} is "
                    f"not in {other.name}. Give both tables the same {name}s.",
                )
    return counted[0] & counted[1]


def _shifts(grid: Grid, counted: set[str], source: Source) -> tuple[int, int]:
    """What turns the numbers of the rows and columns into ages and years."""
    for axis, first in ("age", source.first_age), ("year", source.first_year):
        if first is not None and axis not in counted:
            raise InputError(
                f"{grid.name} labels its own {axis}s. Leave out --first-{axis}."
            )
    age, year = grid.ages[0], grid.years[0]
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


def _check_magnitudes(deaths: Grid, exposures: Grid) -> None:
    for grid in deaths, exposures:
        positive = grid.values[grid.values > 0]
        if not positive.size:
            problem = "every value is 0 or missing. Check that this is the right table."
            raise grid.error(grid.ages[0], 0, problem)
        if np.mean(positive < 1) > 0.9:
            remedy = "Give counts of deaths and of person-years"
            if grid is deaths:
                remedy += (
                    ', or if they are death rates, put "rates" in the file\'s name'
                )
            problem = (
                f"nearly all values are below 1, so these look like rates. {remedy}."
            )
            raise grid.error(grid.ages[0], 0, problem)
    both = (deaths.values > 0) & (exposures.values > 0)
    if deaths.values[both].sum() >= exposures.values[both].sum():
        raise deaths.error(
            deaths.ages[0],
            0,
            f"the deaths add up to no less than the exposures in {exposures.name}. "
            "They seem swapped, or given twice; exchange the files or columns. If the "
            'exposures are in thousands, add "(thousands)" to the name of their '
            "column, or of their file.",
        )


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
