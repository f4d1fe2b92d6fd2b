"""Read from a finished PDF on which pages its headings are."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import pypdfium2


@dataclass(frozen=True)
class Bookmark:
    """A heading of a PDF, with its page counted from 1."""

    level: int
    title: str
    page: int
    starts_page: bool  # no text is above it


def read_bookmarks(pdf: Path) -> tuple[list[Bookmark], int]:
    """Return a PDF's headings in order, and its number of pages."""
    marks = []
    with closing(pypdfium2.PdfDocument(pdf.read_bytes())) as document:
        for entry in document.get_toc():
            target = entry.get_dest()
            index, (_, (_, height, *_)) = target.get_index(), target.get_view()
            above = document[index].get_textpage().get_text_bounded(bottom=height)
            marks.append(
                Bookmark(
                    entry.level + 1, entry.get_title(), index + 1, not above.strip()
                )
            )
        return marks, len(document)


def has_line(pdf: Path, line: str, pages: Iterable[int]) -> bool:
    """Return whether one of these pages of a PDF has a line with just this text."""
    with closing(pypdfium2.PdfDocument(pdf.read_bytes())) as document:
        texts = (document[page - 1].get_textpage().get_text_range() for page in pages)
        return any(line in map(str.strip, text.splitlines()) for text in texts)
