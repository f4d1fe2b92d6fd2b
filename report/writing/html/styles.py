"""Work out how an element's text looks: its emphasis, colours, link and direction."""

import re
import unicodedata
from dataclasses import dataclass, replace

from report.writing.colours import normalise_colour
from report.writing.html.nodes import BLOCKS, Node

_LOOKS_OF_TAGS = {
    **dict.fromkeys(["b", "strong", "summary", "dt"], "bold"),
    **dict.fromkeys(["i", "em", "cite", "dfn", "var", "address"], "italic"),
    **dict.fromkeys(["code", "tt", "kbd", "samp", "pre"], "code"),
    **dict.fromkeys(["s", "del", "strike"], "struck"),
    **dict.fromkeys(["u", "ins"], "underlined"),
    **{tag: tag for tag in ("sub", "sup", "mark")},
}
_LOOKS_OF_PROPERTIES = (
    ("bold", "font-weight", r"bold|[6-9]00"),
    ("italic", "font-style", "italic|oblique"),
    ("struck", "text-decoration", "line-through"),
    ("struck", "text-decoration-line", "line-through"),
    ("underlined", "text-decoration", "underline"),
    ("underlined", "text-decoration-line", "underline"),
)
_TABLE_PARTS = ("table", "thead", "tbody", "tfoot", "tr", "td", "th")


@dataclass(frozen=True)
class Style:
    """How a piece of text looks, including what it inherits."""

    looks: frozenset[str] = frozenset()  # such as "bold" and "sup"
    colour: str = ""
    link: str = ""
    highlight: str = ""  # the background of the words themselves
    fill: str = ""  # the background of their table's cell
    direction: str = ""  # "rtl" or "ltr", where an inline element sets one
    keeps_pale_text: bool = False  # because the background behind it is printed too

    def apply_element(self, node: Node) -> "Style":
        """Return the style inside an element, if this is the style around it."""
        looks = set(self.looks)
        if node.tag in _LOOKS_OF_TAGS:
            looks.add(_LOOKS_OF_TAGS[node.tag])
        if not (node.attributes or node.style):
            return (
                self if looks == self.looks else replace(self, looks=frozenset(looks))
            )
        for look, name, pattern in _LOOKS_OF_PROPERTIES:
            if re.search(pattern, node.style.get(name, "")):
                looks.add(look)
        if node.style.get("font-weight") in ("normal", "400"):
            looks.discard("bold")
        style = replace(self, looks=frozenset(looks))._apply_background(node)
        if colour := node.get_setting("color"):
            style = replace(style, colour=_choose_ink(colour, style.keeps_pale_text))
        if node.tag not in BLOCKS and (direction := read_direction(node)):
            style = replace(style, direction=direction)
        return style

    def for_formula(self) -> "Style":
        """Return the style of a formula here: with the colours, but no emphasis."""
        return replace(self, looks=self.looks & {"mark"})

    def _apply_background(self, node: Node) -> "Style":
        """Return this style with an element's background, as a highlight or a fill."""
        if not (background := read_background(node)):
            # White letters in a plain cell are how a pandas Styler hides a value.
            is_plain_cell = node.tag == "td" and "background-color" not in node.style
            return replace(self, keeps_pale_text=True) if is_plain_cell else self
        style = replace(self, keeps_pale_text=True)
        if node.tag in _TABLE_PARTS:
            return replace(style, fill=background)
        if node.tag in BLOCKS:  # which `Flow` prints as a tinted block
            return style
        return replace(style, highlight=background, looks=style.looks - {"mark"})


def read_background(node: Node) -> str:
    """Return an element's background colour, or "" if it is white or not a colour."""
    given = node.style.get("background-color") or node.attributes.get("bgcolor")
    if not given or "gradient" in given:
        return ""
    colour = normalise_colour(given) or normalise_colour(given.split()[0]) or ""
    return "" if colour in ("white", "#ffffff") else colour


def read_direction(node: Node) -> str:
    """Return "rtl" or "ltr" if an element sets the direction of its text, or ""."""
    direction = node.style.get("direction") or node.get_setting("dir").lower()
    if direction == "auto":  # which follows the first letter
        kinds = map(unicodedata.bidirectional, node.text)
        first = next((kind for kind in kinds if kind in ("L", "R", "AL")), "L")
        return "ltr" if first == "L" else "rtl"
    return direction if direction in ("rtl", "ltr") else ""


def _choose_ink(name: str, keeps_pale_text: bool) -> str:
    """Return the colour to print text in, or "" for black.

    Pale text becomes black if the background that it was meant for is not printed.
    """
    colour = normalise_colour(name) or ""
    is_pale = colour.startswith("#") and sum(bytes.fromhex(colour[1:])) > 600
    if (is_pale or colour == "white") and not keeps_pale_text:
        return ""
    return "" if colour in ("black", "#000000") else colour
