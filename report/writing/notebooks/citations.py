"""Place a notebook's list of sources, and replace references that lead nowhere."""

import re

from report.writing.checks import proofreading
from report.writing.checks.faults import Faults
from report.writing.checks.tree import Tree
from report.writing.markdown.fences import CODE_BLOCK
from report.writing.markdown.scanning import Segment, split_text
from report.writing.tex.labels import is_cross_reference
from report.writing.words import Words

# An empty section for the sources, or any heading that ends the text.
_PLACE_OF_SOURCES = r"(?im)^#+ [\d. ]*(?:NAMES)\b.*\n(?=\s*(?:\{\{<.*\s*)?#)|^#.*\Z"
_MENTION = re.compile(r"(?<![\w\\])-?@(\w(?:[:.#$%&+?<>~/-]?\w)*)")


def add_reference_list(text: str, words: Words, may_have_heading: bool) -> str:
    """Put the list of sources under the author's heading for it, or under ours."""
    place = "::: {#refs}\n:::"
    prose = CODE_BLOCK.sub(lambda code: "`" * len(code[0]), text)
    names = "references", "bibliography", words["references"], words["bibliography"]
    pattern = _PLACE_OF_SOURCES.replace("NAMES", "|".join(map(re.escape, names)))
    if may_have_heading and (found := re.search(pattern, prose)):
        return f"{text[: found.end()]}\n\n{place}\n\n{text[found.end() :]}"
    return f"{text}\n\n# {words['references']} {{.unnumbered}}\n\n{place}"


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
