"""A loaded assignment, after all inheriting and overriding have been applied."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from report.assignment.authors import Author, read_front_authors
from report.assignment.document import DocumentSettings
from report.assignment.listings import Listings
from report.assignment.notebooks.model import Notebook
from report.assignment.places import Place
from report.keys import format_question_name


@dataclass(frozen=True)
class Library:
    """The modules with a built-in report's functions, and which values to store."""

    name: str
    modules: list[str]
    shared: list[str]  # stored beside the parts
    by_group: list[str]  # stored for each table
    homes: list[str]  # the keys of `answers` under which both go; "" for its top


@dataclass(frozen=True)
class Program:
    """The code, data options and settings from which the results are computed."""

    name: str
    folder: Path
    code: Path | None  # answers.py
    libraries: list[Library]
    leader: str | None  # the library that picks the tables; its names need no prefix
    seed: int
    settings: dict[str, Any]
    data: dict[str, Any]  # the options that name and cut the table
    default_data: str | None  # the default data folder; if empty, the example is used
    always_reads_data: bool


@dataclass(frozen=True)
class Borrowing:
    """The new names of parts that were borrowed from a built-in report."""

    report: str
    title: str
    names: dict[str, str]  # for each part taken from that report, its name here


@dataclass(frozen=True)
class Text:
    """The template for one section of a document, with its code listings."""

    name: str  # of the answer that the template calls `q`
    template: str  # its name in Jinja's loader
    listings: Listings
    parts: list[str]  # the parts that the text may refer to
    needs_built_in_keys: bool = False  # if so, it cannot use a part the user replaced
    borrowing: Borrowing | None = None
    inherited: "Text | None" = None  # what `inherited()` gives
    heading: str = ""

    @property
    def is_built_in(self) -> bool:
        """Return whether the template is a built-in report's, such as makeham/q01."""
        return "/" in self.template


@dataclass(frozen=True)
class Part:
    """One question or section of an assignment, with its function and its texts."""

    name: str
    function: str  # the name of its function in answers.py, if it has one there
    built_in: str | None  # the full name of the function that answers it otherwise
    texts: list[Text]  # none if `questions` leaves it out
    is_needed: bool  # by its own text or by another


@dataclass(frozen=True)
class Layout:
    """The front matter, opening texts and display options of a document."""

    front: dict[str, Any]  # title, course and date, as plain text
    authors: list[Author]  # of coursework.toml
    abstract: Text | None
    introduction: Text | None
    attachments: list[str]  # the templates of files that go beside the report
    overrides: dict[str, Path]  # the user's templates, by the name that they replace
    folders: list[Path]  # where the user's pictures and bibliographies are
    document: DocumentSettings
    script: str  # the file beside the report that the listings are cut from
    numbers_captions: bool = False  # also those without a label
    is_handout: bool = False  # so the `::: solution` blocks are left out

    def format_authors(self, authors: Sequence[Author]) -> list[str]:
        """Write authors as they are printed: with `anonymous`, only their numbers."""
        if self.document.anonymous:
            return [each.student_number for each in authors if each.student_number]
        return list(map(str, authors))


@dataclass(frozen=True)
class Condition:
    """A requirement on the results that must hold for a reference value to apply."""

    require: dict[str, list[Any]]  # paths into the results, with the values allowed
    otherwise: str
    show_reference: bool
    place: Place


@dataclass(frozen=True)
class Slip:
    """A typical mistake, which a function of answers.py makes on purpose."""

    function: str
    feedback: str
    points: float
    place: Place


@dataclass(frozen=True)
class Reference:
    """The expected value for one key of the results, with its tolerance and source."""

    key: str
    value: Any  # None stands for the value that the teacher's solution computes
    tolerance: float | None
    relative_tolerance: float | None
    description: str
    items: list[str]  # what each item of a list is
    conditions: list[Condition]
    place: Place
    kind: str  # such as "published"
    source: str
    built_in: str | None = None  # the function that an inherited value belongs to
    points: float = 1
    slips: Sequence[Slip] = ()
    may_be_a_weight: bool = False  # it was written as KEY = { points = 2 }


@dataclass(frozen=True)
class Correction:
    """A deliberate change that a release made to a built-in report's results."""

    keys: list[str]  # patterns
    version: str  # results that state this version, or a later one, are corrected
    added_keys: list[str]  # and so are results with such a key, if they state none
    reason: str


@dataclass(frozen=True)
class Assignment:
    """Everything that is needed to run, check and write one report."""

    name: str
    folder: Path | None  # None for a built-in report
    parts: list[Part]
    program: Program
    layout: Layout
    references: dict[str, Reference]
    zeros: list[str]  # patterns of the keys that are 0 apart from rounding errors
    searched: list[str]  # patterns of the keys that a numerical search finds
    scripts: list[Path]  # which become NAME.py and NAME.R
    settings: dict[str, Any]  # as in coursework.toml, with the flags but not the data
    notebook: Notebook | None = None  # if set, it gives the results and the text
    reference_file: Path | None = None  # the user's, even if nothing in it is used
    unchecked: str = ""  # the reason, if its reference values are not checked
    machine_dependent: Sequence[str] = ()  # patterns of keys, as in a built-in outline
    corrections: Sequence[Correction] = ()
    timeout: float | None = None  # for a run, in seconds

    @property
    def authors(self) -> list[Author]:
        """Return the authors of coursework.toml, or else those of the front matter."""
        own = read_front_authors(self.notebook.front) if self.notebook else []
        return self.layout.authors or own

    @property
    def is_anonymous(self) -> bool:
        """Return whether `anonymous` is set, or the authors have only numbers."""
        has_no_names = self.authors and not any(each.name for each in self.authors)
        return self.layout.document.anonymous or bool(has_no_names)

    def describe_key(self, key: str) -> str:
        """Describe a result's key in words, for a reader who has only the handout."""
        part, _, rest = key.partition(".")
        whole, _, number = key.rpartition(".")
        words = key if self.notebook else rest.replace("_", " ").replace(".", ", ")
        if key in self.references:
            words = self.references[key].description or words
        elif whole in self.references and number.isdecimal():
            items = self.references[whole].items[int(number) - 1 : int(number)]
            return (
                f"{self.describe_key(whole)}, {items[0] if items else f'item {number}'}"
            )
        if self.notebook:  # a notebook's keys are variable names, and have no part
            return words
        return f"{format_question_name(part) or part.capitalize()}: {words}"


def make_function_name(*names: str) -> str:
    """Join names into the name of a Python function, with underscores.

    >>> make_function_name("first-steps"), make_function_name("lee-carter", "q06")
    ('first_steps', 'lee_carter_q06')
    """
    return "_".join(names).replace("-", "_")
