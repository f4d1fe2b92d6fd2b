"""The text of a document before it is checked and rendered."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from report.runner.saving import Images

if TYPE_CHECKING:
    from report.writing.figures.drawing import Drawing


@dataclass(frozen=True)
class Origin:
    """A line of the user's files with what it printed, or a whole cell of code."""

    place: str  # as a message gives it; "" for text that is not the user's
    text: str


@dataclass(frozen=True)
class Draft:
    """A document's Markdown, with the figures and files that belong to it."""

    text: str
    figures: "dict[str, Drawing | Images]"
    own_templates: list[Path]  # or the notebook
    listed_files: list[Path]  # the user's other files that went into it
    attachments: dict[str, str] = field(default_factory=dict)
    # The user's formulas that are yet to be tried, with what finds their places.
    formulas: dict[str, Callable[[], str]] = field(default_factory=dict)
    is_whole: bool = True  # unless a fault has left some of it out
    preamble: str = ""  # the LaTeX of a notebook's front matter
    takes_bibliographies: bool = True
    origins: list[Origin] = field(default_factory=list)  # in the text's order
