"""A notebook as it is once read, whichever kind of file held it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from report.files import as_on_disk

SUFFIXES = (".ipynb", ".qmd")
Output = dict[str, Any]  # as in nbformat 4, with each text in one string


@dataclass(frozen=True)
class Options:
    """What a cell's tags and its `#|` lines ask for."""

    is_run: bool = True
    may_fail: bool = False
    shows_input: bool = True
    shows_output: bool = True
    shows_warnings: bool = False
    hidden_streams: tuple[str, ...] = ()
    prints_markdown: bool = False
    is_whole: bool = False  # however long its output is
    label: str = ""
    figure_captions: tuple[str, ...] = ()
    subcaptions: tuple[str, ...] = ()
    table_captions: tuple[str, ...] = ()
    table_subcaptions: tuple[str, ...] = ()
    alt: str = ""
    across: int = 1  # figures to a row


@dataclass(frozen=True)
class Cell:
    kind: str  # markdown, code or raw
    source: str  # without its options
    origin: str  # such as "hw3.ipynb, cell 4"; in a .qmd, the file alone
    first_line: int = 1
    options: Options = Options()
    expressions: tuple[tuple[int, int, str], ...] = ()  # inline code, with its span
    attachments: dict[str, dict[str, Any]] = field(default_factory=dict)
    outputs: list[Output] = field(default_factory=list)  # as saved
    count: int | None = None

    def place(self, line: int = 1) -> str:
        return f"{self.origin}, line {self.first_line + line - 1}"

    @property
    def is_in_a_qmd(self) -> bool:
        return self.origin.lower().endswith(".qmd")

    @property
    def name(self) -> str:
        """Its place as a whole."""
        return self.place() if self.is_in_a_qmd else self.origin

    @property
    def is_to_run(self) -> bool:
        return self.kind == "code" and self.options.is_run and bool(self.source.strip())


@dataclass(frozen=True)
class Notebook:
    path: Path
    cells: list[Cell]
    front: dict[str, Any]  # its front matter
    language: str
    kernel: str  # the one that it names, if any
    stored: dict[str, Any] | None  # an .ipynb's whole content, in format 4
    asked_kernel: str = ""  # by --kernel
    is_saved: bool = False  # so nothing is run

    @property
    def is_quarto(self) -> bool:
        return self.stored is None

    def task(self) -> list[object]:
        """All that a run rests on, but for files. Prose is no part of it."""
        steps = [
            (cell.source, cell.options.may_fail)
            if cell.is_to_run
            else [code for *_, code in cell.expressions]
            for cell in self.steps()
        ]
        return [self.language, self.kernel, self.asked_kernel, *steps]

    def code(self) -> str:
        """Join the code of the cells that are to run."""
        return "\n".join(cell.source for cell in self.cells if cell.is_to_run)

    def steps(self) -> list[Cell]:
        """The cells that a run has work for."""
        return [cell for cell in self.cells if cell.is_to_run or cell.expressions]


def is_notebook(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES and not path.is_dir()


def names_in(folder: Path) -> set[str]:
    return {as_on_disk(path).stem for path in folder.glob("*.*") if is_notebook(path)}
