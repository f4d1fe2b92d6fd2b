"""The filters that write numbers."""

import math
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

from report.keys import MISSING
from report.writing.templates import spots
from report.writing.templates.strings import Tex

Number = float | str | None  # as in the results: None is NaN, "-inf" an infinity


def special(value: Number) -> str:
    """What stands for a missing or an infinite number."""
    if value is None:
        spots.note_missing()
        return "–"
    return {"inf": "∞", "-inf": "−∞"}.get(value, str(value))  # type: ignore[arg-type]


def fixed(value: Number, decimals: int | None = None) -> str:
    """A whole number unless decimals are asked for, or it would print as zero.

    >>> fixed(-2.5, 2), fixed(-1e-9, 2), fixed("-inf"), fixed(7.3), fixed(0.000197)
    ('−2.50', '0.00', '−∞', '7', '0.000197')
    """
    if value is None or isinstance(value, str):
        return special(value)
    if decimals is None and value and not round(value):
        return shortest(float(f"{value:.3g}"))
    return f"{value:z.{decimals or 0}f}".replace("-", "−")


def shortest(value: float) -> str:
    r"""With as many digits as it has.

    >>> print(shortest(-0.25), shortest(2.2e-21))
    −0.25 2.2 \times 10^{-21}
    """
    mantissa, _, exponent = repr(value).partition("e")
    if exponent:
        return Tex(rf"{mantissa} \times 10^{{{int(exponent)}}}")
    return mantissa.replace("-", "−")


def scientific(value: Number, digits: int = 2) -> str:
    r"""
    >>> print(scientific(0.000110466, 3))
    1.10 \times 10^{-4}
    """
    if value is None or isinstance(value, str):
        return Tex(rf"\text{{{special(value)}}}")
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if -2 <= int(exponent) < digits:
        return f"{value:.{digits - 1 - int(exponent)}f}"
    return Tex(rf"{mantissa} \times 10^{{{int(exponent)}}}")


def percent(value: Number, decimals: int | None = None) -> str:
    """
    >>> percent(0.05), percent(0.000197), percent(0.000197, 1)
    ('5.0%', '0.0197%', '0.0%')
    """
    if value is None or isinstance(value, str):
        return special(value)
    if decimals is None and (not value or round(100 * value, 1)):
        decimals = 1
    number = fixed(100 * value, decimals)
    return Tex(rf"{number}\%") if isinstance(number, Tex) else f"{number}%"


def count(value: Number) -> str:
    """
    >>> count(5858), count(9466528)
    ('5858', '9,466,528')
    """
    if isinstance(value, int | float) and abs(value) >= 10_000:
        return f"{value:,.0f}".replace("-", "−")
    return fixed(value)


def signed(value: float, decimals: int) -> str:
    """A term of a sum, with its operator."""
    return f"{'-' if value < 0 else '+'} {abs(value):.{decimals}f}"


def interval(ends: Sequence[Number], decimals: int) -> str:
    to = r"\text{ to }" if spots.current().kind == "formula" else " to "
    return f"{fixed(ends[0], decimals)}{to}{fixed(ends[-1], decimals)}"


def listed(items: Sequence[object]) -> str:
    """
    >>> listed([65, 75, 85])
    '65, 75 and 85'
    """
    *others, last = map(str, items)
    return f"{', '.join(others)} and {last}" if others else last


def general(value: Any) -> str:
    """Any value of the results, to nine digits."""
    if isinstance(value, list):
        return ", ".join(map(general, value))
    if isinstance(value, float):
        return f"{value:.9g}".replace("-", "−")
    return special(None if value is MISSING else value)


def spaced_rows(length: int, most: int) -> list[int]:
    """Evenly spaced row numbers with the first and last, for an excerpt of a table.

    >>> spaced_rows(101, 6)
    [0, 20, 40, 60, 80, 100]
    """
    step = max(1, math.ceil((length - 1) / (most - 1)))
    return sorted({*range(0, length, step), length - 1})


def _for_arrays_too(write: Callable[..., str]) -> Callable[..., Any]:
    @wraps(write)
    def each(value: Any, *arguments: Any, **options: Any) -> Any:
        if isinstance(value, list):
            return type(value)(each(item, *arguments, **options) for item in value)
        return write(value, *arguments, **options)

    return each


FILTERS: dict[str, Any] = {
    "f": _for_arrays_too(fixed),
    "sci": _for_arrays_too(scientific),
    "pct": _for_arrays_too(percent),
    "n": _for_arrays_too(count),
    "signed": signed,
    "interval": interval,
    "listed": listed,
    "general": general,
}
