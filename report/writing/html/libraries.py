"""Adapt the HTML of well-known libraries, which relies on their styles or scripts."""

import re

from report.writing.html.flow import LIVE
from report.writing.html.nodes import Node, parse_html

_DIAGRAMS = re.compile(r"sk-top-container|xr-wrap")  # scikit-learn's and xarray's


def is_better_as_text(page: str) -> bool:
    """Return whether HTML is an interactive diagram, whose plain text prints better."""
    return bool(_DIAGRAMS.search(page))


def parse_output(page: str) -> Node:
    """Parse displayed HTML, without its progress bars, buttons and extra scripts."""
    tree = parse_html(page)
    if any(tree.find_all("progress")) and not any(tree.find_all("table")):
        return Node("body")
    if not tree.elements and all(isinstance(child, str) for child in tree.children):
        return Node("body", {}, [Node("pre", {}, tree.children)])  # as R sends a number
    for box in tree.find_all("div"):
        if box.get_setting("class") == "ansiout":  # Databricks' printed text
            box.tag = "pre"
    for vector in list(tree.find_all("ol", "dl")):
        if vector.get_setting("class") in ("list-inline", "dl-inline"):
            _flatten_r_vector(vector)
    # A chart is several scripts and buttons. Those of Colab's tables are no chart.
    unwanted = set(tree.find_all("button", *LIVE))
    if not any(
        "colab-df-" in frame.get_setting("class") for frame in tree.find_all("div")
    ):
        unwanted -= {next(tree.find_all(*LIVE), None)}
    for node in [tree, *tree.find_all()] if unwanted else ():
        node.children = [child for child in node.children if child not in unwanted]
    return tree


def _flatten_r_vector(vector: Node) -> None:
    """Turn R's HTML list for a vector into one line of text.

    The list has more digits than R's plain text has.
    """
    items = (
        item.text + (": " if item.tag == "dt" else " · ") for item in vector.elements
    )
    vector.tag, vector.children = "pre", ["".join(items).removesuffix(" · ")]
