"""A sheet seen from one candidate header row: its title, headings and body."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise, takewhile

from analysis.data._labels import is_axis, is_day, is_total, is_unknown, parse_label
from analysis.data._numbers import is_number, is_value
from analysis.data._sheet import Cell, Row, Sheet, shown
from analysis.data._words import axis_in, quantity_in, sex_in

_MAX_TITLE_ROWS = 50
_SAMPLE = 300  # rows, from which a column's kind is judged


@lru_cache(maxsize=8192)
def is_figure(cell: Cell) -> bool:
    return is_number(cell) or parse_label(cell) is not None


def is_wordy(row: Row) -> bool:
    if any(map(is_figure, row.cells)):
        # Counted, not listed: this runs several times for every row of a table.
        return row.cells.count("") == len(row.cells) - 1 and is_day(row.filled[0])
    # A total, or an unknown age, whose figures are all missing is still a row of data.
    marks = [cell for cell in row.filled if is_value(cell) or cell == "-"]
    return len(marks) < 2 or not any(is_total(c) or is_unknown(c) for c in row.cells)


def is_remark(row: Row) -> bool:
    lone = is_wordy(row) and len(row.filled) == 1 and not is_value(row.filled[0])
    return lone or str(row.cells[0]).startswith("# ")


def is_unnamed(frame: "Frame", j: int) -> bool:
    """As the row names are that R or pandas wrote, perhaps twice."""
    name = shown(frame.header[j]).lower()
    unnamed = re.fullmatch(r"|x(\.\d+)?|\.\.\.\d+|unnamed: [\d.]+|index|id", name)
    return bool(unnamed)


def _is_footnote(row: Row, width: int) -> bool:
    filled, lead = row.filled, str(row.filled[0]).lower()
    figures = sum(map(is_figure, filled))
    return (
        is_wordy(row)
        or lead.startswith(("#", "source", "note"))
        or (len(filled) < width and lead.endswith(":"))
        or (
            2 * len(filled) < width
            and figures == 1 < len(filled)
            and " " in str(filled[-1])
        )
        or (len(filled) != width and figures <= 2 and len(filled) > 2 * figures + 1)
    ) and not all(map(is_value, filled))


def frames(sheet: Sheet) -> Iterator["Frame"]:
    """The sheet without its footnotes, from each row that could be its header."""
    width = Counter(len(row.filled) for row in sheet.rows[:2000] if not is_wordy(row))
    full = max(width, key=lambda n: n * width[n], default=0)
    notes = list(takewhile(lambda row: _is_footnote(row, full), sheet.rows[:0:-1]))
    rows = sheet.rows[: len(sheet.rows) - len(notes)]
    if len(notes) == 1:
        sheet.note(f"Row {notes[0].number} is text and was read as a footnote.")
    elif notes:
        numbers = f"{notes[-1].number}-{notes[0].number}"
        sheet.note(f"Rows {numbers} are text and were read as footnotes.")

    def is_data(row: Row) -> bool:
        figures = sum(is_figure(cell) or is_value(cell) for cell in row.filled)
        return len(row.filled) >= full and figures >= max(2, full / 4)

    for start, (row, after) in enumerate(pairwise(rows[:_MAX_TITLE_ROWS])):
        yield Frame(sheet, rows[:start], row, rows[start + 1 :])
        if is_data(row) and is_data(after):  # no header comes after the data
            return


@dataclass(frozen=True, eq=False)
class Frame:
    sheet: Sheet
    above: list[Row]
    first: Row
    below: list[Row]

    @cached_property
    def sample(self) -> list[Row]:
        """Rows of figures from all over the body."""
        step = len(self.below) // _SAMPLE | 1
        return [row for row in self.below[::step] if not is_wordy(row)]

    @cached_property
    def subheaders(self) -> list[Row]:
        """The rows of words under the header: units, or more headings."""
        return list(takewhile(is_wordy, self.below))

    @cached_property
    def width(self) -> int:
        lengths = Counter(len(row.cells) for row in self.sample)
        return max(lengths, key=lengths.__getitem__, default=0)

    @cached_property
    def header(self) -> list[Cell]:
        """The first row, a cell for each column of the body."""
        cells = self.first.cells
        if (
            len(cells) == self.width - 1
            and cells[0] != ""
            and any(cell != "" for cell in self.column(self.width - 1))
            and (is_axis(cells) or not all(map(is_value, cells)))
            and len(set(leads := self.column(0))) == len(leads)
        ):
            cells = ["", *cells]  # R writes no corner cell
        cells = _padded(cells, self.width)
        if not (under := [row.cells for row in self.subheaders if self._spans(row)]):
            return cells
        end = max(j for row in under for j, cell in enumerate(row, 1) if cell != "")
        return _spread(cells[:end]) + cells[end:]

    @cached_property
    def used(self) -> list[int]:
        """The columns that are not empty."""
        rows = [Row(0, self.header), *self.below]
        return [
            j
            for j in range(self.width)
            if any(j < len(row.cells) and row.cells[j] != "" for row in rows)
        ]

    def column(self, j: int, whole: bool = False) -> list[Cell]:
        rows = [r for r in self.below if not is_wordy(r)] if whole else self.sample
        return [row.cells[j] if j < len(row.cells) else "" for row in rows]

    def holds(self, j: int, test: Callable[[Cell], object]) -> bool:
        """Whether most filled cells of a column pass a test."""
        cells = [cell for cell in self.column(j) if cell != ""]
        return 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)

    def is_as_wide(self, row: Row) -> bool:
        """Whether a row could head the columns, which a title cannot."""
        spare = self.width - len(row.cells)
        reaches = spare <= 1 and (spare >= 0 or self.sheet.separator != " ")
        return reaches and any(cell != "" for cell in row.cells[1:])

    def _spans(self, row: Row) -> bool:
        """Whether a row heads runs of columns with sexes or quantities."""
        cells = {cell for cell in row.cells[1:] if cell != "" and not axis_in(cell)}
        sexes = {sex_in(cell) for cell in cells}
        return (
            self.sheet.separator != " "
            and len(cells) > 1
            and (None not in sexes or all(map(quantity_in, cells)))
        )

    @cached_property
    def tiers(self) -> list[list[Cell]]:
        over = takewhile(self._spans, reversed(self.above))
        rows = [*over, *filter(self._spans, self.subheaders)]
        return [_spread(_padded(row.cells, self.width)) for row in rows]

    def heading(self, j: int) -> str:
        """A column's header together with those that span it."""
        cells = [self.header[j], *(tier[j] for tier in self.tiers)]
        return " ".join(shown(cell) for cell in cells if cell != "")

    def name(self, j: int) -> Cell:
        """The name of a column of labels, which pandas writes under the header."""
        for row in self.subheaders:
            cell = _padded(row.cells, self.width)[j]
            is_units = len(row.filled) == len(self.used) and not self._spans(row)
            if axis_in(cell) and not is_units:
                return cell
        return self.header[j]

    @property
    def title(self) -> str:
        rows = [row for row in self.above if not self._spans(row)]
        joiner = ", " if self.sheet.separator == "," else " "
        return "\n".join(joiner.join(map(shown, row.filled)) for row in rows)


def _padded(cells: list[Cell], width: int) -> list[Cell]:
    return [*cells, *[""] * (width - len(cells))]


def _spread(cells: list[Cell]) -> list[Cell]:
    """A merged cell holds its text only in its first column."""
    spread = cells[:1]
    for cell in cells[1:]:
        spread.append(spread[-1] if cell == "" else cell)
    return spread
