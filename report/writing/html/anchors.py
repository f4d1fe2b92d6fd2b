"""Match the links inside a notebook with the headings and anchors that they lead to."""

import re
from collections.abc import Sequence
from urllib.parse import unquote

from report.writing.html.nodes import HEADINGS, Node


class Anchors:
    """The places in a document that one of its own links leads to."""

    def __init__(self, nodes: Sequence[Node] = ()) -> None:
        """`nodes` are all the elements of the document's prose."""
        links = (node.attributes.get("href", "") for node in nodes)
        wanted = {make_slug(unquote(link)) for link in links if link.startswith("#")}
        self._targets = wanted & {name for node in nodes for name in _list_names(node)}
        self._unwritten = set(self._targets)

    def resolve_link(self, address: str) -> str | None:
        """Return the address that a link to #name has in the report, if it has one."""
        name = make_slug(unquote(address))
        return f"#to-{name}" if address[:1] == "#" and name in self._targets else None

    def write_anchor(self, node: Node) -> str:
        """Write the anchors of an element that links lead to, each only once."""
        marks = ""
        for name in _list_names(node) if self._unwritten else ():
            if name in self._unwritten:
                self._unwritten.remove(name)
                marks += f"[]{{#to-{name}}}"
        return marks


def make_slug(words: str) -> str:
    """Reduce a heading, or a link to it, to one common spelling.

    >>> make_slug("1. Our data?"), make_slug("#1.-Our-data?")
    ('1-our-data', '1-our-data')
    """
    return re.sub(r"[\W_]+", "-", words.lower()).strip("-")


def _list_names(node: Node) -> list[str]:
    """List the names under which a link can reach an element."""
    names = [node.attributes.get("id", ""), node.attributes.get("name", "")]
    if node.tag in HEADINGS:
        names.append(node.text)
    return [make_slug(name) for name in names if name]
