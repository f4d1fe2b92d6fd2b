"""Decide from a document's headings what its title is, and where questions start."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from report.writing.checks.tree import Tree
from report.writing.words import Words, read_words

_QUESTION_WORDS = (
    "q|question|exerci[sc]e|problem|task|vraag|opgave|oefening|aufgabe|übung|frage"
    "|ejercicio|pregunta|problema|cuestión"
)
_QUESTION = re.compile(
    rf"(?i)[\d.\s]*({_QUESTION_WORDS})\W*\d|\s*\d+\W+({_QUESTION_WORDS})\b"
)
# What authors call these, besides the words that we generate in their language.
_SOURCES = (
    "references|reference list|bibliography|sources|works cited|referenties|literatuur"
    "|literatuurlijst|bronnen|bronnenlijst|literatur|literaturverzeichnis|quellen"
    "|quellenverzeichnis|références|bibliographie|referencias|bibliografía"
    "|références bibliographiques|referencias bibliográficas|bibliografía consultada"
)
_APPENDIX = "appendix|appendices|bijlagen?|anhang|anhänge|annexes?|anexos?|apéndices?"
_WHOLE_WORK = re.compile(
    r"(?i)\b(homework|hw|assignment|coursework|problem set|project|lab|exam|opdracht"
    r"|huiswerk|hausaufgabe|übungsblatt|devoir|tarea)(?![^\W\d])"
)


@dataclass(frozen=True)
class Heading:
    """A heading's level, from 1 for the largest, and its words."""

    level: int
    text: str

    def is_back_matter(self, words: Words) -> bool:
        """Return whether this is the heading of the references or of an appendix."""
        appendix = rf"({_APPENDIX}|{re.escape(words['appendix'])})\b.*"
        pattern = rf"(?is)[\d.\s]*({list_source_titles(words)}|{appendix})[\s:]*"
        return bool(re.fullmatch(pattern, self.text))


def list_source_titles(words: Words) -> str:
    """Return a pattern for the usual headings of a list of sources."""
    own = map(re.escape, [words["references"], words["bibliography"]])
    return "|".join([_SOURCES, *own])


def find_back_matter(headings: Sequence[Heading], words: Words) -> int | None:
    """Return the index of the heading at which the body ends, if there is one.

    References or an appendix within one question do not end the body.
    """
    for index, heading in enumerate(headings):
        later = (each for each in headings[index:] if not each.is_back_matter(words))
        if heading.is_back_matter(words) and not any(
            each.level < heading.level
            or (each.level == heading.level and _QUESTION.match(each.text))
            for each in later
        ):
            return index
    return None


def list_headings(tree: Tree) -> list[Heading]:
    """List the headings of a parsed document."""
    return [
        Heading(
            level, " ".join(word for kind, word in Tree.walk(text) if kind == "Str")
        )
        for level, _, text in tree.find_all("Header")
    ]


def is_a_title(
    first: Heading, others: Sequence[Heading], is_empty: bool, is_late: bool = False
) -> bool:
    """Return whether the first heading is a title, and not one of several sections.

    `is_empty` says that the next heading follows it at once. `is_late` says that some
    text, or more than one cell of code, comes before it.

    >>> data = [Heading(1, "Data")]
    >>> [is_a_title(Heading(1, x), data, False) for x in ("Introduction", "Homework 3")]
    [False, True]
    """
    if is_late and not (others and first.level == 1):
        return False
    own = (each for each in others if not each.is_back_matter(read_words("en")))
    peers = [each for each in own if each.level <= first.level]
    if not peers:
        return True
    if _QUESTION.match(first.text):
        return False
    # Such as "Homework" or "TP 3", unless the next one is "TP 4".
    if kind := _WHOLE_WORK.search(first.text) or re.match(r"\D{2,}(?=\d)", first.text):
        return not any(kind[0].lower() in each.text.lower() for each in peers)
    return is_empty and others[0].level == first.level


def choose_question_level(headings: Sequence[Heading], words: Words) -> int:
    """Return the level of the questions' headings.

    That is the level of a heading like "Question 1", or else the largest level that
    has several headings.
    """
    own = [each for each in headings if not each.is_back_matter(words)]
    named = [each.level for each in own if _QUESTION.match(each.text)]
    counts = Counter(each.level for each in own)
    repeated = [level for level, count in counts.items() if count > 1]
    return min(named or repeated or counts or [1])


def explain_unclear_questions(headings: Sequence[Heading], words: Words) -> str:
    """Say why the headings do not show where each question starts, or return ""."""
    levels: dict[str, int] = {}  # by number, as "Question 1b" is part of "Question 1"
    for heading in headings:
        if _QUESTION.match(heading.text):
            levels.setdefault(re.findall(r"\d+", heading.text)[0], heading.level)
    if len(set(levels.values())) > 1:
        return "give the headings of all questions the same level"
    level = choose_question_level(headings, words)
    own = [x for x in headings if x.level == level and not x.is_back_matter(words)]
    return "" if levels or len(own) > 1 else "give each question a heading"
