"""Place a notebook's list of sources, and replace references that lead nowhere."""

import re

from report.writing.bibliography import (
    REFERENCE_LIST,
    fill_sources_section,
    has_reference_list,
)
from report.writing.checks import proofreading
from report.writing.checks.faults import Faults
from report.writing.checks.tree import Tree
from report.writing.markdown.scanning import Segment, split_text
from report.writing.tex.labels import is_cross_reference
from report.writing.words import Words

_MENTION = re.compile(r"(?<![\w\\])-?@(\w(?:[:.#$%&+?<>~/-]?\w)*)")


def add_reference_list(text: str, words: Words, has_pandoc_prose: bool) -> str:
    """Put the list of sources under the author's heading for it, or under ours.

    Pandoc puts the list at the end, so there any last heading is meant for it.
    """
    text = fill_sources_section(text, words)
    if has_reference_list(text):
        return text
    if has_pandoc_prose and re.search(r"(?m)^#.*\Z", text):
        return f"{text}\n\n{REFERENCE_LIST}"
    return f"{text}\n\n# {words['references']} {{.unnumbered}}\n\n{REFERENCE_LIST}"


def replace_unknown_references(text: str, citations: set[str], faults: Faults) -> str:
    """Warn of each @reference that has no target, and print it as ?? or as typed."""
    if "@" not in text:
        return text
    unknown = proofreading.find_unknown_references(Tree(text, faults), citations)
    for key, problem in unknown.items():
        for place in faults.find_places(f"@{key}", or_else=key):
            faults.warn(place, problem)

    def replace_mention(found: re.Match[str]) -> str:
        """Return ?? for an unknown reference, and an unknown source as text."""
        if found[1] not in unknown:
            return found[0]
        return "??" if is_cross_reference(found[1]) else found[0].replace("@", "&#64;")

    def replace_in_prose(piece: str | Segment) -> str:
        """Replace the unknown references in prose, but not in code or formulas."""
        if isinstance(piece, Segment):
            return piece.typed
        return _MENTION.sub(replace_mention, piece)

    if not unknown:
        return text
    return "".join(map(replace_in_prose, split_text(text, with_indented=False)))
