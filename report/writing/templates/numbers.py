"""The filters that write numbers."""

import math
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

from report.keys import MISSING
from report.writing.templates import spots
from report.writing.templates.strings import Tex

Number = float | str | None  # as in the results: None is NaN, "-inf" an infinity


def format_non_finite(value: Number) -> str:
    """Return the dash for a missing number, or the sign for an infinite one."""
    if value is None:
        spots.warn_of_missing_value()
        return "–"
    return {"inf": "∞", "-inf": "−∞"}.get(value, str(value))  # type: ignore[arg-type]


def format_fixed(value: Number, decimals: int | None = None) -> str:
    """Format a number with fixed decimals, or by default as a whole number.

    By default, a number that would round to zero keeps three digits.

    >>> format_fixed(-2.5, 2), format_fixed(-1e-9, 2), format_fixed("-inf")
    ('−2.50', '0.00', '−∞')
    >>> format_fixed(7.3), format_fixed(0.000197)
    ('7', '0.000197')
    """
    if value is None or isinstance(value, str):
        return format_non_finite(value)
    if decimals is None and value and not round(value):
        return format_all_digits(float(f"{value:.3g}"))
    return f"{value:z.{decimals or 0}f}".replace("-", "−")


def format_all_digits(value: float) -> str:
    r"""Format a number with all its digits, and with a power of ten if it needs one.

    >>> print(format_all_digits(-0.25), format_all_digits(2.2e-21))
    −0.25 2.2 \times 10^{-21}
    """
    mantissa, _, exponent = repr(value).partition("e")
    if exponent:
        return Tex(rf"{mantissa} \times 10^{{{int(exponent)}}}")
    return mantissa.replace("-", "−")


def format_scientific(value: Number, digits: int = 2) -> str:
    r"""Format a number to so many significant digits, as TeX with a power of ten.

    >>> print(format_scientific(0.000110466, 3))
    1.10 \times 10^{-4}
    """
    if value is None or isinstance(value, str):
        return Tex(rf"\text{{{format_non_finite(value)}}}")
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if -2 <= int(exponent) < digits:
        return f"{value:.{digits - 1 - int(exponent)}f}"
    return Tex(rf"{mantissa} \times 10^{{{int(exponent)}}}")


def format_percent(value: Number, decimals: int | None = None) -> str:
    """Format a fraction as a percentage.

    >>> format_percent(0.05), format_percent(0.000197), format_percent(0.000197, 1)
    ('5.0%', '0.0197%', '0.0%')
    """
    if value is None or isinstance(value, str):
        return format_non_finite(value)
    if decimals is None and (not value or round(100 * value, 1)):
        decimals = 1
    number = format_fixed(100 * value, decimals)
    return Tex(rf"{number}\%") if isinstance(number, Tex) else f"{number}%"


def format_count(value: Number) -> str:
    """Format a whole number, with commas between the thousands from 10,000 on.

    >>> format_count(5858), format_count(9466528)
    ('5858', '9,466,528')
    """
    if isinstance(value, int | float) and abs(value) >= 10_000:
        return f"{value:,.0f}".replace("-", "−")
    return format_fixed(value)


def format_signed_term(value: float, decimals: int) -> str:
    """Format a number as a term of a sum, with + or - in front of it."""
    return f"{'-' if value < 0 else '+'} {abs(value):.{decimals}f}"


def format_interval(ends: Sequence[Number], decimals: int) -> str:
    """Format the first and last of some numbers as "a to b"."""
    to = r"\text{ to }" if spots.current().kind == "formula" else " to "
    return f"{format_fixed(ends[0], decimals)}{to}{format_fixed(ends[-1], decimals)}"


def join_with_and(items: Sequence[object]) -> str:
    """Join items with commas and a final "and".

    >>> join_with_and([65, 75, 85])
    '65, 75 and 85'
    """
    *others, last = map(str, items)
    return f"{', '.join(others)} and {last}" if others else last


def format_any(value: Any) -> str:
    """Format any value of the results, with nine significant digits for numbers."""
    if isinstance(value, list):
        return ", ".join(map(format_any, value))
    if isinstance(value, float):
        return f"{value:.9g}".replace("-", "−")
    return format_non_finite(None if value is MISSING else value)


def spaced_rows(length: int, most: int) -> list[int]:
    """Choose evenly spaced row numbers, including the first and the last.

    >>> spaced_rows(101, 6)
    [0, 20, 40, 60, 80, 100]
    """
    step = max(1, math.ceil((length - 1) / (most - 1)))
    return sorted({*range(0, length, step), length - 1})


def _accept_lists(write: Callable[..., str]) -> Callable[..., Any]:
    """Wrap a number filter, so that it formats each item when it is given a list."""

    @wraps(write)
    def format_each(value: Any, *arguments: Any, **options: Any) -> Any:
        """Format a number, or each number of a list."""
        if isinstance(value, list):
            return type(value)(
                format_each(item, *arguments, **options) for item in value
            )
        return write(value, *arguments, **options)

    return format_each


FILTERS: dict[str, Any] = {
    "f": _accept_lists(format_fixed),
    "sci": _accept_lists(format_scientific),
    "pct": _accept_lists(format_percent),
    "n": _accept_lists(format_count),
    "signed": format_signed_term,
    "interval": format_interval,
    "listed": join_with_and,
    "general": format_any,
}
