"""Remove the `::: solution` blocks from a document, to make it a handout."""

import re
from collections.abc import Iterator

from analysis import InputError
from report.messages import warn
from report.writing.markdown.fences import CODE_BLOCK

_CODE_FENCE = re.compile(
    r"[\s>]*(?:(?:[-*+]|\w+[.)]) +)?(?P<rule>```+(?=[^`]*$)|~~~+)(?P<info>.*)"
)
_BLOCK_FENCE = re.compile(
    r"(?P<indent>[\s>]*(?:(?:[-*+]|\(?\w+[.)]) +)?):::+\s*(?P<attributes>.*?)[\s:]*"
)
_SOLUTION = re.compile(r"(?i)^solution\b|[{\s]\.solution\b(?!-)|[{\s]#sol-")
# What stands in a handout's text for the text of a built-in report.
BUILT_IN_TEXT = "BuiltInTextOfMortalityReport"
_OTHER_MARKUP = re.compile(
    r"(?im)^[\s>]*:::+ *\.?(?:solutions?|answers?)\b|\{[^{}\n]*\.solutions?\b[^{}\n]*\}"
    r"|<\w+ [^<>]*class=[^<>]*\bsolutions?\b[^<>]*>|BEGIN SOLUTION"
)
_TITLE = re.compile(
    r"""(?im)(?:^\s*(?:#+ |\*\*)|<summary>\s*|title=["'])(?:model )?solutions?\b"""
)
_FOOTNOTE = re.compile(
    r"(?m)^\[\^(?P<label>[^\]\s]+)\]:.*(?:\n(?!\[\^)\S.*|\n*\n[ \t]+\S.*)*"
)


def remove_solutions(text: str, source: str) -> str:
    r"""Remove each solution block, or raise InputError if one is never closed.

    >>> remove_solutions("Why?\n::: solution\n::: proof\nA\n:::\nB\n:::\nNext.", "q01")
    'Why?\n\nNext.'
    """
    kept, depth = [], 0  # of the blocks that are open, from the solution's inwards
    for line, fence in _find_block_fences(text):
        if depth and fence:
            depth += 1 if fence["attributes"] else -1
        elif fence and _SOLUTION.search(fence["attributes"]):
            depth = 1
            kept.append(fence["indent"].rstrip())
        elif not depth:
            kept.append(line)
    if depth:
        raise InputError(
            f"{source}: a `::: solution` block is not closed. End it, and each block "
            "inside it, with a line that has only three colons."
        )
    return "\n".join(kept)


def check_no_solution_is_left(text: str, source: str) -> None:
    """Refuse a solution that is marked in another way, and warn of such a title."""
    advice = "Put it between a line `::: solution` and a line `:::`."
    if BUILT_IN_TEXT in text:
        raise InputError(f"{source}: inherited() prints a worked answer. {advice}")
    prose = CODE_BLOCK.sub("", text)
    if found := _OTHER_MARKUP.search(prose):
        raise InputError(
            f"{source}: `{found[0].strip()}` seems to mark a solution, but a handout "
            f"would print it. {advice} If students may see it, remove that mark."
        )
    if _TITLE.search(prose):
        warn(f'{source}: the handout prints a text with the title "Solution". {advice}')


def _find_block_fences(text: str) -> Iterator[tuple[str, re.Match[str] | None]]:
    """Yield each line, with its match if it opens or closes a block outside code."""
    rule = ""  # of the open listing
    for line in text.split("\n"):
        code = _CODE_FENCE.fullmatch(line)
        if code and not rule:
            rule = code["rule"]
        elif code and code["rule"].startswith(rule) and not code["info"].strip():
            rule = ""
        yield line, None if rule else _BLOCK_FENCE.fullmatch(line)


def remove_unused_footnotes(text: str) -> str:
    """Remove the footnotes that nothing refers to, because a solution did."""

    def keep_if_used(note: re.Match[str]) -> str:
        """Return a footnote's definition if its label is also elsewhere."""
        return note[0] if text.count(f"[^{note['label']}]") > 1 else ""

    return _FOOTNOTE.sub(keep_if_used, text)
