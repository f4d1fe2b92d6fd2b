"""Sheets of rows and cells, the common form that every file is read into."""

import math
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from analysis._errors import InputError, quoted
from analysis.data._notes import Cause, Wording

MAX_CELLS = 2_000_000

# A workbook's numbers stay floats: they have no decimal mark to detect.
Cell = str | float
# The placeholder for a cell whose formula has never been calculated.
UNCALCULATED = "=?"


class Row(NamedTuple):
    """A row of cells, with its row number in the file."""

    number: int
    cells: list[Cell]

    @property
    def filled_cells(self) -> list[Cell]:
        """Return the cells that are not empty."""
        return [cell for cell in self.cells if cell != ""]


@dataclass(eq=False)
class Sheet:
    """The non-empty rows of a file or worksheet, numbered as an editor shows them."""

    name: str
    rows: list[Row]
    separator: str = ""
    tab: str = ""  # the name of the worksheet or the R object
    population: str = ""  # the population's name, if the file gives it
    notes: dict[Wording, list[Cause]] = field(default_factory=dict)
    renamed: dict[str, str] = field(default_factory=dict)  # new text to original text

    def add_note(self, wording: Wording, *causes: Cause) -> None:
        """Record a note for the user. Without causes, it is about the whole sheet."""
        self.notes.setdefault(wording, []).extend(causes or [Cause()])

    def make_error(self, row: int, column: int, problem: str) -> InputError:
        """Return an InputError that names this sheet, a row and a column."""
        return InputError(f"{self.name}, row {row}, column {column}: {problem}")

    def make_error_at_top(self, problem: str) -> InputError:
        """Return an InputError about the whole sheet, located at its first cell."""
        return self.make_error(self.rows[0].number, 1, problem)

    def format_rename_option(self, text: str, new: str) -> str:
        """Return the --rename option that replaces this text with `new`."""
        old = " ".join(self.renamed.get(text, text).split())
        return "--rename " + quoted(f"{old if len(old) < 200 else 'OLD'}={new}")


@contextmanager
def translate_errors(problem: str, remedy: str) -> Iterator[None]:
    """Turn any error of a library that parses files into InputError; hide warnings."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and R classes, not values
            yield
    except InputError:
        raise
    except Exception as error:  # each library has errors of its own
        cause = str(error) or "it is damaged"
        raise InputError(f"{problem} ({cause}). {remedy}") from error


def make_too_large_error(name: object, limit: str) -> InputError:
    """Return the InputError for a file that exceeds a size limit."""
    return InputError(
        f"{name} is over the limit of {limit}, far above any real mortality table. "
        "Check that it is the right file, or keep only one population in it."
    )


def check_cell_count(name: str, count: int) -> None:
    """Raise InputError if the number of cells exceeds MAX_CELLS."""
    if count > MAX_CELLS:
        raise make_too_large_error(name, f"{MAX_CELLS:,} cells")


def collect_sheets(path: object, sheets: Iterable[Sheet]) -> list[Sheet]:
    """Return a file's sheets as a list; raise InputError if it has too many cells."""
    kept, cells = [], 0
    for sheet in sheets:
        cells += sum(len(row.cells) for row in sheet.rows)
        check_cell_count(str(path), cells)
        kept.append(sheet)
    return kept


def collect_rows(name: str, lines: Iterable[tuple[int, Iterable[object]]]) -> list[Row]:
    """Convert numbered lines of values to rows, leaving out the empty lines."""
    rows, count = [], 0
    for number, values in lines:
        cells = list(map(_convert_to_cell, values))
        count += len(cells) or 1
        check_cell_count(name, count)
        if cells.count("") < len(cells):
            rows.append(Row(number, cells))
    return rows


def _convert_to_cell(value: object) -> Cell:
    """Convert a value from a file to a cell: a float, or text without outer spaces."""
    if isinstance(value, str):
        return value.strip().strip("\u200b\ufeff")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return "NA" if math.isnan(value) else float(value)
    return "" if value is None else str(value)


def format_cell(cell: Cell) -> str:
    """Return a cell as text, in the way that a spreadsheet would show it.

    >>> format_cell(2001.0), format_cell("2001.0")
    ('2001', '2001.0')
    """
    return cell if isinstance(cell, str) else f"{cell:.15g}"
