"""An assignment as it is once loaded: all inheriting and overriding are settled."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from report.assignment.listings import Listings
from report.assignment.notebooks.model import Notebook
from report.assignment.places import Place
from report.keys import question_name


@dataclass(frozen=True)
class Library:
    """The functions of a built-in report."""

    name: str
    modules: list[str]
    shared: list[str]  # stored beside the parts
    by_group: list[str]  # stored for each table
    homes: list[str]  # the keys of `answers` under which both go; "" for its top


@dataclass(frozen=True)
class Program:
    """Besides the parts and the files that are read, all that the results rest on."""

    name: str
    folder: Path
    code: Path | None  # answers.py
    libraries: list[Library]
    leader: str | None  # the library that picks the tables, and has plain names too
    seed: int
    settings: dict[str, Any]
    data: dict[str, Any]  # the options that name and cut the table
    default_data: str | None  # the name of the folder for which the example stands in
    always_reads_data: bool


@dataclass(frozen=True)
class Borrowing:
    """How a built-in text is fitted into a document that numbers it otherwise."""

    report: str
    title: str
    names: dict[str, str]  # for each part taken from that report, its name here


@dataclass(frozen=True)
class Text:
    name: str  # of the answer that it knows as `q`
    template: str  # as Jinja's loader knows it
    listings: Listings
    parts: list[str]  # those that it may speak of
    needs_built_in_keys: bool = False  # so it may not speak of a part answered anew
    borrowing: Borrowing | None = None
    inherited: "Text | None" = None  # what `inherited()` gives
    heading: str = ""


@dataclass(frozen=True)
class Part:
    name: str
    function: str  # the name of its function in answers.py, if it has one there
    built_in: str | None  # the full name of the function that answers it otherwise
    texts: list[Text]  # none if `questions` leaves it out
    is_needed: bool  # by its own text or by another


@dataclass(frozen=True)
class Layout:
    """What a document is made of, besides its parts."""

    front: dict[str, Any]  # title, subtitle and author
    abstract: Text | None
    introduction: Text | None
    attachments: list[str]  # the templates of files that go beside the report
    overrides: dict[str, Path]  # the user's templates, by the name that they replace
    folders: list[Path]  # where the user's pictures and bibliographies are
    number_sections: bool
    paper: str
    show_code: bool
    show_appendix: bool
    script: str  # the file beside the report that the listings are cut from
    has_contents: bool = True  # in the PDF, if it is long


@dataclass(frozen=True)
class Condition:
    require: dict[str, list[Any]]  # paths into the results, with the values allowed
    otherwise: str
    show_reference: bool
    place: Place


@dataclass(frozen=True)
class Reference:
    key: str
    value: Any
    tolerance: float | None
    relative_tolerance: float | None
    description: str
    items: list[str]  # what each item of a list is
    conditions: list[Condition]
    place: Place
    kind: str  # such as "published"
    source: str
    built_in: str | None = None  # the function that an inherited value is true of


@dataclass(frozen=True)
class Correction:
    """Results of a built-in report that a release changed on purpose."""

    keys: list[str]  # patterns
    version: str  # results that state this version, or a later one, are corrected
    added_keys: list[str]  # and so are results with such a key, if they state none
    reason: str


@dataclass(frozen=True)
class Assignment:
    name: str
    folder: Path | None  # if it is a user's own
    parts: list[Part]
    program: Program
    layout: Layout
    references: dict[str, Reference]
    zeros: list[str]  # patterns of the keys that are 0 but for rounding
    searched: list[str]  # and of those that a numerical search finds
    scripts: list[Path]  # which become NAME.py and NAME.R
    settings: dict[str, Any]  # as in coursework.toml, with the flags but not the data
    notebook: Notebook | None = None  # which then gives the results and the text
    reference_file: Path | None = None  # the user's, even if nothing in it is used
    unchecked: str = ""  # why reference values that are meant for it go unused
    machine_dependent: Sequence[str] = ()  # patterns of keys, as in a built-in outline
    corrections: Sequence[Correction] = ()
    timeout: float | None = None  # for a run, in seconds

    def describe(self, key: str) -> str:
        """A key in words, for someone who holds only the handout."""
        part, _, rest = key.partition(".")
        whole, _, number = key.rpartition(".")
        words = key if self.notebook else rest.replace("_", " ").replace(".", ", ")
        if key in self.references:
            words = self.references[key].description or words
        elif whole in self.references and number.isdecimal():
            items = self.references[whole].items[int(number) - 1 : int(number)]
            return f"{self.describe(whole)}, {items[0] if items else f'item {number}'}"
        if self.notebook:  # whose keys are its own names
            return words
        return f"{question_name(part) or part.capitalize()}: {words}"


def function_name(*names: str) -> str:
    """
    >>> function_name("first-steps"), function_name("lee-carter", "q06")
    ('first_steps', 'lee_carter_q06')
    """
    return "_".join(names).replace("-", "_")
