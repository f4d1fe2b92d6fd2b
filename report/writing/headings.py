"""Decide from a document's headings what its title is, and where questions start."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from report.writing.checks.tree import Tree
from report.writing.words import Words

_QUESTION = re.compile(
    r"(?i)(q|question|exerci[sc]e|problem|task|vraag|opgave|oefening|aufgabe|frage"
    r"|ejercicio|pregunta)\W*\d"
)
_WHOLE_WORK = re.compile(
    r"(?i)\b(homework|hw|assignment|coursework|problem set|project|lab|exam|opdracht"
    r"|huiswerk|hausaufgabe|übungsblatt|devoir|tarea)(?![^\W\d])"
)


@dataclass(frozen=True)
class Heading:
    """A heading's level, from 1 for the largest, and its words."""

    level: int
    text: str


def list_headings(tree: Tree) -> list[Heading]:
    """List the headings of a parsed document."""
    return [
        Heading(
            level, " ".join(word for kind, word in Tree.walk(text) if kind == "Str")
        )
        for level, _, text in tree.find_all("Header")
    ]


def is_a_title(
    first: Heading, others: Sequence[Heading], is_empty: bool, cells_before: int = 0
) -> bool:
    """Return whether the first heading is a title, and not one of several sections.

    `is_empty` says that the next heading follows it at once.

    >>> data = [Heading(1, "Data")]
    >>> [is_a_title(Heading(1, x), data, False) for x in ("Introduction", "Homework 3")]
    [False, True]
    """
    peers = [each for each in others if each.level <= first.level]
    if not peers:  # but in the middle of a script, a lone heading starts a section
        return bool(others) or cells_before < 2
    if kind := _WHOLE_WORK.search(first.text):
        return not any(kind[0].lower() in each.text.lower() for each in peers)
    is_question = _QUESTION.match(first.text.strip())
    return is_empty and others[0].level == first.level and not is_question


def choose_question_level(headings: Sequence[Heading], words: Words) -> int:
    """Return the level of the questions' headings.

    That is the level of a heading like "Question 1", or else the largest level that
    has several headings.
    """
    own = [each for each in headings if not words.starts_back_matter(each.text)]
    named = [each.level for each in own if _QUESTION.match(each.text)]
    counts = Counter(each.level for each in own)
    repeated = [level for level, count in counts.items() if count > 1]
    return min(named or repeated or counts or [1])
