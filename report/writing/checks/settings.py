"""Warn of document settings that have no effect, and of a body that is too long."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from report.assignment.document import DocumentSettings
from report.assignment.model import Assignment
from report.engines import bookmarks
from report.messages import warn
from report.writing.bibliography import has_citations
from report.writing.checks.faults import Faults
from report.writing.draft import Draft
from report.writing.headings import Heading, explain_unclear_questions, find_back_matter
from report.writing.markdown.scanning import split_text
from report.writing.tex.layout_commands import list_layout_commands
from report.writing.words import read_words

_LISTING = re.compile(r"(?m)^[> \t]*(::: code-cell|<details><summary>)")


def warn_of_ignored_settings(
    assignment: Assignment, draft: Draft, headings: Sequence[Heading], faults: Faults
) -> None:
    """Name, in one warning, every setting that leaves this document as it is."""
    document = assignment.layout.document
    idle = [
        f"{document.origins[name].place.keys[-1]} ({reason})"
        for name, reason in _find_idle_settings(document, draft.text, headings)
        if name in document.origins and getattr(document, name)
    ]
    latex = _find_layout_commands(draft)
    if keys := list(dict.fromkeys([*document.ignored, *idle, *latex])):
        place = assignment.notebook.path if assignment.notebook else assignment.name
        start = "these settings have" if len(keys) > 1 else "this setting has"
        faults.warn(str(place), f"{start} no effect: {'; '.join(keys)}.")


def _find_layout_commands(draft: Draft) -> Iterator[str]:
    """Find LaTeX's layout commands in the preamble and the prose, but not in code."""
    typed = "\n".join(origin.text for origin in draft.origins if origin.place)
    # To tell prose from code is slow, and few texts have such a command anywhere.
    pieces = split_text(typed) if any(list_layout_commands(typed)) else []
    prose = "".join(piece for piece in pieces if isinstance(piece, str))
    return list_layout_commands(f"{draft.preamble}\n{prose}")


def _find_idle_settings(
    document: DocumentSettings, text: str, headings: Sequence[Heading]
) -> Iterator[tuple[str, str]]:
    """Yield the settings that this text gives nothing to act on, with the reason."""
    if not headings:
        for name in "toc", "number_sections":
            yield name, "the text has no headings"
    if advice := explain_unclear_questions(headings, read_words(document.lang)):
        yield "page_per_question", advice
    if document.toc is False:
        for name in "toc_depth", "toc_title":
            yield name, "toc is false"
    if not document.has_cover:
        for name in "logo", "declaration":
            yield name, "cover is false"
    if document.csl and not has_citations(text):
        yield "csl", "the text cites no source"
    if document.show_code == "appendix" and not _LISTING.search(text):
        yield "show_code", "there is no code to list. Code with echo=FALSE stays hidden"
    if not read_words(document.lang).is_known:
        yield (
            "lang",
            f'{document.lang} is not a known language. Use a code such as "nl"',
        )


def check_page_count(pdf: Path | None, assignment: Assignment) -> None:
    """Warn if the PDF's body has more pages than `max_pages`, or if there is no PDF."""
    document = assignment.layout.document
    if not document.max_pages:
        return
    if not pdf:
        warn(f"{assignment.name}: max_pages is checked only in a PDF. Add pdf to --to.")
        return
    first, last = _find_body(pdf, document)
    if last - first + 1 > document.max_pages:
        warn(
            f"{assignment.name}: the body has {last - first + 1} pages (pages {first} "
            f"to {last} of the PDF), and max_pages is {document.max_pages}. Shorten it."
        )


def _find_body(pdf: Path, document: DocumentSettings) -> tuple[int, int]:
    """Return the first and last page of the body.

    The cover and the contents come before it, and references and appendices after it.
    """
    words = read_words(document.lang)
    marks, last = bookmarks.read_bookmarks(pdf)
    first = 2 if document.has_cover else 1
    title = document.toc_title or words["contents"]
    if marks and bookmarks.has_line(pdf, title, range(first, marks[0].page)):
        first = marks[0].page
    headings = [Heading(mark.level, mark.title) for mark in marks]
    if (end := find_back_matter(headings, words)) is not None:
        last = marks[end].page - 1 if marks[end].starts_page else marks[end].page
    return first, last
