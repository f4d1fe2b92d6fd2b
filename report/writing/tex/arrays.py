r"""Rewrite the columns of a TeX array as the plain l, c, r and | that pandoc reads."""

import re

from report.writing.tex.grammar import Row, split_items

_SPACING = re.compile(
    r"(?:\s|~|\\[ ,;:!]|\\q?quad|\\(?:[hm]space|extracolsep)\{.*?\})*"
)
_DECIMAL_SIGNS = (".", ",", r"\cdot")


def simplify_columns(typed: str, rows: list[Row]) -> tuple[str, list[Row]]:
    r"""Return an array's plain columns, and its rows with the text of any `@{...}`.

    >>> simplify_columns("r@{=}p{2cm}", [[["a"], ["b"]]])
    ('rcl', [[['a'], ['='], ['b']]])
    """
    columns, inserts = _read_columns(typed)
    for place, text in reversed(inserts):
        if text in _DECIMAL_SIGNS and 0 < place < len(columns):
            rows = _join_at_decimal_sign(rows, place, text)
            both = columns[place - 1].rstrip("|") + columns[place]
            columns[place - 1 : place + 1] = [re.sub("[lcr]+", "r", both)]
        else:
            cell = split_items(text)
            rows = [_insert_cell(row, place, cell) for row in rows]
            columns.insert(place, "c")
    return "".join(columns) or "c", rows


def _read_columns(typed: str) -> tuple[list[str], list[tuple[int, str]]]:
    """List the columns with their bars, and each `@` text with the columns before."""
    typed = re.sub(
        r"\*\{(\d{1,2})\}\{((?:[^{}]|\{[^{}]*\})*)\}", lambda m: int(m[1]) * m[2], typed
    )
    columns: list[str] = []
    inserts, first_bars = [], ""
    items = (item for item in split_items(typed) if not item.isspace())
    for item in items:
        if item in ("@", "!"):
            if not _SPACING.fullmatch(text := next(items, "{}")[1:-1]):
                inserts.append((len(columns), text.strip()))
        elif item in ("|", ":") and columns:
            columns[-1] += "|"
        elif item in ("|", ":"):
            first_bars += "|"
        elif item in ("l", "c", "r", "p"):
            columns.append(("" if columns else first_bars) + item.replace("p", "l"))
    return columns, inserts


def _insert_cell(row: Row, place: int, cell: list[str]) -> Row:
    """Insert a cell into a row, unless the row ends before that place."""
    if len(row) < place or "".join(map("".join, row)).strip() == r"\hline":
        return row
    return [*row[:place], cell, *row[place:]]


def _join_at_decimal_sign(rows: list[Row], place: int, sign: str) -> list[Row]:
    """Join the cells on both sides of a decimal sign, padded so that it lines up."""

    def count_digits(cell: list[str]) -> int:
        """Count the digits in a cell."""
        return sum(item.isdecimal() for item in cell)

    def make_padding(digits: int) -> list[str]:
        """Return TeX spaces as wide as so many digits."""
        return [r"\,"] * (3 * digits)  # a digit is as wide as three thin spaces

    pairs = [row[place - 1 : place + 1] for row in rows if len(row) > place]
    most_before = max((count_digits(whole) for whole, _ in pairs), default=0)
    most_after = max((count_digits(fraction) for _, fraction in pairs), default=0)
    joined = []
    for row in rows:
        if len(row) > place:
            whole, fraction = row[place - 1 : place + 1]
            number = [*whole, f"{{{sign}}}", *fraction]
            before = make_padding(most_before - count_digits(whole))
            after = make_padding(most_after - count_digits(fraction))
            row = [*row[: place - 1], before + number + after, *row[place + 1 :]]
        joined.append(row)
    return joined
