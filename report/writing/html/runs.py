"""Write runs of words, each in one style, as a line of pandoc's Markdown."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

from report.writing.html.styles import Style
from report.writing.markdown.escaping import escape
from report.writing.markdown.fences import write_inline_code
from report.writing.markers import LINE_BREAK

# From the inside out.
_WRAPPERS = {
    "italic": "*{}*",
    "bold": "**{}**",
    "struck": "~~{}~~",
    "underlined": "[{}]{{.underline}}",
    "mark": "[{}]{{.mark}}",
    "sub": "<sub>{}</sub>",
    "sup": "<sup>{}</sup>",
}
_SEPARATOR = "[]{}"  # prints nothing, and keeps two marks apart


class Run(NamedTuple):
    """A piece of text in one style."""

    text: str
    style: Style
    is_markdown: bool = False  # already, as a formula or a picture is


def write_line(runs: list[Run]) -> str:
    r"""Write runs as one line of Markdown, with their text escaped.

    >>> plain, bold = Style(), Style(frozenset({"bold"}))
    >>> print(write_line([Run("a*", plain), Run(" b ", bold), Run("$x$", plain, True)]))
    a\* **b** $x$
    """
    pieces = []
    printed = (run for run in runs if run.text)
    for style, group in groupby(printed, lambda run: run.style):
        pieces += _apply_style(_join_pieces(_escape_runs(group, style)), style)
    return _join_pieces(pieces).strip(f" {LINE_BREAK}")


def _escape_runs(runs: Iterable[Run], style: Style) -> Iterator[str]:
    """Yield the Markdown of runs that share a style, without that style's marks."""
    for is_markdown, alike in groupby(runs, lambda run: run.is_markdown):
        texts = [run.text for run in alike]
        if is_markdown:
            yield from texts
        else:
            before, words, after = _split_off_spaces("".join(texts), " \t\n\r\f")
            write = write_inline_code if "code" in style.looks else escape
            yield from (before, write(words), after)


def _split_off_spaces(text: str, blanks: str) -> tuple[str, str, str]:
    """Split a text into one leading space, the rest, and one trailing space."""
    before = " " if text.startswith(tuple(blanks)) else ""
    after = " " if text.endswith(tuple(blanks)) else ""
    return before, text.strip(), after


def _apply_style(markdown: str, style: Style) -> list[str]:
    """Put a style's marks around some Markdown, and leave its outer spaces outside."""
    before, text, after = _split_off_spaces(markdown, " ")
    if not text.replace(LINE_BREAK, "").strip():
        return [markdown]
    for look, wrapper in _WRAPPERS.items():
        if look in style.looks:
            text = wrapper.format(text)
    colours = {"color": style.colour, "background-color": style.highlight}
    if css := "; ".join(f"{k}: {colour}" for k, colour in colours.items() if colour):
        text = f'[{text}]{{style="{css}"}}'
    if style.direction:
        text = f"[{text}]{{dir={style.direction}}}"
    return [before, f"[{text}]({style.link})" if style.link else text, after]


def _join_pieces(pieces: Iterable[str]) -> str:
    """Join pieces of Markdown, without double spaces or marks that run together."""
    joined: list[str] = []
    for piece in pieces:
        ends = joined[-1][-1] + piece[:1] if joined else ""
        if ends == "  ":
            piece = piece[1:]
        elif re.fullmatch(r"[*$`~][*$`~\d]|\]\[", ends):
            joined.append(_SEPARATOR if ends != "][" else "<!-- -->")
        if piece:
            joined.append(piece)
    return "".join(joined)
