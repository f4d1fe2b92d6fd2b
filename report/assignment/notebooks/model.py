"""A notebook after it has been read: an .ipynb, .qmd or .Rmd file, or a script."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from report.assignment.places import OUTLINE
from report.files import spell_as_on_disk

DOCUMENT_SUFFIXES = ".ipynb", ".qmd", ".Rmd", ".rmd"
SUFFIXES = *DOCUMENT_SUFFIXES, ".py", ".R", ".r"
Output = dict[str, Any]  # as in nbformat 4, with each text in one string


@dataclass(frozen=True)
class Options:
    """The options that a cell's tags and `#|` lines set."""

    is_run: bool = True
    may_fail: bool = False
    shows_input: bool = True
    shows_output: bool = True
    shows_warnings: bool = False
    hidden_streams: tuple[str, ...] = ()
    prints_markdown: bool = False
    is_whole: bool = False  # do not shorten a long output
    label: str = ""
    figure_captions: tuple[str, ...] = ()
    subcaptions: tuple[str, ...] = ()
    table_captions: tuple[str, ...] = ()
    table_subcaptions: tuple[str, ...] = ()
    alt: str = ""
    across: int = 1  # figures to a row
    is_centred: bool = False  # its pictures that have no caption
    listing_label: str = ""
    listing_caption: str = ""
    language: str = ""  # of its listing, if that is not the notebook's
    title: str = ""  # which Databricks and scripts give a cell
    tags: tuple[str, ...] = ()
    ignored: tuple[str, ...] = ()  # the names of its `#|` lines that have no effect


@dataclass(frozen=True)
class Cell:
    """One cell of a notebook, with its source, options and saved outputs."""

    kind: str  # markdown, code or raw; or front, for front matter with inline code
    source: str  # without its options
    origin: str  # such as "hw3.ipynb, cell 4"; in a text file, the file alone
    first_line: int = 1
    options: Options = Options()
    expressions: tuple[tuple[int, int, str], ...] = ()  # inline code, with its span
    attachments: dict[str, dict[str, Any]] = field(default_factory=dict)
    outputs: list[Output] = field(default_factory=list)  # as saved
    count: int | None = None
    chunk_header: str = ""  # of a chunk for knitr, such as "{r fit, echo=FALSE}"
    indent: str = ""  # of its fence, in a list or a quotation
    is_generated: bool = False  # by a chunk, so all its lines have the chunk's place

    def describe_line(self, line: int = 1) -> str:
        """Return the location of one of the cell's lines, for use in a message."""
        number = self.first_line if self.is_generated else self.first_line + line - 1
        return f"{self.origin}, line {number}"

    @property
    def is_in_a_text_file(self) -> bool:
        """Return whether the cell comes from any other file than an .ipynb."""
        return not re.search(r", cell \d+$", self.origin)

    @property
    def name(self) -> str:
        """Return the location of the whole cell, such as "hw3.ipynb, cell 4"."""
        if not self.is_in_a_text_file:
            return self.origin
        return self.describe_line(0 if self.chunk_header else 1)

    @property
    def is_to_run(self) -> bool:
        """Return whether this is a code cell that is not empty and not skipped."""
        has_code = bool(self.source.strip() or self.chunk_header)
        return self.kind == "code" and self.options.is_run and has_code


@dataclass(frozen=True)
class Notebook:
    """A notebook's cells, front matter, language and kernel."""

    path: Path
    cells: list[Cell]
    front: dict[str, Any]  # its front matter
    language: str
    kernel: str  # the one that it names, if any
    stored: dict[str, Any] | None  # an .ipynb's whole content, in format 4
    asked_kernel: str = ""  # by --kernel
    is_saved: bool = False  # print the saved outputs, and run nothing
    has_pandoc_prose: bool = False  # and not the Markdown of Jupyter
    is_knitted: bool = False  # run by knitr, and not by a kernel

    @property
    def is_a_text_file(self) -> bool:
        """Return whether the notebook is any other file than an .ipynb."""
        return self.stored is None

    @property
    def is_a_script(self) -> bool:
        """Return whether the notebook is a .py or .R file."""
        return not is_document(self.path)

    def list_run_inputs(self) -> list[object]:
        """List the kernel and code that determine a run, without prose or files."""
        steps: list[object] = [
            (cell.chunk_header, cell.source, cell.options.may_fail)
            if cell.is_to_run
            else [code for *_, code in cell.expressions]
            for cell in self.list_steps()
        ]
        if self.is_knitted:  # whose code can read the front matter
            steps.append(self.front)
        return [self.language, self.kernel, self.asked_kernel, *steps]

    def join_code(self) -> str:
        """Join the code of the cells that are to run."""
        cells = (cell for cell in self.cells if cell.is_to_run)
        return "\n".join(f"{c.chunk_header}\n{c.source}".lstrip("\n") for c in cells)

    def list_steps(self) -> list[Cell]:
        """List the cells that a run executes: code, and prose with inline code."""
        return [
            cell
            for cell in self.cells
            if cell.is_to_run or (cell.expressions and cell.options.is_run)
        ]


def is_notebook(path: Path) -> bool:
    """Return whether a path has a notebook's or script's suffix and is no folder."""
    return path.suffix.lower() in SUFFIXES and not path.is_dir()


def is_document(path: Path) -> bool:
    """Return whether a path is that of a notebook which is not a script."""
    return path.suffix.lower() in DOCUMENT_SUFFIXES and not path.is_dir()


def list_notebook_names(folder: Path) -> set[str]:
    """Return the names of the notebooks in a folder, without their suffixes.

    The scripts in an assignment's folder are its code, so they do not count.
    """
    counts = is_document if (folder / OUTLINE).is_file() else is_notebook
    return {spell_as_on_disk(path).stem for path in folder.glob("*.*") if counts(path)}
