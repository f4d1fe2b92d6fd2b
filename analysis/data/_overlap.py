"""Cut the deaths and the exposures to ages and years that both have."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from analysis._errors import InputError
from analysis._types import Range
from analysis.data._grid import Grid
from analysis.data._labels import Span
from analysis.data._notes import Cause
from analysis.data._source import Source
from analysis.data._table import format_group

_AXES = "age", "year"


def cut_to_common_labels(
    deaths: Grid, exposures: Grid, source: Source, shifts: tuple[int, int]
) -> tuple[Grid, Grid]:
    """Return both grids cut to the ages and years that they share.

    Raise InputError if they differ within the requested ranges. `shifts` turn the
    numbers of unlabelled rows and columns into ages and years.
    """
    wanted, kept, odd = [], [], {}
    for axis, asked in enumerate((source.ages, source.years)):
        ours, theirs = (set(grid.get_axis_labels(axis)) for grid in (deaths, exposures))
        if ours != theirs:
            _check_numbered_axis(deaths, exposures, axis, source)
        labels = sorted(ours | theirs)
        wanted.append(
            _select_labels_in_range(labels, asked, shifts[axis]) or set(labels)
        )
        kept.append(_find_best_shared_run(labels, ours & theirs, wanted[axis]))
        if unmatched := wanted[axis] & (ours ^ theirs):
            odd[axis] = min(unmatched)
    cut = deaths.select_labels(*kept), exposures.select_labels(*kept)
    if not odd:
        return cut

    # A range must not begin or end where there are labels but no numbers.
    known = np.nonzero((cut[1].values > 0) & ~np.isnan(cut[0].values))
    flags = []
    for axis, label in odd.items():
        filled = {kept[axis][k] for k in known[axis]}
        usable = filled & wanted[axis] if len(filled & wanted[axis]) > 1 else filled
        if len(kept[axis]) < 2 or (known[axis].size and len(usable) < 2):
            raise _make_mismatch_error(deaths, exposures, axis, label, "")
        if usable:
            low, high = min(usable).start, max(usable).end - 1
            flags.append(f"--{_AXES[axis]}s {low + shifts[axis]}-{high + shifts[axis]}")
    raise _make_mismatch_error(
        deaths, exposures, min(odd), odd[min(odd)], " ".join(flags)
    )


def sum_into_age_groups(grid: Grid, other: Grid) -> Grid:
    """Add up the ages that the other table has only as a group, such as 1-4."""
    groups = {age: [age] for age in grid.ages}
    for group in set(other.ages) - set(grid.ages):
        parts = [age for age in grid.ages if group.start <= age.start < group.end]
        is_closed = not any(age.suffix for age in (group, *parts))
        fills = sum(age.width for age in parts) == group.width
        if is_closed and fills and parts[-1].end == group.end:
            groups = {age: ages for age, ages in groups.items() if age not in parts}
            groups[group] = parts
    if (ages := sorted(groups)) == grid.ages:
        return grid
    grid.sheet.add_note(
        "The ages of one table were added up to the groups of the other.",
        *(Cause(age=age.start) for age in ages if age not in grid.ages),
    )
    sums = [
        grid.select_labels(groups[age], grid.years).values.sum(axis=0) for age in ages
    ]
    return replace(grid, values=np.array(sums), ages=ages)


def _select_labels_in_range(
    labels: list[Span], asked: Range | None, shift: int
) -> set[Span]:
    """Return the labels that start in the requested range; none if there is none."""
    return {x for x in labels if asked and asked[0] <= x.start + shift <= asked[1]}


def _find_best_shared_run(
    labels: list[Span], shared: set[Span], wanted: set[Span]
) -> list[Span]:
    """Return the unbroken run of shared labels that has the most wanted labels."""
    groups = groupby(labels, key=lambda label: label in shared)
    stretches = [list(stretch) for is_shared, stretch in groups if is_shared]
    return max(stretches, key=lambda s: (len(wanted & set(s)), len(s)), default=[])


def _check_numbered_axis(
    deaths: Grid, exposures: Grid, axis: int, source: Source
) -> None:
    """Raise InputError if an unlabelled axis cannot be matched between the grids.

    Rows or columns that are only numbered can be matched once the user gives the first
    age or year.
    """
    name, grids = _AXES[axis], (deaths, exposures)
    if not any(name in grid.numbered_axes for grid in grids):
        return
    start_alike = len({grid.get_axis_labels(axis)[0] for grid in grids}) == 1
    if start_alike and (source.first_age, source.first_year)[axis] is not None:
        return
    shapes = [
        f"{grid.sheet.name} has {len(grid.ages)} ages by {len(grid.years)} years, "
        + (f"the {name}s unlabelled" if name in grid.numbered_axes else "labelled")
        for grid in grids
    ]
    remedy = "Give both tables the same layout"
    if start_alike:
        remedy += (
            f", or if they start at the same {name}, give that {name} with "
            f"--first-{name}"
        )
    raise InputError(f"{shapes[0]}, but {shapes[1]}. {remedy}.")


def _make_mismatch_error(
    deaths: Grid, exposures: Grid, axis: int, label: Span, flags: str
) -> InputError:
    """Return the InputError for an age or year that only one of the grids has."""
    one, other = deaths, exposures
    if label not in deaths.get_axis_labels(axis):
        one, other = exposures, deaths

    def describe_coverage(grid: Grid) -> str:
        """Return the ages or years that a grid covers, as text."""
        if not flags:
            names = list(map(_format_label, grid.get_axis_labels(axis)))
            if len(names) > 6:
                names = [*names[:3], "...", *names[-2:]]
            return ", ".join(names)
        ages, years = grid.ages, grid.years
        return (
            f"ages {ages[0].start}-{ages[-1].end - 1}{ages[-1].suffix} in "
            f"{years[0].start}-{years[-1].end - 1}"
        )

    remedy = f"Export both tables for the same {_AXES[axis]}s, in the same groups."
    if flags:
        remedy = f"Select the range that both tables cover, with {flags}."
    return one.make_error(
        f"{_AXES[axis]} {_format_label(label)} is not in {other.sheet.name}. This "
        f"table has {describe_coverage(one)}, and the other table has "
        f"{describe_coverage(other)}. {remedy}",
        label,
        axis,
    )


def _format_label(label: Span) -> str:
    """Return a label as text, such as "60-64" or "110+"."""
    return format_group(label.start, label.width) + label.suffix
