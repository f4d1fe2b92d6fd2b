"""Write a whole notebook as one text: its front matter, cells and last line."""

import datetime
import json
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import starmap
from typing import Any

from report.assignment.authors import read_front_authors
from report.assignment.model import Assignment, Layout
from report.assignment.notebooks.front import list_strings
from report.assignment.notebooks.model import Cell, Notebook
from report.engines.programs import parse_markdown
from report.keys import Answer
from report.runner.process import Solution
from report.writing import bibliography
from report.writing.checks import proofreading
from report.writing.checks.faults import Faults
from report.writing.checks.sources import Source, read_lines
from report.writing.draft import Draft, Origin
from report.writing.figures.gallery import Gallery
from report.writing.html.flow import Flow
from report.writing.markdown import solutions
from report.writing.markdown.escaping import escape
from report.writing.markdown.fences import write_code_block
from report.writing.markdown.reader import ProseReader
from report.writing.notebooks import quarto
from report.writing.notebooks.attaching import fill_notebook, list_sources
from report.writing.notebooks.captions import add_captions, caption_listing
from report.writing.notebooks.citations import (
    add_reference_list,
    replace_unknown_references,
)
from report.writing.notebooks.outputs import OutputWriter, warn_of_hidden_plots
from report.writing.notebooks.preamble import read_preamble
from report.writing.notebooks.prose import JupyterProse, QuartoProse
from report.writing.notebooks.r_markdown import convert_r_markdown
from report.writing.notebooks.saved import warn_of_stale_outputs
from report.writing.opening import TODAY, arrange_opening, describe_program, write_date
from report.writing.tex.lenient_reader import LenientReader, Unprintable
from report.writing.tex.text_commands import PAGE_BREAK, is_page_break
from report.writing.words import format_date, read_words

_CODE_BELONGS = "Inline code is run only in the text of a .qmd, so move it there."
_R_CODE_BELONGS = (
    "In a chunk's option, write R code itself, as in fig.cap=paste(...) or "
    "`#| fig-cap: !expr paste(...)`. In a child file, write inline code as `r x`."
)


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

    filled = fill_notebook(notebook, solution)
    sources = list_sources(notebook, solution, filled)
    faults.sources, faults.fixed_place = sources, str(notebook.path)
    warn_of_hidden_plots(filled.cells, faults)
    notebook = convert_r_markdown(filled, assignment.layout.document.lang)
    macros, preamble, preamble_files = read_preamble(notebook, faults)

    # Nearly always every formula can be printed. If not, it is all written again.
    bad: Unprintable = {}
    while True:
        writer = _NotebookWriter(assignment.layout, notebook, macros, sources, bad)
        text = writer.write_text(appendix)
        with ThreadPoolExecutor() as pool:
            pool.submit(parse_markdown, text)  # which keeps its result for later
            more = proofreading.find_unprintable(writer.reader.formulas.written)
        if not more:
            break
        bad |= more
    faults.add_all(writer.faults)
    text = replace_unknown_references(text, writer.reader.citations, faults)
    return Draft(
        text=text,
        figures=dict(writer.gallery.figures),
        own_templates=[notebook.path],
        listed_files=[*writer.gallery.files, *preamble_files],
        preamble=preamble,
        takes_bibliographies=writer.cites,
        origins=writer.list_origins(),
    )


class _NotebookWriter:
    """Writes one notebook as Markdown, and collects its pictures and faults."""

    def __init__(
        self,
        layout: Layout,
        notebook: Notebook,
        macros: str,
        sources: list[Source],
        bad: Unprintable,
    ) -> None:
        """`notebook` has its outputs, and `macros` are those of its preamble."""
        self.layout, self.notebook, self.cells = layout, notebook, notebook.cells
        self.faults = Faults(sources, fixed_place=str(notebook.path))
        self.gallery = Gallery(notebook.path.parent)
        self.words = read_words(layout.document.lang)
        self.cites = False
        self.footnotes: list[str] = []
        self._written: dict[int, list[str]] = {}  # the blocks of each cell
        texts = [cell.source for cell in self.cells if cell.kind == "markdown"]
        labels = {label for cell in self.cells for label in _list_labels(cell)}
        citations = set()
        if labels or any("@" in text for text in texts):
            citations = bibliography.read_citation_keys(layout.folders)
        if notebook.has_pandoc_prose:  # whose tables may go on after a chunk
            texts = ["\n".join(texts)]
        texts = [macros, *texts, *(f"{{#{label}}}" for label in labels)]
        self.reader = ProseReader(LenientReader(texts, self.faults, bad), citations)
        self.reader.code_advice = (
            _R_CODE_BELONGS if notebook.is_knitted else _CODE_BELONGS
        )
        self.prose: QuartoProse | JupyterProse
        if notebook.has_pandoc_prose:
            self.prose = QuartoProse(self.cells, self.reader)
        else:
            shown = [
                c for c in self.cells if c.options.shows_input and c.source.strip()
            ]
            self.prose = JupyterProse(shown, citations, self.words.quotes)

    def write_text(self, appendix: str) -> str:
        """Return the whole document: front matter, cells, references and appendix."""
        front, start = self._write_front_matter()
        body = [start, *self._write_body()]
        body += self.prose.closing_fences
        text = "\n\n".join(filter(None, body))
        if self.layout.is_handout:
            text = solutions.remove_solutions(text, str(self.notebook.path))
            self.footnotes = [
                note for note in self.footnotes if note.partition(":")[0] in text
            ]
            text = solutions.remove_unused_footnotes(text)
        with_notes = "\n\n".join([text, *self.footnotes])
        self.cites = bibliography.has_citations(
            f"{with_notes}\n\n{front.get('abstract', '')}"
        )
        if self.cites and not bibliography.has_reference_list(with_notes):
            text = add_reference_list(
                text.rstrip(), self.words, self.notebook.has_pandoc_prose
            )
        settings = [
            f"{k}: {json.dumps(v, ensure_ascii=False)}" for k, v in front.items()
        ]
        head = "\n".join(["---", *settings, "---"])
        colophon = f"::: colophon\n{escape(self._describe_origin())}\n:::\n"
        return "\n\n".join(
            filter(None, [head, text, *self.footnotes, appendix, colophon])
        )

    def _describe_origin(self) -> str:
        """Return the report's last line, which says what it was made from."""
        key = (
            "generated_from_saved" if self.notebook.is_saved else "generated_by_running"
        )
        file = self.notebook.path.name
        return self.words[key].format(program=describe_program(), file=file)

    def _write_front_matter(self) -> tuple[dict[str, Any], str]:
        """Return the metadata, and the Markdown that must come before the body.

        That is any cover page, and the anchors of a heading that became the title.
        """
        given, own, anchors = self.layout.front, self.notebook.front, ""
        document = self.layout.document
        flow = self._make_flow(Cell("markdown", "", str(self.notebook.path)))

        def write_setting(key: str) -> str:
            """Return a text of coursework.toml or else the front matter as Markdown."""
            if key in given:
                return escape(given[key])
            text = own.get(key)
            return self._write_caption(flow, text) if isinstance(text, str) else ""

        if not (title := write_setting("title")):
            title, anchors = self.prose.take_title(self._make_flow)
        date = given.get("date") or own.get("date")
        if date == "last-modified":
            changed = datetime.date.fromtimestamp(self.notebook.path.stat().st_mtime)
            date = escape(format_date(changed, document.lang))
        else:
            date = (
                write_date(date, document.lang)
                if date in TODAY
                else write_setting("date")
            )
        front = {
            "title": title or escape(given["default title"]),
            "subtitle": write_setting("subtitle"),
            "course": write_setting("course"),
            "date": date,
            "author": self._write_authors(flow),
        }
        opening = arrange_opening(front, document)
        self.gallery.figures |= opening.figures
        metadata = opening.metadata | {
            "abstract": self._write_abstract(flow),
            "number-sections": document.number_sections,
            "papersize": document.papersize,
        }
        start = "\n\n".join(filter(None, [opening.cover, anchors]))
        return {key: value for key, value in metadata.items() if value}, start

    def _write_abstract(self, flow: Flow) -> str:
        """Write the front matter's abstract, if it has one, as Markdown."""
        typed = "".join(list_strings(self.notebook.front.get("abstract"))).strip()
        paragraphs = [self._write_caption(flow, x) for x in re.split(r"\n\s*\n", typed)]
        # Pandoc reads a text as paragraphs only if it ends with a line break.
        return "\n\n".join(paragraphs) + ("\n" if len(paragraphs) > 1 else "")

    def _write_authors(self, flow: Flow) -> list[str]:
        """Write the authors of coursework.toml, or else those of the front matter."""
        if self.layout.authors:
            return list(map(escape, self.layout.format_authors(self.layout.authors)))
        authors = self.layout.format_authors(read_front_authors(self.notebook.front))
        if not self.notebook.is_knitted:
            return list(map(escape, authors))
        # R Markdown's authors often have a line break or a footnote in their names.
        return [self._write_caption(flow, author) for author in authors]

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

    def _write_body(self) -> list[str]:
        """Return the Markdown blocks of all the cells."""
        if isinstance(self.prose, JupyterProse):
            return [block for cell in self.cells for block in self._write_cell(cell)]
        flow = self._make_flow(Cell("markdown", "", str(self.notebook.path)))
        self.reader.formulas.faults = flow.faults = self.faults
        if self.layout.document.number_sections:
            self.prose.raise_headings()
        return self.prose.write_cells(flow, self._write_cell)

    def _write_cell(self, cell: Cell) -> list[str]:
        """Return the Markdown blocks of one cell, after its title if it has one."""
        blocks = [f"**{escape(cell.options.title)}**"] if cell.options.title else []
        if cell.kind == "code":
            blocks += self._write_listing(cell) + self._write_outputs(cell)
        elif not (cell.options.shows_input and cell.source.strip()):
            blocks = []
        elif is_page_break(cell.source):
            blocks.append(PAGE_BREAK)
        elif cell.kind == "raw":
            blocks.append(write_code_block(cell.source))
        elif isinstance(self.prose, JupyterProse):
            blocks += self.prose.write_cell(cell, self._make_flow(cell))
        self._written[id(cell)] = blocks
        return blocks

    def _write_listing(self, cell: Cell) -> list[str]:
        """Return the listing of a code cell with any caption, unless it is hidden."""
        options = cell.options
        blocks = []
        if (
            options.shows_input
            and self.layout.document.show_code
            and cell.source.strip()
        ):
            language = options.language or re.sub(r"\d+$", "", self.notebook.language)
            blocks = [f"::: code-cell\n{write_code_block(cell.source, language)}\n:::"]
        if options.listing_label or (blocks and options.listing_caption):
            caption = self._write_caption(
                self._make_flow(cell), options.listing_caption
            )
            blocks.insert(0, caption_listing(options.listing_label, caption))
        return blocks

    def _write_outputs(self, cell: Cell) -> list[str]:
        """Return the outputs of a code cell with their captions, unless hidden."""
        if not cell.options.shows_output:
            return []
        # What is wrong with an output is no fault of any one line.
        flow = self._make_flow(replace(cell, source=""))
        convert = partial(quarto.convert_quarto_prose, self.reader, flow)
        shown = OutputWriter(cell, flow, convert).write_all(cell.outputs)
        write_caption = partial(self._write_caption, flow)
        return add_captions(shown, cell.options, flow, write_caption)

    def list_origins(self) -> list[Origin]:
        """List the origins of all that the cells printed, with a gap after each."""
        origins: list[Origin] = []
        for cell in self.cells:
            blocks = self._written.get(id(cell), [cell.source])
            if cell.kind == "markdown" and blocks:
                origins += starmap(Origin, read_lines(cell))
            else:  # an output comes from no one line
                origins.append(Origin(cell.name, "\n".join(blocks)))
            origins.append(Origin("", ""))
        return origins

    def _write_caption(self, flow: Flow, typed: str) -> str:
        """Convert a typed caption or title to one line of plain Markdown."""
        text = quarto.convert_quarto_prose(self.reader, flow, " ".join(typed.split()))
        return " ".join(text.split())


def _list_labels(cell: Cell) -> list[str]:
    """List the labels that a cell's options give to its outputs and its listing."""
    return list(filter(None, [cell.options.label, cell.options.listing_label]))
