"""Compare lists, series, matrices and tables, whichever form a student gave them.

The results store a table by columns and a matrix by rows, so each becomes a `Grid`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from report.checking.comparison import (
    Tolerance,
    format_briefly,
    unwrap_single_value,
    values_agree,
)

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
    """Return the position of each label, with 60.0 as 60 and without letter case."""
    texts = (str(label).strip().casefold().removesuffix(".0") for label in labels or ())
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


def _list_readings(given: Grid, wanted: Grid) -> Iterator[Grid]:
    """Yield the ways in which a student's grid can be laid over the wanted one."""
    yield given
    # The labels may be numbers, such as ages, which look like a column of values.
    if given.column_labels and not given.row_labels and given.shape[1] > 1:
        yield given.take_labels_from_first_column()
    across = _fold_labels(given.column_labels).keys()
    has_swapped_labels = across and across == _fold_labels(wanted.row_labels).keys()
    is_ambiguous = across == _fold_labels(wanted.column_labels).keys()
    if 1 in given.shape or (has_swapped_labels and not is_ambiguous):
        yield given.transpose()


def agree_in_any_form(value: Any, wanted: Any, tolerance: Tolerance) -> bool:
    """Return whether two values have the same cells: by label, or else by position.

    >>> table, exact = {"a": [1, 3], "b": [2, 4]}, Tolerance()
    >>> matrices = [[1, 2], [3, 4]], [[1, 3], [2, 4]]
    >>> [agree_in_any_form(table, matrix, exact) for matrix in matrices]
    [True, False]
    """
    given, target = _read_grid(value), _read_grid(wanted)
    if not (given and target):
        return values_agree(value, wanted, tolerance)
    for reading in _list_readings(given, target):
        if reading.shape == target.shape:
            columns = reading.sort_rows_like(target).transpose()
            aligned = columns.sort_rows_like(target.transpose()).transpose()
            if values_agree(aligned.rows, target.rows, tolerance):
                return True
    return False


def describe_shape(value: Any) -> str:
    """Describe a value's kind and size, such as "a number" or "2 × 3 values"."""
    value = unwrap_single_value(value)
    if grid := _read_grid(value):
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
    if grid.shape[0] * grid.shape[1] > _MOST_SHOWN:
        return (
            f"{describe_shape(value)}, starting with {format_briefly(grid.rows[0][0])}"
        )
    rows = (", ".join(map(format_briefly, row)) for row in grid.rows)
    return (", " if grid.shape[1] == 1 else "; ").join(rows)
