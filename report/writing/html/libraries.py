"""Adapt the HTML of well-known libraries, which relies on their styles or scripts."""

import re

from report.writing.html.flow import LIVE
from report.writing.html.nodes import Node

_DIAGRAMS = re.compile(r"sk-top-container|xr-wrap")  # scikit-learn's and xarray's


def is_better_as_text(page: str) -> bool:
    """Return whether HTML is an interactive diagram, whose plain text prints better."""
    return bool(_DIAGRAMS.search(page))


def simplify_for_paper(tree: Node) -> Node:
    """Remove the progress bars, buttons and extra scripts from an output's HTML."""
    if any(tree.all("progress")) and not any(tree.all("table")):
        return Node("body")
    if not tree.nodes() and all(isinstance(child, str) for child in tree.children):
        return Node("body", {}, [Node("pre", {}, tree.children)])  # as R sends a number
    for vector in list(tree.all("ol", "dl")):
        if vector.get("class") in ("list-inline", "dl-inline"):
            _flatten_r_vector(vector)
    # A chart is several scripts and buttons. Those of Colab's tables are no chart.
    unwanted = set(tree.all("button", *LIVE))
    if not any("colab-df-" in frame.get("class") for frame in tree.all("div")):
        unwanted -= {next(tree.all(*LIVE), None)}
    for node in [tree, *tree.all()] if unwanted else ():
        node.children = [child for child in node.children if child not in unwanted]
    return tree


def _flatten_r_vector(vector: Node) -> None:
    """Turn R's HTML list for a vector into one line of text.

    The list has more digits than R's plain text has.
    """
    items = (
        item.words() + (": " if item.tag == "dt" else " · ") for item in vector.nodes()
    )
    vector.tag, vector.children = "pre", ["".join(items).removesuffix(" · ")]
