"""Write values into the CSV files that templates such as claims.csv.j2 make."""

import csv
import io
from typing import Any

from report.messages import warn
from report.writing.templates import spots, tables
from report.writing.templates.forms import Series
from report.writing.templates.strings import Literal


def format_as_csv(value: Any) -> str:
    r"""Write a table, a series, a matrix or a list as CSV, with all its digits.

    >>> format_as_csv({"name": ["A, B", "C"], "amount": [0.1, None]})
    'name,amount\n"A, B",0.1\nC,'
    """
    rows = _list_rows(value)
    if any(isinstance(cell, list | dict) for row in rows for cell in row):
        raise ValueError("each cell for csv must be one number or one text")
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [None if cell is None else str(cell) for cell in row] for row in rows
    )
    return text.getvalue().removesuffix("\n")


def _list_rows(value: Any) -> list[list[Any]]:
    """List the rows of a value, with a header if its columns have names."""
    is_plain_list = isinstance(value, list) and not isinstance(value, Series)
    if is_plain_list and not any(isinstance(row, dict) for row in value):
        return [row if isinstance(row, list) else [row] for row in value]
    columns = dict(tables.to_columns(value))
    # A filter or a sort leaves row numbers as labels without a name.
    if "" in columns and all(str(label).isdigit() for label in columns[""]):
        del columns[""]
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def check_field(value: Any) -> Any:
    """Return a value for a CSV file, and warn if it will not be printed as CSV."""
    has_lines = isinstance(value, Literal) and "\n" in value.text.strip()
    if has_lines or isinstance(value, list | dict):
        warn(
            f"{spots.find_calling_line()}: this value is printed on one line, and not "
            "as a table. Return the table itself from your function, and write it "
            "like {{ answers.q01.table | csv }}."
        )
    return value
