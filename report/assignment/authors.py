"""A document's authors, and how front matter gives them."""

from dataclasses import dataclass
from typing import Any

from report.assignment.notebooks.front import Front, list_strings

_KEYS = "name student_number student-number affiliation affiliations email".split()


@dataclass(frozen=True)
class Author:
    """An author of a document, who has a name, a student number or both."""

    name: str
    student_number: str = ""
    details: tuple[str, ...] = ()  # such as an affiliation

    def __str__(self) -> str:
        """Return the author as a document prints it, such as "Student A (0012)"."""
        first, *rest = filter(None, [self.name, self.student_number, *self.details])
        return f"{first} ({', '.join(rest)})" if rest else first


def read_front_authors(front: Front) -> list[Author]:
    """Read `author` or `authors`: one name, a table, or a list of names or tables."""
    authors = map(_read_author, _list_entries(front))
    return [author for author in authors if author.name or author.student_number]


def list_unread_author_keys(front: Front) -> list[str]:
    """List the keys of the authors' tables that are not printed."""
    tables = (each for each in _list_entries(front) if isinstance(each, dict))
    return [key for table in tables for key in table if key not in _KEYS]


def _list_entries(front: Front) -> list[Any]:
    """List the front matter's authors as they are written."""
    given = front.get("author") or front.get("authors")
    return given if isinstance(given, list) else [given]


def _read_author(given: Any) -> Author:
    """Read one author, whose table may have the keys that Quarto knows."""
    if not isinstance(given, dict):
        return Author(_join_texts(given))
    number = given.get("student_number") or given.get("student-number")
    affiliations = given.get("affiliation") or given.get("affiliations")
    details = affiliations if isinstance(affiliations, list) else [affiliations]
    names = (each.get("name") if isinstance(each, dict) else each for each in details)
    return Author(
        _join_texts(given.get("name")),
        _join_texts(number),
        list_strings([*names, given.get("email")]),
    )


def _join_texts(value: Any) -> str:
    """Return a text, or the texts of a table such as {given: ..., family: ...}."""
    parts = list(value.values()) if isinstance(value, dict) else value
    return " ".join(list_strings(parts)).strip()
