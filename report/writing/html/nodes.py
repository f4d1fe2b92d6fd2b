"""HTML as a browser would see it: a plain tree, with its formulas found."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from selectolax.lexbor import LexborHTMLParser, LexborNode

from report.writing.markdown.scanning import MATHS, Segment, split_text

_CODE = ("pre", "code", "kbd", "samp", "tt", "textarea")
_UNSEEN = ("style", "title", "template", "link", "meta", "noscript", "-comment")
_INDENTING, _MOST_INDENTS = ("blockquote", "ul", "ol"), 8  # Typst stops at too many
_DEEPEST = 60  # below which only the words are kept


@dataclass(eq=False)
class Node:
    tag: str
    attributes: dict[str, str] = field(default_factory=dict)
    children: "list[Child]" = field(default_factory=list)

    def all(self, *tags: str) -> "Iterator[Node]":
        """Those within it that have one of these tags; with none given, all."""
        for child in self.nodes():
            if not tags or child.tag in tags:
                yield child
            yield from child.all(*tags)

    def nodes(self) -> "list[Node]":
        return [child for child in self.children if isinstance(child, Node)]

    def get(self, name: str) -> str:
        """An attribute, or the property of its style that has that name."""
        style = self.attributes.get("style", "")
        found = style and re.search(rf"(?i)(?<![\w-]){name}\s*:\s*([^;!]+)", style)
        return (found[1] if found else self.attributes.get(name, "")).strip()

    def words(self) -> str:
        if self.tag == "br":
            return "\n"
        return "".join(map(_words, self.children))


Child = Node | Segment | str
Splitter = Callable[[str], list[Child]]


def _words(child: Child) -> str:
    if isinstance(child, Node):
        return child.words()
    return child if isinstance(child, str) else child.typed


def with_formulas(text: str) -> list[Child]:
    """The formulas in a text, and the words between them."""
    if not re.search(r"[$\\]", text):
        return [text]
    return [
        piece if isinstance(piece, str) or piece.kind in MATHS else piece.typed
        for piece in split_text(text, with_indented=False)
    ]


def parse(
    page: str, split: Splitter = with_formulas, as_typed: Callable[[str], str] = str
) -> Node:
    """`split` finds the formulas in prose, and `as_typed` restores any other text."""

    def children(parent: LexborNode, outer: tuple[str, ...]) -> Iterator[Child]:
        is_code = any(tag in _CODE for tag in outer)
        is_too_far_in = sum(tag in _INDENTING for tag in outer) >= _MOST_INDENTS
        for each in parent.iter(include_text=True):
            if each.is_text_node or len(outer) > _DEEPEST:
                text = each.text_content if each.is_text_node else each.text()
                yield from [as_typed(text or "")] if is_code else split(text or "")
            elif each.tag and each.tag not in _UNSEEN:
                given = {k: as_typed(v or "") for k, v in each.attributes.items()}
                is_flat = is_too_far_in and each.tag in _INDENTING
                node = Node("div" if is_flat else each.tag, given)
                if node.tag in ("svg", "math"):  # which are taken whole
                    node.attributes["source"] = as_typed(each.html or "")
                elif node.tag != "script":
                    node.children = list(children(each, (*outer, node.tag)))
                if "hidden" not in given and node.get("display") != "none":
                    yield node

    body = LexborHTMLParser("<!DOCTYPE html><body>" + page).body
    return Node("body", {}, list(children(body, ())) if body else [])
