"""The HTML of well-known libraries, where it rests on styles or scripts of its own."""

import re

from report.writing.html.flow import LIVE
from report.writing.html.nodes import Node

_DIAGRAMS = re.compile(r"sk-top-container|xr-wrap")  # scikit-learn's and xarray's


def is_better_as_text(page: str) -> bool:
    return bool(_DIAGRAMS.search(page))


def for_paper(tree: Node) -> Node:
    if any(tree.all("progress")) and not any(tree.all("table")):
        return Node("body")
    if not tree.nodes() and all(isinstance(child, str) for child in tree.children):
        return Node("body", {}, [Node("pre", {}, tree.children)])  # as R sends a number
    for vector in list(tree.all("ol", "dl")):
        if vector.get("class") in ("list-inline", "dl-inline"):
            _on_one_line(vector)
    # A chart is several scripts and buttons. Those of Colab's tables are no chart.
    unwanted = set(tree.all("button", *LIVE))
    if not any("colab-df-" in frame.get("class") for frame in tree.all("div")):
        unwanted -= {next(tree.all(*LIVE), None)}
    for node in [tree, *tree.all()] if unwanted else ():
        node.children = [child for child in node.children if child not in unwanted]
    return tree


def _on_one_line(vector: Node) -> None:
    """R's, which has more digits here than in its plain text."""
    items = (
        item.words() + (": " if item.tag == "dt" else " · ") for item in vector.nodes()
    )
    vector.tag, vector.children = "pre", ["".join(items).removesuffix(" · ")]
