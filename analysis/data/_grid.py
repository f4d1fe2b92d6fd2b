"""Arrange one series of labelled cells as a matrix of ages by years."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from analysis._errors import InputError
from analysis._types import Array
from analysis.data._labels import TOTALS_NOTE, Span
from analysis.data._notes import Cause
from analysis.data._numbers import parse_count
from analysis.data._series import Cells, Series
from analysis.data._sheet import Sheet

# Every report and model runs on a table of this size within 4 GB.
MAX_AGES, MAX_YEARS = 200, 1000


@dataclass(frozen=True)
class Grid:
    """One series as a matrix of numbers, with ages as rows and years as columns."""

    series: Series
    cells: Cells
    values: Array
    ages: list[Span]
    years: list[Span]

    @property
    def sheet(self) -> Sheet:
        """Return the sheet that the numbers were read from."""
        return self.series.sheet

    @property
    def numbered_axes(self) -> dict[str, int]:
        """Return the axes that are numbered, not labelled, with their first numbers."""
        return self.series.layout.counted

    def get_axis_labels(self, axis: int) -> list[Span]:
        """Return the ages (axis 0) or the years (axis 1)."""
        return self.years if axis else self.ages

    def select_labels(self, ages: list[Span], years: list[Span]) -> "Grid":
        """Return a copy of the grid with only the given ages and years."""
        rows = [self.ages.index(age) for age in ages]
        columns = [self.years.index(year) for year in years]
        return replace(
            self, values=self.values[rows][:, columns], ages=ages, years=years
        )

    def make_error(
        self, problem: str, at: Span | None = None, axis: int = 0
    ) -> InputError:
        """Return an InputError at an age (axis 0), a year (1), or the first age."""
        label = at or self.ages[0]
        cells = self.cells.items()
        placed = next(p[0] for key, p in cells if key[axis].start == label.start)
        return self.sheet.make_error(placed.row, placed.column, problem)


def build_grid(series: Series, decimal: str | None) -> Grid:
    """Parse a series' cells as numbers, and arrange them by age and year."""
    sheet = series.sheet
    cells = _resolve_territorial_changes(sheet, series.cells)
    ages, years = ({key[axis] for key in cells} for axis in (0, 1))
    if len(ages) > MAX_AGES or len(years) > MAX_YEARS:
        raise InputError(
            f"{sheet.name}: {len(ages)} ages by {len(years)} years is over the limit "
            f"of {MAX_AGES} ages and {MAX_YEARS} years, far above any real table. "
            "Check the age and year columns, or keep a part of the table."
        )
    age_of, year_of = _clean_labels(ages), _clean_labels(years)
    for age, year in cells:
        if age not in age_of or year not in year_of:
            sheet.add_note(TOTALS_NOTE, Cause(age.start, year.start))
    cells = {
        (age_of[age], year_of[year]): parts
        for (age, year), parts in cells.items()
        if age in age_of and year in year_of
    }
    row = {age: x for x, age in enumerate(sorted(age_of.values()))}
    column = {year: t for t, year in enumerate(sorted(year_of.values()))}
    values = np.full((len(row), len(column)), np.nan)
    for (age, year), parts in cells.items():
        at = Cause(age.start, year.start)
        if series.in_triangles and len(parts) == 1 and not age.suffix:
            sheet.add_note(
                "A cell that has only one of its triangles counts as missing.", at
            )
            continue
        counts = [parse_count(sheet, placed, decimal, at) for placed in parts]
        values[row[age], column[year]] = sum(counts) * series.unit
    if series.in_triangles:
        sheet.add_note("The two Lexis triangles of each age and year were added up.")
    if (unit := series.unit) != 1:
        how = f"multiplied by {unit:.0f}" if unit > 1 else f"divided by {1 / unit:g}"
        sheet.add_note(f"By their stated unit, numbers were {how}.")
    grid = Grid(series, cells, values, list(row), list(column))
    for axis in 0, 1:
        for before, after in pairwise(grid.get_axis_labels(axis)):
            if after.start < before.end or before.suffix:
                raise grid.make_error(
                    f"the groups that start at {before.start} and {after.start} "
                    "overlap. Use groups that do not overlap. Only the last group may "
                    "be open-ended.",
                    after,
                    axis,
                )
    return _infer_age_widths(grid)


def _clean_labels(labels: set[Span]) -> dict[Span, Span]:
    """Map each age or year label to its corrected form, leaving out subtotals.

    Groups that share a boundary, such as 60-65 and 65-70, become 60-64 and 65-69.
    """
    pairs = [(a, b) for a, b in pairwise(sorted(labels)) if a.width > 1]
    starts_differ = len({a.start for a in labels}) == len(labels)
    if starts_differ and pairs and all(a.end == b.start + 1 for a, b in pairs):
        return {a: a._replace(width=max(a.width - 1, 1)) for a in labels}

    def is_subtotal(whole: Span) -> bool:
        """Return whether other labels together cover exactly this label's range."""
        reach = {whole.start}
        for part in sorted(labels - {whole}):
            if part.start in reach:
                reach.add(-1 if part.suffix == "+" else part.end)
        return (-1 if whole.suffix == "+" else whole.end) in reach

    subtotals = {a for a in labels if (a.width > 1 or a.suffix) and is_subtotal(a)}
    return {label: label for label in labels - subtotals}


def _resolve_territorial_changes(sheet: Sheet, cells: Cells) -> Cells:
    """Return the cells without those from before a border change in the same year.

    HMD's populations have 1914- before a change of borders and 1914+ after it. Only
    1914+ is kept, as 1914.
    """
    changed = {year.start for _, year in cells if year.suffix == "+"}
    kept: Cells = {}
    for (age, year), parts in cells.items():
        if year.suffix == "-" and year.start in changed:
            sheet.add_note(
                f"The territory changed in {year.start}: the rows for {year.start}+ "
                f"are used and those for {year.start}- are left out.",
                Cause(age.start, year.start),
            )
            continue
        plain = Span(year.start, year.width) if year.suffix else year
        if kept.setdefault((age, plain), parts) is not parts:
            raise sheet.make_error(
                parts[0].row,
                parts[0].column,
                f"age {age.start} in {year.start} is given twice. Keep one value.",
            )
    return kept


def _infer_age_widths(grid: Grid) -> Grid:
    """Set age group widths from the gaps, if the labels give only the first ages."""
    starts = [age.start for age in grid.ages]
    gaps = [after - before for before, after in pairwise(starts)]
    regular = gaps[2:] if starts[:3] == [0, 1, 5] else gaps
    if not gaps or any(age.width > 1 for age in grid.ages) or len(set(regular)) > 1:
        return grid
    widths = [*gaps, 1 if grid.ages[-1].suffix else gaps[-1]]
    ages = [age._replace(width=w) for age, w in zip(grid.ages, widths, strict=True)]
    return replace(grid, ages=ages)


def get_age_widths(grid: Grid) -> list[int]:
    """Return the width of each age group; raise InputError if an age is missing."""
    for before, after in pairwise(grid.ages):
        if after.start > before.end:
            raise grid.make_error(
                f"age {before.end} is missing before age "
                f"{after.start}. Add it, or label age groups in full, like 60-64.",
                after,
            )
    return [age.width for age in grid.ages]
