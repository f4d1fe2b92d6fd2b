"""Combine the grids of deaths and exposures, and check that they fit together."""

from dataclasses import replace
from functools import partial
from itertools import compress, pairwise

import numpy as np

from analysis._errors import Caution, InputError
from analysis._types import Mask
from analysis.data._grid import Grid, get_age_widths
from analysis.data._identity import COURSE_FIRST_YEAR, has_course_deaths
from analysis.data._impostors import parse_hmd_title
from analysis.data._labels import Span
from analysis.data._notes import Cause, Wording, write_note
from analysis.data._overlap import cut_to_common_labels, sum_into_age_groups
from analysis.data._quantities import (
    check_hmd_titles,
    convert_to_counts,
    infer_quantity,
    mark_if_population,
)
from analysis.data._source import Source
from analysis.data._table import MortalityData, format_cell_count, format_group
from analysis.data._words import split_words

_TWO_KINDS_OF_AGE = Caution(
    "The deaths and the exposures use two kinds of age: the age reached in the year, "
    "and the age on 1 January. A person who reaches 65 in a year is 64 on 1 January, "
    "so each rate mixes two cohorts. Export both tables with the same kind of age."
)


def combine_grids(
    deaths: Grid, exposures: Grid, sex: str | None, source: Source
) -> MortalityData:
    """Combine a deaths grid and an exposures grid into a validated MortalityData."""
    check_hmd_titles(deaths, exposures)
    population = _get_hmd_population(deaths, exposures)
    exposures = mark_if_population(exposures, deaths)
    if infer_quantity(exposures, "exposures") == "population":
        exposures = _cut_population_to_death_years(deaths, exposures)
    if "age" not in {*deaths.numbered_axes, *exposures.numbered_axes}:
        exposures = sum_into_age_groups(exposures, deaths)
        if infer_quantity(deaths, "deaths") != "rates":
            deaths = sum_into_age_groups(deaths, exposures)
    counted = set(deaths.numbered_axes) & set(exposures.numbered_axes)
    shifts = _compute_label_shifts(deaths, counted, source)
    deaths, exposures = cut_to_common_labels(deaths, exposures, source, shifts)
    deaths, exposures = convert_to_counts(deaths, exposures)
    if deaths.series.layout.guessed and not source.rows:
        _check_orientation(deaths, exposures)
    if {deaths.series.kind_of_age, exposures.series.kind_of_age} >= {
        "reached",
        "january",
    }:
        deaths.sheet.add_note(_TWO_KINDS_OF_AGE)
    age_shift, year_shift = shifts

    years = np.array([year.start for year in deaths.years]) + year_shift
    widths = np.array([year.width for year in deaths.years])
    known = np.sum((exposures.values > 0) & ~np.isnan(deaths.values), axis=0) > 0
    data = MortalityData(
        deaths.values[:, known],
        exposures.values[:, known],
        np.array([age.start for age in deaths.ages]) + age_shift,
        years[known],
        age_widths=np.array(get_age_widths(deaths)),
        year_widths=widths[known],
        open_ended=deaths.ages[-1].suffix == "+",
        label=source.label
        or population
        or deaths.sheet.population
        or source.default_label,
        sex=sex,
        from_hmd=population is not None,
    )
    is_numbered = bool(deaths.series.layout.axes) and "year" not in counted
    if "year" in counted and source.first_year is None and has_course_deaths(data):
        year_shift += COURSE_FIRST_YEAR - int(data.years[0])
        data = replace(
            data,
            years=data.years - data.years[0] + COURSE_FIRST_YEAR,
            label=source.label or "Netherlands",
            sex="male",
            from_hmd=True,
        )
    elif "age" in counted and source.first_age is None:
        if not is_numbered:
            note = "The ages carry no labels and are counted from 0 (see --first-age)."
            exposures.sheet.add_note(note)
        elif not _has_infants_in_first_row(data):
            note = "The numbers 0, 1, 2, ... were taken for ages (see --first-age)."
            exposures.sheet.add_note(note)
    notes = _write_notes(deaths, exposures, known, age_shift, year_shift)
    return replace(data, notes=notes)


def _write_notes(
    deaths: Grid, exposures: Grid, known: Mask, age_shift: int, year_shift: int
) -> tuple[str, ...]:
    """Return the notes on both sheets and on missing data, by true age and year."""
    found: dict[Wording, list[Cause]] = {}
    for wording, causes in (
        *deaths.sheet.notes.items(),
        *exposures.sheet.notes.items(),
        *_find_missing_data(deaths, exposures, known, year_shift).items(),
    ):
        found.setdefault(wording, []).extend(
            Cause(
                None if age is None else age + age_shift,
                None if year is None else year + year_shift,
                detail,
            )
            for age, year, detail in dict.fromkeys(causes)
        )
    return tuple(filter(None, map(write_note, found, found.values())))


def _find_missing_data(
    deaths: Grid, exposures: Grid, known: Mask, year_shift: int
) -> dict[Wording, list[Cause]]:
    """Return the notes on unusable years, absent years and cells of weight 0."""
    ages, years = deaths.ages, deaths.years
    has_deaths = np.sum(deaths.values > 0, axis=0) > 0
    has_exposures = np.sum(exposures.values > 0, axis=0) > 0
    found: dict[Wording, list[Cause]] = {
        partial(_describe_gaps, what, year_shift): [
            Cause(None, year.start, year) for year in compress(years, lacking & ~known)
        ]
        for what, lacking in (
            ("data", has_deaths == has_exposures),
            ("exposures", has_deaths & ~has_exposures),
            ("counts of deaths", has_exposures & ~has_deaths),
        )
    }
    between = [range(a.end, b.start) for a, b in pairwise(years)]
    usual = min(map(len, between), default=0)
    found["Some years are absent from the table; the others keep their dates."] = [
        Cause(year=year) for gap in between if len(gap) > usual for year in gap
    ]
    usable = (exposures.values > 0) & ~np.isnan(deaths.values)
    found[_describe_unusable_cells] = [
        Cause(ages[x].start, years[t].start, float(deaths.values[x, t]))
        for x, t in np.argwhere(known & ~usable)
    ]
    return found


def _describe_gaps(what: str, shift: int, years: list[Span]) -> str:
    """Return the note on years that lack `what`, with adjacent years as one range."""
    starts, ends = {year.start for year in years}, {year.end for year in years}
    runs = zip(sorted(starts - ends), sorted(ends - starts), strict=True)
    gaps = ", ".join(format_group(start + shift, end - start) for start, end in runs)
    return f"The table has no {what} for {gaps}; the other years keep their dates."


def _describe_unusable_cells(deaths: list[float]) -> str:
    """Return the note on the cells of weight 0, given the deaths in each cell."""
    total = f"{np.nansum(deaths):,.2f}".removesuffix(".00")
    lost = f"This leaves out {total} known death{'' if total == '1' else 's'}."
    if total == "0":  # missing deaths are lost too, but their number is unknown
        lost = f"No {'known ' if np.isnan(deaths).any() else ''}deaths are lost."
    return (
        f"Weight 0 is given to {format_cell_count(len(deaths))} with zero or missing "
        f"exposure, or missing deaths. {lost}"
    )


def _get_hmd_population(deaths: Grid, exposures: Grid) -> str | None:
    """Return the population in the HMD titles; raise InputError if they disagree."""
    titles = (
        parse_hmd_title(grid.series.layout.frame.title) for grid in (deaths, exposures)
    )
    populations = [title[0] for title in titles if title]
    if len({split_words(name) for name in populations}) > 1:
        raise InputError(
            f"{deaths.sheet.name} is about {populations[0]} and {exposures.sheet.name} "
            f"about {populations[1]}, according to their first rows. Use two files for "
            "the same population."
        )
    return populations[0] if populations else None


def _cut_population_to_death_years(deaths: Grid, population: Grid) -> Grid:
    """Return the population grid without the years that the deaths do not have.

    Population counts usually continue one year longer than the deaths.
    """
    kept = [year for year in population.years if year in deaths.years]
    if len(kept) in (0, len(population.years)):
        return population
    population.sheet.add_note(
        "Populations of years beyond the deaths' were left out.",
        *(Cause(year=year.start) for year in population.years if year not in kept),
    )
    return population.select_labels(population.ages, kept)


def _compute_label_shifts(
    grid: Grid, counted: set[str], source: Source
) -> tuple[int, int]:
    """Return the offsets that turn row and column numbers into ages and years."""
    age, year = grid.ages[0], grid.years[0]
    for axis, first, own in (
        ("age", source.first_age, age),
        ("year", source.first_year, year),
    ):
        if first not in (None, own.start) and axis not in counted:
            raise InputError(
                f"{grid.sheet.name} labels its own {axis}s. Leave out --first-{axis}."
            )
    if "age" in counted and age.start == 1 and source.first_age is None:
        raise grid.make_error(
            "the age labels are 1, 2, 3, ..., which look like R's row numbers. Give "
            "the first age, such as --first-age 0.",
            age,
        )
    return (
        (source.first_age or 0) - age.start if "age" in counted else 0,
        (source.first_year or 1) - year.start if "year" in counted else 0,
    )


def _has_infants_in_first_row(data: MortalityData) -> bool:
    """Return whether the first age has over three times the death rate of the next.

    That happens only at age 0.
    """
    deaths, exposures = data.deaths[:2].sum(axis=1), data.exposures[:2].sum(axis=1)
    return len(deaths) > 1 and deaths[0] * exposures[1] > 3 * deaths[1] * exposures[0]


def _check_orientation(deaths: Grid, exposures: Grid) -> None:
    """Raise InputError if the death rates suggest that ages and years are swapped.

    Mortality varies far more with age than with time.
    """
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
            f"{deaths.sheet.name} does not say whether its rows are ages or years. Its "
            f"death rates suggest {rows}. Pass --rows {rows}, or the opposite if that "
            "guess is wrong."
        )
