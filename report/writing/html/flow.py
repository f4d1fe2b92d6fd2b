"""Write a tree of HTML as pandoc's Markdown: paragraphs, lists, tables and pictures."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from html import unescape
from itertools import groupby
from textwrap import indent
from urllib.parse import quote, unquote

from report.writing.checks.faults import Faults
from report.writing.figures.gallery import Bundle, Gallery, MissingPicture
from report.writing.html import css
from report.writing.html.anchors import Anchors
from report.writing.html.grids import Grid
from report.writing.html.lists import write_list
from report.writing.html.nodes import (
    BLOCKS,
    HEADINGS,
    Child,
    Footnote,
    Markup,
    Node,
    split_formulas,
)
from report.writing.html.runs import Run, write_line
from report.writing.html.styles import Style, read_background, read_direction
from report.writing.markdown.escaping import escape
from report.writing.markdown.fences import write_code_block
from report.writing.markdown.scanning import Segment
from report.writing.markdown.tables import add_table_caption
from report.writing.markers import LINE_BREAK
from report.writing.tex.reader import FormulaReader
from report.writing.tex.text_commands import PAGE_BREAK, is_page_break

# The elements that only a browser can show, and what a placeholder calls them.
LIVE = {
    "script": "script",
    **dict.fromkeys(["iframe", "object", "embed", "canvas"], "page within the page"),
    **dict.fromkeys(["video", "audio"], "recording"),
    **dict.fromkeys(["input", "select"], "widget"),
}
_ADDRESS = re.compile(r"(https?://[^\s<>]*[^\s<>.,;:!?)\]'\"])")
_PLAIN = Style()
_NEW_LINE = Run(LINE_BREAK, _PLAIN, is_markdown=True)


@dataclass
class Flow:
    """Writes the HTML of one cell, output or displayed object as Markdown."""

    formulas: FormulaReader
    gallery: Gallery
    faults: Faults
    is_output: bool = False  # so that preformatted text is printed output, not code
    attachments: dict[str, Bundle] = field(default_factory=dict)
    anchors: Anchors = field(default_factory=Anchors)
    top_level: int = 1  # of the headings, which becomes the first
    # The text of each footnote that was referred to, for the end of the document.
    footnotes: list[str] = field(default_factory=list)

    def write_blocks(self, parent: Node, style: Style = _PLAIN) -> list[str]:
        """Write the contents of an element as blocks of Markdown."""
        written: list[str] = []
        pieces = self._write_children(parent.children, style, is_a_line=False)
        for is_inline, group in groupby(pieces, lambda piece: isinstance(piece, Run)):
            alike = list(group)
            if is_inline:
                line = write_line([run for run in alike if isinstance(run, Run)])
                written.append(line.replace(LINE_BREAK, "\\\n"))
            written += [block for block in alike if isinstance(block, str)]
        return list(filter(None, written))

    def write_inline(self, parent: Node, style: Style = _PLAIN) -> str:
        """Write the contents of an element as one line, for a heading or a cell."""
        pieces = self._write_children(parent.children, style, is_a_line=True)
        written = write_line([run for run in pieces if isinstance(run, Run)])
        return re.sub(f"(?: ?{LINE_BREAK} ?)+", "<br>", written)

    def write_placeholder(self, words: str, problem: str, quotation: str = "") -> str:
        """Warn of something that cannot be printed, and return words in its place."""
        self.faults.warn(self.faults.find_place(quotation), f"{problem}.")
        return f"*{escape(f'[{words[:200]}]')}*"

    def write_live_placeholder(self, kind: str, quotation: str = "") -> str:
        """Warn of something that only a browser can show, and return a placeholder."""
        return self.write_placeholder(
            f"A {kind}, which cannot be printed",
            f"a {kind} cannot be printed, so a placeholder is printed. Show a picture "
            "or a table instead, or hide this output",
            quotation,
        )

    def warn_of_diagram(self, language: str, quotation: str) -> None:
        """Warn that the source of a diagram is printed, and not the diagram."""
        self.faults.warn(
            self.faults.find_place(quotation),
            f"this block in {language} is listed, and not drawn or run. Save what it "
            "shows as a picture.",
        )

    def write_figure(self, address: str, caption: str, attributes: str) -> str:
        """Write a picture in Quarto's syntax, or a placeholder with the same label."""
        try:
            picture = self.gallery.add_from_address(address, self.attachments)
        except MissingPicture as missing:
            words = self.write_placeholder(missing.words, str(missing), address[:60])
            if label := re.search(r"#fig-[\w-]+", attributes):  # which is referred to
                caption = caption or "[]{}"
                return f"\n\n::: {{{label[0]}}}\n{words}\n\n{caption}\n\n:::\n\n"
            return f"{words} {caption}".strip()
        return f"![{caption}]({picture.address}){attributes}"

    def _write_picture(self, node: Node) -> str:
        """Write an <img> or <svg> element as a picture, or as a placeholder."""
        address = node.attributes.get("src", "")
        if node.quarto_attributes is not None:
            caption = self.write_inline(node)
            return self.write_figure(address, caption, node.quarto_attributes)
        try:
            if node.tag == "svg":
                picture = self.gallery.add_bytes(node.attributes["source"].encode())
            else:
                picture = self.gallery.add_from_address(address, self.attachments)
        except MissingPicture as missing:
            quotation = unquote(address)[:60]
            return self.write_placeholder(missing.words, str(missing), quotation)
        return picture.to_markdown(*map(node.get_setting, ("width", "height", "alt")))

    def _write_children(
        self, children: Sequence[Child], outer: Style, is_a_line: bool
    ) -> Iterator[Run | str]:
        """Yield runs of words, and between them whole blocks of Markdown."""
        for child in children:
            match child:
                case str():
                    yield from _link_addresses(child, outer)
                case Markup() if child.markdown.startswith(":::") and not is_a_line:
                    yield child.markdown
                case Markup() if child.markdown.startswith(" {#eq-"):
                    yield Run(child.markdown, outer.for_formula(), True)
                case Markup():
                    yield Run(child.markdown, outer, True)
                case Footnote():
                    yield Run(self._write_footnote(child), _PLAIN, True)
                case Segment() if is_page_break(child.body):
                    yield PAGE_BREAK
                case Segment():
                    formula = self.formulas.convert_segment(child)
                    yield Run(formula, outer.for_formula(), True)
                case Node():
                    if css.breaks_page(child.style, "before"):
                        yield PAGE_BREAK
                    style = self._apply_link(child, outer.apply_element(child))
                    yield from self._write_element(child, style, is_a_line)
                    if css.breaks_page(child.style, "after"):
                        yield PAGE_BREAK

    def _write_footnote(self, footnote: Footnote) -> str:
        """Keep a footnote's text for the end, and return the reference to it."""
        text = "\n\n".join(self.write_blocks(footnote.body)) or "[]{}"
        definition = f"[^{footnote.name}]:\n{indent(text, '    ')}"
        if definition not in self.footnotes:  # a heading may also be the title
            self.footnotes.append(definition)
        return f"[^{footnote.name}]"

    def _write_element(
        self, node: Node, style: Style, is_a_line: bool
    ) -> Iterator[Run | str]:
        """Yield the runs or the blocks of one element."""
        bare = Style(link=style.link)
        if node.tag not in HEADINGS and (mark := self.anchors.write_anchor(node)):
            yield Run(mark, _PLAIN, True)
        if node.tag == "br":
            yield _NEW_LINE
        elif node.tag in ("img", "svg"):
            yield Run(self._write_picture(node), bare, True)
        elif node.tag == "math":
            yield Run(self._write_mathml(node), bare, True)
        elif node.tag == "input" and node.get_setting("type") in ("checkbox", "radio"):
            yield Run("☒" if "checked" in node.attributes else "☐", style)
        elif node.tag in LIVE:
            placeholder = self.write_live_placeholder(LIVE[node.tag], f"<{node.tag}")
            yield Run(placeholder, _PLAIN, True)
        elif node.tag not in BLOCKS:
            yield from self._write_children(node.children, style, is_a_line)
        elif is_a_line:
            yield _NEW_LINE
            if node.tag == "li":
                yield Run("• ", _PLAIN, True)
            style = replace(style, highlight=read_background(node) or style.highlight)
            yield from self._write_children(node.children, style, is_a_line)
            yield _NEW_LINE
        else:
            yield ""  # which ends the paragraph, even if the block is empty
            yield from _wrap_blocks(node, self._write_block(node, style))

    def _apply_link(self, node: Node, style: Style) -> Style:
        """Add the address of an <a> element to a style, if a reader can follow it."""
        address = node.attributes.get("href", "").strip()
        if node.tag != "a" or not address:
            return style
        if inside := self.anchors.resolve_link(address):
            return replace(style, link=inside)
        # A file beside the notebook is not beside the report.
        is_followed = re.match("(?i)https?://|mailto:|#.", address)
        return replace(style, link=_quote_address(address)) if is_followed else style

    def _write_mathml(self, node: Node) -> str:
        """Write a <math> element by the TeX that it was made from, if it has that."""
        annotation = r'(?s)<annotation encoding="application/x-tex">(.*?)<'
        if not (tex := re.search(annotation, node.attributes["source"])):
            return self.write_live_placeholder("formula in MathML", "<math")
        body = unescape(tex[1])
        return self.formulas.convert_segment(Segment.from_whole("inline", body, body))

    def _write_block(self, node: Node, style: Style) -> list[str]:
        """Write a block element, such as a heading, a list or a table."""
        if node.tag in HEADINGS:
            return [self._write_heading(node, style)]
        if node.tag == "hr":
            return [] if css.breaks_page(node.style, "after") else ["* * *"]
        if node.tag == "pre":
            return self._write_preformatted(node)
        if node.tag in ("ul", "ol"):
            return self._write_list(node, style)
        # A table that contains tables or listings only lays them out.
        if node.tag == "table" and not any(node.find_all("table", "pre")):
            return [self._write_table(node, style)]
        if node.tag in ("td", "th"):
            style = replace(style, highlight=style.fill)
        return self.write_blocks(node, style)

    def _write_heading(self, node: Node, style: Style) -> str:
        """Write a heading, at its level below the document's top level."""
        level = max(int(node.tag[1]) - self.top_level + 1, 1)
        highlight = read_background(node) or style.highlight
        style = replace(style, looks=style.looks - {"bold"}, highlight=highlight)
        words = self.write_inline(node, style)
        mark = self.anchors.write_anchor(node)
        if not words or re.fullmatch(r"!\[\]\S*\{[^{}]*\}", words):  # or only a picture
            return words + mark
        return f"{'#' * level} {words}{mark} {node.quarto_attributes or ''}".rstrip()

    def _write_preformatted(self, node: Node) -> list[str]:
        """Write a <pre> element as a listing, unless it is only an indented formula."""
        if node.get_setting("class") == "indented":
            pieces = split_formulas(node.text)
            words = "".join(piece for piece in pieces if isinstance(piece, str))
            if len(pieces) > 1 and not words.strip():
                return self.write_blocks(Node("p", {}, pieces))
        code = next(node.find_all("code"), node)
        language = code.get_setting("class").removeprefix("language-")
        if language == "mermaid":
            self.warn_of_diagram(language, "```mermaid")
        listing = write_code_block(node.text, "output" if self.is_output else language)
        return [listing, *map(self._write_picture, node.find_all("img"))]

    def _write_list(self, node: Node, style: Style) -> list[str]:
        """Write a list. Anything between its items joins the item before it."""
        items: list[list[str]] = []
        for child in node.children:
            blocks = self.write_blocks(Node("div", {}, [child]), style)
            if (isinstance(child, Node) and child.tag == "li") or (
                blocks and not items
            ):
                items.append([])
            if items:
                items[-1] += blocks
        return [write_list(node, items)] if items else []

    def _write_table(self, node: Node, style: Style) -> str:
        """Write a table with its caption."""
        captions = [each for each in node.elements if each.tag == "caption"]
        table = Grid(node, style).to_markdown(self.write_inline)
        caption = " ".join(filter(None, map(self.write_inline, captions)))
        return add_table_caption(table, caption) if table else caption


def _wrap_blocks(node: Node, blocks: list[str]) -> list[str]:
    """Put an element's blocks into a quotation, or centre, tint or turn them."""
    if not any(blocks):
        return blocks
    text = "\n\n".join(filter(None, blocks))
    is_container = node.tag not in (*HEADINGS, "table", "pre", "hr", "ul", "ol")
    side = node.get_setting("text-align") or node.get_setting("align")
    is_quoted = node.tag == "blockquote" or "alert" in node.get_setting("class").split()
    settings = []
    if is_container and (node.tag == "center" or side.lower() == "center"):
        settings.append(".center")
    if direction := read_direction(node):
        settings.append(f"dir={direction}")
    has_a_tint = is_container or node.tag in ("ul", "ol")
    if has_a_tint and not node.tag.startswith("t") and (tint := read_background(node)):
        settings.append(f'style="background-color: {tint}"')
    if is_quoted and is_container:
        text = indent(text, "> ", lambda line: True)
    elif not settings:
        return blocks
    return [f"::: {{{' '.join(settings)}}}\n{text}\n\n:::" if settings else text]


def _link_addresses(text: str, style: Style) -> Iterator[Run]:
    """Split a text into runs, in which each web address is a link, as in Jupyter."""
    is_plain = style.link or "code" in style.looks
    for k, piece in enumerate([text] if is_plain else _ADDRESS.split(text)):
        yield Run(piece, replace(style, link=_quote_address(piece)) if k % 2 else style)


def _quote_address(address: str) -> str:
    """Percent-encode the characters of a web address that Markdown would misread."""
    return quote(address, safe="/:?#&=%+,;@~", errors="replace")
