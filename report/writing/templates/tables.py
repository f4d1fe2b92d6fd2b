"""A table of the results as Markdown."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from report.files import suggestion
from report.writing.templates import displays, spots
from report.writing.templates.forms import Frame, Series
from report.writing.templates.numbers import fixed, scientific
from report.writing.templates.strings import Tex, as_tex, escape

Decimals = int | Mapping[str, int] | None

MOST_COLUMNS, MOST_CELLS = 200, 50_000
_FORMULA = re.compile(r"(\$[^\s$](?:[^$]*[^\s$])?\$)(?!\d)")


def as_markdown(
    table: Any,
    decimals: Decimals = None,
    header: Sequence[str] | None = None,
    formulas: bool = False,
) -> str:
    if shown := displays.of(table):
        return shown.table()
    columns = columns_of(table)
    if len(columns) > MOST_COLUMNS or sum(map(len, columns.values())) > MOST_CELLS:
        raise ValueError(
            f"a table may have {MOST_COLUMNS} columns and {MOST_CELLS:,} cells. Return "
            "the part of it that the reader needs, and put the whole in a .csv.j2 file"
        )
    names = [_cell(name, formulas) for name in columns]
    names = names if header is None else [" ".join(str(n).split()) for n in header]
    if len(names) != len(columns):
        raise ValueError(f"the header needs a name for each of {len(columns)} columns")
    if isinstance(decimals, Mapping):
        _check_names(decimals, columns)
    labels = list(columns)[: table.levels] if isinstance(table, Frame) else []
    cells, rules = [], []
    for name, values in columns.items():
        given = decimals.get(name) if isinstance(decimals, Mapping) else decimals
        if numbers := _numbers(values):
            is_exact = name in labels or all(type(number) is int for number in numbers)
            is_free = given is None or (is_exact and not isinstance(decimals, Mapping))
            texts = _in_enough_decimals(values) if is_free else _in(values, given)
        else:
            texts = [_cell(value, formulas) for value in values]
        dashes = "-" * min(max(map(len, [name, *texts, "---"])), 30)
        rules.append(f"{dashes}:" if numbers else f":{dashes}")
        cells.append(texts)
    rows = [names, rules, *zip(*cells, strict=True)]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _check_names(decimals: Mapping[str, int], columns: dict[str, Any]) -> None:
    for name in sorted(map(str, decimals.keys() - columns.keys())):
        hint = suggestion(name, list(map(str.__str__, columns)))
        spots.warn(f"decimals names {name!r}, and the table has no such column.{hint}")


def is_matrix(value: Any) -> bool:
    if not isinstance(value, list) or not all(isinstance(r, list) for r in value):
        return False
    return len(set(map(len, value))) == 1 and bool(value[0])


def is_table(value: Any) -> bool:
    try:
        columns = columns_of(value).values()
    except ValueError:
        return False
    cells = (cell for column in columns for cell in column)
    return not any(isinstance(c, list | dict) and not displays.of(c) for c in cells)


def columns_of(table: Any) -> dict[str, list[Any]]:
    """From a stored pandas table or series, an array, or a list of records."""
    if is_matrix(table):
        return {str(k): list(c) for k, c in enumerate(zip(*table, strict=True))}
    if not table or not isinstance(table, list | dict):
        raise ValueError("a table takes a pandas table, or columns of equal length")
    if all(isinstance(record, dict) and not displays.of(record) for record in table):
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


def _numbers(values: list[Any]) -> list[float]:
    """The column's numbers, if it holds nothing else."""
    known = [value for value in values if value not in (None, "inf", "-inf")]
    return known if all(type(value) in (int, float) for value in known) else []


def _cell(value: Any, formulas: bool) -> str:
    if value is None:
        return "–"
    if shown := displays.of(value):
        return f"${as_tex(shown.formula)}$" if shown.formula else escape(shown.text)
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
        f"${as_tex(part)}$"
        if k % 2
        else re.sub(r"\S.*\S|\S", lambda m: escape(m[0]), part)
        for k, part in enumerate(parts)
    ]
    return " ".join("".join(written).split())


def _in(values: list[Any], decimals: int | None) -> list[str]:
    return ["–" if value is None else fixed(value, decimals) for value in values]


def _in_enough_decimals(values: list[Any]) -> list[str]:
    """No more than the numbers have, and else three digits of the smallest."""
    usual = [n for n in _numbers(values) if not _needs_a_power(n)]
    smallest = min((abs(n) for n in usual if n), default=1)
    most = min(max(2, 2 - math.floor(math.log10(smallest))), 9)
    exact = (d for d in range(most) if all(abs(round(n, d) - n) < 1e-10 for n in usual))
    texts = _in(values, next(exact, most))
    return [
        f"${scientific(value, 3)}$" if _needs_a_power(value) else text
        for value, text in zip(values, texts, strict=True)
    ]


def _needs_a_power(value: Any) -> bool:
    return isinstance(value, float) and (0 < abs(value) < 1e-7 or abs(value) >= 1e16)
