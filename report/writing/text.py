"""Numbers and users' text as Quarto markdown."""

import math
import re
import string
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from report.keys import MISSING

Number = float | str | None  # as in the results: None is NaN, "-inf" an infinity

_SPECIAL = re.compile(f"[{re.escape(string.punctuation)}‘’“”]")
_SHORTHAND = re.compile(r"-[-?]|(?<![^\W_])-\d|\.\.")


def escape(text: str) -> str:
    r"""Markdown that prints as the text itself, in the body and in metadata.

    >>> print(escape("*A* & $b$"))
    \*A\* \& \$b\$
    """
    text = str.__str__(text)
    text = re.sub(r"[\x00-\x20\x7f-\x9f\u2028\u2029\ufffe\uffff]+", " ", text).strip()
    # File names can hold lone surrogates, and on macOS decomposed accents.
    text = unicodedata.normalize("NFC", text.encode(errors="replace").decode())

    def escaped(match: re.Match[str]) -> str:
        # In metadata Quarto looks for shortcodes after unescaping, but within one
        # run of text; a span around each brace ends the run.
        if match[0] in "{}":
            return f"[\\{match[0]}]{{}}"
        # Pandoc drops the escape on the way to Typst, which has its own shorthands.
        guard = "`/**/`{=typst}" if _SHORTHAND.match(text, match.start()) else ""
        return match[0] if match[0] in ",;" else f"\\{match[0]}{guard}"

    return _SPECIAL.sub(escaped, text)


class Literal(str):
    """A user's string, which compares as itself and prints as Markdown for itself."""

    def __str__(self) -> str:
        return escape(self.text)

    @property
    def text(self) -> str:
        return str.__str__(self)


def literal(value: Any) -> Any:
    """With every string in it a `Literal`."""
    if isinstance(value, dict):
        return {literal(key): literal(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(literal, value))
    return Literal(value) if isinstance(value, str) else value


def listing(source: str, language: str, summary: str) -> str:
    """Code that the HTML folds away."""
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", source))])
    # Braces double only in a shortcode or a nested literal, and there a space is free.
    source = source.replace("{{<", "{ {<")
    return (
        f"\n```{{=html}}\n<details><summary>{summary}</summary>\n```\n\n"
        f"{fence}{language}\n{source}\n{fence}\n\n```{{=html}}\n</details>\n```\n"
    )


def unwrapped(value: Any) -> Any:
    """As a figure takes it: plain values, with a user's dollar signs made harmless."""
    if isinstance(value, Literal):
        return value.text.replace("$", r"\$")
    if value is None or isinstance(value, str | int | float):
        return value
    if not isinstance(value, Iterable):
        raise ValueError(f"a figure takes numbers and text, not {type(value).__name__}")
    return list(map(unwrapped, value))


def _special(value: Number) -> str:
    return {None: "–", "inf": "∞", "-inf": "−∞"}.get(value, str(value))  # type: ignore[arg-type]


def fixed(value: Number, decimals: int = 0) -> str:
    """
    >>> fixed(-2.5, 2), fixed(-1e-9, 2), fixed("-inf")
    ('−2.50', '0.00', '−∞')
    """
    if value is None or isinstance(value, str):
        return _special(value)
    return f"{value:z.{decimals}f}".replace("-", "−")


def scientific(value: Number, digits: int = 2) -> str:
    r"""TeX, for use between dollar signs.

    >>> print(scientific(0.000110466, 3))
    1.10 \times 10^{-4}
    """
    if value is None or isinstance(value, str):
        return rf"\text{{{_special(value)}}}"
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if -2 <= int(exponent) < digits:
        return f"{value:.{digits - 1 - int(exponent)}f}"
    return rf"{mantissa} \times 10^{{{int(exponent)}}}"


def percent(value: Number, decimals: int = 1) -> str:
    if value is None or isinstance(value, str):
        return _special(value)
    return f"{fixed(100 * value, decimals)}%"


def count(value: float) -> str:
    """
    >>> count(5858), count(9466528)
    ('5858', '9,466,528')
    """
    return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:.0f}"


def signed(value: float, decimals: int) -> str:
    """A term of a sum, with its operator."""
    return f"{'-' if value < 0 else '+'} {abs(value):.{decimals}f}"


def interval(ends: Sequence[Number], decimals: int) -> str:
    return f"{fixed(ends[0], decimals)} to {fixed(ends[-1], decimals)}"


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
    return _special(None if value is MISSING else value)


def spaced_rows(length: int, most: int) -> list[int]:
    """Evenly spaced row numbers with the first and last, for an excerpt of a table.

    >>> spaced_rows(101, 6)
    [0, 20, 40, 60, 80, 100]
    """
    step = max(1, math.ceil((length - 1) / (most - 1)))
    return sorted({*range(0, length, step), length - 1})


FILTERS: dict[str, Any] = {
    "f": fixed,
    "sci": scientific,
    "pct": percent,
    "n": count,
    "signed": signed,
    "interval": interval,
    "listed": listed,
    "general": general,
    "markdown": lambda value: str.__str__(value),
}
