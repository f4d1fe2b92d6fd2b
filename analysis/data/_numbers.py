"""Numbers as people write them: 1234.5, 1 234,5, 1,234.5 or 1.234,5."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from analysis.data._sheet import Cell, Sheet

_MISSING = {"", ".", "..", "na", "n/a", "#n/a", "nan", "null"}


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} \xa0\u202f\u2009'’]\d{{3}})+"
    mark = re.escape(decimal)
    number = rf"(?:(?:{grouped}|\d+)(?:{mark}\d*)?|{mark}\d+)"
    return re.compile(rf"[-+−]?{number}(?:[eE][-+]?\d{{1,3}})?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_NOT_PART_OF_A_NUMBER = re.compile(r"[ \xa0\u202f\u2009'’]")


class Placed(NamedTuple):
    cell: Cell
    row: int
    column: int


def plain_number(text: str, decimal: str) -> str | None:
    """The text as Python would write it, if it is a number with this decimal mark.

    >>> plain_number("1.234,50", ","), plain_number("1.234,50", ".")
    ('1234.50', None)
    """
    if text.isascii() and text.isdigit():
        return text
    if not _PATTERNS[decimal].fullmatch(text):
        return None
    text = text.replace("," if decimal == "." else ".", "")
    return _NOT_PART_OF_A_NUMBER.sub("", text).replace(",", ".").replace("−", "-")


def is_value(cell: Cell) -> bool:
    """Whether a cell is a number under either decimal mark, or marked as missing."""
    return (
        isinstance(cell, float)
        or cell.lower() in _MISSING
        or any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())
    )


def evident_mark(values: Sequence[Placed]) -> str | None:
    """The decimal mark of the cells that can be read in one way only."""
    votes = {".": 0, ",": 0}
    for cell, _, _ in values:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            marks = [mark for mark in votes if _PATTERNS[mark].fullmatch(cell)]
            if len(marks) == 1:
                votes[marks[0]] += 1
                if votes[marks[0]] == 100:
                    break
    return max(votes, key=lambda mark: votes[mark]) if any(votes.values()) else None


def parse_counts(
    sheet: Sheet, values: Sequence[Placed], decimal: str | None
) -> list[float]:
    """Cells as non-negative numbers, NaN where missing."""
    return [_parse_count(sheet, placed, decimal) for placed in values]


def _parse_count(sheet: Sheet, placed: Placed, decimal: str | None) -> float:
    cell, row, column = placed
    if isinstance(cell, float):
        count = cell
    elif cell.lower() in _MISSING:
        return math.nan
    elif (text := plain_number(cell, decimal or ".")) is None:
        problem = (
            f"{cell!r} does not fit the decimal mark {decimal!r} of this table. Write "
            "all numbers alike, or set the mark with --decimal."
            if is_value(cell)
            else f"{cell[:40]!r} is not a number. Correct it, or write . if missing."
        )
        raise sheet.error(row, column, problem)
    else:
        count = float(text)
        # Comma-separated files do not group thousands with points.
        settled = decimal or (sheet.separator == "," and "," not in cell)
        if not settled and text != (other := plain_number(cell, ",")):
            raise sheet.error(
                row,
                column,
                f"{cell!r} could be {text} or {other}. Name the decimal mark with "
                "--decimal point or --decimal comma.",
            )
    if not 0 <= count < 1e15:
        problem = "negative" if count < 0 else "too large to be a count"
        raise sheet.error(
            row, column, f"{cell} is {problem}. Correct it, or write . if missing."
        )
    return count
