"""The one comparison of two values, for references, answer sheets and baselines."""

import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from report.keys import MISSING, is_number

NOISE = 1e-9  # the rounding error in a quantity that is 0 in theory
SOLVER_NOISE = 1e-6  # the same error after an iterative fit
_LAST_DIGITS = 1e-14  # so that 1.11 is within 0.01 of 1.1, as it is on paper
_LARGEST_COUNT = 1e14  # a larger float may be whole only for lack of precision


@dataclass(frozen=True)
class Tolerance:
    """The absolute and relative limits on how far a number may be from another.

    A number is close enough if it is within either limit.
    """

    absolute: float = 0
    relative: float = 0

    def compute_limit(self, expected: float) -> float:
        """Return the largest allowed distance from the expected number."""
        return max(self.absolute, self.relative * abs(expected))

    def is_close(self, number: float, expected: float) -> bool:
        """Return whether a number is within this tolerance of the expected one."""
        slack = _LAST_DIGITS * max(abs(number), abs(expected))
        return abs(number - expected) <= self.compute_limit(expected) + slack < math.inf


@dataclass(frozen=True)
class Rounding(Tolerance):
    """A tolerance for floating-point rounding alone, so whole numbers must be equal."""

    floor: float = 0  # two numbers that are both smaller than this count as equal

    def is_close(self, number: float, expected: float) -> bool:
        """Return whether two numbers differ only by floating-point rounding."""
        floor = max(self.floor, NOISE) if expected == 0 else self.floor
        if abs(number) < floor and abs(expected) < floor:
            return True
        if _is_count(number) and _is_count(expected):
            return number == expected
        if _is_single_precision(number) and math.isclose(
            number, expected, rel_tol=1e-6
        ):
            return True
        return super().is_close(number, expected)


EXACT = Rounding(relative=1e-10)


def make_tolerance(absolute: float | None, relative: float | None) -> Tolerance:
    """Return the tolerance of a reference value that has this `tol` and `rtol`."""
    return Tolerance(absolute or 0, relative or 0) if absolute or relative else EXACT


def describe_tolerance(absolute: float | None, relative: float | None) -> str:
    """Write the `tol` and `rtol` of a reference value for a table.

    >>> describe_tolerance(0.5, 0.001), describe_tolerance(None, None)
    ('0.5 or 0.1%', 'exact')
    """
    limits = [f"{absolute:.10g}"] if absolute else []
    if relative:
        limits.append(f"{relative * 100:.10g}%")
    return " or ".join(limits) or "exact"


def _is_single_precision(number: float) -> bool:
    """Return whether a number was a float32, such as 0.10000000149011612 for 0.1."""
    if not isinstance(number, float) or not 1e-38 < abs(number) < 1e7:
        return False
    is_exact = struct.unpack("f", struct.pack("f", number))[0] == number
    return is_exact and float(f"{number:.12g}") != number


def _is_count(number: float) -> bool:
    """Return whether a number is whole, and not just because it is a huge float."""
    return isinstance(number, int) or (
        number.is_integer() and abs(number) < _LARGEST_COUNT
    )


@dataclass(frozen=True)
class Cell:
    """One value of a list or table, beside the value that is expected there."""

    path: tuple[str | int, ...]  # names, and positions counted from 1
    computed: Any
    expected: Any


@dataclass(frozen=True)
class Difference:
    """The first cell in which two values differ, and how many cells differ."""

    first: Cell
    count: int  # of the cells that differ
    total: int

    def __str__(self) -> str:
        """Describe the difference in one sentence."""
        computed, expected = self.first.computed, self.first.expected
        gap = describe_gap(computed, expected)
        if not self.first.path:
            return f"{gap[0].upper()}{gap[1:]}."
        place = _describe_cell_position(self.first.path)
        if is_number(computed) and is_number(expected):
            values = f"{format_briefly(computed)} instead of {format_briefly(expected)}"
            gap = f"{values}, {gap}"
        if self.total == 1:
            return f"At {place}: {gap}."
        if self.count == 1:
            return f"1 of {self.total:,} values differs, at {place}: {gap}."
        return (
            f"{self.count:,} of {self.total:,} values differ, first at {place}: {gap}."
        )


def find_difference(
    computed: Any, expected: Any, tolerance: Tolerance = EXACT
) -> Difference | None:
    """Compare two values cell by cell, and return their difference or None.

    >>> print(find_difference([[1, 2], [3, 5]], [[1, 2], [3, 4]]))
    1 of 4 values differs, at row 2, column 2: 5 instead of 4, too high by 1 (25%).
    """
    first, count, total = None, 0, 0
    for path, one, other in pair_cells(computed, expected, ()):
        total += 1
        if not _is_same_cell(one, other, tolerance):
            first, count = first or Cell(path, one, other), count + 1
    return Difference(first, count, total) if first else None


def values_agree(computed: Any, expected: Any, tolerance: Tolerance = EXACT) -> bool:
    """Return whether two values are the same, within the tolerance.

    >>> values_agree(0.1 + 0.2, 0.3), values_agree([5.0], 5), values_agree(True, 1)
    (True, True, False)
    """
    return find_difference(computed, expected, tolerance) is None


def pair_cells(
    computed: Any, expected: Any, path: tuple[str | int, ...]
) -> Iterator[tuple[tuple[str | int, ...], Any, Any]]:
    """Yield the path and both values of each pair of corresponding cells.

    Parts of different shapes are not split, and make one pair.
    """
    items, wanted = _list_items(computed), _list_items(expected)
    if isinstance(computed, dict) and isinstance(expected, dict):
        for name in expected | computed:
            pair = computed.get(name, MISSING), expected.get(name, MISSING)
            yield from pair_cells(*pair, (*path, name))
    elif items is not None and wanted is not None and len(items) == len(wanted):
        # A series with labels is stored as a dictionary, and may meet a list.
        for number, pair in enumerate(zip(items, wanted, strict=True), 1):
            yield from pair_cells(*pair, (*path, number))
    elif _is_wrapper(items, wanted):
        yield from pair_cells(unwrap_single_value(computed, depth=1), expected, path)
    elif _is_wrapper(wanted, items):
        yield from pair_cells(computed, unwrap_single_value(expected, depth=1), path)
    else:
        yield path, computed, expected


def _list_items(value: Any) -> list[Any] | None:
    """Return the items of a list or the values of a dictionary, or else None."""
    if isinstance(value, dict):
        return list(value.values())
    return value if isinstance(value, list) else None


def _is_wrapper(items: list[Any] | None, others: list[Any] | None) -> bool:
    """Return whether `items` is a one-item list to unwrap, to compare with `others`."""
    if items is None or len(items) != 1:
        return False
    return others is None or isinstance(items[0], list | dict)


def unwrap_single_value(value: Any, depth: int = 3) -> Any:
    """Return the only item of a one-item array or series, or else the value itself.

    >>> unwrap_single_value([[5.0]]), unwrap_single_value([1, 2])
    (5.0, [1, 2])
    """
    for _ in range(depth):
        if (items := _list_items(value)) and len(items) == 1:
            value = items[0]
    return value


def _is_same_cell(one: Any, other: Any, tolerance: Tolerance) -> bool:
    """Return whether two cells are equal, within the tolerance if they are numbers."""
    if not (is_number(one) and is_number(other)):
        return type(one) is type(other) and one == other
    try:
        return one == other or tolerance.is_close(one, other)
    except OverflowError:  # a whole number too large for a float
        return False


def _describe_cell_position(path: tuple[str | int, ...]) -> str:
    """Describe a cell's position in words, such as "row 2, column 3"."""
    match path:
        case (int(item),):
            return f"item {item}"
        case int(row), int(column):
            return f"row {row}, column {column}"
        case str(column), int(row):
            return f"row {row} of {column}"
    return ".".join(map(str, path))


def describe_gap(value: Any, expected: Any) -> str:
    """Say how a value differs from the expected one.

    >>> describe_gap(0.75, 1), describe_gap("1", 1)
    ('too low by 0.25 (25%)', "the text '1' instead of 1")
    """
    if is_number(value) and is_number(expected):
        try:
            gap = float(value - expected)
            share = f" ({_format_percentage(abs(gap / expected))})" if expected else ""
            return f"too {'high' if gap > 0 else 'low'} by {abs(gap):.4g}{share}"
        except OverflowError:
            return "too high" if value > expected else "too low"
    return f"{_describe_value(value)} instead of {_describe_value(expected)}"


def _format_percentage(share: float) -> str:
    """Write a fraction as a short percentage."""
    return f"{share:.0%}" if 0.1 <= share < 100 else f"{share * 100:.2g}%"


def _describe_value(value: Any) -> str:
    """Describe a value for a message, such as "3 items" or "the text 'a'"."""
    if value is MISSING:
        return "no value"
    if value is None:
        return "NaN or None"
    if isinstance(value, list | dict):
        return f"{len(value):,} item{'' if len(value) == 1 else 's'}"
    if isinstance(value, str) and value not in ("inf", "-inf"):
        return f"the text {format_briefly(value)!r}"
    return format_briefly(value)


def format_briefly(value: Any) -> str:
    """Write a value briefly, for a table or a message."""
    if value is MISSING or value is None:
        return "-"
    if (items := _list_items(value)) is not None:
        is_short = len(items) <= 6 and all(_list_items(item) is None for item in items)
        return (
            ", ".join(map(format_briefly, items))
            if is_short
            else _describe_value(value)
        )
    text = f"{value:.10g}" if isinstance(value, float) else str(value)
    return text if len(text) <= 200 else f"{text[:200]}..."
