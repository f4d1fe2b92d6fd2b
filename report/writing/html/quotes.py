"""Replace the straight quotation marks of a Markdown cell with a language's own."""

import re
from collections.abc import Iterator, Sequence

from report.writing.html.nodes import BLOCKS, CODE_TAGS, Node

_NOT_PROSE = *CODE_TAGS, "svg", "math"
# As in pandoc, a mark opens a quotation before a word, and closes one after a word.
_QUOTATIONS = [
    re.compile(rf"(?<![\w{m}]){m}(?=[^\s{m}])[^{m}\n]*?(?<=\S){m}(?!\w)") for m in "\"'"
]


def replace_straight_quotes(tree: Node, quotes: Sequence[str]) -> None:
    """Replace each pair of straight marks in a tree's prose, in place.

    `quotes` has the opening and closing double marks, and then the single ones.
    """
    pieces = list(_list_pieces(tree))
    text = "".join(piece for *_, piece in pieces)
    marks: dict[int, str] = {}
    for pattern, opening, closing in zip(
        _QUOTATIONS, quotes[::2], quotes[1::2], strict=True
    ):
        for found in pattern.finditer(text):
            marks |= {found.start(): opening, found.end() - 1: closing}
    start = 0
    for parent, index, piece in pieces:
        if parent:
            letters = (marks.get(k, c) for k, c in enumerate(piece, start))
            parent.children[index] = "".join(letters)
        start += len(piece)


def _list_pieces(node: Node) -> Iterator[tuple[Node | None, int, str]]:
    """Yield each text with its parent and index, and stand-ins for all other things.

    A line break stands for the end of a block, which no quotation goes past.
    """
    for index, child in enumerate(node.children):
        if isinstance(child, str):
            yield node, index, child.replace("\n", " ")
        elif isinstance(child, Node) and child.tag not in _NOT_PROSE:
            yield from _list_pieces(child)
            if child.tag in BLOCKS:
                yield None, 0, "\n"
        else:
            yield None, 0, "x"
