"""Read a notebook's Markdown cells together, for their title, levels and links."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from textwrap import indent

from report.assignment.notebooks.model import Cell
from report.writing.checks.faults import Faults
from report.writing.headings import Heading, is_a_title
from report.writing.html import css
from report.writing.html.anchors import Anchors
from report.writing.html.flow import Flow
from report.writing.html.nodes import HEADINGS, Child, Node
from report.writing.html.quotes import replace_straight_quotes
from report.writing.markdown.blocks import fit_indent_to_list
from report.writing.markdown.jupyter import JupyterText
from report.writing.markdown.reader import ProseReader
from report.writing.markdown.scanning import (
    Segment,
    edit_prose,
    find_segments,
    split_text,
)
from report.writing.markers import CODE_CELL
from report.writing.notebooks.quarto import convert_quarto_prose
from report.writing.notebooks.quarto_syntax import (
    QuartoSyntax,
    attach_captions_and_labels,
)

MakeFlow = Callable[[Cell], Flow]
WriteCode = Callable[[Cell], list[str]]
_CODE_CELL = re.compile(
    rf"(?m)\n*(?P<indent>^[\t >]*)?```\n"
    rf"[\t >]*{CODE_CELL}(?P<number>\d+)\n[\t >]*```"
)
_STRAY_FENCE = re.compile(r"(?m)^[ \t]*```+[^`\n]*$")
_LONGEST_ITEM = 20_000  # characters of a list's item before a code cell in it
_HEADING = re.compile(r"(?m)^(#{1,6}) +(.*)")
_NUMBERED_HEADING = re.compile(r"(?m)^(#{1,6}) (?!.*\{(?:-|.*unnumbered))|^==+ *$")
_ATTRIBUTES = re.compile(r"\{[^{}\n]*\} *$")


class JupyterProse:
    """The Markdown cells of an .ipynb, which are read as Jupyter reads them."""

    def __init__(
        self, cells: list[Cell], citations: set[str], quotes: Sequence[str]
    ) -> None:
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
            if quotes:
                replace_straight_quotes(tree, quotes)
        nodes = [node for tree in self._trees.values() for node in tree.find_all()]
        self.anchors = Anchors(nodes)
        self._headings = [node for node in nodes if node.tag in HEADINGS]
        self.top_level = self._find_top_level()

    def _find_top_level(self) -> int:
        """Return the level of the largest heading, such as 2 for <h2>."""
        return min((int(heading.tag[1]) for heading in self._headings), default=1)

    def take_title(self, make_flow: MakeFlow) -> tuple[str, str]:
        """Return the first heading if it is a title, and its anchors if it is moved.

        It stays in the body too if it has a label, which the text may refer to.
        """
        for cell in self._cells:
            tree = self._trees.get(id(cell), Node("body"))
            headings = (h for h in tree.find_all(*HEADINGS) if h.text.strip())
            if not (heading := next(headings, None)):
                continue
            if not self._is_a_title(heading):
                break
            title = make_flow(cell).write_inline(_strip_to_title(heading))
            if heading.quarto_attributes:
                return title, ""
            marks = map(self.anchors.write_anchor, [heading, *heading.find_all()])
            anchors = "".join(marks)
            self._headings.remove(heading)
            self.top_level = self._find_top_level()
            heading.tag, heading.children = "div", list(heading.find_all("img", "svg"))
            return title, anchors
        return "", ""

    def _is_a_title(self, heading: Node) -> bool:
        """Return whether the notebook's first heading is its title."""
        later = self._headings[self._headings.index(heading) :]
        first, *others = (
            Heading(int(h.tag[1]), h.text) for h in later if h.text.strip()
        )
        texts = (
            self._trees[id(cell)].text if cell.kind == "markdown" else CODE_CELL
            for cell in self._cells
        )
        before, _, after = "".join(texts).partition(first.text)
        is_empty = bool(others) and after.lstrip().startswith(others[0].text.strip())
        return is_a_title(first, others, is_empty, _is_more_than_setup(before))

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
    """The prose of a .qmd or an .Rmd, which is read as pandoc's Markdown."""

    def __init__(self, cells: list[Cell], reader: ProseReader) -> None:
        """`cells` are all those that are printed, including code."""
        self._cells, self._reader = cells, reader
        self._texts = {
            id(cell): _remove_stray_fence(cell, reader.faults).replace(CODE_CELL, "")
            for cell in cells
            if cell.kind == "markdown"
        }
        self.anchors, self.top_level, self.closing_fences = Anchors(), 1, list[str]()

    def take_title(self, make_flow: MakeFlow) -> tuple[str, str]:
        """Return the first heading if it is a title. Remove it unless labelled."""
        found = [
            (number, heading)
            for number, cell in enumerate(self._cells)
            if id(cell) in self._texts
            for heading in _find_headings(cell.source)
        ]
        if not found:
            return "", ""
        first, *others = (Heading(len(each[1]), each[2]) for _, each in found)
        number, heading = found[0]
        cell, rest = self._cells[number], heading.string[heading.end() :]
        earlier = (each for each in self._cells[:number] if each.kind != "front")
        before = "".join(self._texts.get(id(each), CODE_CELL) for each in earlier)
        is_late = _is_more_than_setup(before + cell.source[: heading.start()])
        if not is_a_title(first, others, rest.lstrip().startswith("#"), is_late):
            return "", ""
        words, labels = _ATTRIBUTES.subn("", first.text)
        if not labels:
            self._texts[id(cell)] = cell.source[: heading.start()] + rest
        title = convert_quarto_prose(self._reader, make_flow(cell), words.rstrip(" #"))
        return title.strip(), ""

    def raise_headings(self) -> None:
        """Make the largest headings the first level, so that none is numbered 0.1."""
        levels: list[int] = []

        def note_levels(prose: str) -> str:
            """Note the level of each numbered heading, and return the text."""
            levels.extend(map(len, _NUMBERED_HEADING.findall(prose)))
            return prose

        edit_prose("\n".join(self._texts.values()), note_levels)
        if (extra := min(levels, default=1) - 1) > 0:
            remove = partial(re.compile(rf"(?m)^#{{{extra}}}(?=#+ )").sub, "")
            self._texts = {k: edit_prose(x, remove) for k, x in self._texts.items()}

    def write_cells(self, flow: Flow, write_code: WriteCode) -> list[str]:
        """Write all the cells as plain Markdown, with `write_code` for those of code.

        The prose is read as one text, because a list, a formula or a comment may go
        on after a code cell, or may be completed by what a chunk prints.
        """
        parts = [
            self._texts.get(id(cell), f"\n{cell.indent}```\n{CODE_CELL}{k}\n```\n")
            for k, cell in enumerate(self._cells)
        ]
        whole = "".join(map(_drop_hidden_cells, split_text("\n".join(parts))))
        text = convert_quarto_prose(self._reader, flow, whole)
        kept = {found["number"] for found in _CODE_CELL.finditer(text)}
        for found in _CODE_CELL.finditer(whole):
            if found["number"] not in kept:
                flow.faults.warn(
                    self._cells[int(found["number"])].name,
                    "this code and its output are not printed, because they stand "
                    "inside HTML or LaTeX that cannot hold them. Move the code out.",
                )

        def insert_cell(found: re.Match[str]) -> str:
            """Return the blocks of the code cell that a marker stands for."""
            before = text[max(found.start() - _LONGEST_ITEM, 0) : found.start()]
            blocks = "\n\n".join(write_code(self._cells[int(found["number"])]))
            margin = fit_indent_to_list(before, found["indent"] or "")
            gap = "" if text.startswith("\n\n", found.end()) else "\n\n"
            return f"\n\n{indent(blocks, margin, lambda line: True)}{gap}"

        return [_CODE_CELL.sub(insert_cell, text).strip("\n")]


def _drop_hidden_cells(piece: str | Segment) -> str:
    """Return a piece of the text, or nothing for a comment that has a code cell."""
    if isinstance(piece, str):
        return piece
    is_hidden = piece.typed.startswith("<!--") and CODE_CELL in piece.typed
    return "" if is_hidden else piece.typed


def _remove_stray_fence(cell: Cell, faults: Faults) -> str:
    """Return a cell's prose without a fence that nothing closes, and warn of that."""
    text = edit_prose(cell.source, lambda prose: _STRAY_FENCE.sub("", prose))
    if text != cell.source:
        pairs = zip(cell.source.split("\n"), text.split("\n"), strict=False)
        number = next((k for k, (a, b) in enumerate(pairs, 1) if a != b), 1)
        faults.warn(
            cell.describe_line(number),
            "this line of backticks opens a block that is never closed, so it is left "
            "out. Remove it, or start a chunk with ```{r}.",
        )
    return text


def _is_more_than_setup(text: str) -> bool:
    """Return whether a text has any prose, or the markers of several code cells."""
    return bool(text.replace(CODE_CELL, "", 1).strip())


def _find_headings(source: str) -> Iterator[re.Match[str]]:
    """Find the headings of a text that are not inside code or a formula."""
    others = list(find_segments(source))
    for heading in _HEADING.finditer(source):
        if not any(each.start <= heading.start() < each.end for each in others):
            yield heading


def _strip_to_title(node: Node) -> Node:
    """Copy a heading with its formulas and indices, but no picture, link or colour."""
    tag = node.tag if node.tag in ("sub", "sup", "code", "em", "i") else "span"
    children: list[Child] = [" "]
    if node.tag != "br":
        children = [
            _strip_to_title(c) if isinstance(c, Node) else c for c in node.children
        ]
    return Node(tag, {}, children)
