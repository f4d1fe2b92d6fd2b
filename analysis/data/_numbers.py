"""Parse numbers written as 1234.5, 1 234,5, 1,234.5 or 1.234,5."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from analysis.data._notes import Cause
from analysis.data._sheet import UNCALCULATED, Cell, Sheet

_MISSING = {"", ".", "..", "...", "…", ":", "na", "<na>", "n/a", "#n/a", "nan", "null"}
_MISSING |= {"suppressed", "unreliable", "not applicable", "missing"}  # US CDC
# Statistical offices mark provisional and estimated figures: "123 p", "123*".
_FLAG = re.compile(r"(?i)(?<=[\d:])(?: [bcdefnprsuz]{1,3}| ?\*{1,3}| \(Unreliable\))$")


def _compile_number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    """Return a regex for numbers with this decimal mark and thousands separator."""
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} \xa0\u202f\u2009'’]\d{{3}})+"
    mark = re.escape(decimal)
    number = rf"(?:(?:{grouped}|\d+)(?:{mark}\d*)?|{mark}\d+)"
    return re.compile(rf"[-+−]?{number}(?:[eE][-+]?\d{{1,3}})?", re.ASCII)


_PATTERNS = {
    ".": _compile_number_pattern(".", ","),
    ",": _compile_number_pattern(",", "."),
}
_PLAIN = re.compile(r"[0-9]+([.,][0-9]+)?")
_NOT_PART_OF_A_NUMBER = re.compile(r"[ \xa0\u202f\u2009'’]")


class PlacedCell(NamedTuple):
    """A cell with its row and column numbers, for use in error messages."""

    cell: Cell
    row: int
    column: int


def plain_number(text: str, decimal: str) -> str | None:
    """Rewrite a number with this decimal mark in Python's notation; else give None.

    >>> plain_number("1.234,50", ","), plain_number("1.234,50", ".")
    ('1234.50', None)
    """
    if text.isascii() and text.isdigit():
        return text
    if not _PATTERNS[decimal].fullmatch(text):
        return None
    text = text.replace("," if decimal == "." else ".", "")
    return _NOT_PART_OF_A_NUMBER.sub("", text).replace(",", ".").replace("−", "-")


def is_number_or_missing(cell: Cell) -> bool:
    """Return whether a cell is a number, or a missing value such as "NA" or ""."""
    return is_number(cell) or _FLAG.sub("", str(cell)).lower() in _MISSING


def is_number(cell: Cell) -> bool:
    """Return whether a cell is a number, with either a decimal point or comma.

    A number with a flag ("123 p") and an uncalculated formula also count.
    """
    if isinstance(cell, float) or cell == UNCALCULATED or _PLAIN.fullmatch(cell):
        return True
    return any(pattern.fullmatch(_FLAG.sub("", cell)) for pattern in _PATTERNS.values())


def detect_decimal_mark(values: Iterable[PlacedCell]) -> str | None:
    """Return the decimal mark that most unambiguous cells use, or None if none do."""
    votes = {".": 0, ",": 0}
    for cell, _, _ in values:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            marks = [mark for mark in votes if _PATTERNS[mark].fullmatch(cell)]
            if len(marks) == 1:
                votes[marks[0]] += 1
                if votes[marks[0]] == 100:
                    break
    return max(votes, key=lambda mark: votes[mark]) if any(votes.values()) else None


def parse_count(
    sheet: Sheet, placed: PlacedCell, decimal: str | None, at: Cause
) -> float:
    """Parse a cell as a number of 0 or more; return NaN if it is marked missing."""
    cell, row, column = placed
    if isinstance(cell, float):
        count = cell
    elif cell.lower() in _MISSING:
        return math.nan
    elif (text := plain_number(cell, decimal or ".")) is None:
        if (bare := _FLAG.sub("", cell)) == cell:
            raise sheet.make_error(
                row, column, _explain_bad_number(sheet, placed, decimal)
            )
        sheet.add_note("Flags beside the numbers, such as p or *, were ignored.", at)
        return parse_count(sheet, PlacedCell(bare, row, column), decimal, at)
    else:
        count = float(text)
        # Comma-separated files do not group thousands with points.
        settled = decimal or (sheet.separator == "," and "," not in cell)
        if not settled and (other := plain_number(cell, ",")) not in (None, text):
            raise sheet.make_error(
                row,
                column,
                f"{cell!r} could be {text} or {other}. Name the decimal mark with "
                "--decimal point or --decimal comma.",
            )
    if not 0 <= count < 1e15:
        problem = "negative" if count < 0 else "too large to be a count"
        raise sheet.make_error(
            row,
            column,
            f"{cell} is {problem}. Correct it, or write a dot (.) for a missing value.",
        )
    return count


def _explain_bad_number(sheet: Sheet, placed: PlacedCell, decimal: str | None) -> str:
    """Return a message that says why a cell is not a number, and how to fix it."""
    cell = str(placed.cell)
    if cell == UNCALCULATED or cell.startswith("="):
        from openpyxl.utils import get_column_letter

        return (
            f"cell {get_column_letter(min(placed.column, 18278))}{placed.row} holds a "
            "formula that was never calculated. Open the workbook in a spreadsheet, "
            "recalculate it, and save it."
        )
    if cell in ("-", "–", "—"):
        return (
            "a dash can mean 0 or a missing value. Say which, with "
            f"{sheet.format_rename_option(cell, '0')} or "
            f"{sheet.format_rename_option(cell, 'NA')}."
        )
    if is_number_or_missing(cell):
        return (
            f"{cell!r} does not fit the decimal mark {decimal!r} of this table. Use "
            "the same mark in all numbers, or set the mark with --decimal."
        )
    return (
        f"{cell[:40]!r} is not a number. Correct it, or if it marks a missing value, "
        f"say so with {sheet.format_rename_option(cell, 'NA')}."
    )
