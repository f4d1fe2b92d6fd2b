"""What a document is made of, apart from its results."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from report.documents.listings import Listings


@dataclass(frozen=True)
class Part:
    name: str
    template: str  # as Jinja's loader knows it
    listings: Listings
    built_in_listings: Listings  # for the text that it inherits
    source: str = ""  # the built-in report that it comes from
    original: str = ""  # its name there
    is_borrowed: bool = False

    @property
    def built_in_template(self) -> str:
        return f"{self.source}/{self.original}.qmd.j2"


@dataclass(frozen=True)
class Plan:
    name: str
    front: dict[str, Any]  # title, subtitle and author
    parts: list[Part]
    abstract: Part | None
    introduction: Part | None
    # What precedes the first part borrowed from each report, and that report's title.
    settings: dict[str, tuple[Part, str]]
    attachments: list[str]  # the templates of files that go beside the report
    overrides: dict[str, Path]  # the user's templates, by the name that they replace
    folders: list[Path]  # where the user's pictures and bibliographies are
    own_folder: Path | None  # of a user's assignment
    number_sections: bool = False
    paper: str = "a4"
    show_code: bool = True
    script: str = ""  # the file beside the report that the listings are cut from
    data_advice: str = ""  # how to replace simulated data
    own_answers: frozenset[str] = field(default_factory=frozenset)
