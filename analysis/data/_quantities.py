"""Turn the quantities that tables hold into deaths and central exposures."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from analysis._errors import Caution
from analysis._types import Array
from analysis.data._grid import Grid
from analysis.data._impostors import PERIOD_FILES, parse_hmd_title
from analysis.data._labels import Span
from analysis.data._nearest import advise_on_unknown_words
from analysis.data._numbers import plain_number
from analysis.data._series import Series
from analysis.data._sheet import format_cell

# The quantities that can be used as deaths or as exposures, the best first.
# None stands for a table that names no quantity.
SERVES: dict[str, tuple[str | None, ...]] = {
    "deaths": ("deaths", None, "rates"),
    "exposures": ("exposures", "initial", None, "population"),
}
BySex = dict[str | None, Series]
_ONLY_PROBABILITIES = (
    "this table holds probabilities of death, from which the numbers of deaths "
    "cannot be computed. Give counts of deaths, or central death rates (mx)."
)
_IMAGINARY = (
    "these numbers are a life table's {0}, so they describe an imaginary cohort and "
    "are not observed {1}. Replace them with observed {1}; " + PERIOD_FILES + "."
)


def choose_series_for_role(found: list[Series], role: str, alone: bool) -> BySex:
    """Return, for each sex, the best series to use as "deaths" or "exposures".

    `alone` means that one table must provide both.
    """
    for quantity in SERVES[role]:
        serving = {s.sex: s for s in found if s.quantity == quantity}
        if serving and not (alone and quantity is None):
            return serving
    held = {series.quantity for series in found}
    if role == "deaths" and "probabilities" in held:
        raise found[0].sheet.make_error_at_top(_ONLY_PROBABILITIES)
    layout = found[0].layout
    problem = f"no column holds {role}."
    remedy = " If the files are swapped, exchange them."
    if alone:
        problem = f"deaths and exposures are both needed, and {problem}"
        remedy = (
            " Give a column of each, a folder with both files, or --deaths and "
            "--exposures."
        )
    if words := layout.list_unknown_words():
        meanings = "deaths" if role == "deaths" else "exposure or population"
        likely = meanings.split()[0] if len(words) == 1 else ""
        if held == {None}:
            meanings, likely = "deaths, exposure or population", ""
        remedy = advise_on_unknown_words(layout.frame.sheet, words, meanings, likely)
    raise layout.frame.make_error(f"{problem} {layout.description}{remedy}")


def check_hmd_titles(deaths: Grid, exposures: Grid) -> None:
    """Raise InputError if an HMD title names the wrong quantity for its file."""
    for grid, role in (deaths, "death"), (exposures, "exposure"):
        title = parse_hmd_title(grid.series.layout.frame.title)
        if not title or title[1].lower().startswith(role) or grid.series.quantity:
            continue
        remedy = "Deaths and exposures seem swapped; exchange the files."
        if title[1].lower() == "population size":
            remedy = (
                "A population on 1 January is not person-years; from HMD, fetch "
                "Deaths_1x1.txt and Exposures_1x1.txt."
            )
        raise grid.sheet.make_error_at_top(
            f"the title says {title[1]!r}, but this table should hold {role}s. {remedy}"
        )


def mark_if_population(exposures: Grid, deaths: Grid) -> Grid:
    """Return the exposures grid, marked as a population count if it looks like one.

    A population is counted on one day, but deaths and person-years cover a year.
    """
    series = exposures.series
    if series.quantity:
        return exposures
    if series.says_population or (
        series.has_population_dates and not deaths.series.has_population_dates
    ):
        return replace(exposures, series=replace(series, quantity="population"))
    return exposures


def infer_quantity(grid: Grid, role: str) -> str:
    """Return the quantity that a grid holds, such as "deaths" or "rates".

    The heading decides first, then the title or file name, and last the role.
    """
    series = grid.series
    if series.quantity:
        return series.quantity
    hint = "rates" if series.unit < 1 else series.hint
    # Whole numbers are counts, even in a file named "deaths for rates.csv".
    fractions = series.unit < 1 or (np.nan_to_num(grid.values) % 1).any()
    if role == "deaths" and hint == "probabilities" and fractions:
        raise grid.sheet.make_error_at_top(_ONLY_PROBABILITIES)
    return (
        hint
        if hint and hint in SERVES[role] and (hint != "rates" or fractions)
        else role
    )


def convert_to_counts(deaths: Grid, exposures: Grid) -> tuple[Grid, Grid]:
    """Convert two grids with the same labels to death counts and central exposures."""
    above, below = map(infer_quantity, (deaths, exposures), ("deaths", "exposures"))
    d, e = deaths.values, exposures.values
    if above == "rates":
        _check_rates(deaths)
        deaths.sheet.add_note("The deaths were computed as death rate × exposure.")
        d = d * e / (1 + d / 2 if below == "initial" else 1)
    if below == "initial":
        exposures.sheet.add_note(
            "The exposures are initial ones; half the deaths were subtracted to make "
            "them central."
        )
        e = e - d / 2
        if (e < 0).any():
            x, t = np.argwhere(e < 0)[0]
            raise exposures.make_error(
                f"in {exposures.years[t].start} the deaths at this age are over twice "
                "the initial exposure. Correct the deaths or the exposure.",
                exposures.ages[x],
            )
    if below == "population":
        exposures.sheet.add_note(
            Caution(
                "A population stands in for the exposures. A population is not "
                "person-years: the two are close for a mid-year count, but less so "
                "for infants and at the highest ages."
            )
        )
    counts = replace(deaths, values=d), replace(exposures, values=e)
    _refuse_life_table_numbers(*counts)
    _check_magnitudes(*counts)
    return counts


def _check_rates(rates: Grid) -> None:
    """Raise InputError if death rates are by Lexis triangle or implausibly high."""
    if rates.series.in_triangles:
        raise rates.sheet.make_error_at_top(
            "these are rates by Lexis triangle, which cannot be added up. Give counts "
            "of deaths."
        )
    positive = rates.values[rates.values > 0]
    if positive.size and np.mean(positive > 1) > 1 / 3:
        raise rates.make_error(
            "these rates are too high to be per person-year. Add their unit to the "
            'text that calls them rates, like "rate per 1000", or give death counts.'
        )


def _check_magnitudes(deaths: Grid, exposures: Grid) -> None:
    """Raise InputError if the values are all zero, look like rates or seem swapped."""
    for grid in deaths, exposures:
        positive = grid.values[grid.values > 0]
        if not positive.size:
            problem = "every value is 0 or missing. Check that this is the right table."
            raise grid.make_error(problem)
        if np.mean(positive < 1) > 0.9:
            remedy = "Give counts of deaths and of person-years"
            if grid is deaths:
                remedy += (
                    ', or if they are death rates, put "rates" in the file\'s name'
                )
            problem = (
                f"nearly all values are below 1, so these look like rates. {remedy}."
            )
            raise grid.make_error(problem)
    both = (deaths.values > 0) & (exposures.values > 0)
    if deaths.values[both].sum() >= exposures.values[both].sum():
        raise deaths.make_error(
            "the total of the deaths is at least as large as the total of the "
            f"exposures in {exposures.sheet.name}. They seem swapped, or given twice; "
            "exchange the files or columns. If the exposures are in thousands, add "
            '"(thousands)" to the name of their column, or of their file.'
        )


def _refuse_life_table_numbers(deaths: Grid, exposures: Grid) -> None:
    """Raise InputError if the death counts or the exposures are a life table's own.

    Only in a life table do the living fall from age to age by exactly the deaths.
    """
    grids = deaths, exposures
    # Above age 80, real exposures are often estimated from deaths, so they agree too.
    ages = [age for age in deaths.ages if age.start <= 80]
    years = deaths.years[:: 1 + len(deaths.years) // 6]  # a few years are enough
    d, e = (grid.select_labels(ages, years).values for grid in grids)
    widths = np.array([age.width for age in ages])[:, None]
    columns = [c for grid in grids for c in _read_columns(grid, ages, years)]
    # Each column is tried as dx, mx and qx; and then as Tx and lx.
    dying = [d, *columns, *(e * mx for mx in columns)]
    dying += [e / widths * qx / (1 - np.minimum(qx, 1) / 2) for qx in columns]
    slack = np.where(widths[:-1] > 1, 0.3, 0.03)  # Lx is only near the mean of two lx
    if any(_falls_by(e, dx, widths) for dx in dying) or any(
        _falls_by(c, e, widths)
        or _agrees(2 * (c - e / widths)[:-1], c[:-1] - c[1:], slack)
        for c in columns
    ):
        raise exposures.make_error(_IMAGINARY.format("Lx or lx", "exposures"))
    if _sums_to_radix(deaths.values) or any(_falls_by(lx, d, widths) for lx in columns):
        raise deaths.make_error(_IMAGINARY.format("dx", "deaths"))


def _read_columns(grid: Grid, ages: list[Span], years: list[Span]) -> Iterator[Array]:
    """Yield each column of a long table by age and year, with each decimal mark."""
    layout = grid.series.layout
    if layout.across:
        return
    cells = {row.number: row.cells for row in layout.frame.below}
    rows = {(x.start, t): cells[parts[0].row] for (x, t), parts in grid.cells.items()}
    chosen = [rows.get((x.start, t), []) for x, t in product(ages, years)]
    for j, mark in product([*layout.columns, *layout.other_columns], ".,"):
        texts = (format_cell(row[j]) if j < len(row) else "" for row in chosen)
        numbers = np.array([float(plain_number(t, mark) or "nan") for t in texts])
        yield np.where(abs(numbers) < 1e15, numbers, np.nan).reshape(-1, len(years))


def _falls_by(living: Array, dying: Array, widths: Array) -> bool:
    """Return whether `living` falls with age by `dying`, as lx or Lx does by dx."""
    return _agrees(-np.diff(living, axis=0), dying[:-1]) or _agrees(
        -np.diff(living / widths, axis=0), (dying[:-1] + dying[1:]) / 2
    )


def _agrees(found: Array, expected: Array, slack: Array | float = 0) -> bool:
    """Return whether most numbers agree up to rounding, and too well for chance."""
    gaps, is_large = abs(found - expected), expected > 20
    same = is_large & (gaps <= 1.5 + (0.002 + slack) * expected)
    # Count the digits that agree beyond the random noise of real counts.
    digits = np.log10(np.sqrt(expected[same]) / np.maximum(gaps[same], 0.5)).sum()
    return bool(4 * same.sum() > 3 * is_large.sum() and digits > 7)


def _sums_to_radix(deaths: Array) -> bool:
    """Return whether the deaths change, yet sum to a life table's radix each year."""
    gaps = abs(deaths.sum(axis=0) - np.array([[1e4], [1e5], [1e6]]))
    is_round = (gaps <= 1.5 * np.sqrt(len(deaths))).all(axis=1).any()
    return bool(is_round and np.ptp(deaths, axis=1).max() > 10)
