"""Join a grid of deaths and one of exposures, refusing what cannot be right."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from analysis._errors import InputError
from analysis.data._grid import Grid, age_widths
from analysis.data._identity import COURSE_FIRST_YEAR, has_course_deaths
from analysis.data._labels import words
from analysis.data._source import Source
from analysis.data._table import MortalityData, group_name

_HMD_TITLE = re.compile(
    r"(.*?),?\s*(Deaths|Exposure to risk|Death rates|Life tables|Population size)\s*\(",
    re.IGNORECASE,
)


def pair(
    deaths: Grid, exposures: Grid, sex: str | None, source: Source
) -> MortalityData:
    population = _check_titles(deaths, exposures)
    numbered = _check_labels(deaths, exposures)
    _check_magnitudes(deaths, exposures)
    if numbered == {"ages", "years"} and not source.rows:
        _check_orientation(deaths, exposures)
    for option, value, axis in (
        ("--first-age", source.first_age, "ages"),
        ("--first-year", source.first_year, "years"),
    ):
        if value is not None and axis not in numbered:
            raise InputError(
                f"{deaths.name} labels its own {axis}. Leave out {option}."
            )

    first_age = source.first_age or 0
    first_year = (source.first_year or 1) if "years" in numbered else 0
    notes = [*deaths.contents.sheet.notes, *exposures.contents.sheet.notes]
    steps = {b.start - a.start - a.width for a, b in pairwise(deaths.years)}
    if len(steps) > 1:
        notes.append(
            "Some years are absent from the table; the others keep their dates."
        )
    data = MortalityData(
        deaths.values,
        exposures.values,
        np.array([age.start for age in deaths.ages]) + first_age,
        np.array([year.start for year in deaths.years]) + first_year,
        age_widths=np.array(age_widths(deaths)),
        year_widths=np.array([year.width for year in deaths.years]),
        open_ended=deaths.ages[-1].suffix == "+",
        label=source.label or population or source.name,
        sex=sex,
        from_hmd=population is not None,
        notes=tuple(dict.fromkeys(notes)),
    )
    if "years" in numbered and source.first_year is None and has_course_deaths(data):
        note = "The files have no labels; their deaths identify them."
        return replace(
            data,
            years=data.years + COURSE_FIRST_YEAR - 1,
            label=source.label or "Netherlands",
            sex="male",
            from_hmd=True,
            notes=(*data.notes, note),
        )
    if "ages" in numbered and source.first_age is None:
        note = "The ages carry no labels and are counted from 0 (see --first-age)."
        return replace(data, notes=(*data.notes, note))
    return data


def _check_titles(deaths: Grid, exposures: Grid) -> str | None:
    """Compare HMD's title lines with the files' roles; return the population."""
    populations = []
    for grid, role in (deaths, "deaths"), (exposures, "exposure to risk"):
        if title := _HMD_TITLE.match(grid.contents.title):
            populations.append(title[1])
            if title[2].lower() != role and deaths.contents is not exposures.contents:
                swapped = title[2].lower() in ("deaths", "exposure to risk")
                raise grid.contents.sheet.error(
                    grid.contents.sheet.rows[0].number,
                    1,
                    f"the title says {title[2]!r}, where {role} should be. "
                    + (
                        "Deaths and exposures seem swapped; exchange the files."
                        if swapped
                        else "Use HMD's Deaths and Exposures files, which hold counts."
                    ),
                )
    if len({tuple(words(name)) for name in populations}) > 1:
        raise InputError(
            f"{deaths.name} is about {populations[0]} and {exposures.name} about "
            f"{populations[1]}, by their first rows. Use two files of one population."
        )
    return populations[0] if populations else None


def _check_labels(deaths: Grid, exposures: Grid) -> set[str]:
    numbered = deaths.contents.numbered
    if numbered != exposures.contents.numbered or (
        numbered and deaths.values.shape != exposures.values.shape
    ):
        shapes = [
            f"{grid.name} has {len(grid.ages)} ages by {len(grid.years)} years, "
            + ("unlabelled" if grid.contents.numbered else "labelled")
            for grid in (deaths, exposures)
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
    return numbered


def _check_magnitudes(deaths: Grid, exposures: Grid) -> None:
    for grid in deaths, exposures:
        positive = grid.values[grid.values > 0]
        if not positive.size:
            problem = "every value is 0 or missing. Check that this is the right table."
            raise grid.error(grid.ages[0], 0, problem)
        if np.mean(positive < 1) > 0.9:
            raise grid.error(
                grid.ages[0],
                0,
                "nearly all values are below 1, so these look like rates. Give counts "
                "of deaths and of person-years.",
            )
    both = (deaths.values > 0) & (exposures.values > 0)
    if deaths.values[both].sum() >= exposures.values[both].sum():
        raise deaths.error(
            deaths.ages[0],
            0,
            f"the deaths add up to no less than the exposures in {exposures.name}. "
            "They seem swapped, or given twice; exchange the files or columns.",
        )


def _check_orientation(deaths: Grid, exposures: Grid) -> None:
    """Mortality varies far more with age than with time."""
    both = (deaths.values > 0) & (exposures.values > 0)
    by_row, by_column = (
        np.log(
            (deaths.values.sum(axis, where=both) + 0.5)
            / (exposures.values.sum(axis, where=both) + 0.5)
        )[both.any(axis)]
        for axis in (1, 0)
    )
    if by_column.std() > max(3 * by_row.std(), 0.5):
        raise InputError(
            f"{deaths.name} has no labels, and its rates vary more across the columns "
            "than down the rows. Say what the rows are: --rows years or --rows ages."
        )
