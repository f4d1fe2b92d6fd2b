"""Write a whole notebook as one text: its front matter, cells and last line."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from itertools import starmap
from typing import Any

from report.assignment.model import Assignment
from report.assignment.notebooks.model import Cell, Notebook
from report.engines.programs import parse_markdown
from report.keys import Answer
from report.runner.process import Solution
from report.writing import bibliography
from report.writing.checks import proofreading
from report.writing.checks.faults import Faults
from report.writing.checks.sources import read_lines
from report.writing.checks.tree import Tree
from report.writing.draft import Draft, Origin
from report.writing.figures.gallery import Gallery
from report.writing.html.flow import Flow
from report.writing.markdown.escaping import escape
from report.writing.markdown.fences import write_code_block
from report.writing.markdown.reader import ProseReader
from report.writing.markdown.scanning import Segment, split_text
from report.writing.notebooks import quarto
from report.writing.notebooks.captions import add_captions
from report.writing.notebooks.outputs import OutputWriter
from report.writing.notebooks.prose import JupyterProse, QuartoProse
from report.writing.notebooks.saved import warn_of_stale_outputs
from report.writing.tex.labels import is_cross_reference
from report.writing.tex.lenient_reader import LenientReader, Unprintable
from report.writing.tex.text_commands import PAGE_BREAK, is_page_break

_MENTION = re.compile(r"(?<![\w\\])-?@(\w(?:[:.#$%&+?<>~/-]?\w)*)")


def draft_from_notebook(
    assignment: Assignment,
    solution: Solution,
    comparison: Answer | None,
    faults: Faults,
) -> Draft:
    """Write a notebook's cells and outputs as the draft of a document."""
    notebook = assignment.notebook
    assert notebook
    if notebook.is_saved:
        warn_of_stale_outputs(notebook, faults)
    appendix = ""
    if comparison:
        from report.writing.templates.filling import render_appendix

        appendix = render_appendix(assignment, comparison, faults)

    # Nearly always every formula can be printed. If not, it is all written again.
    bad: Unprintable = {}
    while True:
        writer = _NotebookWriter(assignment, notebook, solution, bad)
        text = writer.write_text(appendix)
        with ThreadPoolExecutor() as pool:
            pool.submit(parse_markdown, text)  # which keeps its result for later
            more = proofreading.find_unprintable(writer.reader.formulas.written)
        if not more:
            break
        bad |= more
    faults.add_all(writer.faults)
    faults.sources = notebook.cells
    text = _replace_unknown_references(text, writer.reader.citations, faults)
    return Draft(
        text=text,
        figures=dict(writer.gallery.figures),
        own_templates=[notebook.path],
        listed_files=writer.gallery.files,
        takes_bibliographies=writer.cites,
        origins=writer.origins,
    )


def _replace_unknown_references(text: str, citations: set[str], faults: Faults) -> str:
    """Warn of each @reference that has no target, and print it as ?? or as typed."""
    if "@" not in text:
        return text
    unknown = proofreading.find_unknown_references(Tree(text, faults), citations)
    for key, problem in unknown.items():
        for place in faults.find_places(f"@{key}"):
            faults.warn(place, problem)

    def replace_mention(found: re.Match[str]) -> str:
        """Return ?? for an unknown reference, and an unknown source as text."""
        if found[1] not in unknown:
            return found[0]
        return "??" if is_cross_reference(found[1]) else found[0].replace("@", "&#64;")

    def replace_in_prose(piece: str | Segment) -> str:
        """Replace the unknown references in prose, but not in code or formulas."""
        if isinstance(piece, Segment):
            return piece.typed
        return _MENTION.sub(replace_mention, piece)

    if not unknown:
        return text
    return "".join(map(replace_in_prose, split_text(text, with_indented=False)))


class _NotebookWriter:
    """Writes one notebook as Markdown, and collects its pictures and faults."""

    def __init__(
        self,
        assignment: Assignment,
        notebook: Notebook,
        solution: Solution,
        bad: Unprintable,
    ) -> None:
        self.layout, self.notebook = assignment.layout, notebook
        self.faults, self.gallery = Faults(), Gallery(notebook.path.parent)
        self.cites = False
        self.cells = _attach_outputs(notebook, solution)
        self.footnotes: list[str] = []
        self.origins: list[Origin] = []
        texts = [cell.source for cell in notebook.cells if cell.kind == "markdown"]
        has_mentions = any("@" in text for text in texts)
        labels = {cell.options.label for cell in self.cells} - {""}
        citations = set()
        if has_mentions or labels:
            citations = bibliography.read_citation_keys([notebook.path.parent])
        texts += [f"{{#{label}}}" for label in labels]
        self.reader = ProseReader(LenientReader(texts, self.faults, bad), citations)
        shown = [c for c in self.cells if c.options.shows_input and c.source.strip()]
        self.prose = (
            QuartoProse(shown, self.reader)
            if notebook.is_quarto
            else JupyterProse(shown, citations)
        )

    def write_text(self, appendix: str) -> str:
        """Return the whole document: front matter, cells, references and appendix."""
        front, anchors = self._write_front_matter()
        body = [anchors]
        for cell in self.cells:
            blocks = self._write_cell(cell)
            self.origins += _list_origins(cell, blocks)
            body += blocks
        body += self.prose.closing_fences + self.footnotes
        self.cites = bibliography.has_citations(
            "\n\n".join([*body, front.get("abstract", "")])
        )
        if self.cites and not bibliography.has_reference_list("\n\n".join(body)):
            body.append("# References {.unnumbered}\n\n::: {#refs}\n:::")
        settings = [
            f"{k}: {json.dumps(v, ensure_ascii=False)}" for k, v in front.items()
        ]
        head = "\n".join(["---", *settings, "---"])
        colophon = f"::: colophon\n{escape(self._describe_origin())}\n:::\n"
        return "\n\n".join(filter(None, [head, *body, appendix, colophon]))

    def _describe_origin(self) -> str:
        """Return the report's last line, which says what it was made from."""
        made = f"Generated by mortality-report {version('mortality-report')}"
        name = self.notebook.path.name
        if self.notebook.is_saved:
            return f"{made} from the outputs saved in {name}. Nothing was run."
        return f"{made} from {name}, run from the top."

    def _write_front_matter(self) -> tuple[dict[str, Any], str]:
        """Return the front matter, and the anchors of a heading used as the title."""
        given, own = self.layout.front, self.notebook.front
        flow = self._make_flow(Cell("markdown", "", str(self.notebook.path)))
        anchors = ""

        def write_setting(key: str) -> str:
            """Return a text of the notebook's front matter as Markdown, or ""."""
            text = own.get(key)
            return self._write_caption(flow, text) if isinstance(text, str) else ""

        title = escape(given.get("title", "")) or write_setting("title")
        if not title:
            title, anchors = self.prose.take_title(self._make_flow)
        subtitle = [write_setting("subtitle"), escape(given.get("subtitle", ""))]
        date = own.get("date", "today")
        if "subtitle" not in given and date not in ("today", "now", "last-modified"):
            subtitle.append(write_setting("date"))
        front = {
            "title": title or escape(given["default title"]),
            "subtitle": " · ".join(filter(None, subtitle)),
            "author": list(
                map(
                    escape, given.get("author") or _read_author_names(own.get("author"))
                )
            ),
            "abstract": write_setting("abstract"),
            "number-sections": self.layout.number_sections,
            "papersize": "us-letter" if self.layout.paper == "letter" else "a4",
        }
        return {key: value for key, value in front.items() if value}, anchors

    def _make_flow(self, cell: Cell) -> Flow:
        """Return an HTML writer that reports its faults at this cell."""
        self.reader.formulas.set_sources([cell])
        return Flow(
            self.reader.formulas,
            self.gallery,
            self.faults.with_sources([cell]),
            is_output=cell.kind == "code",
            attachments=cell.attachments,
            anchors=self.prose.anchors,
            top_level=self.prose.top_level,
            footnotes=self.footnotes,
        )

    def _write_cell(self, cell: Cell) -> list[str]:
        """Return the Markdown blocks of one cell of any kind."""
        if cell.kind == "code":
            return self._write_code_cell(cell)
        if not (cell.options.shows_input and cell.source.strip()):
            return []
        if is_page_break(cell.source):
            return [PAGE_BREAK]
        if cell.kind == "raw":
            return [write_code_block(cell.source)]
        return self.prose.write_cell(cell, self._make_flow(cell))

    def _write_code_cell(self, cell: Cell) -> list[str]:
        """Return the Markdown blocks of a code cell: its listing and its outputs."""
        blocks = []
        if cell.options.shows_input and self.layout.show_code and cell.source.strip():
            language = re.sub(r"\d+$", "", self.notebook.language)
            blocks.append(
                f"::: code-cell\n{write_code_block(cell.source, language)}\n:::"
            )
        if cell.options.shows_output:
            # What is wrong with an output is no fault of any one line.
            flow = self._make_flow(replace(cell, source=""))
            shown = OutputWriter(cell, flow).write_all(cell.outputs)
            write_caption = partial(self._write_caption, flow)
            blocks += add_captions(shown, cell.options, flow, write_caption)
        return blocks

    def _write_caption(self, flow: Flow, typed: str) -> str:
        """Convert a typed caption or title to one line of plain Markdown."""
        text = quarto.convert_quarto_prose(self.reader, flow, " ".join(typed.split()))
        return " ".join(text.split())


def _list_origins(cell: Cell, blocks: list[str]) -> list[Origin]:
    """List the origins of the blocks that a cell printed, and a gap after them."""
    if cell.kind == "markdown" and blocks:
        origins = list(starmap(Origin, read_lines(cell)))
    else:  # an output comes from no one line
        origins = [Origin(cell.name, "\n".join(blocks))]
    return [*origins, Origin("", "")]


def _attach_outputs(notebook: Notebook, solution: Solution) -> list[Cell]:
    """Return the cells with this run's outputs and inline values, or the saved ones."""
    steps = [] if notebook.is_saved else notebook.list_steps()
    gave = dict(zip(map(id, steps), solution.steps, strict=True))
    cells = []
    for cell in notebook.cells:
        step = gave.get(id(cell), {})
        outputs = cell.outputs if notebook.is_saved else step.get("outputs", [])
        source = (
            quarto.insert_inline_values(cell, step.get("values", []))
            if cell.expressions
            else cell.source
        )
        cells.append(replace(cell, source=source, outputs=outputs))
    return cells


def _read_author_names(authors: Any) -> list[str]:
    """Return the authors' names from front matter: a name, a list or tables."""
    listed = authors if isinstance(authors, list) else [authors]
    names = [each.get("name") if isinstance(each, dict) else each for each in listed]
    whole = [
        " ".join(map(str, n.values())) if isinstance(n, dict) else n for n in names
    ]
    return [name for name in whole if isinstance(name, str) and name]
