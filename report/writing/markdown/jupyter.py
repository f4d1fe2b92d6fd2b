"""Markdown as Jupyter reads it: GitHub's kind, with the formulas first taken out."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from html import escape

from markdown_it import MarkdownIt
from markdown_it.token import Token

from report.writing.html import typed_tags
from report.writing.html.nodes import MATHS, Child, Formula, Node, parse
from report.writing.markdown.blocks import MARK, overfull_rows
from report.writing.markdown.scanning import segments
from report.writing.tex import labels

_KEPT = re.compile(f"{MARK}(\\d+)\ufdd2")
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
        self._kept: list[tuple[str, Child]] = []  # as typed, and as meant
        source = source.replace(MARK, "\ufffd")
        source = _DATA.sub(lambda m: self._keep(m[0], m[0]), source)
        # Editors write a file's name with its spaces, and older Jupyters allow that.
        space = self._keep(" ", " ")
        source = _PICTURE.sub(lambda m: m[1] + m[2].replace(" ", space), source)
        self._masked = "".join(self._pieces(source))

    def tree(self) -> Node:
        page = _parser().render(self._masked)
        if "<svg" not in page and "<math" not in page:
            page = _NO_TAG.sub("&lt;", page)  # as in a<b, or <your name>
        return parse(page, self._split, self._as_typed)

    def overfull_rows(self) -> list[str]:
        return list(map(self._as_typed, overfull_rows(self._masked)))

    def _pieces(self, source: str) -> Iterator[str]:
        position = 0
        for segment in segments(source, with_indented=False):
            yield self._prose(source[position : segment.start])
            typed, position = source[segment.start : segment.end], segment.end
            is_maths = segment.kind in MATHS
            yield self._keep(typed, Formula(source, segment)) if is_maths else typed
        yield self._prose(source[position:])

    def _prose(self, text: str) -> str:
        # Jupyter shows \newpage as typed, but it is written for the printed page.
        text = PAGE_BREAK.sub('\n<hr class="page-break">\n', text)
        return _KEPT_IN_PROSE.sub(self._in_prose, text)

    def _in_prose(self, found: re.Match[str]) -> str:
        return self._keep(found[0], "$" if found["dollar"] else Formula(found[0], None))

    def _keep(self, typed: str, meant: Child) -> str:
        self._kept.append((typed, meant))
        return f"{MARK}{len(self._kept) - 1}\ufdd2"

    def _split(self, text: str) -> list[Child]:
        pieces = enumerate(_KEPT.split(text))
        return [self._entry(piece)[1] if k % 2 else piece for k, piece in pieces]

    def _as_typed(self, text: str) -> str:
        text = re.sub(
            r"%EF%B7%91(\d+)%EF%B7%92", f"{MARK}\\1\ufdd2", text
        )  # in an address
        return _KEPT.sub(lambda mark: self._entry(mark[1])[0], text)

    def _entry(self, number: str) -> tuple[str, Child]:
        found = self._kept[(k := int(number[:9])) : k + 1]
        return found[0] if found else (number, number)  # a mark that entities spelt
