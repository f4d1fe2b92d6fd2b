"""Read an answer sheet that has a row for each answer: a text file or a workbook."""

import csv
import io
import re
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from analysis import InputError
from analysis._door import UNCALCULATED, read_worksheets
from report.checking.numbers import read_with_each_mark
from report.files import read_text
from report.messages import warn

_KEY = re.compile(r"[^\W\d_][\w-]*\.[\w.-]+")
# A notebook's keys need no dot, so only these words tell a header from an answer.
_HEADING = re.compile(r"(?i)(your )?(answer|value|result)s?")
_BARE_KEY = re.compile(r"[^\W\d][\w.-]*")
_NAMES = {"your answer": "answer", "answers": "answer", "keys": "key"}

Rows = list[tuple[int, list[str]]]  # each with its number


def read_text_rows(path: Path, has_bare_keys: bool) -> Iterator[tuple[str, str, str]]:
    """Yield the place, key and answer of each row of a text file."""
    text, a_key = read_text(path), _BARE_KEY if has_bare_keys else _KEY
    for separator in ",;\t|":
        rows = split_into_rows(path, text, separator)
        if found := _find_header(path, rows, a_key):
            header, below = found
            return _read_rows_under_header(header, path, below, separator)
    # Keys hold no separator, so the first character after a key is the one in use.
    first = re.search(rf'(?m)^[\s";,|]*\d*{a_key.pattern}"? *([,;\t|])', text)
    separator = first[1] if first else ","
    return _read_rows_without_header(
        path, split_into_rows(path, text, separator), separator, a_key
    )


class _CellNumber(str):
    """The digits of a number in a workbook, whose point is always a decimal point."""


def read_workbook(path: Path, has_bare_keys: bool) -> Iterator[tuple[str, str, object]]:
    """Yield the place, key and answer of each row of each worksheet."""
    a_key = _BARE_KEY if has_bare_keys else _KEY
    tabs = read_workbook_rows(path)
    headers = {name: _find_header(name, rows, a_key) for name, rows in tabs.items()}
    for name, rows in tabs.items():
        if found := headers[name]:
            entries = _read_rows_under_header(found[0], name, found[1], "")
        elif not any(headers.values()):
            entries = _read_rows_without_header(name, rows, "", a_key)
        else:  # it may hold the student's working
            if rows:
                warn(f"{name} is not marked, as it has no columns `key` and `answer`.")
            continue
        for place, key, answer in entries:
            if answer == UNCALCULATED:
                raise InputError(
                    f"{place}: the formula has not been calculated. Open the file in "
                    "Excel or LibreOffice, and save it again."
                )
            yield (
                place,
                key,
                Decimal(answer) if isinstance(answer, _CellNumber) else answer,
            )


def read_workbook_rows(path: Path) -> dict[str, Rows]:
    """Return the rows of each worksheet as text, by the worksheet's place."""
    return {
        name: _drop_empty_rows(
            [(n, list(map(_convert_cell_to_text, cells))) for n, cells in rows]
        )
        for name, rows in read_worksheets(path).items()
    }


def _convert_cell_to_text(cell: str | float) -> str:
    """Return a workbook cell as text, with a number written to 15 digits."""
    # Excel keeps 15 digits. Further digits are only binary rounding errors.
    return cell if isinstance(cell, str) else _CellNumber(f"{cell:.15g}")


def _find_header(
    path: Path | str, rows: Rows, a_key: re.Pattern[str]
) -> tuple[list[str], Rows] | None:
    """Return the names of the columns and the rows below them, if there is a header."""
    for start, (_, cells) in enumerate(rows, 1):
        header = [_NAMES.get(cell.lower(), cell.lower()) for cell in cells]
        is_renamed = header[2:] == ["description"] and not _KEY.fullmatch(cells[0])
        if is_renamed and not {"key", "answer"} <= set(header):
            header[:2] = "key", "answer"  # as in a blank sheet
        if {"key", "answer"} <= set(header):
            _check_header(path, rows[:start], header, a_key)
            return header, rows[start:]
    return None


def split_into_rows(path: Path, text: str, separator: str) -> Rows:
    """Split a text into numbered rows of cells, without blank rows and comments."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: {error}.") from error
    return _drop_empty_rows(rows)


def _drop_empty_rows(rows: Rows) -> Rows:
    """Return the rows that are neither blank nor comments."""
    return [(n, row) for n, row in rows if any(row) and not row[0].startswith("#")]


def _check_header(
    path: Path | str, rows: Rows, header: list[str], a_key: re.Pattern[str]
) -> None:
    """Raise InputError if an answer is above the header, or a column is repeated."""
    for number, cells in rows[:-1]:
        if any(map(a_key.fullmatch, cells)) and any(map(read_with_each_mark, cells)):
            raise InputError(
                f"{path}, row {number}: move this answer below the header."
            )
    if header.count("key") + header.count("answer") > 2:
        raise InputError(
            f"{path}, row {rows[-1][0]}: keep one column of keys and one of answers."
        )


def _read_rows_under_header(
    header: list[str], path: Path | str, rows: Rows, separator: str
) -> Iterator[tuple[str, str, str]]:
    """Yield the place, key and answer of each row below a header."""
    at = header.index("answer")
    for number, cells in rows:
        place = f"{path}, row {number}"
        if [cell.lower() for cell in cells] == header:
            continue
        # An unquoted decimal comma splits a number. A description is never a number.
        is_free = header[at + 1 : at + 2] in ([], [""], ["description"])
        while separator == "," and _is_split_number(cells[at : at + 2]):
            if not (is_free or len(cells) > len(header)):
                break
            cells[at : at + 2] = [",".join(cells[at : at + 2])]
        cells += [""] * (len(header) - len(cells))
        for column, cell in enumerate(cells):
            has_heading = column < len(header) and header[column]
            if cell and not has_heading:
                is_row_number = column < min(at, header.index("key"))
                if not is_row_number:
                    raise _make_extra_column_error(place, column + 1)
        if (key := cells[header.index("key")]) or cells[at]:
            yield place, key, cells[at]


def _is_split_number(cells: list[str]) -> bool:
    """Return whether two cells are one number that was split at its comma."""
    return len(cells) == 2 and all(cells) and bool(read_with_each_mark(",".join(cells)))


def _read_rows_without_header(
    path: Path | str, rows: Rows, separator: str, a_key: re.Pattern[str]
) -> Iterator[tuple[str, str, str]]:
    """Yield the place, key and answer of each row of a sheet with no header."""
    has_started = False
    for number, row in rows:
        place, cells = f"{path}, row {number}", [cell for cell in row if cell]
        if (
            len(cells) == 2
            and _KEY.fullmatch(cells[1])
            and not _KEY.fullmatch(cells[0])
        ):
            cells.reverse()
        key, *values = cells
        if separator == "," and _is_split_number(values):
            values = [",".join(values)]
        is_answer = (
            len(values) == 1 and bool(read_with_each_mark(values[0])) and " " not in key
        )
        if values and not _HEADING.fullmatch(values[0]):
            is_answer |= bool(a_key.fullmatch(key))
        if not (has_started or is_answer or _KEY.fullmatch(key)):
            continue  # a title, or a header in other words
        has_started = True
        if len(values) > 1:
            raise _make_extra_column_error(place, 3)
        yield place, key, values[0] if values else ""


def _make_extra_column_error(place: str, column: int) -> InputError:
    """Return the error for a row that has more cells than a key and an answer."""
    return InputError(
        f"{place}, column {column}: expected a key and one answer. Give the items of a "
        "list a row each, as key.1, key.2 and so on. Other columns need a header that "
        "names them, beside key and answer."
    )
