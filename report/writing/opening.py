"""Arrange a document's title, course, date and authors, with or without a cover."""

import re
from dataclasses import dataclass, field
from datetime import date
from importlib.metadata import version
from typing import Any

from analysis._door import read_bytes
from report.assignment.document import DocumentSettings
from report.runner.saving import Images
from report.writing.figures.pictures import load_picture
from report.writing.markdown.escaping import escape
from report.writing.words import format_date

TODAY = "today", "now"
_LOGO = "cover.logo"  # the dot keeps it apart from the figures that a template names


@dataclass(frozen=True)
class Opening:
    """The start of a document: its metadata, and the Markdown of any cover page."""

    metadata: dict[str, Any]
    cover: str = ""
    figures: dict[str, Images] = field(default_factory=dict)


def describe_program() -> str:
    """Return this program's name and version, for a document's last line."""
    return f"mortality-report {version('mortality-report')}"


def write_date(typed: str, lang: str) -> str:
    """Write a date as Markdown: today's for "today", and any other as it was typed."""
    return escape(format_date(date.today(), lang) if typed in TODAY else typed)


def arrange_opening(front: dict[str, Any], document: DocumentSettings) -> Opening:
    """Put the course and the date on the cover page, or else into the subtitle.

    The texts in `front` are Markdown. The filter cover.lua adds the title and the
    authors to the cover.
    """
    if not document.has_cover:
        # Quarto would reformat a date, or reject one like "Spring term".
        parts = (front.get(key) for key in ("subtitle", "course", "date"))
        subtitle = " · ".join(filter(None, parts))
        return Opening(_select_metadata(front | {"subtitle": subtitle}))
    logo, figures = "", {}
    if path := document.find_files().get("logo"):
        picture = load_picture(read_bytes(path), str(path))
        figures[_LOGO] = {picture.suffix: picture.content}
        logo = f"![](figures/{_LOGO}.{picture.suffix}){{height=2.5cm}}"
    paragraphs = re.split(r"\n\s*\n", document.declaration)
    pieces = {
        "logo": logo,
        # In a span, or the date "15. Januar" would start a list.
        **{key: f"[{front[key]}]{{}}" for key in ("course", "date") if front.get(key)},
        "declaration": "\n\n".join(map(escape, paragraphs)),
    }
    blocks = [f"::: cover-{name}\n{text}\n:::" for name, text in pieces.items() if text]
    cover = "\n\n".join([":::: cover-page", *blocks, "::::"])
    return Opening(_select_metadata(front), cover, figures)


def _select_metadata(front: dict[str, Any]) -> dict[str, Any]:
    """Return the title, the subtitle and the authors, if they are given."""
    return {
        key: front[key] for key in ("title", "subtitle", "author") if front.get(key)
    }
