"""A notebook's Markdown cells, taken together: their title, levels and links."""

import re
from collections.abc import Callable
from urllib.parse import unquote

from report.assignment.notebooks.model import Cell, Notebook
from report.writing import bibliography
from report.writing.html.flow import HEADINGS, Flow, anchors_of, slug
from report.writing.html.nodes import Node
from report.writing.markdown.jupyter import Markdown
from report.writing.markdown.scanning import find_segments
from report.writing.notebooks import quarto
from report.writing.tex import labels

_HEADING = re.compile(r"(?m)^(#{1,6}) +(.+?)[ #]*(\{[^{}\n]*\})? *$")


class Prose:
    def __init__(self, notebook: Notebook, cells: list[Cell]) -> None:
        self._cells = [c for c in cells if c.options.shows_input and c.source.strip()]
        prose = [cell for cell in self._cells if cell.kind == "markdown"]
        sources = [cell.source for cell in prose]
        self.labels = {cell.options.label for cell in cells} - {""}
        has_mentions = any("@" in cell.source for cell in prose) or bool(self.labels)
        folders = [notebook.path.parent]
        self.citations = (
            bibliography.read_citation_keys(folders) if has_mentions else set()
        )
        numbered = {f"{label}-{k}" for label in self.labels for k in range(1, 10)}
        names = self.labels | numbered | self.citations | labels.find_labels(sources)
        has_blocks = any(re.search(r"(?m)^:::+ *(\{ *[.#]|[a-z])", s) for s in sources)

        # By the cells' identities: those that Quarto reads, and those for Jupyter.
        self._texts: dict[int, str] = {}
        self._trees: dict[int, tuple[Markdown, Node]] = {}
        for cell in prose:
            if notebook.is_quarto or quarto.uses_quarto(cell.source, names, has_blocks):
                self._texts[id(cell)] = cell.source
            else:
                self._trees[id(cell)] = (read := Markdown(cell.source)), read.tree()
        nodes = [node for _, tree in self._trees.values() for node in tree.all()]
        links = (node.attributes.get("href", "") for node in nodes)
        wanted = {slug(unquote(link)) for link in links if link.startswith("#")}
        present = {name for node in nodes for name in anchors_of(node)}
        self.anchors = dict.fromkeys(wanted & present, False)
        self._levels = [int(node.tag[1]) for node in nodes if node.tag in HEADINGS]
        self._top = min(self._levels, default=1)
        self._headings = [node.words() for node in nodes if node.tag in HEADINGS]
        self._headings += [
            h[2] for t in self._texts.values() for h in _HEADING.finditer(t)
        ]

    def top_level(self) -> int:
        """Quarto's cells are taken as they stand, and then so are the others."""
        return 1 if self._texts else self._top

    def take_title(self, flow_of: Callable[[Cell], Flow]) -> tuple[str, str]:
        """The first heading, and its anchors if it is no longer in the body.

        It is taken out only where it opens the notebook, as a title does, and is not
        the first of a series like "Question 1".
        """
        for cell in self._cells:
            flow, opens = flow_of(cell), cell is self._cells[0]
            if id(cell) in self._texts and (found := _first_heading(cell.source)):
                opens &= not cell.source[: found.start()].strip() and not found[3]
                if opens and not self._is_of_a_series(found[2]):
                    self._texts[id(cell)] = cell.source[found.end() :]
                return quarto.convert_quarto_prose(flow, found[2]).strip(), ""
            tree = self._trees[id(cell)][1] if id(cell) in self._trees else Node("body")
            if heading := next(
                (h for h in tree.all(*HEADINGS) if h.words().strip()), None
            ):
                return self._title(flow, heading, tree, opens)
        return "", ""

    def _title(
        self, flow: Flow, heading: Node, tree: Node, opens: bool
    ) -> tuple[str, str]:
        title = flow.line(_words_alone(heading))
        opens &= tree.words().strip().startswith(heading.words().strip())
        if not opens or self._is_of_a_series(heading.words()):
            return title, ""
        marks = "".join(map(flow.anchor, [heading, *heading.all()]))
        self._levels.remove(int(heading.tag[1]))
        self._top = min(self._levels, default=1)
        heading.tag, heading.children = "div", list(heading.all("img", "svg"))
        return title, marks

    def _is_of_a_series(self, heading: str) -> bool:
        found = re.match(r"\s*(\D*)\b0?1\b", heading)
        following = re.compile(rf"\s*{re.escape(found[1])}0?2\b") if found else None
        return bool(following and any(map(following.match, self._headings)))

    def blocks(self, flow: Flow) -> list[str]:
        if id(flow.cell) in self._texts:
            return [
                quarto.convert_quarto_prose(flow, self._texts[id(flow.cell)]).strip(
                    "\n"
                )
            ]
        if id(flow.cell) not in self._trees:
            return []
        read, tree = self._trees[id(flow.cell)]
        for row in read.overfull_rows() if any(tree.all("table")) else ():
            flow.faults.warn(
                flow.faults.find_place(row, row),
                "this row has more cells than its table has columns, and the rest are "
                r"left out, as in Jupyter. Add columns, or write \| for a bar.",
            )
        return flow.blocks(tree)


def _first_heading(source: str) -> re.Match[str] | None:
    others = list(find_segments(source))
    headings = _HEADING.finditer(source)
    return next(
        (h for h in headings if not any(s.start <= h.start() < s.end for s in others)),
        None,
    )


def _words_alone(node: Node) -> Node:
    """A title keeps its formulas and its indices, but no picture, link or colour."""
    tag = node.tag if node.tag in ("sub", "sup", "code", "em", "i") else "span"
    children = [_words_alone(c) if isinstance(c, Node) else c for c in node.children]
    return Node(tag, {}, [" "] if node.tag == "br" else children)
