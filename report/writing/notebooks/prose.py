"""Read a notebook's Markdown cells together, for their title, levels and links."""

import re
from collections.abc import Callable

from report.assignment.notebooks.model import Cell
from report.writing.html import css
from report.writing.html.anchors import Anchors
from report.writing.html.flow import Flow
from report.writing.html.nodes import HEADINGS, Child, Node
from report.writing.markdown.jupyter import JupyterText
from report.writing.markdown.reader import ProseReader
from report.writing.markdown.scanning import find_segments
from report.writing.notebooks.quarto import convert_quarto_prose
from report.writing.notebooks.quarto_syntax import (
    QuartoSyntax,
    attach_captions_and_labels,
)

MakeFlow = Callable[[Cell], Flow]
_HEADING = re.compile(r"(?m)^#{1,6} +(.*)")
_ATTRIBUTES = re.compile(r"\{[^{}\n]*\} *$")


class JupyterProse:
    """The Markdown cells of an .ipynb, which are read as Jupyter reads them."""

    def __init__(self, cells: list[Cell], citations: set[str]) -> None:
        """`cells` are all those that are printed, including code."""
        self._cells = cells
        prose = [cell for cell in cells if cell.kind == "markdown"]
        self._texts = {id(cell): JupyterText(cell.source) for cell in prose}
        syntax = QuartoSyntax(citations)
        syntax.mask_cells(list(self._texts.values()))
        self.closing_fences = [":::"] * syntax.open_blocks
        rules = css.read_page_rules("".join(cell.source for cell in prose))
        self._trees = {k: text.parse(rules=rules) for k, text in self._texts.items()}
        for tree in self._trees.values():
            attach_captions_and_labels(tree)
        nodes = [node for tree in self._trees.values() for node in tree.find_all()]
        self.anchors = Anchors(nodes)
        self._headings = [node for node in nodes if node.tag in HEADINGS]
        self.top_level = self._find_top_level()

    def _find_top_level(self) -> int:
        """Return the level of the largest heading, such as 2 for <h2>."""
        return min((int(heading.tag[1]) for heading in self._headings), default=1)

    def take_title(self, make_flow: MakeFlow) -> tuple[str, str]:
        """Return the first heading as the title, and its anchors if it leaves the body.

        It leaves only if it opens the notebook, as a title does, and is not the first
        of a series like "Question 1".
        """
        for cell in self._cells:
            tree = self._trees.get(id(cell), Node("body"))
            headings = (h for h in tree.find_all(*HEADINGS) if h.text.strip())
            if not (heading := next(headings, None)):
                continue
            title = make_flow(cell).write_inline(_strip_to_title(heading))
            opens = cell is self._cells[0] and not heading.quarto_attributes
            opens = opens and tree.text.strip().startswith(heading.text.strip())
            if not opens or _starts_a_series(
                heading.text, [h.text for h in self._headings]
            ):
                return title, ""
            marks = map(self.anchors.write_anchor, [heading, *heading.find_all()])
            anchors = "".join(marks)
            self._headings.remove(heading)
            self.top_level = self._find_top_level()
            heading.tag, heading.children = "div", list(heading.find_all("img", "svg"))
            return title, anchors
        return "", ""

    def write_cell(self, cell: Cell, flow: Flow) -> list[str]:
        """Write one Markdown cell as blocks, and warn of table cells that are lost."""
        text, tree = self._texts[id(cell)], self._trees[id(cell)]
        for row in text.find_overfull_rows() if any(tree.find_all("table")) else ():
            flow.faults.warn(
                flow.faults.find_place(row, row),
                "this row has more cells than its table has columns, and the rest are "
                r"left out, as in Jupyter. Add columns, or write \| for a bar.",
            )
        return flow.write_blocks(tree)


class QuartoProse:
    """The prose of a .qmd, which is read as pandoc's Markdown."""

    def __init__(self, cells: list[Cell], reader: ProseReader) -> None:
        """`cells` are all those that are printed, including code."""
        self._cells, self._reader = cells, reader
        self._texts = {id(c): c.source for c in cells if c.kind == "markdown"}
        self.anchors, self.top_level, self.closing_fences = Anchors(), 1, list[str]()

    def take_title(self, make_flow: MakeFlow) -> tuple[str, str]:
        """Return the first heading as the title, and remove it if it opens the text."""
        for cell in self._cells:
            if id(cell) not in self._texts or not (found := _find_heading(cell.source)):
                continue
            words, labels = _ATTRIBUTES.subn("", found[1])
            words = words.rstrip(" #")
            opens = cell is self._cells[0] and not cell.source[: found.start()].strip()
            headings = _HEADING.findall("\n".join(self._texts.values()))
            if opens and not labels and not _starts_a_series(words, headings):
                self._texts[id(cell)] = cell.source[found.end() :]
            return convert_quarto_prose(
                self._reader, make_flow(cell), words
            ).strip(), ""
        return "", ""

    def write_cell(self, cell: Cell, flow: Flow) -> list[str]:
        """Write the prose between two code cells as plain Markdown."""
        text = convert_quarto_prose(self._reader, flow, self._texts[id(cell)])
        return [text.strip("\n")]


def _starts_a_series(heading: str, headings: list[str]) -> bool:
    """Return whether a heading like "Question 1" is followed by "Question 2"."""
    if not (found := re.match(r"\s*(\D*)\b0?1\b", heading)):
        return False
    following = re.compile(rf"\s*{re.escape(found[1])}0?2\b")
    return any(map(following.match, headings))


def _find_heading(source: str) -> re.Match[str] | None:
    """Find the first heading of a text that is not inside code or a formula."""
    others = list(find_segments(source))
    for heading in _HEADING.finditer(source):
        if not any(each.start <= heading.start() < each.end for each in others):
            return heading
    return None


def _strip_to_title(node: Node) -> Node:
    """Copy a heading with its formulas and indices, but no picture, link or colour."""
    tag = node.tag if node.tag in ("sub", "sup", "code", "em", "i") else "span"
    children: list[Child] = [" "]
    if node.tag != "br":
        children = [
            _strip_to_title(c) if isinstance(c, Node) else c for c in node.children
        ]
    return Node(tag, {}, children)
