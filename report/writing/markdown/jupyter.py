"""Markdown as Jupyter reads it: GitHub's kind, with the formulas first taken out."""

import re
from collections.abc import Sequence
from functools import cache
from html import escape
from urllib.parse import quote

from markdown_it import MarkdownIt
from markdown_it.token import Token

from report.writing.html import typed_tags
from report.writing.html.nodes import Child, Node, parse
from report.writing.markdown.blocks import find_overfull_rows
from report.writing.markdown.masking import Masks
from report.writing.markdown.scanning import MATHS, Segment, split_text
from report.writing.markers import MASK_END, MASK_START
from report.writing.tex import labels

_TAG_NAMES = (
    "picture noscript canvas col title track param textarea select option".split()
)
_NO_TAG = re.compile(
    rf"<(?=/?[a-z])(?!/?(?:{typed_tags.NAMES}|{'|'.join(_TAG_NAMES)})\b(?![-:]))", re.I
)
_PICTURE = re.compile(
    r"(?i)(!\[[^\]\n]*\]\( *)"
    r"((?:[^\n\"<>()]|\([^\n()]*\))+?\.(?:png|jpe?g|gif|svg|webp))(?=\)| +\")"
)
PAGE_BREAK = re.compile(r"(?m)^\\(?:newpage|pagebreak|clearpage)[ \t]*$")
# What the parser must not touch: a picture's bytes, a reference, and a plain dollar.
_KEPT_IN_PROSE = re.compile(
    rf"(?P<reference>{labels.REFERENCE.pattern})|(?P<dollar>\\\\?\$)"
)
_DATA = re.compile(r"(?<=;base64,)[\w+/=]{200,}")


class _Parser(MarkdownIt):
    def validateLink(self, url: str) -> bool:
        return True  # `flow` decides, and tells of what it leaves out


@cache
def _parser() -> MarkdownIt:
    parser = _Parser("js-default", {"html": True})
    parser.add_render_rule("code_block", _indented)
    return parser


def _indented(_: object, tokens: Sequence[Token], at: int, *more: object) -> str:
    return f'<pre class="indented"><code>{escape(tokens[at].content)}</code></pre>\n'


class Markdown:
    def __init__(self, source: str) -> None:
        self._masks = masks = Masks[Child]()
        source = source.replace(MASK_START, "\ufffd")
        source = _DATA.sub(lambda m: masks.hide(m[0], m[0]), source)
        # Editors write a file's name with its spaces, and older Jupyters allow that.
        space = masks.hide(" ", " ")
        source = _PICTURE.sub(lambda m: m[1] + m[2].replace(" ", space), source)
        self._masked = "".join(map(self._mask, split_text(source, with_indented=False)))

    def tree(self) -> Node:
        page = _parser().render(self._masked)
        if "<svg" not in page and "<math" not in page:
            page = _NO_TAG.sub("&lt;", page)  # as in a<b, or <your name>
        return parse(page, self._masks.split, self._as_typed)

    def overfull_rows(self) -> list[str]:
        return list(map(self._as_typed, find_overfull_rows(self._masked)))

    def _mask(self, piece: str | Segment) -> str:
        if isinstance(piece, Segment):
            return (
                self._masks.hide(piece.typed, piece)
                if piece.kind in MATHS
                else piece.typed
            )
        # Jupyter shows \newpage as typed, but it is written for the printed page.
        text = PAGE_BREAK.sub('\n<hr class="page-break">\n', piece)
        return _KEPT_IN_PROSE.sub(self._in_prose, text)

    def _in_prose(self, found: re.Match[str]) -> str:
        reference = Segment.from_whole("reference", found[0])
        return self._masks.hide(found[0], "$" if found["dollar"] else reference)

    def _as_typed(self, text: str) -> str:
        for marker in MASK_START, MASK_END:  # as they are spelt in an address
            text = text.replace(quote(marker), marker)
        return self._masks.restore_typed(text)
