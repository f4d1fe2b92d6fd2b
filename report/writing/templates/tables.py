"""Write a table of the results as Markdown."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from report.files import suggest_similar
from report.writing.markdown.escaping import escape
from report.writing.markdown.tables import write_table
from report.writing.templates import displays, spots
from report.writing.templates.forms import Frame, Series
from report.writing.templates.numbers import format_fixed, format_scientific
from report.writing.templates.strings import Tex, sanitise_tex

Decimals = int | Mapping[str, int] | None

MOST_COLUMNS, MOST_CELLS = 200, 50_000
_FORMULA = re.compile(r"(\$[^\s$](?:[^$]*[^\s$])?\$)(?!\d)")


def format_table(
    table: Any,
    decimals: Decimals = None,
    header: Sequence[str] | None = None,
    formulas: bool = False,
) -> str:
    """Write a stored table, series or array as a Markdown table."""
    if shown := displays.as_display(table):
        if decimals is not None or header is not None:
            spots.warn(
                "decimals and header have no effect on an object that has its own "
                "HTML. Remove them, and format the table in Python."
            )
        return shown.to_table()
    columns = to_columns(table)
    if len(columns) > MOST_COLUMNS or sum(map(len, columns.values())) > MOST_CELLS:
        raise ValueError(
            f"a table may have at most {MOST_COLUMNS} columns and {MOST_CELLS:,} "
            "cells. Return only the part that the reader needs, and put the whole "
            "table in a .csv.j2 file"
        )
    names = [_format_cell(name, formulas) for name in columns]
    names = names if header is None else [" ".join(str(n).split()) for n in header]
    if len(names) != len(columns):
        raise ValueError(f"the header needs a name for each of {len(columns)} columns")
    if isinstance(decimals, Mapping):
        _warn_of_unknown_columns(decimals, columns)
    labels = list(columns)[: table.levels] if isinstance(table, Frame) else []
    cells, rules = [], []
    for name, values in columns.items():
        given = decimals.get(name) if isinstance(decimals, Mapping) else decimals
        if numbers := _get_numbers(values):
            is_exact = name in labels or all(type(number) is int for number in numbers)
            is_free = given is None or (is_exact and not isinstance(decimals, Mapping))
            texts = (
                _format_column_automatically(values)
                if is_free
                else _format_column(values, given)
            )
        else:
            texts = [_format_cell(value, formulas) for value in values]
        dashes = "-" * min(max(map(len, [name, *texts, "---"])), 30)
        rules.append(f"{dashes}:" if numbers else f":{dashes}")
        cells.append(texts)
    rows = list(map(list, zip(*cells, strict=True)))
    return write_table([names], rules, rows, label_columns=len(labels))


def _warn_of_unknown_columns(
    decimals: Mapping[str, int], columns: dict[str, Any]
) -> None:
    """Warn of each name in `decimals` that is not a column of the table."""
    for name in sorted(map(str, decimals.keys() - columns.keys())):
        hint = suggest_similar(name, list(map(str.__str__, columns)))
        spots.warn(f"decimals names {name!r}, but the table has no such column.{hint}")


def is_matrix(value: Any) -> bool:
    """Return whether a value is a list of rows that all have the same length."""
    if not isinstance(value, list) or not all(isinstance(r, list) for r in value):
        return False
    return len(set(map(len, value))) == 1 and bool(value[0])


def is_table(value: Any) -> bool:
    """Return whether a value can be printed as a table of simple cells."""
    try:
        columns = to_columns(value).values()
    except ValueError:
        return False
    cells = (cell for column in columns for cell in column)
    return not any(
        isinstance(c, list | dict) and not displays.as_display(c) for c in cells
    )


def to_columns(table: Any) -> dict[str, list[Any]]:
    """Convert a stored table, series, array or list of records to named columns."""
    if is_matrix(table):
        return {str(k): list(c) for k, c in enumerate(zip(*table, strict=True))}
    if not table or not isinstance(table, list | dict):
        raise ValueError("a table takes a pandas table, or columns of equal length")
    if all(
        isinstance(record, dict) and not displays.as_display(record) for record in table
    ):
        names = dict.fromkeys(name for record in table for name in record)
        return {name: [record.get(name) for record in table] for name in names}
    entries = table if isinstance(table, dict) else dict(enumerate(table))
    lengths = {len(c) if isinstance(c, list) else None for c in entries.values()}
    if lengths == {None}:
        named = table if isinstance(table, Series) else Series()
        index_name = named.index_name if named.index_name != named.name else ""
        return {
            index_name: list(entries),
            named.name or "Value": list(entries.values()),
        }
    if len(lengths) == 1 and isinstance(table, dict):
        return table
    raise ValueError("a table takes a pandas table, or columns of equal length")


def _get_numbers(values: list[Any]) -> list[float]:
    """Return a column's finite numbers, or an empty list if it has other values."""
    known = [value for value in values if value not in (None, "inf", "-inf")]
    return known if all(type(value) in (int, float) for value in known) else []


def _format_cell(value: Any, formulas: bool) -> str:
    """Write one value of a column of text as Markdown."""
    if value is None:
        return "–"
    if shown := displays.as_display(value):
        return (
            f"${sanitise_tex(shown.formula)}$" if shown.formula else escape(shown.text)
        )
    if isinstance(value, Tex):
        return f"${value}$"
    parts = _FORMULA.split(value) if isinstance(value, str) else [str(value)]
    if not formulas:
        if any(re.search(r"[\\^_]", part) for part in parts[1::2]):
            spots.warn(
                f"{parts[1]} in this table is printed as text. If it is a formula, "
                "give table() the argument formulas=true."
            )
        return escape("".join(parts))
    written = [
        f"${sanitise_tex(part)}$"
        if k % 2
        else re.sub(r"\S.*\S|\S", lambda m: escape(m[0]), part)
        for k, part in enumerate(parts)
    ]
    return " ".join("".join(written).split())


def _format_column(values: list[Any], decimals: int | None) -> list[str]:
    """Format a column of numbers with the given number of decimals."""
    return ["–" if value is None else format_fixed(value, decimals) for value in values]


def _format_column_automatically(values: list[Any]) -> list[str]:
    """Format a column with enough decimals to show three digits of its smallest number.

    Fewer decimals are used if they show all the numbers exactly.
    """
    usual = [n for n in _get_numbers(values) if not _needs_a_power(n)]
    smallest = min((abs(n) for n in usual if n), default=1)
    most = min(max(2, 2 - math.floor(math.log10(smallest))), 9)
    exact = (d for d in range(most) if all(abs(round(n, d) - n) < 1e-10 for n in usual))
    texts = _format_column(values, next(exact, most))
    return [
        f"${format_scientific(value, 3)}$" if _needs_a_power(value) else text
        for value, text in zip(values, texts, strict=True)
    ]


def _needs_a_power(value: Any) -> bool:
    """Return whether a number is so small or large that it needs a power of ten."""
    return isinstance(value, float) and (0 < abs(value) < 1e-7 or abs(value) >= 1e16)
