"""Escape the brackets and quotation marks that are opened and never closed.

Pandoc prints them as typed, but it first tries every way of pairing them. Each further
half-open interval in a sentence would double its time.
"""

import re
from collections.abc import Callable, Iterator

from report.writing.markdown.blocks import is_aligned_table

_SIGN = re.compile(
    r"""\\.|[\[\]]"""
    r"""|(?P<opening>(?<![^\s(\[*_'"])['"](?=\S))|['"](?!\w)"""
)
_ENDPOINTS = r"[^\[\](),;@\n]{1,24}[,;][^\[\]();@\n]{1,24}"
_INTERVAL = re.compile(rf"(?<![\\^!])\[{_ENDPOINTS}\)|(?<!\])\({_ENDPOINTS}\](?![({{])")
# As pandoc prints each of them when it is not closed.
_AS_TEXT = {"[": "&#91;", "]": "&#93;", "'": "’", '"': "“"}
_DEEPEST = 4  # brackets within brackets, of which markup needs no more
_MOST_QUOTES = 5  # that may stay open in a paragraph, as a few cost no time


def protect_intervals(text: str, protect: Callable[[str], str]) -> str:
    """Replace the square bracket of each half-open interval by `protect(bracket)`.

    Otherwise it could pair with another, and enclose a citation or end a footnote.

    >>> protect_intervals("[0, 1) by [@a], (x, x + 1]", lambda bracket: "?")
    '?0, 1) by [@a], (x, x + 1?'
    """

    def protect_bracket(found: re.Match[str]) -> str:
        """Protect the one square bracket of an interval."""
        return re.sub(r"[\[\]]", lambda bracket: protect(bracket[0]), found[0])

    return _INTERVAL.sub(protect_bracket, text)


def escape_unclosed(pieces: list[str]) -> list[str]:
    """Escape the unclosed signs in the prose, which is at the even places of `pieces`.

    >>> escape_unclosed(["[0, 5) and [a link", "](b)", "."])
    ['&#91;0, 5) and [a link', '](b)', '.']
    """
    outline = "".join(_blank_out(p) if k % 2 else p for k, p in enumerate(pieces))
    places = set()
    start = 0
    for paragraph in outline.split("\n\n"):
        if not is_aligned_table(paragraph):  # whose columns must not move
            places |= {start + place for place in _find_unclosed(paragraph)}
        start += len(paragraph) + 2
    if not places:
        return pieces
    escaped, start = [], 0
    for number, piece in enumerate(pieces):
        signs = (_AS_TEXT[s] if k in places else s for k, s in enumerate(piece, start))
        escaped.append(piece if number % 2 else "".join(signs))
        start += len(piece)
    return escaped


def _blank_out(piece: str) -> str:
    """Replace a formula, a tag or code by filler, but keep the `]` of a link."""
    return ("]" if piece.startswith("](") else "").ljust(len(piece), "x")


def _find_unclosed(paragraph: str) -> Iterator[int]:
    """Yield the place of each sign of a paragraph that is to be escaped."""
    brackets: list[int] = []
    depths = [0]  # of the deepest pair in the paragraph, and in each open bracket
    quotes: dict[str, list[int]] = {"'": [], '"': []}
    for sign in _SIGN.finditer(paragraph):
        if sign[0] == "[":
            brackets.append(sign.start())
            depths.append(0)
        elif sign[0] == "]" and brackets:
            opening, depth = brackets.pop(), depths.pop() + 1
            depths[-1] = max(depths[-1], depth)
            if depth > _DEEPEST:
                yield from (opening, sign.start())
        elif sign["opening"]:
            quotes[sign[0]].append(sign.start())
        elif quotes.get(sign[0]):
            quotes[sign[0]].pop()
    yield from brackets
    if len(open_quotes := quotes["'"] + quotes['"']) > _MOST_QUOTES:
        yield from open_quotes
