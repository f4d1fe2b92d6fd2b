"""Parse HTML as a browser does, into a plain tree with its styles and formulas."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from selectolax.lexbor import LexborHTMLParser, LexborNode, SelectolaxError

from report.writing.html import css
from report.writing.markdown.scanning import MATHS, Segment, split_text

HEADINGS = "h1", "h2", "h3", "h4", "h5", "h6"
BLOCKS = {*HEADINGS, "ul", "ol", "pre", "hr", "blockquote", "form", "fieldset"}
BLOCKS |= set("p div center section article aside header footer main nav".split())
BLOCKS |= set("figure figcaption details summary address dl dt dd li".split())
BLOCKS |= set("table caption thead tbody tfoot tr td th".split())
CODE_TAGS = ("pre", "code", "kbd", "samp", "tt", "textarea")
_UNSEEN = ("style", "title", "template", "link", "meta", "noscript", "-comment")
_INDENTING, _MOST_INDENTS = ("blockquote", "ul", "ol"), 8  # Typst stops at too many
_DEEPEST = 60  # below which only the words are kept


@dataclass(frozen=True)
class Markup:
    """Markdown inside a tree, such as a citation, that is to be written unchanged."""

    markdown: str
    words: str = ""  # what it prints, where that is known


@dataclass(frozen=True)
class Footnote:
    """A reference to a footnote inside a tree, with the text of that footnote."""

    name: str
    body: "Node"


@dataclass(eq=False)
class Node:
    """An HTML element, with the CSS properties that are set on it."""

    tag: str
    attributes: dict[str, str] = field(default_factory=dict)
    children: "list[Child]" = field(default_factory=list)
    style: css.Properties = field(default_factory=dict)
    # Quarto's {#label width=50%} of a heading or a picture. A picture that has this,
    # even as "", is a figure, and its children are the caption.
    quarto_attributes: str | None = None

    def find_all(self, *tags: str) -> "Iterator[Node]":
        """Yield the elements inside this one that have one of these tags, or all."""
        for child in self.elements:
            if not tags or child.tag in tags:
                yield child
            yield from child.find_all(*tags)

    @property
    def elements(self) -> "list[Node]":
        """The children that are elements, without the text between them."""
        return [child for child in self.children if isinstance(child, Node)]

    def get_setting(self, name: str) -> str:
        """Return the CSS property of this name, or else the attribute, or else ""."""
        return self.style.get(name) or self.attributes.get(name, "").strip()

    @property
    def text(self) -> str:
        """All the text inside the element, with its formulas as they were typed."""
        return "\n" if self.tag == "br" else "".join(map(_get_text, self.children))


Child = Node | Segment | Markup | Footnote | str
Splitter = Callable[[str], Sequence[Child]]


def _get_text(child: Child) -> str:
    """Return the plain text of any kind of child."""
    match child:
        case Node():
            return child.text
        case Segment():
            return child.typed
        case Markup():
            return child.words
        case Footnote():
            return ""
    return child


def split_formulas(text: str) -> list[Child]:
    """Split a text into its formulas and the words between them."""
    if not re.search(r"[$\\]", text):
        return [text]
    return [
        piece if isinstance(piece, str) or piece.kind in MATHS else piece.typed
        for piece in split_text(text, with_indented=False)
    ]


def parse_html(
    page: str,
    split: Splitter = split_formulas,
    restore: Callable[[str], str] = str,
    more_rules: Sequence[css.Rule] = (),
) -> Node:
    """Parse HTML into a tree, without the elements that a browser would hide.

    `split` finds the formulas in prose, and `restore` unmasks any other text.
    """
    document = LexborHTMLParser("<!DOCTYPE html><body>" + page)
    styles = _match_rules(document, [*more_rules, *css.read_rules(restore(page))])

    def convert_children(parent: LexborNode, outer: tuple[str, ...]) -> Iterator[Child]:
        """Yield the texts and elements inside a parsed element as our own nodes."""
        is_code = any(tag in CODE_TAGS for tag in outer)
        for each in parent.iter(include_text=True):
            if each.is_text_node or len(outer) > _DEEPEST:
                text = (each.text_content if each.is_text_node else each.text()) or ""
                yield from [restore(text)] if is_code else split(text)
            elif each.tag and each.tag not in _UNSEEN:
                yield from convert_element(each, each.tag, outer)

    def convert_element(
        element: LexborNode, tag: str, outer: tuple[str, ...]
    ) -> Iterator[Node]:
        """Yield a parsed element as a `Node` with its CSS, unless it is hidden."""
        given = {k: restore(v or "") for k, v in element.attributes.items()}
        own = css.read_properties(given.get("style", ""))
        style = css.merge_properties([*styles.get(element.mem_id, []), own])
        if "hidden" in given or style.get("display") == "none":
            return
        if tag in _INDENTING and sum(t in _INDENTING for t in outer) >= _MOST_INDENTS:
            tag = "div"
        node = Node(tag, given, style=style)
        if css.is_invisible(style):  # a cell keeps its place, and a block its break
            if tag in BLOCKS - {"hr"}:
                node.style.pop("background-color", None)
                yield node
            return
        if tag in ("svg", "math"):  # which are taken whole
            node.attributes["source"] = restore(element.html or "")
        elif tag != "script":
            node.children = list(convert_children(element, (*outer, tag)))
        yield node

    body = document.body
    return Node("body", {}, list(convert_children(body, ())) if body else [])


def _match_rules(
    document: LexborHTMLParser, rules: list[css.Rule]
) -> dict[int, list[css.Properties]]:
    """Return the properties that the rules give each element, by the element's id."""
    styles = defaultdict(list)
    # pandas writes a rule for each cell, and a search for each would take too long.
    by_id = defaultdict(list)
    for element in document.css("[id]") if rules else ():
        by_id[f"#{element.id}"].append(element)
    for selector, properties in rules:
        matches = by_id[selector]
        if not re.fullmatch(r"#[\w-]+", selector) and "::" not in selector:
            with suppress(SelectolaxError):  # a browser skips an invalid rule too
                matches = document.css(selector)
        for element in matches:
            styles[element.mem_id].append(properties)
    return styles
