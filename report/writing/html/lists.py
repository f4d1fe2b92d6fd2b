"""Write the items of an HTML list as Markdown."""

import re
from collections.abc import Iterator
from textwrap import indent

from report.writing.html.nodes import Node

_CANNOT_FOLLOW_A_MARKER = ("|", ":::", "* * *")


def write_list(node: Node, items: list[list[str]]) -> str:
    """Write a <ul> or <ol> as Markdown, given the blocks of each of its items."""
    written = []
    for marker, blocks in zip(_generate_markers(node), items, strict=False):
        text = "\n\n".join(blocks) or "[]{}"
        if text.startswith(_CANNOT_FOLLOW_A_MARKER):
            text = "[]{}\n\n" + text
        written.append(marker + indent(text, " " * len(marker))[len(marker) :])
    is_loose = any(part.tag == "p" for item in node.elements for part in item.elements)
    # The comment keeps a following list from joining this one.
    return ("\n\n" if is_loose else "\n").join(written) + "\n\n<!-- -->"


def _generate_markers(node: Node) -> Iterator[str]:
    """Yield the bullet, number or letter of each item of a list, without end."""
    start, kind = node.get_setting("start"), node.attributes.get("type", "")
    number = int(start) if re.fullmatch("[0-9]{1,9}", start) else 1
    while True:
        is_letter = kind in ("a", "A") and 0 < number <= 26
        label = chr(ord(kind) + number - 1) if is_letter else number
        yield f"{label}.  " if node.tag == "ol" else "-   "
        number += 1
