"""Runs of words, each in one style, written as a line of pandoc's Markdown."""

import re
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

from report.writing import colours
from report.writing.html.nodes import Node
from report.writing.markdown.escaping import escape
from report.writing.markdown.fences import write_inline_code
from report.writing.markers import LINE_BREAK

_LOOKS = {
    **dict.fromkeys(["b", "strong", "summary", "dt"], "bold"),
    **dict.fromkeys(["i", "em", "cite", "dfn", "var", "address"], "italic"),
    **dict.fromkeys(["code", "tt", "kbd", "samp", "pre"], "code"),
    **dict.fromkeys(["s", "del", "strike"], "struck"),
    **dict.fromkeys(["u", "ins"], "underlined"),
    **{tag: tag for tag in ("sub", "sup", "mark")},
}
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
_NOTHING = "[]{}"  # keeps two marks apart


@dataclass(frozen=True)
class Style:
    looks: frozenset[str] = frozenset()
    colour: str = ""
    link: str = ""

    def within(self, node: Node) -> "Style":
        looks = {_LOOKS[node.tag]} if node.tag in _LOOKS else set()
        if not node.attributes:
            return replace(self, looks=self.looks | looks) if looks else self
        if node.get("font-weight").lower() in ("bold", "bolder", "600", "700", "800"):
            looks.add("bold")
        if node.get("font-style").lower() == "italic":
            looks.add("italic")
        colour = _legible(node.get("color")) if node.get("color") else self.colour
        return replace(self, looks=self.looks | looks, colour=colour)


class Run(NamedTuple):
    text: str
    style: Style
    is_markdown: bool = False  # already, as a formula or a picture is


def _legible(name: str) -> str:
    """A pale colour needs the background that went with it, and that is not kept."""
    colour = colours.normalise_colour(name) or ""
    is_pale = colour.startswith("#") and sum(bytes.fromhex(colour[1:])) > 600
    return "" if is_pale or colour in ("white", "black", "#000000") else colour


def line(runs: list[Run]) -> str:
    """
    >>> bold = Style(frozenset({"bold"}))
    >>> print(line([Run("a*", Style()), Run(" b ", bold), Run("$x$", Style(), True)]))
    a\\* **b** $x$
    """
    pieces = []
    for style, group in groupby(runs, lambda run: run.style):
        inner = ""
        for is_markdown, alike in groupby(group, lambda run: run.is_markdown):
            texts = [run.text for run in alike]
            for piece in texts if is_markdown else _words("".join(texts), style):
                inner = _joined(inner, piece)
        pieces += _dressed(inner, style)
    written = ""
    for piece in pieces:
        written = _joined(written, piece)
    return re.sub(f"^(?: |{LINE_BREAK})+|(?: |{LINE_BREAK})+$", "", written)


def _words(text: str, style: Style) -> list[str]:
    before, words, after = _apart(text, "[ \t\n\r\f]")
    return [
        before,
        write_inline_code(words) if "code" in style.looks else escape(words),
        after,
    ]


def _apart(text: str, blank: str) -> tuple[str, str, str]:
    """A space if it starts with one, the rest, and a space if it ends with one."""
    before, after = re.match(blank, text), re.match(blank, text[-1:])
    return " " * bool(before), text.strip(), " " * bool(after)


def _dressed(inner: str, style: Style) -> list[str]:
    before, text, after = _apart(inner, " ")
    if not text.replace(LINE_BREAK, "").strip():
        return [inner]
    for look, wrapper in _WRAPPERS.items():
        text = wrapper.format(text) if look in style.looks else text
    if style.colour:
        text = f'[{text}]{{style="color: {style.colour}"}}'
    return [before, f"[{text}]({style.link})" if style.link else text, after]


def _joined(before: str, after: str) -> str:
    ends = before[-1:] + after[:1]
    if ends == "  ":
        return before + after[1:]
    return before + _NOTHING * bool(re.fullmatch(r"[*$`~][*$`~\d]", ends)) + after
