"""Users' strings as text, in Markdown, in a formula or in code."""

import re
import string
import unicodedata
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any, SupportsIndex

from report.writing.templates import spots
from report.writing.tex.grammar import as_words

BACKTICK = "\ufdd0"  # stands for one in code, until the fence is made long enough
FENCED = re.compile(r"(?ms)(^(```+).*?^\2$)")
_SPECIAL = re.compile(f"[{re.escape(string.punctuation)}‘’“”\ue000]")
_SHORTHAND = re.compile(r"-[-?]|(?<![^\W_])-\d|\.\.")
_BLANKS = re.compile(r"[\x00-\x20\x7f-\x9f\u2028\u2029\ufdd0-\ufdef\ufffe\uffff]+")


def escape(text: str) -> str:
    r"""Markdown that prints as the text itself, in the body and in metadata.

    >>> print(escape("*A* & $b$"))
    \*A\* \& \$b\$
    """
    text = _cleaned(text)

    def escaped(match: re.Match[str]) -> str:
        # In metadata Quarto looks for shortcodes after unescaping, but within one
        # run of text; a span around each brace ends the run.
        if match[0] in "{}":
            return f"[\\{match[0]}]{{}}"
        if match[0] in "()[]\\\ue000":  # after a backslash, these are LaTeX's
            return f"&#{ord(match[0])};"
        # Pandoc drops the escape on the way to Typst, which has its own shorthands.
        guard = "`/**/`{=typst}" if _SHORTHAND.match(text, match.start()) else ""
        return match[0] if match[0] in ",;" else f"\\{match[0]}{guard}"

    return _SPECIAL.sub(escaped, text)


def _cleaned(text: str) -> str:
    text = _BLANKS.sub(" ", str.__str__(text)).strip()
    # File names can hold lone surrogates, and on macOS decomposed accents.
    return unicodedata.normalize("NFC", text.encode(errors="replace").decode())


def as_tex(text: str) -> str:
    r"""A string of TeX, which can neither end its formula nor comment on it.

    >>> print(as_tex(r"$\beta = 5%$"))
    \beta = 5\%
    """
    if lost := re.search(r"[\a\b\t\f\v\r](?=[a-z]{2})", text):
        spots.warn(
            f"Python has read a backslash in this formula as {lost[0]!r}. Put an r "
            "before the string's opening quotation mark."
        )
    text = _cleaned(text)
    whole = re.fullmatch(r"\$\$?([^$]*)\$?\$|\\[(\[](.*)\\[)\]]", text)
    text = (whole[1] or whole[2] or "") if whole else text
    return re.sub(r"(\\.)|[%$\\]", lambda sign: sign[1] or f"\\{sign[0]}", text)


class Tex(str):
    """A formula without its dollar signs."""


class Literal(str):
    """A user's string, which compares as itself and prints as its spot demands."""

    def __str__(self) -> str:
        match spots.current().kind:
            case "formula":
                return as_tex(self.text)
            case "words":
                return as_words(self.text)
            case "code":
                return self.text
            case "field":  # a spreadsheet would compute it
                return re.sub("^(?=[=+@])", "'", _cleaned(self.text))
        return escape(self.text)

    def __getitem__(self, part: SupportsIndex | slice) -> "Literal":
        return Literal(self.text[part])

    @property
    def text(self) -> str:
        return str.__str__(self)


def keeping_literal(change: Callable[..., Any]) -> Callable[..., Any]:
    """A filter or a method of strings, such that a user's string stays text."""

    @wraps(change)
    def changed(value: Any, *arguments: Any, **options: Any) -> Any:
        if isinstance(value, Literal):
            return literal(change(value.text, *arguments, **options))
        return change(value, *arguments, **options)

    return changed


_METHODS = "upper lower title capitalize strip lstrip rstrip split splitlines"
for _name in _METHODS.split():
    setattr(Literal, _name, keeping_literal(getattr(str, _name)))


def literal(value: Any) -> Any:
    """With every string in it a `Literal`."""
    if isinstance(value, dict):
        return {literal(key): literal(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(literal, value))
    return Literal(value) if isinstance(value, str) else value


def fenced(source: str, language: str = "") -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", source))])
    # Braces double only in a shortcode or a nested literal, and there a space is free.
    return f"{fence}{language}\n{source.replace('{{<', '{ {<')}\n{fence}"


def listing(source: str, language: str, summary: str) -> str:
    """Code that the HTML folds away."""
    return (
        f"\n```{{=html}}\n<details><summary>{summary}</summary>\n```\n\n"
        f"{fenced(source, language)}\n\n```{{=html}}\n</details>\n```\n"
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
