"""Read the CSS that matters on paper: colours, emphasis and what is hidden."""

import re
from collections.abc import Iterator
from typing import NamedTuple

Properties = dict[str, str]

# These describe the page, so a rule for them holds in all the cells of a notebook.
PAGE_PROPERTIES = {"direction"} | {
    f"{prefix}break-{side}" for prefix in ("", "page-") for side in ("before", "after")
}
_USED_PROPERTIES = PAGE_PROPERTIES | set(
    "color background background-color font-weight font-style text-decoration "
    "text-decoration-line text-align display visibility opacity".split()
)
_STYLE_ELEMENT = re.compile(r"(?is)<style\b[^<>]*>([^<]*)")
_MOST_RULES = 20_000


class Rule(NamedTuple):
    """One selector of a style sheet, with the properties that it sets."""

    selector: str
    properties: Properties


def read_properties(declarations: str) -> Properties:
    """Read the text of a style attribute as a dictionary, in lower case.

    >>> read_properties("Color: Red; font-weight:bold !important;")
    {'color': 'red', 'font-weight': 'bold !important'}
    """
    pairs = (each.partition(":") for each in declarations.lower().split(";"))
    return {name.strip(): value.strip() for name, colon, value in pairs if colon}


def read_rules(page: str) -> list[Rule]:
    """Read the rules of a page's <style> elements, with the weakest rule first."""
    rules = []
    for sheet in _STYLE_ELEMENT.findall(page):
        for selectors, declarations in _split_rules(sheet):
            given = read_properties(declarations).items()
            if used := {k: v for k, v in given if k in _USED_PROPERTIES}:
                rules += [Rule(each.strip(), used) for each in selectors.split(",")]
    return sorted(rules[:_MOST_RULES], key=_measure_specificity)


def read_page_rules(page: str) -> list[Rule]:
    """Read only the rules for page breaks and for the direction of the text."""
    rules = (
        Rule(selector, {k: v for k, v in properties.items() if k in PAGE_PROPERTIES})
        for selector, properties in read_rules(page)
    )
    return [rule for rule in rules if rule.properties]


def _split_rules(sheet: str) -> Iterator[tuple[str, str]]:
    """Yield the selectors and declarations of each rule that applies to print."""
    sheet = re.sub(r"(?s)/\*.*?(?:\*/|\Z)", "", sheet)
    open_heads: list[str] = []
    pieces = re.split("([{}])", sheet)
    for text, brace in zip(pieces[::2], pieces[1::2], strict=False):
        if brace == "{" and len(open_heads) < 9:
            open_heads.append(text.rpartition(";")[2].strip())
        elif brace == "}" and open_heads:
            head = open_heads.pop()
            is_for_print = all(re.match(r"@media\s+print\b", h) for h in open_heads)
            if is_for_print and not head.startswith("@"):
                yield head, text


def _measure_specificity(rule: Rule) -> tuple[int, int, int]:
    """Count the ids, classes and tags of a rule's selector, by which rules rank."""
    selector = rule.selector
    tags = re.findall(r"(?:^|[\s>+~])[a-zA-Z]", selector)
    return selector.count("#"), len(re.findall(r"[.:\[]", selector)), len(tags)


def merge_properties(weakest_first: list[Properties]) -> Properties:
    """Combine an element's properties: later ones win, unless one is !important."""
    usual: Properties = {}
    important: Properties = {}
    for properties in weakest_first:
        for name, value in properties.items():
            value, mark, _ = value.partition("!")
            # `background` is a short form, which replaces an earlier colour.
            name = "background-color" if name == "background" else name
            (important if mark else usual)[name] = value.strip()
    return usual | important


def is_invisible(style: Properties) -> bool:
    """Return whether an element keeps its place, but shows none of its content."""
    # A background may be meant to show through transparent letters.
    is_clear = style.get("color") == "transparent" and "background-color" not in style
    has_no_opacity = bool(re.fullmatch(r"0+(\.0+)?%?", style.get("opacity", "")))
    is_hidden = style.get("visibility") in ("hidden", "collapse")
    return is_hidden or is_clear or has_no_opacity


def breaks_page(style: Properties, side: str) -> bool:
    """Return whether a style asks for a new page "before" or "after" its element."""
    value = style.get(f"break-{side}") or style.get(f"page-break-{side}")
    return value in ("always", "page", "left", "right", "recto", "verso")
