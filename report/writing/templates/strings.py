"""Keep a user's strings as text, wherever a template puts them."""

import re
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any, SupportsIndex

from report.writing.markdown.escaping import clean_text, escape
from report.writing.templates import spots
from report.writing.tex.grammar import escape_tex_text


def sanitise_tex(text: str) -> str:
    r"""Make a string of TeX safe: it can neither end its formula nor start a comment.

    >>> print(sanitise_tex(r"$\beta = 5%$"))
    \beta = 5\%
    """
    if lost := re.search(r"[\a\b\t\f\v\r](?=[a-z]{2})", text):
        spots.warn(
            f"Python has read a backslash in this formula as {lost[0]!r}. Put an r "
            "before the string's opening quotation mark."
        )
    text = clean_text(text)
    whole = re.fullmatch(r"\$\$?([^$]*)\$?\$|\\[(\[](.*)\\[)\]]", text)
    text = (whole[1] or whole[2] or "") if whole else text
    return re.sub(r"(\\.)|[%$\\]", lambda sign: sign[1] or f"\\{sign[0]}", text)


class Tex(str):
    """A string that is a formula, without its dollar signs."""


class Literal(str):
    """A user's string, which is escaped for the current spot when it is printed."""

    def __str__(self) -> str:
        match spots.current().kind:
            case "formula":
                return sanitise_tex(self.text)
            case "words":
                return escape_tex_text(self.text)
            case "code":
                return self.text
            case "field":  # a spreadsheet would compute it
                return re.sub("^(?=[=+@])", "'", clean_text(self.text))
        return escape(self.text)

    def __getitem__(self, part: SupportsIndex | slice) -> "Literal":
        return Literal(self.text[part])

    @property
    def text(self) -> str:
        """The string itself, without any escaping."""
        return str.__str__(self)


def keep_literal(change: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a string filter or method, so that a `Literal` stays a `Literal`."""

    @wraps(change)
    def call_keeping_literal(value: Any, *arguments: Any, **options: Any) -> Any:
        """Call the string filter, and keep a user's text marked as literal."""
        if isinstance(value, Literal):
            return mark_as_literal(change(value.text, *arguments, **options))
        return change(value, *arguments, **options)

    return call_keeping_literal


_METHODS = "upper lower title capitalize strip lstrip rstrip split splitlines"
for _name in _METHODS.split():
    setattr(Literal, _name, keep_literal(getattr(str, _name)))


def mark_as_literal(value: Any) -> Any:
    """Turn every string in nested lists and dictionaries into a `Literal`."""
    if isinstance(value, dict):
        return {
            mark_as_literal(key): mark_as_literal(item) for key, item in value.items()
        }
    if isinstance(value, list):
        return list(map(mark_as_literal, value))
    return Literal(value) if isinstance(value, str) else value


def to_plot_value(value: Any) -> Any:
    """Convert a template's value for Matplotlib, with a user's dollar signs escaped."""
    if isinstance(value, Literal):
        return value.text.replace("$", r"\$")
    if value is None or isinstance(value, str | int | float):
        return value
    if not isinstance(value, Iterable):
        raise ValueError(f"a figure takes numbers and text, not {type(value).__name__}")
    return list(map(to_plot_value, value))
