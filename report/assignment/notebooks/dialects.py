"""Read the conventions of Colab and Databricks, in the notebooks that they saved."""

import re
from dataclasses import replace
from typing import Any

from report.assignment.notebooks.front import get_table
from report.assignment.notebooks.model import Cell

_DATABRICKS = "application/vnd.databricks.v1+"
_FENCE_OR_HEADING = re.compile(
    r"(?ms)^ *(```+|~~~+).*?^ *\1|\$\$.*?\$\$|<style.*?</style>"
    r"|^(?P<hashes> {0,3}#{1,6})(?=[^#\s])"
)
_MARKDOWN_MAGIC = re.compile(r"\s*%md(?:-sandbox)?\b[ \t]*")
_COLAB_BADGE = re.compile(
    r"\s*(<a [^<>]*>\s*<img [^<>]*colab-badge[^<>]*>\s*</a>"
    r"|\[!\[[^\]]*\]\([^)]*colab-badge[^)]*\)\]\([^)]*\))\s*"
)


def is_colab_badge(source: str) -> bool:
    """Return whether a cell has only the button "Open in Colab"."""
    return bool(_COLAB_BADGE.fullmatch(source))


def apply_dialect(cell: Cell, given: Any, metadata: dict[str, Any]) -> Cell:
    """Return a cell as the service that saved it would show it.

    `given` is the cell's JSON, and `metadata` is that of the notebook.
    """
    if cell.kind == "markdown" and is_colab_badge(cell.source):
        return replace(cell, source="")
    is_databricks = f"{_DATABRICKS}notebook" in metadata
    if is_databricks:
        own = get_table(get_table(given, "metadata"), f"{_DATABRICKS}cell")
        if own.get("showTitle") and isinstance(own.get("title"), str):
            cell = replace(cell, options=replace(cell.options, title=own["title"]))
        if magic := _MARKDOWN_MAGIC.match(cell.source):
            cell = replace(cell, kind="markdown", source=cell.source[magic.end() :])
    if cell.kind == "markdown" and (is_databricks or "colab" in metadata):
        return replace(cell, source=_FENCE_OR_HEADING.sub(_space_heading, cell.source))
    return cell


def _space_heading(found: re.Match[str]) -> str:
    """Add the space that Jupyter needs after a heading's hashes; keep all else."""
    return f"{found[0]} " if found["hashes"] else found[0]
