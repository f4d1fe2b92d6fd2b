"""Report what is wrong on the finished pages, at the user's file and line."""

from collections.abc import Sequence
from pathlib import Path

from report.engines import pages
from report.messages import warn
from report.writing.checks.origins import OriginFinder
from report.writing.draft import Origin

_MESSAGES: dict[pages.Problem, str] = {
    "outside": "this runs off page {} of the PDF. Make it smaller, or split it "
    "into parts.",
    "overlap": "this overlaps other content on page {} of the PDF. Make it smaller, or "
    "split it into parts.",
    "tiny": "this is too small to read on page {} of the PDF, where it was shrunk to "
    "fit. Split it into parts, or show it as a table.",
}


def check_pages(pdf: Path, origins: Sequence[Origin]) -> list[str]:
    """Return a message for each part of a PDF that is lost, and warn of tiny text."""
    if not (faults := pages.find_page_faults(pdf)):
        return []
    finder = OriginFinder(pages.read_texts(pdf), origins)
    found = dict.fromkeys(
        (f.problem, f.page, finder.find_origin(f.position)) for f in faults
    )
    losses = []
    for problem, page, number in found:
        if number and (problem, page, number - 1) in found:
            continue  # the next line of the same table or list
        place = origins[number].place if number is not None else ""
        message = f"{place or pdf.name}: {_MESSAGES[problem].format(page)}"
        if problem == "tiny":
            warn(message)
        else:
            losses.append(message)
    return losses
