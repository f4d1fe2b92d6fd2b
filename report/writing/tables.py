"""A table of the results as Markdown."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from report.writing.text import escape, fixed

Decimals = int | Mapping[str, int] | None


def as_markdown(table: Any, decimals: Decimals, header: Sequence[str] | None) -> str:
    columns = _columns(table)
    names = list(map(escape, columns)) if header is None else list(map(str, header))
    if len(names) != len(columns):
        raise ValueError(f"the header needs a name for each of {len(columns)} columns")
    cells, rules = [], []
    for name, values in columns.items():
        given = decimals.get(name) if isinstance(decimals, Mapping) else decimals
        texts = _formatted(values, given, isinstance(decimals, Mapping))
        dashes = "-" * min(max(map(len, [name, *texts, "---"])), 30)
        rules.append(f"{dashes}:" if _numbers(values) else f":{dashes}")
        cells.append(texts)
    rows = [names, rules, *zip(*cells, strict=True)]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _columns(table: Any) -> dict[str, list[Any]]:
    """From a stored pandas table or series, or from a list of records."""
    if table and isinstance(table, list) and all(isinstance(r, dict) for r in table):
        names = dict.fromkeys(name for record in table for name in record)
        return {name: [record.get(name) for record in table] for name in names}
    if table and isinstance(table, dict):
        lengths = {len(c) if isinstance(c, list) else None for c in table.values()}
        if lengths == {None}:
            return {"": list(table), "Value": list(table.values())}
        if len(lengths) == 1:
            return table
    raise ValueError("a table takes a pandas table, or columns of equal length")


def _numbers(values: list[Any]) -> list[float]:
    """The column's numbers, if it holds nothing else."""
    known = [value for value in values if value not in (None, "inf", "-inf")]
    return known if all(type(value) in (int, float) for value in known) else []


def _formatted(values: list[Any], decimals: int | None, exact: bool) -> list[str]:
    if not (numbers := _numbers(values)):
        return ["–" if value is None else escape(_text(value)) for value in values]
    if decimals is None or (not exact and all(type(n) is int for n in numbers)):
        decimals = _enough_decimals(numbers)
    return [fixed(value, decimals) for value in values]


def _text(value: Any) -> str:
    return value if isinstance(value, str) else str(value)


def _enough_decimals(numbers: list[float]) -> int:
    """No more than the numbers have, and else three digits of the smallest."""
    smallest = min((abs(n) for n in numbers if abs(n) > 1e-9), default=1)
    most = min(max(2, 2 - math.floor(math.log10(smallest))), 9)
    exact = (
        d for d in range(most) if all(abs(round(n, d) - n) < 1e-10 for n in numbers)
    )
    return next(exact, most)
