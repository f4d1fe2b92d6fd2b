"""A tree of HTML, written as pandoc's Markdown: paragraphs, lists, tables, pictures."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from html import unescape
from itertools import groupby
from textwrap import indent
from urllib.parse import quote, unquote

from report.assignment.notebooks.model import Cell
from report.writing.checks.faults import Faults
from report.writing.figures.gallery import Gallery, MissingPicture
from report.writing.html import runs
from report.writing.html.grids import Grid
from report.writing.html.nodes import Child, Node, with_formulas
from report.writing.html.runs import Run, Style
from report.writing.markdown.escaping import escape
from report.writing.markdown.fences import write_code_block
from report.writing.markdown.reader import ProseReader
from report.writing.markdown.scanning import Segment
from report.writing.markers import LINE_BREAK

HEADINGS = "h1", "h2", "h3", "h4", "h5", "h6"
_BLOCKS = {*HEADINGS, "ul", "ol", "table", "pre", "hr", "blockquote"}
_BLOCKS |= set("p div center section article aside header footer main nav".split())
_BLOCKS |= set("figure figcaption details summary address dl dt dd li caption".split())
_BLOCKS |= {"form", "fieldset", "tr", "td", "th"}
LIVE = {
    "script": "script",
    **dict.fromkeys(["iframe", "object", "embed", "canvas"], "page within the page"),
    **dict.fromkeys(["video", "audio"], "recording"),
    **dict.fromkeys(["input", "select"], "widget"),
}
_ADDRESS = re.compile(r"(https?://[^\s<>]*[^\s<>.,;:!?)\]'\"])")
_PLAIN = Style()


@dataclass
class Flow:
    """For one cell, or one of its outputs."""

    cell: Cell
    reader: ProseReader
    gallery: Gallery
    faults: Faults
    anchors: dict[str, bool]  # the notebook's, and whether each is placed yet
    top_level: int = 1  # of the headings, which becomes the first

    def blocks(self, parent: Node, style: Style = _PLAIN) -> list[str]:
        written: list[str] = []
        pieces = self._pieces(parent.children, style, is_a_line=False)
        for is_inline, group in groupby(pieces, lambda piece: isinstance(piece, Run)):
            alike = list(group)
            if is_inline:
                line = runs.line([run for run in alike if isinstance(run, Run)])
                written.append(line.replace(LINE_BREAK, "\\\n"))
            written += [block for block in alike if isinstance(block, str)]
        return list(filter(None, written))

    def line(self, parent: Node, style: Style = _PLAIN) -> str:
        """For a heading or a table's cell, where a block becomes a new line."""
        pieces = self._pieces(parent.children, style, is_a_line=True)
        written = runs.line([run for run in pieces if isinstance(run, Run)])
        return re.sub(f"(?: ?{LINE_BREAK} ?)+", "<br>", written)

    def placeholder(self, words: str, problem: str, quotation: str = "") -> str:
        self.faults.warn(self.faults.find_place(quotation), f"{problem}.")
        return f"*{escape(f'[{words[:200]}]')}*"

    def live(self, kind: str, quotation: str = "") -> str:
        """The placeholder of something that only a browser can show."""
        return self.placeholder(
            f"A {kind}, which only Jupyter can show",
            f"a {kind} cannot be printed, and a placeholder stands for it. Show a "
            "picture or a table instead, or hide it with a tag",
            quotation,
        )

    def picture(self, node: Node) -> str:
        address = node.attributes.get("src", "")
        try:
            if node.tag == "svg":
                found = self.gallery.add_bytes(node.attributes["source"].encode())
            else:
                found = self.gallery.add_from_address(address, self.cell.attachments)
        except MissingPicture as missing:
            return self.placeholder(missing.words, str(missing), unquote(address)[:60])
        return found.to_markdown(node.get("width"), node.get("height"), node.get("alt"))

    def _pieces(
        self, children: list[Child], outer: Style, is_a_line: bool
    ) -> Iterator[Run | str]:
        """Runs of words, and between them whole blocks."""
        for child in children:
            if isinstance(child, str):
                yield from _words(child, outer)
            elif isinstance(child, Segment):
                # Jupyter sets a formula in no weight or slant of the words around it.
                yield Run(
                    self.reader.formulas.convert_segment(child),
                    replace(outer, looks=_PLAIN.looks),
                    True,
                )
            else:
                yield from self._element(child, self._style(child, outer), is_a_line)

    def _element(
        self, node: Node, style: Style, is_a_line: bool
    ) -> Iterator[Run | str]:
        bare = Style(link=style.link)
        if node.tag not in HEADINGS and (mark := self.anchor(node)):
            yield Run(mark, _PLAIN, True)
        if node.tag == "br":
            yield Run(LINE_BREAK, _PLAIN, True)
        elif node.tag in ("img", "svg"):
            yield Run(self.picture(node), bare, True)
        elif node.tag == "math":
            yield Run(self._mathml(node), bare, True)
        elif node.get("type") in ("checkbox", "radio") and node.tag == "input":
            yield Run("☒" if "checked" in node.attributes else "☐", style)
        elif node.tag in LIVE:
            yield Run(self.live(LIVE[node.tag], f"<{node.tag}"), _PLAIN, True)
        elif node.tag not in _BLOCKS:
            yield from self._pieces(node.children, style, is_a_line)
        elif is_a_line:
            yield Run(LINE_BREAK + "• " * (node.tag == "li"), _PLAIN, True)
            yield from self._pieces(node.children, style, is_a_line)
            yield Run(LINE_BREAK, _PLAIN, True)
        else:
            yield from ["", *self._block(node, style)]

    def _style(self, node: Node, outer: Style) -> Style:
        style, address = outer.within(node), node.attributes.get("href", "").strip()
        if node.tag != "a" or not address:
            return style
        if address.startswith("#") and (name := slug(unquote(address))) in self.anchors:
            return replace(style, link=f"#to-{name}")
        # A file beside the notebook is not beside the report.
        is_followed = re.match("(?i)https?://|mailto:|#.", address)
        return replace(style, link=_quoted(address)) if is_followed else style

    def anchor(self, node: Node) -> str:
        marks = ""
        for name in anchors_of(node):
            if self.anchors.get(name) is False:
                self.anchors[name], marks = True, f"{marks}[]{{#to-{name}}}"
        return marks

    def _mathml(self, node: Node) -> str:
        """By the TeX that it was made from, if it carries that."""
        tex = re.search(
            r'(?s)<annotation encoding="application/x-tex">(.*?)<',
            node.attributes["source"],
        )
        if not tex:
            return self.live("formula in MathML", "<math")
        body = unescape(tex[1])
        return self.reader.formulas.convert_segment(
            Segment.from_whole("inline", body, body)
        )

    def _block(self, node: Node, style: Style) -> list[str]:
        if node.tag in HEADINGS:
            level = max(int(node.tag[1]) - self.top_level + 1, 1)
            words = self.line(node, replace(style, looks=style.looks - {"bold"}))
            mark = self.anchor(node)
            is_a_picture = re.fullmatch(r"!\[\]\S*\{[^{}]*\}", words)
            return [
                f"{'#' * level} {words}{mark}"
                if words and not is_a_picture
                else words + mark
            ]
        if node.tag == "hr":
            is_a_break = node.get("class") == "page-break"
            return ["{{< pagebreak >}}" if is_a_break else "* * *"]
        if node.tag == "pre":
            return self._preformatted(node)
        if node.tag in ("ul", "ol"):
            return self._list(node, style)
        if node.tag == "table":
            return self.table(node, style)
        blocks = self.blocks(node, style)
        text = "\n\n".join(blocks)
        if text and (node.tag == "blockquote" or "alert" in node.get("class").split()):
            return [indent(text, "> ", lambda line: True)]
        side = node.get("text-align") or node.get("align")
        if text and (node.tag == "center" or side.lower() == "center"):
            return [f"::: center\n{text}\n\n:::"]
        return blocks

    def _preformatted(self, node: Node) -> list[str]:
        pieces = with_formulas(text := node.words())
        is_maths = (
            pieces[1:] and not "".join(p for p in pieces if isinstance(p, str)).strip()
        )
        inner = next(node.all("code"), node).get("class").removeprefix("language-")
        if is_maths and node.get("class") == "indented":  # and so not meant as code
            return self.blocks(Node("p", {}, pieces))
        language = inner if self.cell.kind == "markdown" else "output"
        return [write_code_block(text, language), *map(self.picture, node.all("img"))]

    def _list(self, node: Node, style: Style) -> list[str]:
        items: list[list[str]] = []
        for child in node.children:
            is_an_item = isinstance(child, Node) and child.tag == "li"
            blocks = self.blocks(Node("div", {}, [child]), style)
            if is_an_item or (blocks and not items):
                items.append([])
            items[-1:] = [each + blocks for each in items[-1:]]
        is_loose = any(
            part.tag == "p" for item in node.nodes() for part in item.nodes()
        )
        written = []
        for marker, blocks in zip(_markers(node), items, strict=False):
            text = indent("\n\n".join(blocks) or "[]{}", " " * len(marker))
            is_alone = re.match(
                r" *(\||:::|\* \* \*)", text
            )  # it cannot follow a marker
            written.append(
                f"{marker}[]{{}}\n\n{text}"
                if is_alone
                else marker + text[len(marker) :]
            )
        # The comment keeps a following list from joining this one.
        return (
            [("\n\n" if is_loose else "\n").join(written) + "\n\n<!-- -->"]
            if items
            else []
        )

    def table(self, node: Node, style: Style = _PLAIN, caption: str = "") -> list[str]:
        own = [each for each in node.nodes() if each.tag == "caption"]
        if any(node.all("table", "pre")):  # it only lays out what is within
            return self.blocks(node, style)
        bold = replace(style, looks=style.looks | {"bold"})

        def write(cell: Node, is_bold: bool) -> str:
            return self.line(cell, (bold if is_bold else style).within(cell))

        caption = " ".join(filter(None, [*(self.line(c) for c in own), caption]))
        return [Grid(node).markdown(write, caption)]


def _words(text: str, style: Style) -> Iterator[Run]:
    """An address is a link, as in Jupyter."""
    is_plain = style.link or "code" in style.looks
    for k, piece in enumerate([text] if is_plain else _ADDRESS.split(text)):
        yield Run(piece, replace(style, link=_quoted(piece)) if k % 2 else style)


def _quoted(address: str) -> str:
    return quote(address, safe="/:?#&=%+,;@~", errors="replace")


def _markers(node: Node) -> Iterator[str]:
    start, kind = node.get("start"), node.attributes.get("type", "")
    number = int(start) if re.fullmatch("[0-9]{1,9}", start) else 1
    while True:
        is_letter = kind in ("a", "A") and 0 < number <= 26
        label = chr(ord(kind) + number - 1) if is_letter else number
        yield f"{label}.  " if node.tag == "ol" else "-   "
        number += 1


def slug(words: str) -> str:
    """One spelling for a heading and for the links to it.

    >>> slug("1. Our data?"), slug("#1.-Our-data?")
    ('1-our-data', '1-our-data')
    """
    return re.sub(r"[\W_]+", "-", words.lower()).strip("-")


def anchors_of(node: Node) -> list[str]:
    names = [node.attributes.get("id", ""), node.attributes.get("name", "")]
    if node.tag in HEADINGS:
        names.append(node.words())
    return [slug(name) for name in names if name]
