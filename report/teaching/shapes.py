"""Compare lists, series, matrices and tables, whichever form a student gave them.

The results store a table by columns and a matrix by rows, so each becomes a `Grid`.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any

from report.checking.comparison import (
    format_briefly,
    pair_cells,
    unwrap_single_value,
)
from report.keys import is_number

_MOST_SHOWN = 16  # values
Labels = list[Any] | None


@dataclass(frozen=True)
class Grid:
    """Values in rows and columns, with any labels. A list is one column."""

    rows: list[list[Any]]
    row_labels: Labels = None
    column_labels: Labels = None

    @property
    def shape(self) -> tuple[int, int]:
        """Return the numbers of rows and of columns."""
        return len(self.rows), len(self.rows[0])

    def transpose(self) -> "Grid":
        """Return the grid with its rows as columns."""
        columns = list(map(list, zip(*self.rows, strict=True)))
        return Grid(columns, self.column_labels, self.row_labels)

    def take_labels_from_first_column(self) -> "Grid":
        """Return the grid with its first column as the labels of the rows."""
        names = self.column_labels and self.column_labels[1:]
        return Grid(
            [row[1:] for row in self.rows], [row[0] for row in self.rows], names
        )

    def sort_rows_like(self, other: "Grid") -> "Grid":
        """Put the rows into the order of the other's labels, if both have the same."""
        own, wanted = _fold_labels(self.row_labels), _fold_labels(other.row_labels)
        if len(own) != len(self.rows) or own.keys() != wanted.keys():
            return self
        rows = [self.rows[own[label]] for label in wanted]
        return Grid(rows, other.row_labels, self.column_labels)


def _fold_labels(labels: Labels) -> dict[str, int]:
    """Return the position of each label, without letter case and a common prefix.

    >>> _fold_labels(["AY2021", "AY2020"]), _fold_labels([60.0, "East"])
    ({'2021': 0, '2020': 1}, {'60': 0, 'east': 1})
    """
    texts = [str(label).strip().casefold().removesuffix(".0") for label in labels or ()]
    numbered = [re.fullmatch(r"([^\W\d]+[ _]?)(\d+)", text) for text in texts]
    if all(numbered) and len({found[1] for found in numbered if found}) == 1:
        texts = [found[2] for found in numbered if found]
    return {text: position for position, text in enumerate(texts)}


def _split_labels(value: Any) -> tuple[Labels, list[Any]]:
    """Return the labels and the items of a dictionary or a list, or else no items."""
    if isinstance(value, dict):
        return list(value), list(value.values())
    return None, value if isinstance(value, list) else []


def _are_single(items: Sequence[Any]) -> bool:
    """Return whether no item is a list or a dictionary."""
    return not any(isinstance(item, list | dict) for item in items)


def _read_grid(value: Any) -> Grid | None:
    """Read a stored value as a grid, or return None if it has another shape."""
    labels, items = _split_labels(value)
    if _are_single(items):
        return Grid([[item] for item in items], labels) if items else None
    inner_labels, first = _split_labels(items[0])
    lines = [_split_labels(item) for item in items]
    if not first or not all(
        names == inner_labels and len(line) == len(first) and _are_single(line)
        for names, line in lines
    ):
        return None
    grid = Grid([line for _, line in lines], labels, inner_labels)
    if not labels or inner_labels:
        return grid
    table = grid.transpose()  # which has a list for each column
    has_text_first = all(isinstance(item, str) for item in first)
    if len(items) > 1 and (labels[0] == "" or (has_text_first and "inf" not in first)):
        return table.take_labels_from_first_column()
    return table


def _may_have_labels_first(grid: Grid) -> bool:
    """Return whether a table's first column could be labels, such as ages or years."""
    first = [row[0] for row in grid.rows]
    if grid.row_labels or not grid.column_labels or grid.shape[1] < 2:
        return False
    if not all(is_number(label) and label == round(label) for label in first):
        return False
    steps = {after - before for before, after in pairwise(sorted(first))}
    return steps == {1} or (len(steps) == 1 and 0 not in steps and len(first) > 2)


def _list_readings(given: Grid, wanted: Grid) -> Iterator[Grid]:
    """Yield the ways in which a student's grid can be laid over the wanted one."""
    yield given
    # A student's table may have an extra column, with any numbers as labels.
    if given.column_labels and not given.row_labels and given.shape[1] > 1:
        yield given.take_labels_from_first_column()
    across = set(_fold_labels(given.column_labels))
    has_swapped_labels = across and across == set(_fold_labels(wanted.row_labels))
    is_ambiguous = across == set(_fold_labels(wanted.column_labels))
    if 1 in given.shape or (has_swapped_labels and not is_ambiguous):
        yield given.transpose()


def agree_in_any_form(
    value: Any, wanted: Any, accepts: Callable[[Any, Any], bool]
) -> bool:
    """Return whether two values have the same cells: by label, or else by position.

    >>> table = {"a": [1, 3], "b": [2, 4]}
    >>> matrices = [[1, 2], [3, 4]], [[1, 3], [2, 4]]
    >>> [agree_in_any_form(table, matrix, int.__eq__) for matrix in matrices]
    [True, False]
    """
    given, target = _read_grid(_wrap_single(value)), _read_grid(_wrap_single(wanted))
    if not (given and target):
        pairs = pair_cells(value, wanted, ())
        return all(accepts(one, other) for _, one, other in pairs)
    targets = [target]
    if _may_have_labels_first(target):
        targets.append(target.take_labels_from_first_column())
    return any(
        _have_same_cells(reading, each, accepts)
        for each in targets
        for reading in _list_readings(given, each)
    )


def _wrap_single(value: Any) -> Any:
    """Return one number or word as a list of one item, and any other value as it is."""
    return value if isinstance(value, list | dict) else [value]


def _have_same_cells(
    given: Grid, wanted: Grid, accepts: Callable[[Any, Any], bool]
) -> bool:
    """Return whether two grids agree, after sorting both ways by their labels."""
    if given.shape != wanted.shape or _are_shifted(given.row_labels, wanted.row_labels):
        return False
    columns = given.sort_rows_like(wanted).transpose()
    aligned = columns.sort_rows_like(wanted.transpose()).transpose()
    return all(map(accepts, chain(*aligned.rows), chain(*wanted.rows)))


def _are_shifted(labels: Labels, wanted: Labels) -> bool:
    """Return whether ages or years only partly agree. Row numbers from 0 or 1 may."""
    own, other = set(_fold_labels(labels)), set(_fold_labels(wanted))
    are_numbers = all(map(str.isdecimal, own | other)) and not {"0", "1"} & (
        own | other
    )
    return are_numbers and own != other and bool(own & other)


def describe_shape(value: Any) -> str:
    """Describe a value's kind and size, such as "a number" or "2 × 3 values"."""
    value = unwrap_single_value(value)
    if grid := _read_grid(value):
        if _may_have_labels_first(grid):
            grid = grid.take_labels_from_first_column()
        height, width = grid.shape
        return (
            f"{height * width:,} values"
            if 1 in grid.shape
            else f"{height:,} × {width:,} values"
        )
    if isinstance(value, list | dict):
        return "nested lists" if value else "an empty list"
    if isinstance(value, bool):
        return "true or false"
    return "text" if isinstance(value, str) and "inf" not in value[-3:] else "a number"


def format_value(value: Any) -> str:
    """Write a value for the feedback: a small table with a semicolon after each row."""
    if not (grid := _read_grid(value)):
        return format_briefly(unwrap_single_value(value))
    if _may_have_labels_first(grid):
        grid = grid.take_labels_from_first_column()
    if grid.shape[0] * grid.shape[1] > _MOST_SHOWN:
        return (
            f"{describe_shape(value)}, starting with {format_briefly(grid.rows[0][0])}"
        )
    rows = (", ".join(map(format_briefly, row)) for row in grid.rows)
    return (", " if grid.shape[1] == 1 else "; ").join(rows)
