"""Read Markdown as Jupyter does: GitHub's kind, with the formulas first taken out."""

import re
from collections.abc import Sequence
from functools import cache
from html import escape
from urllib.parse import quote

from markdown_it import MarkdownIt
from markdown_it.token import Token

from report.writing.html import css, typed_tags
from report.writing.html.nodes import Child, Node, parse_html
from report.writing.markdown.blocks import find_overfull_rows
from report.writing.markdown.masking import Masks
from report.writing.markdown.scanning import MATHS, Segment, split_text
from report.writing.markdown.unclosed import protect_intervals
from report.writing.markers import MASK_END, MASK_START
from report.writing.tex import labels

_TAG_NAMES = "picture|noscript|canvas|col|title|track|param|textarea|select|option"
_NO_TAG = re.compile(
    rf"<(?=/?[a-z])(?!/?(?:{typed_tags.NAMES}|{_TAG_NAMES})\b(?![-:]))", re.I
)
_PICTURE = re.compile(
    r"(?i)(!\[[^\]\n]{0,999}\]\( *)"
    r"((?:[^\n\"<>()]|\([^\n()]*\))+?\.(?:png|jpe?g|gif|svg|webp))(?=\)| +\")"
)
# Jupyter shows these as typed, but they are written for the printed page.
_PAGE_BREAK = re.compile(
    r"(?m)^(?:\\(?:newpage|pagebreak|clearpage)|\{\{< ?pagebreak ?>\}\})[ \t]*$"
)
_REFERENCE_OR_DOLLAR = re.compile(
    rf"(?P<reference>{labels.REFERENCE.pattern})|(?P<dollar>\\\\?\$)"
)
_DATA = re.compile(r"(?<=;base64,)[\w+/=]{200,}")


class _Parser(MarkdownIt):
    """The Markdown parser, without its own filter of addresses."""

    def validateLink(self, url: str) -> bool:
        """Accept every address, because `Flow` decides and warns."""
        return True


@cache
def _make_parser() -> MarkdownIt:
    """Return the one Markdown parser, set up as Jupyter's is."""
    parser = _Parser("js-default", {"html": True})
    parser.add_render_rule("code_block", _render_indented)
    return parser


def _render_indented(_: object, tokens: Sequence[Token], at: int, *more: object) -> str:
    """Render indented code with a class, by which `Flow` tells it from fenced code."""
    return f'<pre class="indented"><code>{escape(tokens[at].content)}</code></pre>\n'


class JupyterText:
    """The Markdown of one cell or output.

    `masked` is the text with a marker for each formula, tag and piece of code, so a
    regular expression can work on its prose before it is parsed.
    """

    def __init__(self, source: str) -> None:
        self.masks = masks = Masks[Child]()
        source = source.replace(MASK_START, "\ufffd")
        source = _DATA.sub(lambda data: masks.hide(data[0], data[0]), source)
        # Editors write a file's name with its spaces, and older Jupyters allow that.
        space = masks.hide(" ", " ")
        source = _PICTURE.sub(lambda m: m[1] + m[2].replace(" ", space), source)
        masked = "".join(map(self._mask, split_text(source, with_indented=False)))
        masked = protect_intervals(masked, lambda sign: masks.hide(sign, sign))
        self.masked = _PAGE_BREAK.sub('\n<hr style="break-after: page">\n', masked)

    def _mask(self, piece: str | Segment) -> str:
        """Hide a formula, a tag or code; in prose, hide references and dollar signs."""
        if isinstance(piece, str):
            return _REFERENCE_OR_DOLLAR.sub(self._mask_reference_or_dollar, piece)
        if piece.kind == "other" and piece.typed.startswith(("{", "](")):
            return piece.typed
        return self.masks.hide(piece.typed, piece)

    def _mask_reference_or_dollar(self, found: re.Match[str]) -> str:
        r"""Hide an `\eqref` or an escaped dollar sign from the Markdown parser."""
        reference = Segment.from_whole("reference", found[0])
        return self.masks.hide(found[0], "$" if found["dollar"] else reference)

    def parse(self, part: str | None = None, rules: Sequence[css.Rule] = ()) -> Node:
        """Parse the text, or a part of the masked text, into a tree of HTML."""
        masked = self.masked if part is None else part
        page = _make_parser().render(
            self.masks.restore_typed(masked, _is_for_the_parser)
        )
        if "<svg" not in page and "<math" not in page:
            page = _NO_TAG.sub("&lt;", page)  # as in a<b, or <your name>
        return parse_html(page, self.masks.split, self._restore_typed, rules)

    def find_overfull_rows(self) -> list[str]:
        """List the rows of its tables that have more cells than there are columns."""
        return list(map(self._restore_typed, find_overfull_rows(self.masked)))

    def _restore_typed(self, text: str) -> str:
        """Unmask a text from the parser, in which an address has encoded markers."""
        for marker in MASK_START, MASK_END:
            text = text.replace(quote(marker), marker)
        return self.masks.restore_typed(text)


def _is_for_the_parser(meaning: Child) -> bool:
    """Return whether a masked piece is code or a tag, which Markdown itself reads."""
    return isinstance(meaning, Segment) and meaning.kind not in (*MATHS, "reference")
