"""Split a sheet into title, header and body, for each possible header row."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise, takewhile

from analysis._errors import InputError
from analysis.data._labels import (
    is_axis,
    is_population_date,
    is_total,
    is_unknown_label,
    parse_label,
)
from analysis.data._numbers import is_number, is_number_or_missing
from analysis.data._sheet import Cell, Row, Sheet, format_cell
from analysis.data._words import find_axis_in, find_quantity_in, find_sex_in

_MAX_TITLE_ROWS = 50
_SAMPLE = 300  # about this many rows are used to judge what a column holds


@lru_cache(maxsize=8192)
def is_number_or_label(cell: Cell) -> bool:
    """Return whether a cell is a number, or an age or year label such as "1-4"."""
    return is_number(cell) or parse_label(cell) is not None


def is_text_row(row: Row) -> bool:
    """Return whether a row is text, such as a title or header, and not data."""
    if any(map(is_number_or_label, row.cells)):
        # count() is faster than building a list, and this runs often for every row.
        return row.cells.count("") == len(row.cells) - 1 and is_population_date(
            row.filled_cells[0]
        )
    # A row for a total or an unknown age is data, even if all its values are missing.
    marks = [
        cell for cell in row.filled_cells if is_number_or_missing(cell) or cell == "-"
    ]
    return len(marks) < 2 or not any(
        is_total(c) or is_unknown_label(c) for c in row.cells
    )


def is_remark(row: Row) -> bool:
    """Return whether a row is a single cell of text, or a comment starting with #."""
    lone = (
        is_text_row(row)
        and len(row.filled_cells) == 1
        and not is_number_or_missing(row.filled_cells[0])
    )
    return lone or str(row.cells[0]).startswith("# ")


def is_unnamed_column(frame: "Frame", j: int) -> bool:
    """Return whether column j has no header, or an automatic one like "Unnamed: 0".

    R and pandas give such headers to row names, with a number added if the table was
    saved twice.
    """
    name = format_cell(frame.header[j]).lower()
    unnamed = re.fullmatch(r"|x(\.\d+)?|\.\.\.\d+|unnamed: [\d.]+|index|id", name)
    return bool(unnamed)


def _is_footnote(row: Row, width: int) -> bool:
    """Return whether a row looks like a footnote under a table of this width."""
    filled, lead = row.filled_cells, str(row.filled_cells[0]).lower()
    figures = sum(map(is_number_or_label, filled))
    return (
        is_text_row(row)
        or lead.startswith(("#", "source", "note"))
        or (len(filled) < width and lead.endswith(":"))
        or (
            2 * len(filled) < width
            and figures == 1 < len(filled)
            and " " in str(filled[-1])
        )
        or (len(filled) != width and figures <= 2 and len(filled) > 2 * figures + 1)
    ) and not all(map(is_number_or_missing, filled))


def generate_frames(sheet: Sheet) -> Iterator["Frame"]:
    """Yield a Frame for each row that could be the header, leaving out footnotes."""
    width = Counter(
        len(row.filled_cells) for row in sheet.rows[:2000] if not is_text_row(row)
    )
    full = max(width, key=lambda n: n * width[n], default=0)
    notes = list(takewhile(lambda row: _is_footnote(row, full), sheet.rows[:0:-1]))
    rows = sheet.rows[: len(sheet.rows) - len(notes)]
    if len(notes) == 1:
        sheet.add_note(f"Row {notes[0].number} is text and was read as a footnote.")
    elif notes:
        numbers = f"{notes[-1].number}-{notes[0].number}"
        sheet.add_note(f"Rows {numbers} are text and were read as footnotes.")

    def is_data_row(row: Row) -> bool:
        """Return whether a row has the table's full width and enough numbers."""
        figures = sum(
            is_number_or_label(cell) or is_number_or_missing(cell)
            for cell in row.filled_cells
        )
        return len(row.filled_cells) >= full and figures >= max(2, full / 4)

    for start, (row, after) in enumerate(pairwise(rows[:_MAX_TITLE_ROWS])):
        yield Frame(sheet, rows[:start], row, rows[start + 1 :])
        if is_data_row(row) and is_data_row(after):  # no header comes after the data
            return


@dataclass(frozen=True, eq=False)
class Frame:
    """A sheet split at a possible header row: rows above, that row, and rows below."""

    sheet: Sheet
    above: list[Row]
    first: Row
    below: list[Row]

    @cached_property
    def sample_rows(self) -> list[Row]:
        """Return a sample of the data rows, spread evenly over the table."""
        step = len(self.below) // _SAMPLE
        if step % 2 == 0:  # an even step would miss one of two alternating sexes
            step += 1
        return [row for row in self.below[::step] if not is_text_row(row)]

    @cached_property
    def subheaders(self) -> list[Row]:
        """Return the text rows directly under the header: units, or more headings."""
        return list(takewhile(is_text_row, self.below))

    @cached_property
    def width(self) -> int:
        """Return the most common number of cells in a data row."""
        lengths = Counter(len(row.cells) for row in self.sample_rows)
        return max(lengths, key=lengths.__getitem__, default=0)

    @cached_property
    def header(self) -> list[Cell]:
        """Return the header row's cells, aligned with the columns of the data."""
        cells = self.first.cells
        if (
            len(cells) == self.width - 1
            and cells[0] != ""
            and any(cell != "" for cell in self.get_column(self.width - 1))
            and (is_axis(cells) or not all(map(is_number_or_missing, cells)))
            and len(set(leads := self.get_column(0))) == len(leads)
        ):
            cells = ["", *cells]  # R writes no corner cell
        cells = _pad_cells(cells, self.width)
        if not (
            under := [
                row.cells for row in self.subheaders if self._is_group_header(row)
            ]
        ):
            return cells
        end = max(j for row in under for j, cell in enumerate(row, 1) if cell != "")
        return _fill_merged_cells(cells[:end]) + cells[end:]

    @cached_property
    def used_columns(self) -> list[int]:
        """Return the indices of the columns that are not empty."""
        rows = [Row(0, self.header), *self.below]
        return [
            j
            for j in range(self.width)
            if any(j < len(row.cells) and row.cells[j] != "" for row in rows)
        ]

    def make_error(self, problem: str, j: int = 0) -> InputError:
        """Return an InputError located at the header of column j."""
        return self.sheet.make_error(self.first.number, j + 1, problem)

    def get_column(self, j: int, whole: bool = False) -> list[Cell]:
        """Return column j's cells from the sample rows, or all data rows if `whole`."""
        rows = (
            [r for r in self.below if not is_text_row(r)] if whole else self.sample_rows
        )
        return [row.cells[j] if j < len(row.cells) else "" for row in rows]

    def is_column_mostly(self, j: int, test: Callable[[Cell], object]) -> bool:
        """Return whether at least half of column j's non-empty cells pass a test."""
        cells = [cell for cell in self.get_column(j) if cell != ""]
        return 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)

    def is_numeric(self, j: int) -> bool:
        """Return whether column j holds mostly numbers or missing values."""
        return self.is_column_mostly(j, is_number_or_missing)

    def is_full_width(self, row: Row) -> bool:
        """Return whether a row is wide enough to be a header, unlike a title."""
        spare = self.width - len(row.cells)
        reaches = spare <= 1 and (spare >= 0 or self.sheet.separator != " ")
        return reaches and any(cell != "" for cell in row.cells[1:])

    def _is_group_header(self, row: Row) -> bool:
        """Return whether a row names a sex or quantity for each group of columns."""
        cells = {
            cell for cell in row.cells[1:] if cell != "" and not find_axis_in(cell)
        }
        sexes = {find_sex_in(cell) for cell in cells}
        return (
            self.sheet.separator != " "
            and len(cells) > 1
            and (None not in sexes or all(map(find_quantity_in, cells)))
        )

    @cached_property
    def group_headers(self) -> list[list[Cell]]:
        """Return the extra header rows that name sexes or quantities, gaps filled."""
        over = takewhile(self._is_group_header, reversed(self.above))
        rows = [*over, *filter(self._is_group_header, self.subheaders)]
        return [_fill_merged_cells(_pad_cells(row.cells, self.width)) for row in rows]

    def get_full_heading(self, j: int) -> str:
        """Return column j's header joined with the group headers that cover it."""
        cells = [self.header[j], *(tier[j] for tier in self.group_headers)]
        return " ".join(format_cell(cell) for cell in cells if cell != "")

    def get_column_name(self, j: int) -> Cell:
        """Return the name of label column j, from the header or a row under it.

        pandas writes the names of index columns under the header.
        """
        for row in self.subheaders:
            cell = _pad_cells(row.cells, self.width)[j]
            is_units = len(row.filled_cells) == len(
                self.used_columns
            ) and not self._is_group_header(row)
            if find_axis_in(cell) and not is_units:
                return cell
        return self.header[j]

    def find_axis(self, j: int) -> str | None:
        """Return "age", "year" or "cohort" if column j's name says so, else None."""
        return find_axis_in(self.get_column_name(j))

    @property
    def title(self) -> str:
        """Return the text above the header, without the group headers."""
        rows = [row for row in self.above if not self._is_group_header(row)]
        joiner = ", " if self.sheet.separator == "," else " "
        return "\n".join(
            joiner.join(map(format_cell, row.filled_cells)) for row in rows
        )


def _pad_cells(cells: list[Cell], width: int) -> list[Cell]:
    """Return the cells with empty cells added at the end, up to `width`."""
    return [*cells, *[""] * (width - len(cells))]


def _fill_merged_cells(cells: list[Cell]) -> list[Cell]:
    """Return the cells with each empty cell filled from the cell to its left.

    A merged cell holds its text only in its first column.
    """
    spread = cells[:1]
    for cell in cells[1:]:
        spread.append(spread[-1] if cell == "" else cell)
    return spread
