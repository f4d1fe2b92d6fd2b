"""Dotted keys, such as q16.adults.b, into nested dictionaries."""

from collections.abc import Iterator
from typing import Any

MISSING: Any = object()


def look_up(tree: Any, key: str) -> Any:
    """The value at a key, or MISSING. Items of a list are numbered from 1.

    >>> look_up({"q14": {"trace": [9, 7]}}, "q14.trace.2")
    7
    """
    for part in key.split("."):
        if isinstance(tree, list):
            tree = {str(number): item for number, item in enumerate(tree, 1)}
        if not isinstance(tree, dict) or part not in tree:
            return MISSING
        tree = tree[part]
    return tree


def flatten(tree: Any, key: str = "", lists: bool = False) -> Iterator[tuple[str, Any]]:
    """Every key with its value. Lists stay whole unless asked or they hold tables."""
    if isinstance(tree, list) and (lists or any(isinstance(x, dict) for x in tree)):
        tree = dict(enumerate(tree, 1))
    if not isinstance(tree, dict):
        yield key, tree
        return
    for name, value in tree.items():
        yield from flatten(value, f"{key}.{name}" if key else str(name), lists)
