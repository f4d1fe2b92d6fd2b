"""A notebook after it has been read, from either an .ipynb or a .qmd file."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from report.files import spell_as_on_disk

SUFFIXES = (".ipynb", ".qmd")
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


@dataclass(frozen=True)
class Cell:
    """One cell of a notebook, with its source, options and saved outputs."""

    kind: str  # markdown, code or raw
    source: str  # without its options
    origin: str  # such as "hw3.ipynb, cell 4"; in a .qmd, the file alone
    first_line: int = 1
    options: Options = Options()
    expressions: tuple[tuple[int, int, str], ...] = ()  # inline code, with its span
    attachments: dict[str, dict[str, Any]] = field(default_factory=dict)
    outputs: list[Output] = field(default_factory=list)  # as saved
    count: int | None = None

    def describe_line(self, line: int = 1) -> str:
        """Return the location of one of the cell's lines, for use in a message."""
        return f"{self.origin}, line {self.first_line + line - 1}"

    @property
    def is_in_a_qmd(self) -> bool:
        """Return whether the cell comes from a .qmd file."""
        return self.origin.lower().endswith(".qmd")

    @property
    def name(self) -> str:
        """Return the location of the whole cell, such as "hw3.ipynb, cell 4"."""
        return self.describe_line() if self.is_in_a_qmd else self.origin

    @property
    def is_to_run(self) -> bool:
        """Return whether this is a code cell that is not empty and not skipped."""
        return self.kind == "code" and self.options.is_run and bool(self.source.strip())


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

    @property
    def is_quarto(self) -> bool:
        """Return whether the notebook was read from a .qmd file."""
        return self.stored is None

    def list_run_inputs(self) -> list[object]:
        """List the kernel and code that determine a run, without prose or files."""
        steps = [
            (cell.source, cell.options.may_fail)
            if cell.is_to_run
            else [code for *_, code in cell.expressions]
            for cell in self.list_steps()
        ]
        return [self.language, self.kernel, self.asked_kernel, *steps]

    def join_code(self) -> str:
        """Join the code of the cells that are to run."""
        return "\n".join(cell.source for cell in self.cells if cell.is_to_run)

    def list_steps(self) -> list[Cell]:
        """List the cells that a run executes: code, and prose with inline code."""
        return [cell for cell in self.cells if cell.is_to_run or cell.expressions]


def is_notebook(path: Path) -> bool:
    """Return whether a path has a notebook's suffix and is not a folder."""
    return path.suffix.lower() in SUFFIXES and not path.is_dir()


def list_notebook_names(folder: Path) -> set[str]:
    """Return the names of the notebooks in a folder, without their suffixes."""
    return {
        spell_as_on_disk(path).stem for path in folder.glob("*.*") if is_notebook(path)
    }
