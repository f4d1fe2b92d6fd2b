"""MortalityData, the validated table that all models take, and its helpers."""

from dataclasses import KW_ONLY, dataclass, field, replace

import numpy as np

from analysis._errors import InputError
from analysis._types import Array, Integers, Mask
from analysis.data._notes import select_notes


@dataclass(frozen=True, eq=False, repr=False)
class MortalityData:
    """A table of deaths and central exposures, with ages as rows, years as columns.

    `ages` and `years` hold the first age and year of each group; the widths
    default to 1. A cell with a missing value or no exposure is stored as two
    zeros, which gives it weight 0 in every likelihood.

    >>> MortalityData([[3, 2], [5, 4]], [[90, 80], [70, 0]], [60, 61], [2000, 2001])
    <MortalityData: ages 60-61, years 2000-2001, 1 cell of weight 0>
    """

    deaths: Array
    exposures: Array
    ages: Integers
    years: Integers
    _: KW_ONLY
    age_widths: Integers = field(default_factory=lambda: np.zeros(0, dtype=int))
    year_widths: Integers = field(default_factory=lambda: np.zeros(0, dtype=int))
    open_ended: bool = False  # the last age group is like "110+"
    label: str = "data"
    sex: str | None = None
    simulated: bool = False
    from_hmd: bool = False  # if True, reports credit the Human Mortality Database
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        """Validate the arrays, set unusable cells to zero and make all read-only."""
        deaths = np.asarray(self.deaths, dtype=float)
        exposures = np.asarray(self.exposures, dtype=float)
        shape = (len(self.ages), len(self.years))
        if not deaths.shape == exposures.shape == shape or 0 in shape:
            raise InputError(
                f"{self.label}: {shape[0]} ages and {shape[1]} years do not match "
                f"deaths of shape {deaths.shape} and exposures of shape "
                f"{exposures.shape}. Give one row for each age and one column for each "
                "year."
            )
        for name, values in ("deaths", deaths), ("exposures", exposures):
            invalid = (values < 0) | np.isinf(values)
            if invalid.any():
                x, t = np.argwhere(invalid)[0]
                raise InputError(
                    f"{self.label}: {name} are {values[x, t]} at age {self.ages[x]} "
                    f"in {self.years[t]}. Give a finite count of 0 or more, or NaN."
                )
        usable = (exposures > 0) & ~np.isnan(deaths)
        clean = {
            "deaths": np.ascontiguousarray(np.where(usable, deaths, 0.0)),
            "exposures": np.ascontiguousarray(np.where(usable, exposures, 0.0)),
        }
        for name, width in ("ages", "age_widths"), ("years", "year_widths"):
            starts = np.array(getattr(self, name))
            widths = np.array(getattr(self, width))
            widths = widths if len(widths) else np.ones(len(starts))
            if (
                widths.shape != starts.shape
                or (starts % 1).any()
                or (np.diff(starts) < np.maximum(widths[:-1], 1)).any()
            ):
                raise InputError(
                    f"{self.label}: the {name} must be whole numbers in rising order, "
                    "each with one width and none overlapping the next."
                )
            clean |= {name: starts.astype(int), width: widths.astype(int)}
        for name, values in clean.items():
            values.setflags(write=False)
            object.__setattr__(self, name, values)

    def __repr__(self) -> str:
        excluded = int((~mask_observed_cells(self)).sum())
        tail = f", {format_cell_count(excluded)} of weight 0" if excluded else ""
        return f"<MortalityData: {describe_extent(self)}{tail}>"

    def select(
        self, ages: tuple[int, int] | None = None, years: tuple[int, int] | None = None
    ) -> "MortalityData":
        """Return a table with the ages and years that start in the inclusive ranges."""
        rows = self._mask_range("ages", ages, self.ages, self.age_widths)
        columns = self._mask_range("years", years, self.years, self.year_widths)
        kept = self.ages[rows][0], (self.ages + self.age_widths)[rows][-1] - 1
        return replace(
            self,
            deaths=self.deaths[rows][:, columns],
            exposures=self.exposures[rows][:, columns],
            ages=self.ages[rows],
            years=self.years[columns],
            age_widths=self.age_widths[rows],
            year_widths=self.year_widths[columns],
            open_ended=self.open_ended and bool(rows[-1]),
            notes=select_notes(self.notes, ages and kept, years),
        )

    def _mask_range(
        self,
        name: str,
        span: tuple[int, int] | None,
        starts: Integers,
        widths: Integers,
    ) -> Mask:
        """Return a mask of the groups that start in a range of ages or years.

        Raise InputError if the range reaches outside the data or selects nothing.
        """
        first, last = starts[0], starts[-1] + widths[-1] - 1
        low, high = span or (first, last)
        keep = (starts >= low) & (starts <= high)
        if low < first or high > last or not keep.any():
            numbered = name == "years" and not is_dated(self)
            inside = (max(low, first), min(high, last)) if keep.any() else (first, last)
            raise InputError(
                f"{self.label}: --{name} {low}-{high} lies outside the data, which "
                f"cover {first}-{last}. Choose a range inside that, such as --{name} "
                f"{inside[0]}-{inside[1]}"
                + (", or date the columns with --first-year." if numbered else ".")
            )
        return keep


def mask_observed_cells(data: MortalityData) -> Mask:
    """Return a mask of the cells with positive exposure, which have weight 1."""
    return data.exposures > 0


def mid_ages(data: MortalityData) -> Array:
    """Return the middle of each age group, in completed years: 62 for 60-64."""
    return data.ages + (data.age_widths - 1) / 2


def mid_years(data: MortalityData) -> Array:
    """Return the middle of each group of years: 1952 for 1950-1954."""
    return data.years + (data.year_widths - 1) / 2


def crude_rates(data: MortalityData) -> Array:
    """Return deaths divided by exposures, with NaN in the cells of weight 0."""
    return data.deaths / np.where(mask_observed_cells(data), data.exposures, np.nan)


def is_dated(data: MortalityData) -> bool:
    """Return whether the years are calendar years, and not column numbers."""
    return bool(data.years[0] >= 1000)


def find_age_row(data: MortalityData, age: int) -> int | None:
    """Return the row index of the group that contains an age, or None."""
    rows = np.flatnonzero((data.ages <= age) & (age < data.ages + data.age_widths))
    return int(rows[0]) if rows.size else None


def format_group(start: int, width: int) -> str:
    """Return a group of ages or years as text, such as "60" or "60-64"."""
    return f"{start}" if width == 1 else f"{start}-{start + width - 1}"


def age_names(data: MortalityData) -> list[str]:
    """Return each age group as text, such as "0", "1-4" or "110+"."""
    names = list(map(format_group, data.ages, data.age_widths))
    return [*names[:-1], f"{data.ages[-1]}+"] if data.open_ended else names


def year_names(data: MortalityData) -> list[str]:
    """Return each year or group of years as text, such as "1950" or "1950-1954"."""
    return list(map(format_group, data.years, data.year_widths))


def age_range(data: MortalityData) -> tuple[int, int]:
    """Return the first and the last age that the table covers."""
    return int(data.ages[0]), int(data.ages[-1] + data.age_widths[-1] - 1)


def year_range(data: MortalityData) -> tuple[int, int]:
    """Return the first and the last year that the table covers."""
    return int(data.years[0]), int(data.years[-1] + data.year_widths[-1] - 1)


def describe_extent(data: MortalityData) -> str:
    """Return the table's coverage as text, such as "ages 0-100, years 1960-2019"."""
    ages, years = age_range(data), year_range(data)
    plus = "+" if data.open_ended else ""
    return f"ages {ages[0]}-{ages[1]}{plus}, years {years[0]}-{years[1]}"


def format_cell_count(count: int) -> str:
    """Return a number of cells as text: "1 cell" or "3 cells"."""
    return "1 cell" if count == 1 else f"{count} cells"


def list_caveats(data: MortalityData) -> list[str]:
    """Return the notes on this table that a reader of the results should see."""
    notes = list(data.notes)
    if data.open_ended:
        age = data.ages[-1]
        notes.append(f"Where an age is needed, the open group {age}+ counts as {age}.")
    return notes


def find_true_runs(good: Mask) -> list[tuple[int, int]]:
    """Return the first and last index of each unbroken run of True values."""
    edges = np.flatnonzero(np.diff(np.r_[0, good, 0])).reshape(-1, 2)
    return [(int(start), int(stop) - 1) for start, stop in edges]
