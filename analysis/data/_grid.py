"""Arrange one series of labelled cells as a matrix of ages by years."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis._errors import InputError
from analysis._types import Array
from analysis.data._labels import Span
from analysis.data._layouts import Contents, Key
from analysis.data._numbers import Placed, parse_counts
from analysis.data._sheet import MAX_CELLS

Cells = dict[tuple[Span, Span], Placed]


@dataclass(frozen=True)
class Grid:
    contents: Contents
    cells: Cells
    values: Array
    ages: list[Span]
    years: list[Span]

    @property
    def name(self) -> str:
        return self.contents.sheet.name

    def error(self, label: Span, axis: int, problem: str) -> InputError:
        """An error at the first cell of an age (axis 0) or a year (axis 1)."""
        placed = next(p for key, p in self.cells.items() if key[axis] == label)
        return self.contents.sheet.error(placed.row, placed.column, problem)


def arrange(contents: Contents, key: Key, decimal: str | None) -> Grid:
    sheet = contents.sheet
    cells = _after_territorial_changes(contents, contents.series[key])
    ages = sorted({age for age, _ in cells})
    years = sorted({year for _, year in cells})
    if len(ages) * len(years) > MAX_CELLS:
        raise InputError(
            f"{sheet.name}: {len(ages)} ages by {len(years)} years is over the limit "
            f"of {MAX_CELLS:,} cells. Check the age and year columns."
        )
    row = {age: x for x, age in enumerate(ages)}
    column = {year: t for t, year in enumerate(years)}
    values = np.full((len(ages), len(years)), np.nan)
    values[[row[age] for age, _ in cells], [column[year] for _, year in cells]] = (
        parse_counts(sheet, list(cells.values()), decimal)
    )
    grid = Grid(contents, cells, values, ages, years)
    for axis, labels in enumerate((ages, years)):
        for before, after in pairwise(labels):
            if after.start < before.start + before.width or before.suffix:
                raise grid.error(
                    after,
                    axis,
                    f"the groups that start at {before.start} and {after.start} "
                    "overlap. Keep one grouping, open-ended only at the top.",
                )
    return grid


def _after_territorial_changes(contents: Contents, cells: Cells) -> Cells:
    """HMD writes 1914- before a change of borders and 1914+ after it."""
    changed = {year.start for _, year in cells if year.suffix == "+"}
    kept: Cells = {}
    for (age, year), placed in cells.items():
        if year.suffix == "-" and year.start in changed:
            note = (
                f"The territory changed in {year.start}: the rows for {year.start}+ "
                f"are used and those for {year.start}- are left out."
            )
            if note not in contents.sheet.notes:
                contents.sheet.notes.append(note)
            continue
        plain = Span(year.start, year.width) if year.suffix else year
        if kept.setdefault((age, plain), placed) is not placed:
            raise contents.sheet.error(
                placed.row,
                placed.column,
                f"age {age.start} in {year.start} is given twice. Keep one value.",
            )
    return kept


def age_widths(grid: Grid) -> list[int]:
    """Widths as labelled, or from the gaps where groups show only their first age."""
    starts = [age.start for age in grid.ages]
    gaps = [after - before for before, after in pairwise(starts)]
    if gaps and all(age.width == 1 for age in grid.ages):
        regular = gaps[2:] if starts[:3] == [0, 1, 5] else gaps
        if len(set(regular)) <= 1:
            return [*gaps, 1 if grid.ages[-1].suffix else gaps[-1]]
    for before, after in pairwise(grid.ages):
        if after.start > before.start + before.width:
            raise grid.error(
                after,
                0,
                f"age {before.start + before.width} is missing before age "
                f"{after.start}. Add it, or label age groups in full, like 60-64.",
            )
    return [age.width for age in grid.ages]
